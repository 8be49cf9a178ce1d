"""The Slater determinants of the two spins, with O(N) ratios and O(N^2) updates."""

from typing import NamedTuple

from ..simd import LaneArray, Mask, Real, Vector, component, dot, log, splat, where, zeros_like
from .electrons import Electrons
from .orbitals.rows import Orbitals, Rows
from .particles import Particles


@component
class Slater(NamedTuple):
    """det(up) det(down), of the matrices A[electron, orbital]."""

    orbitals: Orbitals
    rows: Rows
    inverse: LaneArray  # [electron, orbital]: the inverses, transposed
    pivots: LaneArray  # their product is the determinants', as of the last rebuild
    up: int

    def same_spin(self, i: int) -> tuple[int, int]:
        """The first electron with i's spin, and their number."""
        return (0, self.up) if i < self.up else (self.up, self.pivots.size - self.up)

    def overlap(self, i: int) -> Real:
        """What its determinant gains if the row last evaluated replaces electron i's."""
        total = splat(0.0)
        for j in range(self.same_spin(i)[1]):
            total += self.rows.value[j] * self.inverse[i, j]
        return total

    def log_gradient(self, i: int, slot: int) -> Vector:
        """The gradient of that gain, for the row at `slot`: grad ln det, if that is i's own."""
        total = zeros_like(self.rows.gradient[0, 0])
        for j in range(self.same_spin(i)[1]):
            total += self.rows.gradient[slot, j] * self.inverse[i, j]
        return total

    def propose(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        """The ratio of determinants were electron i in the spare slot, and grad ln det there."""
        slot = electrons.spare()
        self.orbitals.evaluate(electrons.position[slot], electrons.spin(i), self.rows, slot)
        ratio = self.overlap(i)
        return ratio, self.log_gradient(i, slot) * (1.0 / ratio)

    def squared_modulus(self, ratio: Real) -> Real:
        return ratio * ratio

    def same_side(self, new: Real, old: Real) -> Mask:
        """Whether two values of the determinants, or their signs, lie on one side of the node."""
        return new * old > 0.0

    def accept(self, i: int, ratio: Real, accepted: Mask) -> None:
        self.replace_row(i, where(accepted, 1.0 / ratio, 0.0), where(accepted, 1.0 / ratio, 1.0))
        gradient, laplacian, slot = self.rows.gradient, self.rows.laplacian, self.pivots.size
        for j in range(self.same_spin(i)[1]):
            gradient[i, j] = where(accepted, gradient[slot, j], gradient[i, j])
            if self.orbitals.needs_laplacians():
                laplacian[i, j] = where(accepted, laplacian[slot, j], laplacian[i, j])

    def replace_row(self, i: int, mixing: Real, rescaling: Real) -> None:
        """Sherman-Morrison, where both factors are 1 / ratio; 0 and 1 leave a lane as it is.

        Two electrons go through at once, which saves loads and hides the sums' latency.
        """
        inverse, row = self.inverse, self.rows.value
        first, size = self.same_spin(i)
        last_other = first + size - 2
        for other in range(first, last_other + 1, 2):
            a, b = other, min(other + 1, last_other)
            a, b = a + (a >= i), b + (b >= i)
            overlap_a = overlap_b = splat(0.0)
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

    def invert_at(self, positions: LaneArray) -> None:
        """Gauss-Jordan elimination: from the unit matrix, replaces one row after another."""
        inverse = self.inverse
        for i in range(self.pivots.size):
            first, size = self.same_spin(i)
            for j in range(size):
                inverse[i, j] = splat(1.0 if first + j == i else 0.0)
        for i in range(self.pivots.size):
            self.orbitals.evaluate(positions[i], int(i >= self.up), self.rows, i)
            first, size = self.same_spin(i)
            pivot, sign = self.overlap(i), splat(1.0)
            for later in range(i + 1, first + size):  # each lane swaps in its own largest pivot
                rival = self.overlap(later)
                swap = abs(rival) > abs(pivot)
                pivot, sign = where(swap, rival, pivot), where(swap, -sign, sign)
                for j in range(size):
                    a, b = inverse[i, j], inverse[later, j]
                    inverse[i, j], inverse[later, j] = where(swap, b, a), where(swap, a, b)
            self.pivots[i] = sign * pivot
            self.replace_row(i, 1.0 / pivot, 1.0 / pivot)

    def rebuild(self, electrons: Electrons) -> None:
        self.invert_at(electrons.position)

    def log_and_sign(self) -> tuple[Real, Real]:
        """ln|det det| and its sign, as of the last rebuild."""
        total, sign = splat(0.0), splat(1.0)
        for i in range(self.pivots.size):
            total += log(abs(self.pivots[i]))
            sign = where(self.pivots[i] < 0.0, -sign, sign)
        return total, sign

    def differentiate(self, electrons: Electrons, gradient: LaneArray) -> Real:
        """Fills in grad ln det for each electron, and returns (Laplacian of det) / det."""
        laplacian = splat(0.0)
        for i in range(electrons.number):
            gradient[i] = self.log_gradient(i, i)
            if self.orbitals.needs_laplacians():
                for j in range(self.same_spin(i)[1]):
                    laplacian += self.rows.laplacian[i, j] * self.inverse[i, j]
        return laplacian

    def add_log_derivatives_at(self, positions: LaneArray) -> None:
        dilation = splat(0.0)
        for i in range(self.pivots.size):
            dilation += dot(positions[i], self.log_gradient(i, i))
        self.orbitals.add_dilation(dilation)

    def add_log_derivatives(self, electrons: Electrons) -> None:
        self.add_log_derivatives_at(electrons.position)


def slater(system: Particles, orbitals: Orbitals) -> Slater:
    size = max(system.up, system.down)
    slots = system.electrons + 1, size
    rows = Rows(LaneArray(size), LaneArray(*slots, of=(system.dimensions,)), LaneArray(*slots))
    inverse, pivots = LaneArray(system.electrons, size), LaneArray(system.electrons)
    return Slater(orbitals, rows, inverse, pivots, system.up)
