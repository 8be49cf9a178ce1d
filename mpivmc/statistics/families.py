"""The error of a DMC energy, from the scatter among families of walkers.

Walkers that branch are not independent, but those with no common ancestor are, to order
1 / walkers. So divide the population into families, and let each copy stay in its parent's.
Family f's part in the error of the mean energy is

    r_f = sum over blocks t, and over its walkers i, of w_it (E_it - E_t)

where E_t is the whole population's mean in block t. Then

    error^2 = sum of r_f^2 / (sum of all w_it)^2

however slow the correlations are, and however short the run. Particle filters find their errors
in this way: Chan and Lai, Ann. Statist. 41, 2877 (2013).

In time a few families take over, and the population is then divided anew. That loses the
correlation across one moment, which matters only if it happens often.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpivmc.records import Stored
from mpivmc.statistics.blocking import FEWEST_CORRELATION_TIMES, block
from mpivmc.statistics.drift import has_drift
from mpivmc.statistics.estimate import ROUNDING, Estimate
from mpivmc.statistics.walkers import errors_disagree, scatter_is_better

_MOST_FAMILIES = 128
_SMALLEST_FAMILY = 4  # at its founding
_GROWN_FAMILY = 32  # no new division comes before a typical walker's family is this large
_SHORTEST_LIFE = 16  # in correlation times. Families that last so long lose 3% of the variance.

# Among fewer, one family soon takes over. A run of so few walkers is long, which suits blocking.
_FEWEST_WALKERS = 128


@dataclass
class Families:
    """The comb keeps the walkers in order, so family f is the slots edges[f] to edges[f + 1]."""

    edges: Annotated[NDArray[np.int64], Stored("edges")]
    residuals: Annotated[NDArray[np.float64], Stored("residuals")]  # r_f of the present families
    weight: Annotated[float, Stored("weight")]  # the sum of all w_it
    past_squares: Annotated[float, Stored("past_squares")]  # the earlier families' sum of r_f^2
    divisions: Annotated[int, Stored("divisions")]  # since the first

    @classmethod
    def of(cls, walkers: int) -> "Families":
        """Families of equal size, with nothing measured yet."""
        count = min(walkers // _SMALLEST_FAMILY, _MOST_FAMILIES)
        return cls(np.arange(count + 1) * walkers // count, np.zeros(count), 0.0, 0.0, 0)

    @property
    def walkers(self) -> int:
        return int(self.edges[-1])

    @property
    def degrees_of_freedom(self) -> float:
        """Of error^2; after a division, a lower bound."""
        return (self._fewest if self.divisions else self._effective_count) - 1

    @property
    def _effective_count(self) -> float:
        """The number of equal families that would tell as much as the present ones."""
        return self.walkers**2 / int((np.diff(self.edges) ** 2).sum())

    @property
    def _fewest(self) -> float:
        return min(self.walkers / _GROWN_FAMILY, _MOST_FAMILIES / 2)

    def add(self, weights: NDArray[np.float64], energies: NDArray[np.float64]) -> None:
        """Takes in a block, as each family's sums of w and of w E: two arrays (families,)."""
        weight = float(weights.sum())
        if weight > 0:
            residuals = energies - weights * (energies.sum() / weight)
            # Bessel's correction, since the block's mean comes from these same families.
            self.residuals += residuals / math.sqrt(1 - 1 / max(self._effective_count, 2))
            self.weight += weight

    def move(self, edges: NDArray[np.int64]) -> None:
        """Follows the families to their slots after a comb, and divides anew if few are left."""
        self.edges = edges
        if self._effective_count < self._fewest:
            self.past_squares += float((self.residuals**2).sum())
            self.divisions += 1
            new = Families.of(self.walkers)
            self.edges, self.residuals = new.edges, new.residuals

    def error(self) -> float:
        """The standard error of the weighted mean over all the blocks that were added."""
        return math.sqrt(self.past_squares + float((self.residuals**2).sum())) / self.weight


class Verdict(NamedTuple):
    """A mean, and the reasons to doubt it."""

    estimate: Estimate
    drifts: bool
    too_short: bool


def estimate_from_families(
    energies: NDArray[np.float64],
    weights: NDArray[np.float64],
    families: Families,
    variance: float,
    sweeps: int,
) -> Verdict:
    """A population's mean energy, with the better of its errors from families and from blocking.

    `energies` and `weights` are the population's means and total weights in consecutive bins,
    which span `sweeps` sweeps in all. `variance` is that of one walker's local energy, so the
    autocorrelation comes out in sweeps.
    """
    blocking = block(energies, weights)
    if blocking.constant or variance <= (ROUNDING * blocking.mean) ** 2:
        return Verdict(Estimate(blocking.mean, blocking.error), False, blocking.too_short)

    def correlation_time(error: float) -> float:
        return error**2 * sweeps * families.walkers / variance

    def verdict(error: float, drifts: bool, too_short: bool) -> Verdict:
        return Verdict(Estimate(blocking.mean, error, correlation_time(error)), drifts, too_short)

    # A run that was begun in file format 1 has families for its later part only.
    share = families.weight / float(weights.sum())
    if families.walkers < _FEWEST_WALKERS or share < 0.5:
        return verdict(blocking.error, blocking.drifts, blocking.too_short)

    error, freedom = families.error() * math.sqrt(share), families.degrees_of_freedom
    if families.divisions * _SHORTEST_LIFE * correlation_time(error) > sweeps:
        return verdict(max(blocking.error, error), blocking.drifts, blocking.too_short)
    if not scatter_is_better(blocking, error, freedom):
        return verdict(blocking.error, blocking.drifts, blocking.too_short)

    # What moves all families together does not show in their scatter.
    drifts = has_drift(energies[weights > 0], weights[weights > 0], error)
    if drifts or errors_disagree(blocking, error, freedom):
        error = max(error, blocking.error)
    return verdict(error, drifts, sweeps < FEWEST_CORRELATION_TIMES * correlation_time(error))
