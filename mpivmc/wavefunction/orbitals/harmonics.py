"""Real solid harmonics of any degree, in 2 or 3 dimensions.

With T(l, m) the coefficient of w^m in (z + w (x + iy) / 2 - (x - iy) / (2 w))^l / l!, the harmonic
(l, m) is Re T(l, m) for m >= 0 and Im T(l, -m) otherwise. Derivatives of T are halves of T one
degree lower, and Euler's theorem, r . grad T = l T, then gives the value itself.
"""

from typing import NamedTuple

import numpy as np

from ...simd import LaneArray, Table, Vector, component, dimensions, dot
from .ladder import Ladder, ladder


@component
class Harmonics(NamedTuple):
    lowering: Ladder
    inverse_degree: Table
    value: LaneArray
    gradient: LaneArray  # [0, harmonic]: one row, as the ladder reads them

    def tabulate(self, r: Vector) -> None:
        self.tabulate_first(r, self.value.size)

    def tabulate_first(self, r: Vector, count: int) -> None:
        linear = min(count, dimensions(r) + 1)  # these have constant gradients
        for j in range(1, linear):
            self.value[j] = dot(r, self.gradient[0, j])
        for j in range(linear, count):
            gradient = self.lowering.gradient_of(j, self.value)
            self.gradient[0, j] = gradient
            self.value[j] = dot(r, gradient) * self.inverse_degree[j]


def orders(l: int, axes: int) -> list[int]:
    """The m of each harmonic of degree l."""
    return [m for m in range(-l, l + 1) if axes == 3 or abs(m) == l]


def labels(highest: int, axes: int) -> list[tuple[int, int]]:
    return [(l, m) for l in range(highest + 1) for m in orders(l, axes)]


def harmonics(highest: int, axes: int) -> Harmonics:
    """All harmonics up to a degree, in the order of `labels`."""
    numbers = {label: j for j, label in enumerate(labels(highest, axes))}
    rungs = [
        {
            numbers[l - 1, lower]: direction[:axes]
            for lower, direction in _gradient(m).items()
            if (l - 1, lower) in numbers
        }
        for l, m in numbers
    ]
    value, gradient = LaneArray(len(numbers)), LaneArray(1, len(numbers), of=(axes,))
    value.data[0] = 1.0
    for j, own in enumerate(rungs[1 : axes + 1], 1):
        gradient.data[0, j] = own[0][:, None]
    return Harmonics(
        ladder(rungs, axes), Table([1 / max(l, 1) for l, _ in numbers]), value, gradient
    )


def _gradient(m: int) -> dict[int, np.ndarray]:
    """The gradient of harmonic (l, m): the direction that goes with each (l - 1, m')."""
    x, y, z = np.eye(3)
    if m == 0:
        return {0: z, 1: -x, -1: -y}
    below, above = abs(m) - 1, abs(m) + 1
    if m > 0:
        sine = {-below: -y / 2} if below else {}
        return {m: z, below: x / 2, above: -x / 2, -above: -y / 2, **sine}
    sine = {-below: x / 2} if below else {}
    return {m: z, below: y / 2, above: y / 2, -above: -x / 2, **sine}
