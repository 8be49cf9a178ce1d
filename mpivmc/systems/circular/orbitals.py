"""Fock-Darwin orbitals on lanes: complex Hermite polynomials, over a Gaussian that they share.

With u = k (x - iy), and v its conjugate, a clockwise and b anticlockwise quanta give h(a, b):

    sqrt(a + 1) h(a + 1, b) = u h(a, b) - sqrt(b) h(a, b - 1),    h(0, b) = v^b / sqrt(b!)
    dh/du = sqrt(a) h(a - 1, b),    dh/dv = sqrt(b) h(a, b - 1)
"""

from typing import NamedTuple

import numpy as np

from ...simd import (
    Complex,
    LaneArray,
    Matrix,
    Real,
    Table,
    Vector,
    component,
    components,
    conjugate,
    dot,
    vector,
    zeros_like,
)
from ...wavefunction.orbitals.rows import Rows

_MARGIN = 2  # rows and columns of zeros before h(0, 0), for the derivatives to read


@component
class FockDarwin(NamedTuple):
    k: float
    quanta: Table  # [orbital]: a and b
    roots: Table  # [n]: sqrt(n), 1 / sqrt(n + 1) and sqrt(n (n - 1))
    hermite: LaneArray  # [a, b], after the margin
    is_curved: bool  # whether the determinants' sum has a Laplacian

    def needs_laplacians(self) -> bool:
        return self.is_curved

    def hermite_at(self, a: int, b: int) -> Complex:
        return self.hermite[a + _MARGIN, b + _MARGIN]

    def tabulate(self, r: Vector) -> None:
        x, y = components(r)
        u, h, roots = complex(self.k * x, -self.k * y), self.hermite, self.roots
        for b in range(h.shape[1] - _MARGIN):
            if b:
                raised = conjugate(u) * self.hermite_at(0, b - 1)
                h[_MARGIN, b + _MARGIN] = raised * roots[b - 1, 1]
            for a in range(h.shape[0] - _MARGIN - 1):
                raised = u * self.hermite_at(a, b) - roots[b, 0] * self.hermite_at(a, b - 1)
                h[a + 1 + _MARGIN, b + _MARGIN] = raised * roots[a, 1]

    def mixed_derivative(self, a: int, b: int) -> Complex:
        """By u and by v."""
        return self.roots[a, 0] * self.roots[b, 0] * self.hermite_at(a - 1, b - 1)

    def evaluate(self, r: Vector, spin: int, rows: Rows, slot: int) -> None:
        self.tabulate(r)
        for j in range(rows.value.size):
            a, b = self.quanta[j, 0], self.quanta[j, 1]
            by_u = self.k * self.roots[a, 0] * self.hermite_at(a - 1, b)
            by_v = self.k * self.roots[b, 0] * self.hermite_at(a, b - 1)
            turning = by_v - by_u
            rows.value[j] = self.hermite_at(a, b)
            rows.gradient[slot, j] = vector((by_u + by_v, complex(-turning.imag, turning.real)))
            if self.is_curved:
                rows.laplacian[slot, j] = 4.0 * self.k * self.k * self.mixed_derivative(a, b)

    def curvatures(self, r: Vector, spin: int, metric: Matrix, rows: Rows, slot: int) -> None:
        self.tabulate(r)
        x, _ = components(r)
        one, zero = zeros_like(x) + self.k, zeros_like(x)
        along_u = vector((complex(one, zero), complex(zero, -one)))  # the gradient of u
        stretched = metric @ along_u
        uu, uv = dot(along_u, stretched), dot(conjugate(along_u), stretched).real
        for j in range(rows.value.size):
            a, b = self.quanta[j, 0], self.quanta[j, 1]
            by_uu = self.roots[a, 2] * self.hermite_at(a - 2, b)
            by_vv = self.roots[b, 2] * self.hermite_at(a, b - 2)
            rows.value[j] = (
                uu * by_uu + conjugate(uu) * by_vv + 2.0 * uv * self.mixed_derivative(a, b)
            )

    def add_dilation(self, dilation: Real) -> None:
        pass


def fock_darwin(quanta: np.ndarray, frequency: float, is_curved: bool) -> FockDarwin:
    n = np.arange(quanta.max() + 1)
    roots = np.column_stack([np.sqrt(n), 1 / np.sqrt(n + 1), np.sqrt(n * (n - 1))])
    hermite = LaneArray(*(quanta.max(axis=0) + 1 + _MARGIN).tolist(), is_complex=True)
    hermite.data[_MARGIN, _MARGIN, 0] = 1.0
    return FockDarwin(
        float(np.sqrt(frequency)), Table(quanta, int), Table(roots), hermite, is_curved
    )
