"""The lowest determinant of a given total angular momentum, by dynamic programming."""

import numpy as np

from ...errors import InputError
from .search import Filling


def lowest_filling(
    energies: np.ndarray, momenta: np.ndarray, filling: Filling
) -> tuple[np.ndarray, np.ndarray]:
    """Each electron's level, and all the levels in the order of their importance.

    First come the doubly filled ones, then the singly filled, and then each other level by the
    energy of the lowest determinant that it is in.
    """
    counts = filling.up, filling.down
    if filling.momentum is None:
        lowest = np.argsort(energies, kind="stable")
        filled, costs = np.concatenate([lowest[:count] for count in counts]), energies
    else:
        sums, total = _Sums(energies, momenta, max(counts)), filling.momentum
        energy, share = sums.best_split(*counts, total)
        if not np.isfinite(energy):
            raise InputError(
                f"the trap's levels cannot make up L = {total}. Choose a smaller angular_momentum."
            )
        filled = np.array(sums.levels(counts[0], share) + sums.levels(counts[1], total - share))
        rest = max(counts) - 1, min(counts)
        costs = energies + [sums.best_split(*rest, total - m)[0] for m in momenta]
    occupations = np.bincount(filled, minlength=len(energies))
    return filled, np.lexsort((energies, np.where(occupations, 0, costs), -occupations))


class _Sums:
    """The least energy of k electrons of one spin, for each sum of their momenta."""

    def __init__(self, energies: np.ndarray, momenta: np.ndarray, most: int) -> None:
        self.momenta, self.lowest = momenta, most * min(momenta.min(), 0)
        self.totals = np.arange(self.lowest, most * max(momenta.max(), 0) + 1)
        self.least = np.full((most + 1, len(self.totals)), np.inf)
        self.least[0, -self.lowest] = 0
        self.taken = []  # [level][k - 1, sum]: whether it improved on the levels before it
        for energy, m in zip(energies, momenta, strict=True):
            with_it = energy + np.roll(self.least[:-1], m, axis=1)  # only infinities wrap around
            self.taken.append(with_it < self.least[1:])
            self.least[1:] = np.minimum(self.least[1:], with_it)

    def best_split(self, up: int, down: int, total: int) -> tuple[float, int]:
        """The least energy of both spins, and the first one's share of the total."""
        other = np.interp(total - self.totals, self.totals, self.least[down], np.inf, np.inf)
        both = self.least[up] + other
        return float(both.min()), int(self.totals[both.argmin()])

    def levels(self, count: int, total: int) -> list[int]:
        found = []
        for level in reversed(range(len(self.momenta))):
            if count and self.taken[level][count - 1, total - self.lowest]:
                found.append(level)
                count, total = count - 1, total - self.momenta[level]
        return found
