"""The inverses of the two spins' matrices A[electron, orbital], which change one row at a time."""

from typing import NamedTuple

from ..simd import Complex, LaneArray, component, taxicab, where, zeros_like
from .particles import Particles


@component
class Inverse(NamedTuple):
    """It computes in the precision of its own arrays, which may be wider than the sweep's."""

    matrix: LaneArray  # [electron, orbital]: the inverses, transposed
    row: LaneArray  # [orbital]: the row that may replace one of A's
    up: int

    def same_spin(self, i: int) -> tuple[int, int]:
        """The first electron with i's spin, and their number."""
        return (0, self.up) if i < self.up else (self.up, self.matrix.shape[0] - self.up)

    def overlap(self, i: int) -> Complex:
        """What its determinant gains if the row replaces electron i's."""
        total = zeros_like(self.row[0])
        for j in range(self.same_spin(i)[1]):
            total += self.row[j] * self.matrix[i, j]
        return total

    def replace_row(self, i: int, mixing: Complex, rescaling: Complex) -> None:
        """Sherman-Morrison, where both factors are 1 / ratio; 0 and 1 leave a lane as it is.

        Two electrons go through at once, which saves loads and hides the sums' latency.
        """
        inverse, row = self.matrix, self.row
        first, size = self.same_spin(i)
        last_other = first + size - 2
        for other in range(first, last_other + 1, 2):
            a, b = other, min(other + 1, last_other)
            a, b = a + (a >= i), b + (b >= i)
            overlap_a = overlap_b = zeros_like(mixing)
            for j in range(size):
                overlap_a += row[j] * inverse[a, j]
                overlap_b += row[j] * inverse[b, j]
            overlap_a, overlap_b = overlap_a * mixing, overlap_b * mixing
            for j in range(size):
                new_a = inverse[a, j] - overlap_a * inverse[i, j]
                new_b = inverse[b, j] - overlap_b * inverse[i, j]
                inverse[a, j], inverse[b, j] = new_a, new_b
        for j in range(size):
            inverse[i, j] *= rescaling

    def make_unit(self) -> None:
        for i in range(self.matrix.shape[0]):
            first, size = self.same_spin(i)
            for j in range(size):
                self.matrix[i, j] = zeros_like(self.row[0]) + (1.0 if first + j == i else 0.0)

    def eliminate(self, i: int) -> Complex:
        """A step of Gauss-Jordan: the row replaces the unit matrix's. Returns the pivot."""
        inverse, (first, size) = self.matrix, self.same_spin(i)
        pivot = self.overlap(i)
        sign = zeros_like(pivot.real) + 1.0
        for later in range(i + 1, first + size):  # each lane swaps in its own largest pivot
            rival = self.overlap(later)
            swap = taxicab(rival) > taxicab(pivot)
            pivot, sign = where(swap, rival, pivot), where(swap, -sign, sign)
            for j in range(size):
                a, b = inverse[i, j], inverse[later, j]
                inverse[i, j], inverse[later, j] = where(swap, b, a), where(swap, a, b)
        self.replace_row(i, 1.0 / pivot, 1.0 / pivot)
        return sign * pivot


def inverse(system: Particles, wide: bool = False) -> Inverse:
    size = max(system.up, system.down)
    matrix = LaneArray(system.electrons, size, wide=wide, is_complex=system.is_complex)
    return Inverse(matrix, LaneArray(size, wide=wide, is_complex=system.is_complex), system.up)
