"""The Slater determinants of the two spins, with O(N) ratios and O(N^2) updates.

They are complex if the system is. The gradients and the Laplacian that they hand to the sampler are
the real parts, which belong to the modulus; the phase's gradient is asked for on its own.
"""

import functools
from typing import NamedTuple

from ..simd import (
    Complex,
    LaneArray,
    Mask,
    Real,
    Vector,
    abs_squared,
    component,
    converted,
    direction,
    dot,
    is_complex,
    log,
    sign_or_phase,
    splat,
    where,
    zeros_like,
)
from .electrons import Electrons
from .inverse import Inverse, inverse
from .orbitals.rows import Orbitals, Rows
from .particles import Particles


@component
class Slater(NamedTuple):
    """det(up) det(down), of the matrices A[electron, orbital]."""

    orbitals: Orbitals
    rows: Rows
    inverse: Inverse  # its row is `rows.value`
    afresh: Inverse  # where a rebuild computes it
    pivots: LaneArray  # their product is the determinants', as of the last rebuild

    def orbital_count(self, i: int) -> int:
        """How many orbitals the determinant of electron i's spin has."""
        return self.inverse.same_spin(i)[1]

    def cofactor(self, i: int, j: int) -> Complex:
        """d ln det / d phi_j(r_i). The determinant is linear in each electron's row."""
        return self.inverse.matrix[i, j]

    def whole_gradient(self, i: int, slot: int) -> Vector:
        """grad det / det, were the row at `slot` electron i's: grad ln det, if it is its own."""
        total = zeros_like(self.rows.gradient[0, 0])
        for j in range(self.orbital_count(i)):
            total += self.rows.gradient[slot, j] * self.inverse.matrix[i, j]
        return total

    def log_gradient(self, i: int, slot: int) -> Vector:
        return self.whole_gradient(i, slot).real

    def phase_gradient(self, i: int) -> Vector:
        return self.whole_gradient(i, i).imag

    def propose(self, electrons: Electrons, i: int) -> tuple[Complex, Vector]:
        """The ratio of determinants were electron i in the spare slot, and grad ln|det| there."""
        slot = electrons.spare()
        self.orbitals.evaluate(electrons.position[slot], electrons.spin(i), self.rows, slot)
        ratio = self.inverse.overlap(i)
        return ratio, (self.whole_gradient(i, slot) * (1.0 / ratio)).real

    def squared_modulus(self, ratio: Complex) -> Real:
        return abs_squared(ratio)

    def same_side(self, new: Complex, old: Complex) -> Mask:
        """Whether two values of the determinants, or their signs, lie on one side of the node.

        The zeros of a complex function enclose nothing.
        """
        return splat(1.0) > 0.0 if is_complex(self.pivots) else (new * old).real > 0.0

    def accept(self, i: int, ratio: Complex, accepted: Mask) -> None:
        self.inverse.replace_row(
            i, where(accepted, 1.0 / ratio, 0.0), where(accepted, 1.0 / ratio, 1.0)
        )
        gradient, laplacian, slot = self.rows.gradient, self.rows.laplacian, self.pivots.size
        for j in range(self.orbital_count(i)):
            gradient[i, j] = where(accepted, gradient[slot, j], gradient[i, j])
            if self.orbitals.needs_laplacians():
                laplacian[i, j] = where(accepted, laplacian[slot, j], laplacian[i, j])

    def invert_at(self, positions: LaneArray) -> None:
        running, afresh = self.inverse, self.afresh
        afresh.make_unit()
        for i in range(self.pivots.size):
            self.orbitals.evaluate(positions[i], int(i >= running.up), self.rows, i)
            for j in range(running.row.size):
                afresh.row[j] = converted(running.row[j], afresh.row[j])
            self.pivots[i] = converted(afresh.eliminate(i), self.pivots[i])
        for i in range(self.pivots.size):
            for j in range(running.row.size):
                running.matrix[i, j] = converted(afresh.matrix[i, j], running.matrix[i, j])

    def rebuild(self, electrons: Electrons) -> None:
        self.invert_at(electrons.position)

    def log_and_sign(self) -> tuple[Real, Real]:
        """ln|det det| and its sign, or if complex its phase angle, as of the last rebuild."""
        total, sign = splat(0.0), zeros_like(self.pivots[0]) + 1.0
        for i in range(self.pivots.size):
            total += log(abs(self.pivots[i]))
            sign *= direction(self.pivots[i])
        return total, sign_or_phase(sign)

    def differentiate(self, electrons: Electrons, gradient: LaneArray) -> Real:
        """Fills in grad ln|det| for each electron, and returns Re[(Laplacian of det) / det]."""
        laplacian = splat(0.0)
        for i in range(electrons.number):
            gradient[i] = self.log_gradient(i, i)
            if self.orbitals.needs_laplacians():
                for j in range(self.orbital_count(i)):
                    laplacian += (self.rows.laplacian[i, j] * self.inverse.matrix[i, j]).real
        return laplacian

    def add_log_derivatives_at(self, positions: LaneArray) -> None:
        dilation = splat(0.0)
        for i in range(self.pivots.size):
            dilation += dot(positions[i], self.log_gradient(i, i))
        self.orbitals.add_dilation(dilation)

    def add_log_derivatives(self, electrons: Electrons) -> None:
        self.add_log_derivatives_at(electrons.position)


def slater(system: Particles, orbitals: Orbitals, updated: bool) -> Slater:
    """Inverses that are `updated` from move to move are always rebuilt in double precision."""
    running = inverse(system)
    numbers = functools.partial(LaneArray, is_complex=system.is_complex)
    slots = system.electrons + 1, running.row.size
    rows = Rows(running.row, numbers(*slots, of=(system.dimensions,)), numbers(*slots))
    afresh = inverse(system, wide=True) if updated else running
    return Slater(orbitals, rows, running, afresh, numbers(system.electrons))
