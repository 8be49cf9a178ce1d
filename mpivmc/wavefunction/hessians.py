"""What backflow needs of the second derivatives of D by the quasi-positions x.

With J_ai = d x_a / d r_i, the Laplacian of D holds

    sum over a, b of (Hessian of D by x_a and x_b) : M_ab,      M_ab = sum over i of J_ai J_bi^T

Each kind of D splits that over D into a part for each quasi-position and one for each electron.
"""

import functools
from typing import NamedTuple

from ..simd import Complex, LaneArray, Matrix, Vector, component, dot, inline, transpose, zeros_like
from .determinant import Slater
from .determinant_sum import DeterminantSum
from .particles import Particles
from .table import COLUMNS, END, FIRST_HOLE, TABLE_END, TableMethod


@inline
def _metric(jacobian: LaneArray, a: int, b: int) -> Matrix:
    metric = zeros_like(jacobian[a, a])
    for i in range(jacobian.shape[1]):
        metric += jacobian[a, i] @ transpose(jacobian[b, i])
    return metric


@component
class OfSlater(NamedTuple):
    """That of ln det joins only equal spins, and the rest is the square of the gradient."""

    empty: None = None

    def prepare_hessian(self, slater: Slater) -> None:
        pass

    def by_quasi(self, slater: Slater, quasi: LaneArray, jacobian: LaneArray, a: int) -> Complex:
        """The Hessian of ln det by x_a and each x_b up to it."""
        total, metric = zeros_like(slater.pivots[0]), zeros_like(jacobian[a, a])
        for b in range(slater.inverse.same_spin(a)[0], a + 1):
            metric = _metric(jacobian, a, b)
            exchange = dot(slater.whole_gradient(b, a), metric @ slater.whole_gradient(a, b))
            total -= exchange if b == a else 2.0 * exchange
        spin = int(a >= slater.inverse.up)
        slater.orbitals.curvatures(quasi[a], spin, metric, slater.rows, a)  # the last b was a
        return total + slater.inverse.overlap(a)

    def by_electron(self, slater: Slater, jacobian: LaneArray, gradient: Vector, i: int) -> Complex:
        return dot(gradient, gradient)


@component
class OfSum(NamedTuple):
    """As r_i moves, the unit columns of E A change by K, and the table, with them restored, by dT.

    Leaving the orbitals' own curvature to `by_quasi`, the second derivative of D over D is

        2 (trace K) grad ln D - (trace K)^2 - trace(K K) - 2 F'[K dT] / F + F''[dT, dT] / F

    The last term follows dT through the minors, and joins opposite spins too.
    """

    direct: LaneArray  # [a, b]: grad A[a, unit columns] . E[:, b], of which K is made
    crossed: LaneArray  # [a, b]: what multiplies direct[b, a] in the two terms before the last
    reduced: LaneArray  # [a, column]: the particle's gradient, less that of the unit columns
    column: LaneArray  # [a]: one column of those, by r_i
    tangents: LaneArray  # [minor]: its gradient by r_i

    def prepare_hessian(self, slater: DeterminantSum) -> None:
        table, gradient = slater.table, slater.rows.gradient
        for a in range(table.known.size):
            table.find_cofactors(a)
        for a in range(table.known.size):
            spin = slater.spin_of(a)
            first, size = table.electrons_of(spin)
            for b in range(size):
                total = zeros_like(gradient[a, 0])
                for row in range(size - 1):
                    weight = table.operations.matrix[first + row, b]
                    total += weight * gradient[a, table.eliminated[spin, row]]
                self.direct[a, b] = total
                self.crossed[a, b] = 2.0 * slater.whole_gradient(first + b, a) - total
            for column in range(table.layout[spin, COLUMNS]):
                total = gradient[a, table.particles[spin, column]]
                for row in range(size - 1):
                    entry = table.minors[table.row_start(spin, row) + column]
                    total -= entry * gradient[a, table.eliminated[spin, row]]
                self.reduced[a, column] = total

    def by_quasi(
        self, slater: DeterminantSum, quasi: LaneArray, jacobian: LaneArray, a: int
    ) -> Complex:
        metric = _metric(jacobian, a, a)
        slater.orbitals.curvatures(quasi[a], slater.spin_of(a), metric, slater.rows, a)
        return slater.row_ratio(a)

    def by_electron(
        self, slater: DeterminantSum, jacobian: LaneArray, gradient: Vector, i: int
    ) -> Complex:
        table, trace = slater.table, zeros_like(gradient)
        exchange = bend = zeros_like(table.minors[0])
        for spin in range(2):
            first, size = table.electrons_of(spin)
            for a in range(size):
                own = jacobian[first + a, i]
                trace += self.direct[first + a, a] @ own
                for b in range(size):
                    back = self.crossed[first + b, a] @ jacobian[first + b, i]
                    exchange += dot(self.direct[first + a, b] @ own, back)
            self.move_table(table, jacobian, spin, i)
            bend += self.move_minors(table, spin)
        for k in range(table.layout[0, END]):
            bend += dot(self.tangents[k], table.pairing.linear(k, self.tangents))
        reciprocal = table.reciprocal[slater.spin_of(0)]
        return dot(trace, 2.0 * gradient - trace) - exchange + 2.0 * bend * reciprocal

    def move_table(self, table: TableMethod, jacobian: LaneArray, spin: int, i: int) -> None:
        first, size = table.electrons_of(spin)
        for column in range(table.layout[spin, COLUMNS]):
            for a in range(size):
                self.column[a] = self.reduced[first + a, column] @ jacobian[first + a, i]
            for row in range(table.layout[spin, FIRST_HOLE], size):
                total = zeros_like(self.column[0])
                for a in range(size):
                    total += table.operations.matrix[first + row, a] * self.column[a]
                self.tangents[table.row_start(spin, row) + column] = total

    def move_minors(self, table: TableMethod, spin: int) -> Complex:
        """Fills in their tangents, and returns half of this spin's own part of F''."""
        minors, tangents, laplace = table.minors, self.tangents, table.laplace
        bend = zeros_like(minors[0])
        for k in range(table.layout[spin, TABLE_END], table.layout[spin, END]):
            tangent, cross = zeros_like(tangents[0]), zeros_like(bend)
            for term in laplace.terms_of(k):
                entry, rest = laplace.places[term, 0], laplace.places[term, 1]
                sign, of_entry, of_rest = laplace.factors[term], tangents[entry], tangents[rest]
                tangent += sign * (minors[rest] * of_entry + minors[entry] * of_rest)
                cross += sign * dot(of_entry, of_rest)
            tangents[k] = tangent
            bend += table.slopes[k] * cross
        return bend


def hessian(system: Particles, slater: Slater | DeterminantSum) -> OfSlater | OfSum:
    if isinstance(slater, Slater):
        return OfSlater()
    vectors = functools.partial(LaneArray, of=(system.dimensions,), is_complex=system.is_complex)
    count, size = system.electrons, max(system.up, system.down)
    return OfSum(
        vectors(count, size),
        vectors(count, size),
        vectors(count, slater.rows.value.size),
        vectors(size),
        vectors(slater.table.minors.size),
    )
