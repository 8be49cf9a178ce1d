"""Orbitals of the harmonic oscillator: products of Hermite polynomials, times a Gaussian.

All shells below the last are full, so rescaling the polynomials only adds columns of the
determinant to one another. alpha therefore acts through the Gaussian alone. For the same reason
the determinant's Laplacian vanishes: it turns each column into a mix of the others.
"""

from typing import NamedTuple

import numpy as np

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
from ...systems import Dot
from ..ansatz import Ansatz
from ..parameters import Parameters
from .envelopes import Gaussian
from .ladder import Ladder, ladder
from .rows import Rows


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

    def evaluate(self, r: Vector, rows: Rows, slot: int) -> None:
        x, previous, current = self.k * r, zeros_like(r), zeros_like(r) + 1.0
        for n in range(self.hermite.size):
            lowered = self.roots[n, 0] * previous
            self.hermite[n], self.derivative[n] = current, self.k * lowered
            previous, current = current, (x * current - lowered) * self.roots[n, 1]
        for j in range(rows.value.size):
            along_axes = pick(self.hermite, self.quanta, j)
            gradient = pick(self.derivative, self.quanta, j) * cofactors(along_axes)
            rows.value[j], rows.gradient[slot, j] = product(along_axes), gradient

    def curvatures(self, r: Vector, metric: Matrix, rows: Rows, slot: int) -> None:
        for j in range(rows.value.size):
            rows.value[j] = self.lowering.curvature_of(j, metric, rows.gradient, slot)

    def add_dilation(self, dilation: Real) -> None:
        pass


def oscillator(system: Dot, ansatz: Ansatz, parameters: Parameters) -> tuple[Oscillator, Gaussian]:
    quanta, axes, k = system.orbitals(), system.dimensions, float(np.sqrt(2 * system.omega))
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
    return orbitals, Gaussian(parameters.single("alpha", otherwise=1.0), float(system.omega))
