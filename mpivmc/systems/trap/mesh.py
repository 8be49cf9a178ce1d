"""An evenly spaced mesh over a box, and cubic B-splines on it."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import NdBSpline, make_interp_spline


@dataclass(frozen=True)
class Mesh:
    """Its first and last nodes lie on the faces of the box."""

    low: np.ndarray
    high: np.ndarray
    shape: tuple[int, ...]

    @staticmethod
    def with_spacing(low: np.ndarray, high: np.ndarray, spacing: np.ndarray) -> "Mesh":
        """The mesh with the fewest nodes whose spacing along each axis is at most this."""
        counts = np.ceil((high - low) / spacing - 1e-6) + 1
        return Mesh(low, high, tuple(int(count) for count in counts))

    @property
    def dimensions(self) -> int:
        return len(self.shape)

    @property
    def spacing(self) -> np.ndarray:
        return (self.high - self.low) / (np.array(self.shape) - 1)

    @property
    def axes(self) -> list[np.ndarray]:
        return [np.linspace(*ends) for ends in zip(self.low, self.high, self.shape, strict=True)]

    @functools.cached_property
    def points(self) -> np.ndarray:
        """[*shape, axis]."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1)

    def faces(self) -> np.ndarray:
        """[*shape]: whether a node lies on the surface of the box."""
        inner = np.zeros([count - 2 for count in self.shape], bool)
        return np.pad(inner, 1, constant_values=True)

    def point(self, node: int | np.integer) -> np.ndarray:
        """The position of a node, from its number in the flattened mesh."""
        return self.low + self.spacing * np.unravel_index(node, self.shape)


def resample(values: np.ndarray, axes: Sequence[np.ndarray], mesh: Mesh, degree: int) -> np.ndarray:
    """values[..., *nodes], given on rising `axes`, at the nodes of `mesh`, by splines."""
    for axis, (old, new) in enumerate(zip(axes, mesh.axes, strict=True), -mesh.dimensions):
        values = make_interp_spline(old, values, degree, axis=axis)(new.clip(old[0], old[-1]))
    return values


@dataclass(frozen=True)
class Splines:
    """Functions that are cubic along each axis in each cell, with continuous second derivatives.

    Outside the box, each has its value at the nearest point of the box.
    """

    low: np.ndarray
    spacing: np.ndarray
    coefficients: np.ndarray  # [function, *nodes]: one for each node, and one beyond each face

    @staticmethod
    def through(values: np.ndarray, mesh: Mesh) -> "Splines":
        """The splines that take values[function, *nodes]. They are exact for cubics."""
        for axis in range(1, values.ndim):
            count = values.shape[axis]
            nodes = np.arange(count, dtype=float)
            spline = make_interp_spline(nodes, values, axis=axis)
            # A uniform B-spline's coefficient at a node is f - f'' / 6 there.
            ends = np.arange(-1.0, count + 1)
            values = spline(ends) - spline(ends, 2) / 6
        return Splines(mesh.low, mesh.spacing, np.ascontiguousarray(values))

    @property
    def high(self) -> np.ndarray:
        return self.low + self.spacing * (np.array(self.coefficients.shape[1:]) - 3)

    def levelled(self) -> "Splines":
        """With two more cells at each face, in which the slope and the curvature fall to zero."""
        coefficients = np.pad(self.coefficients, [(0, 0)] + [(2, 2)] * len(self.low), mode="edge")
        return Splines(self.low - 2 * self.spacing, self.spacing, coefficients)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """[..., function] at points[..., axis]."""
        cells = (points.clip(self.low, self.high) - self.low) / self.spacing
        return self._evaluator(cells)

    @functools.cached_property
    def _evaluator(self) -> NdBSpline:
        knots = tuple(np.arange(-3.0, count + 1) for count in self.coefficients.shape[1:])
        return NdBSpline(knots, np.moveaxis(self.coefficients, 0, -1), 3)
