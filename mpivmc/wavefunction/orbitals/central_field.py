"""Orbitals of a central field: a radial function for each shell, times solid harmonics."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ...simd import (
    LaneArray,
    Matrix,
    Real,
    Table,
    Vector,
    component,
    dimensions,
    dot,
    identity_like,
)
from ..radial import distance_from_centre
from .harmonics import Harmonics, harmonics, labels
from .rows import Rows

VALUE, SLOPE, SECOND = range(3)


class Shells(Protocol):
    def tabulate_shells(self, distance: Real, radial: LaneArray) -> None:
        """Fills radial[shell] with R, R'/r and R''."""

    def add_dilation(self, dilation: Real) -> None:
        """As for `Orbitals`."""


@component
class CentralField(NamedTuple):
    shells: Shells
    angular: Harmonics
    makeup: Table  # [orbital]: its shell, its harmonic, and that one's degree
    table: LaneArray  # [shell, derivative]

    def needs_laplacians(self) -> bool:
        return True

    def tabulate(self, r: Vector) -> None:
        self.shells.tabulate_shells(distance_from_centre(r), self.table)
        self.angular.tabulate(r)

    def evaluate(self, r: Vector, spin: int, rows: Rows, slot: int) -> None:
        self.tabulate(r)
        for j in range(rows.value.size):
            shell, harmonic, l = self.makeup[j, 0], self.makeup[j, 1], self.makeup[j, 2]
            radial, slope = self.table[shell, VALUE], self.table[shell, SLOPE]
            angular, second = self.angular.value[harmonic], self.table[shell, SECOND]
            rows.value[j] = radial * angular
            rows.gradient[slot, j] = (
                radial * self.angular.gradient[0, harmonic] + slope * angular * r
            )
            rows.laplacian[slot, j] = angular * (second + (dimensions(r) - 1 + 2 * l) * slope)

    def curvatures(self, r: Vector, spin: int, metric: Matrix, rows: Rows, slot: int) -> None:
        self.tabulate(r)
        stretched, gradients = metric @ r, self.angular.gradient
        along = dot(r, stretched) / (dot(r, r) + 1e-200)
        across = dot(metric, identity_like(r)) - along
        for j in range(rows.value.size):
            shell, harmonic = self.makeup[j, 0], self.makeup[j, 1]
            slope, second = self.table[shell, SLOPE], self.table[shell, SECOND]
            bend = self.angular.lowering.curvature_of(harmonic, metric, gradients, 0)
            rows.value[j] = (
                self.angular.value[harmonic] * (second * along + slope * across)
                + 2.0 * slope * dot(stretched, gradients[0, harmonic])
                + self.table[shell, VALUE] * bend
            )

    def add_dilation(self, dilation: Real) -> None:
        self.shells.add_dilation(dilation)


def central_field(
    shells: Shells, orbitals: Sequence[tuple[int, int, int]], axes: int
) -> CentralField:
    """From each orbital's (shell, l, m)."""
    highest = max(l for _, l, _ in orbitals)
    makeup = [(shell, labels(highest, axes).index((l, m)), l) for shell, l, m in orbitals]
    table = LaneArray(max(shell for shell, _, _ in orbitals) + 1, 3)
    return CentralField(shells, harmonics(highest, axes), Table(makeup, int), table)
