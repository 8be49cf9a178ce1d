"""A potential given at the nodes of a grid: cubic splines inside it, and a wall around it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .mesh import Mesh, Splines, resample

_MOST_ADDED_NODES = 2**22


@dataclass(frozen=True)
class GridPotential:
    splines: Splines
    wall: np.ndarray  # [axis]: a distance s beyond the grid adds wall s^2

    @staticmethod
    def through(axes: Sequence[np.ndarray], values: np.ndarray) -> "GridPotential":
        """From values[*nodes] on rising axes. Uneven ones are refined to their finest spacing."""
        mesh = _even_mesh(axes)
        even = resample(values, axes, mesh, 3)
        wall = np.ptp(values) / (0.1 * (mesh.high - mesh.low)) ** 2
        return GridPotential(Splines.through(even[None], mesh), wall)

    @property
    def dimensions(self) -> int:
        return len(self.wall)

    @property
    def mesh(self) -> Mesh:
        nodes = tuple(count - 2 for count in self.splines.coefficients.shape[1:])
        return Mesh(self.splines.low, self.splines.high, nodes)

    def at_nodes(self) -> np.ndarray:
        values = self.splines.coefficients[0]
        for _ in range(self.dimensions):
            values = np.moveaxis((values[:-2] + 4 * values[1:-1] + values[2:]) / 6, 0, -1)
        return values

    def beyond(self, points: np.ndarray) -> np.ndarray:
        """How far points[..., axis] lie outside the grid, along each axis."""
        return points - points.clip(self.splines.low, self.splines.high)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.splines(points)[..., 0] + self.beyond(points) ** 2 @ self.wall


def _even_mesh(axes: Sequence[np.ndarray]) -> Mesh:
    low, high = np.array([[axis[0], axis[-1]] for axis in axes]).T
    given = np.array([len(axis) for axis in axes])
    # An axis that was even before its coordinates were rounded keeps its nodes.
    uneven = np.array([np.ptp(np.diff(axis)) > 0.02 * np.diff(axis).mean() for axis in axes])
    finest = np.array([np.diff(axis).min() for axis in axes])
    counts = np.where(uneven, np.round((high - low) / finest) + 1, given)
    while counts.prod() > given.prod() + _MOST_ADDED_NODES:
        most = np.argmax(counts / given)
        counts[most] = max(np.floor(0.9 * counts[most]), given[most])
    return Mesh(low, high, tuple(int(count) for count in counts))
