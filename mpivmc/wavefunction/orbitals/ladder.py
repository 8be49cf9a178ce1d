"""Sets of polynomials in which each one's gradient is made of earlier ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...simd import LaneArray, Matrix, Real, Table, Vector, component, dot, splat, zeros_like


@component
class Ladder(NamedTuple):
    """grad p_j = the sum over j's rungs of direction * p_source."""

    starts: Table  # polynomial j has the rungs from starts[j] up to starts[j + 1]
    sources: Table
    directions: LaneArray

    def gradient_of(self, j: int, values: LaneArray) -> Vector:
        total = zeros_like(self.directions[0])
        for rung in range(self.starts[j], self.starts[j + 1]):
            total += self.directions[rung] * values[self.sources[rung]]
        return total

    def curvature_of(self, j: int, metric: Matrix, gradients: LaneArray, slot: int) -> Real:
        """The Hessian of p_j, contracted with the metric."""
        total = splat(0.0)
        for rung in range(self.starts[j], self.starts[j + 1]):
            total += dot(self.directions[rung], metric @ gradients[slot, self.sources[rung]])
        return total


def ladder(rungs: Sequence[dict[int, np.ndarray]], axes: int) -> Ladder:
    """From each polynomial's directions, by source."""
    vectors = [direction for own in rungs for direction in own.values()]
    directions = LaneArray(len(vectors), of=(axes,))
    directions.data[:] = np.reshape(vectors, (-1, axes, 1))
    starts = np.cumsum([0, *map(len, rungs)])
    sources = [source for own in rungs for source in own]
    return Ladder(Table(starts, int), Table(sources, int), directions)
