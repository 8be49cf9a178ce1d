"""A sum of many determinants, which answers the sampler as one `Slater` does.

    D = sum over k of c_k det(up_k) det(down_k)

D is linear in each electron's row of orbitals. So ratios, gradients and Laplacians are sums of that
row times the electron's cofactors, which the table method gives.
"""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..simd import (
    Complex,
    LaneArray,
    Mask,
    Real,
    Table,
    Vector,
    abs_squared,
    anywhere,
    component,
    direction,
    dot,
    is_complex,
    log,
    sign_or_phase,
    splat,
    where,
    zeros_like,
)
from .amplitudes import amplitude_names
from .configurations import Configurations
from .electrons import Electrons
from .minors import minors
from .orbitals.rows import Orbitals, Rows
from .parameters import Parameters
from .particles import Particles
from .table import Products, TableMethod, products, table_method


@component
class DeterminantSum(NamedTuple):
    orbitals: Orbitals
    rows: Rows
    table: TableMethod
    counts: Table  # [spin]: of orbitals
    functions: Products  # each tied function, from the minors
    slots: Table  # of the amplitudes, from the second function on
    log_derivatives: LaneArray

    def spin_of(self, i: int) -> int:
        return int(i >= self.table.operations.up)

    def orbital_count(self, i: int) -> int:
        return self.counts[self.spin_of(i)]

    def cofactor(self, i: int, j: int) -> Complex:
        """d ln D / d phi_j(r_i), after `differentiate`, or `log_gradient` of this electron."""
        return self.table.cofactors[i, j]

    def row_ratio(self, i: int) -> Complex:
        """What D gains if `rows.value` replaces electron i's row."""
        total = zeros_like(self.rows.value[0])
        for j in range(self.orbital_count(i)):
            total += self.rows.value[j] * self.cofactor(i, j)
        return total

    def whole_gradient(self, i: int, slot: int) -> Vector:
        """grad D / D, were the row at `slot` electron i's. Its cofactors must be known."""
        total = zeros_like(self.rows.gradient[0, 0])
        for j in range(self.orbital_count(i)):
            total += self.rows.gradient[slot, j] * self.cofactor(i, j)
        return total

    def log_gradient(self, i: int, slot: int) -> Vector:
        self.table.find_cofactors(i)
        return self.whole_gradient(i, slot).real

    def phase_gradient(self, i: int) -> Vector:
        return self.whole_gradient(i, i).imag

    def propose(self, electrons: Electrons, i: int) -> tuple[Complex, Vector]:
        """The ratio of sums were electron i in the spare slot, and grad ln|D| there."""
        slot = electrons.spare()
        self.table.find_cofactors(i)
        self.orbitals.evaluate(electrons.position[slot], electrons.spin(i), self.rows, slot)
        ratio = self.row_ratio(i)
        return ratio, (self.whole_gradient(i, slot) * (1.0 / ratio)).real

    def squared_modulus(self, ratio: Complex) -> Real:
        return abs_squared(ratio)

    def same_side(self, new: Complex, old: Complex) -> Mask:
        return splat(1.0) > 0.0 if is_complex(self.rows.value) else (new * old).real > 0.0

    def accept(self, i: int, ratio: Complex, accepted: Mask) -> None:
        if not anywhere(accepted):
            return
        matrix, (value, gradient, laplacian) = self.table.matrix, self.rows
        slot = matrix.shape[0]
        for j in range(self.orbital_count(i)):
            matrix[i, j] = where(accepted, value[j], matrix[i, j])
            gradient[i, j] = where(accepted, gradient[slot, j], gradient[i, j])
            laplacian[i, j] = where(accepted, laplacian[slot, j], laplacian[i, j])
        self.table.forget(self.spin_of(i))

    def invert_at(self, positions: LaneArray) -> None:
        for i in range(self.table.matrix.shape[0]):
            self.orbitals.evaluate(positions[i], self.spin_of(i), self.rows, i)
            for j in range(self.orbital_count(i)):
                self.table.matrix[i, j] = self.rows.value[j]
        self.table.forget(0)
        self.table.forget(1)

    def rebuild(self, electrons: Electrons) -> None:
        self.invert_at(electrons.position)

    def log_and_sign(self) -> tuple[Real, Real]:
        """ln|D| and its sign, or if complex its phase angle."""
        reduced, pivots = self.table.reduced_sum(), self.table.pivots
        total, sign = log(abs(reduced)), direction(reduced)
        for i in range(pivots.size):
            total += log(abs(pivots[i]))
            sign *= direction(pivots[i])
        return total, sign_or_phase(sign)

    def differentiate(self, electrons: Electrons, gradient: LaneArray) -> Real:
        """Fills in grad ln|D| for each electron, and returns Re[(Laplacian of D) / D]."""
        for i in range(electrons.number):
            gradient[i] = self.log_gradient(i, i)
        return self.whole_laplacian().real

    def whole_laplacian(self) -> Complex:
        """(Laplacian of D) / D. Like the log-derivatives, it follows `differentiate`."""
        total = zeros_like(self.rows.value[0])
        for i in range(self.table.matrix.shape[0]):
            for j in range(self.orbital_count(i)):
                total += self.rows.laplacian[i, j] * self.cofactor(i, j)
        return total

    def add_amplitudes(self, unit: complex) -> None:
        """Adds Re(unit O) of each."""
        table = self.table
        factor = unit * table.reciprocal[self.spin_of(0)]
        for k in range(self.slots.size):
            function = self.functions.bilinear(k + 1, table.minors, table.minors)
            self.log_derivatives[self.slots[k]] += (function * factor).real

    def add_log_derivatives_at(self, positions: LaneArray) -> None:
        dilation = splat(0.0)
        for i in range(self.table.matrix.shape[0]):
            dilation += dot(positions[i], self.whole_gradient(i, i).real)
        self.orbitals.add_dilation(dilation)
        self.add_amplitudes(1.0)

    def add_log_derivatives(self, electrons: Electrons) -> None:
        self.add_log_derivatives_at(electrons.position)


def determinant_sum(
    system: Particles, expansion: Configurations, orbitals: Orbitals, parameters: Parameters
) -> DeterminantSum:
    """Orbitals may leave out their Laplacians only if that of every determinant is zero."""
    up, down = minors(expansion.up), minors(expansion.down)
    counts = [int(filled.max(initial=-1)) + 1 for filled in (expansion.up, expansion.down)]
    table, paired = table_method(system, (up, down), max(counts), expansion.weight.dtype)
    signs, term = up.signs * down.signs, expansion.determinant

    def set_amplitudes(changes: np.ndarray) -> None:
        changed = replace(expansion, amplitudes=expansion.amplitudes + np.append(0.0, changes))
        table.pairing.factors.data[:] = (signs * changed.coefficients)[paired]

    functions, _ = products(
        len(expansion.amplitudes),
        expansion.function,
        up.numbers[term],
        down.numbers[term] + up.total,
        signs[term] * expansion.weight,
    )
    numbers = functools.partial(LaneArray, is_complex=system.is_complex)
    slots = system.electrons + 1, max(counts)
    return DeterminantSum(
        orbitals,
        Rows(numbers(max(counts)), numbers(*slots, of=(system.dimensions,)), numbers(*slots)),
        table,
        Table(counts, int),
        functions,
        parameters.follow(amplitude_names(expansion), set_amplitudes),
        parameters.log_derivatives,
    )
