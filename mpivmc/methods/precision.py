"""Mixed precision, and the check that it does no harm.

In `mixed`, the sweep runs in single precision. At the end of a block, when the updated inverses are
at their worst, the walkers' local energies are computed afresh in double. The discrepancy d between
the two can shift the mean energy in two ways, and the bound adds them:

    bound = |<d>| + 2 error(<d>)  +  2 spread(E) rms(d) / kinetic energy

The first is the error of what is measured. The second is that of where the walkers go: if Psi is
off by a fraction f, the mean moves by at most 2 spread(E) rms(f), and f is taken to be the fraction
by which the kinetic energy is off, since both come from the same inverses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

import numpy as np

from ..ensembles.rank_state import RankState
from ..parallel.tally import Tally
from ..records import Stored
from ..results.summaries import RoundingSummary
from ..sampling.columns import FIRST_TERM, KINETIC
from ..sampling.crowds import Crowds
from ..sampling.kernels import Trajectory
from ..simd import LaneArray
from ..statistics.estimate import Estimate
from .stage import Context

if TYPE_CHECKING:
    from ..job import Job
    from ..job.sections import Dmc, Vmc

ROUNDING_SUMS = (3,)
# A check costs about three sweeps, so VMC and DMC check one crowd in so many.
SPARSELY = 16

_COMPARED = slice(KINETIC, FIRST_TERM + 2)  # further terms may be random
_USUAL_SAMPLES = 1e7  # all jobs with fewer choose alike, so extending one changes no bit
_CHOSEN_BELOW, _WARNED_ABOVE = 0.2, 0.5  # the bound, in errors
_SINGLE_EPSILON = float(np.finfo(np.float32).eps)


@dataclass
class Rounding:
    """Sums of the discrepancy. A stage that has none runs in double precision."""

    checks: Annotated[int, Stored("checks")] = 0
    total: Annotated[float, Stored("total")] = 0.0
    squares: Annotated[float, Stored("squares")] = 0.0

    def add(self, sums: np.ndarray) -> None:
        checks, total, squares = sums.tolist()
        self.checks += round(checks)
        self.total, self.squares = self.total + total, self.squares + squares

    def summary(self, variance: float, kinetic: float) -> RoundingSummary:
        checks = max(self.checks, 1)
        mean, rms = self.total / checks, math.sqrt(self.squares / checks)
        misplaced = 2 * math.sqrt(max(variance, 0.0)) * rms / max(abs(kinetic), 1e-300)
        return RoundingSummary(rms, abs(mean) + 2 * rms / math.sqrt(checks) + misplaced)


def check_rounding(
    rank: RankState, tally: Tally, crowds: Crowds, batch: slice, trajectory: Trajectory, every: int
) -> None:
    """Adds to the sums `rounding`, from the crowds of a batch whose number `every` divides."""
    chosen = slice(-(crowds.first + batch.start) % every, None, every)
    running = trajectory.records.data[chosen, -1, _COMPARED]
    if len(running):
        system = rank.sampler.system
        positions = LaneArray(len(running), system.electrons, of=(system.dimensions,))
        positions.data[:] = crowds.positions.data[batch][chosen]
        values = rank.sampler.evaluate(positions, log_derivatives=False, quadrature="none")
        afresh = values.scalars.data[:, _COMPARED]
        d = (running - afresh).sum(axis=1).ravel()
        tally.add("rounding", np.column_stack([np.ones_like(d), d, d * d]))


def possible_precisions(job: Job) -> tuple[str, ...]:
    """With no repulsion, or only one pair, Psi is too near exact for `auto` to try mixed."""
    if job.sampling.precision != "auto":
        return (job.sampling.precision,)
    is_worth_trying = job.system.interaction and job.system.electrons > 2
    return ("mixed", "double") if is_worth_trying else ("double",)


def at_first(context: Context) -> Rounding | None:
    """How a warm-up starts."""
    return Rounding() if "mixed" in possible_precisions(context.job) else None


def passes(
    context: Context, rounding: Rounding, variance: float, kinetic: float, keys: Vmc | Dmc | None
) -> bool:
    """Whether a warm-up's check allows mixed precision for a stage that has these keys."""
    if context.job.sampling.precision == "mixed":
        return True
    error = math.sqrt(variance / _USUAL_SAMPLES)
    if keys is not None:
        error = min(error, max(math.sqrt(variance / keys.samples), keys.target_error or 0.0))
    return rounding.summary(variance, kinetic).bound <= _CHOSEN_BELOW * error


def with_rounding(estimate: Estimate, rounding: Rounding | None) -> Estimate:
    """A constant, such as a chosen L, hardly scatters, but all its samples are rounded alike."""
    least = 0.0 if rounding is None else _SINGLE_EPSILON * abs(estimate.mean)
    return replace(estimate, error=max(estimate.error, least))


def precision_of(rounding: Rounding | None) -> str:
    return "double" if rounding is None else "mixed"


def rounding_warnings(stage: str, rounding: RoundingSummary | None, error: float) -> list[str]:
    if rounding is None or rounding.bound <= _WARNED_ABOVE * error:
        return []
    return [
        f"Mixed precision may shift the {stage.upper()} energy by up to {rounding.bound:.2g}, "
        f"beside an error of {error:.2g}. Run it afresh with sampling.precision: double."
    ]
