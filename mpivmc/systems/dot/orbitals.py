"""A dot's orbitals: the oscillator's, or those of Hartree-Fock. Both share a Gaussian.

The oscillator's shells below the last are full, so rescaling its polynomials only adds columns of
the determinant to one another. alpha therefore acts through the Gaussian alone. For the same
reason the determinant's Laplacian vanishes: it turns each column into a mix of the others.
"""

from typing import NamedTuple

import numpy as np

from ...hartree_fock.solution import HartreeFock
from ...simd import (
    LaneArray,
    Matrix,
    Real,
    Table,
    Vector,
    cofactors,
    component,
    pick,
    product,
    zeros_like,
)
from ...wavefunction.orbitals.central_field import SECOND, SLOPE, VALUE, CentralField, central_field
from ...wavefunction.orbitals.envelopes import Gaussian
from ...wavefunction.orbitals.harmonics import orders
from ...wavefunction.orbitals.ladder import Ladder, ladder
from ...wavefunction.orbitals.laguerre import laguerre_coefficients
from ...wavefunction.orbitals.rows import Rows
from ...wavefunction.parameters import Parameters
from ...wavefunction.radial import polynomial


@component
class Oscillator(NamedTuple):
    """He_n(k x) / sqrt(n!) along each axis, which stays of order one inside the dot."""

    k: float
    quanta: Table  # [orbital, axis]
    roots: Table  # [n]: sqrt(n) and 1 / sqrt(n + 1)
    hermite: LaneArray  # [n], along all axes at once
    derivative: LaneArray
    lowering: Ladder

    def needs_laplacians(self) -> bool:
        return False

    def evaluate(self, r: Vector, spin: int, rows: Rows, slot: int) -> None:
        x, previous, current = self.k * r, zeros_like(r), zeros_like(r) + 1.0
        for n in range(self.hermite.size):
            lowered = self.roots[n, 0] * previous
            self.hermite[n], self.derivative[n] = current, self.k * lowered
            previous, current = current, (x * current - lowered) * self.roots[n, 1]
        for j in range(rows.value.size):
            along_axes = pick(self.hermite, self.quanta, j)
            gradient = pick(self.derivative, self.quanta, j) * cofactors(along_axes)
            rows.value[j], rows.gradient[slot, j] = product(along_axes), gradient

    def curvatures(self, r: Vector, spin: int, metric: Matrix, rows: Rows, slot: int) -> None:
        for j in range(rows.value.size):
            rows.value[j] = self.lowering.curvature_of(j, metric, rows.gradient, slot)

    def add_dilation(self, dilation: Real) -> None:
        pass


@component
class OscillatorBasis(NamedTuple):
    """R = P(w r^2), over the basis's Gaussian."""

    w: float
    polynomials: Table

    def tabulate_shells(self, distance: Real, radial: LaneArray) -> None:
        x, degree = self.w * distance * distance, self.polynomials.shape[1] - 1
        for shell in range(radial.shape[0]):
            value, first, second = polynomial(self.polynomials, shell, degree, x)
            radial[shell, VALUE], radial[shell, SLOPE] = value, 2.0 * self.w * first
            radial[shell, SECOND] = 2.0 * self.w * (first + 2.0 * x * second)

    def add_dilation(self, dilation: Real) -> None:
        pass


def oscillator(
    quanta: list[tuple[int, ...]], omega: float, parameters: Parameters
) -> tuple[Oscillator, Gaussian]:
    """From each orbital's quanta along the axes."""
    axes, k = len(quanta[0]), float(np.sqrt(2 * omega))
    numbers = {orbital: j for j, orbital in enumerate(quanta)}
    rungs = [
        {
            numbers[tuple(np.subtract(orbital, unit))]: k * np.sqrt(n) * unit
            for n, unit in zip(orbital, np.eye(axes, dtype=int), strict=True)
            if n > 0
        }
        for orbital in quanta
    ]
    n = np.arange(np.max(quanta) + 1)
    orbitals = Oscillator(
        k,
        Table(quanta, int),
        Table(np.column_stack([np.sqrt(n), 1 / np.sqrt(n + 1)])),
        LaneArray(n.size, of=(axes,)),
        LaneArray(n.size, of=(axes,)),
        ladder(rungs, axes),
    )
    return orbitals, Gaussian(parameters.single("alpha", otherwise=1.0), float(omega))


def hartree_fock(
    solution: HartreeFock, axes: int, parameters: Parameters
) -> tuple[CentralField, Gaussian]:
    w, degrees = float(solution.exponents[0]), solution.shells[:, 1].tolist()
    makeup = [(shell, l, m) for shell, l in enumerate(degrees) for m in orders(l, axes)]
    orbitals = in_oscillator_basis(w, solution.coefficients, makeup, axes)
    return orbitals, Gaussian(parameters.single("alpha", otherwise=1.0), w)


def in_oscillator_basis(
    w: float, coefficients: np.ndarray, makeup: list[tuple[int, int, int]], axes: int
) -> CentralField:
    """From each radial function's Laguerre series, and each orbital's (function, l, m)."""
    degrees = {shell: l for shell, l, _ in makeup}
    polynomials = np.zeros_like(coefficients)
    for (shell, k), coefficient in np.ndenumerate(coefficients):
        order = degrees[shell] + axes / 2 - 1
        polynomials[shell, : k + 1] += coefficient * laguerre_coefficients(k, order)
    return central_field(OscillatorBasis(w, Table(polynomials)), makeup, axes)
