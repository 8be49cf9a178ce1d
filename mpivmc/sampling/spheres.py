"""Means over the unit sphere: rules that are exact up to a degree, and random orientations."""

import itertools
import math

import numpy as np

from ..simd import LaneArray, Real, Vector, cos_sin, inline, splat, sqrt, uniform, vector

_GOLDEN = (1 + math.sqrt(5)) / 2


def rule(degree: int) -> np.ndarray:
    """Rows of x, y, z and a positive weight, which give the mean of any polynomial of that degree.

    Up to degree 9 they are the corners of regular solids (Mitas, Shirley and Ceperley 1991).
    """
    cube, icosahedron = _corners(1, 1, 1), _corners(0, 1, _GOLDEN)
    if degree <= 2:
        return _weighted(cube[cube.prod(axis=1) > 0], 1.0)
    if degree <= 5:
        return _weighted(_corners(0, 0, 1) if degree == 3 else icosahedron, 1.0)
    if degree <= 9:
        dodecahedron = np.concatenate([cube, _corners(0, _GOLDEN, 1 / _GOLDEN)])
        return np.concatenate([_weighted(icosahedron, 5 / 14), _weighted(dodecahedron, 9 / 14)])
    heights, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
    turns = np.exp(2j * np.pi * np.arange(degree + 1) / (degree + 1))
    rings = np.outer(np.sqrt(1 - heights**2), turns).ravel()
    heights, weights = np.repeat([heights, weights / (2 * len(turns))], len(turns), axis=1)
    return np.column_stack([rings.real, rings.imag, heights, weights])


def _corners(*corner: float) -> np.ndarray:
    """The corner with all signs, and its coordinates in each cyclic order."""
    signed = np.array(list(itertools.product(*({x, -x} for x in corner))), float)
    return np.unique(np.concatenate([np.roll(signed, k, axis=1) for k in range(3)]), axis=0)


def _weighted(points: np.ndarray, share: float) -> np.ndarray:
    directions = points / np.linalg.norm(points, axis=1, keepdims=True)
    return np.column_stack([directions, np.full(len(points), share / len(points))])


@inline
def _random_angle(stream: LaneArray) -> tuple[Real, Real]:
    return cos_sin((uniform(stream) - 0.5) * (2.0 * math.pi))


@inline
def random_pole(stream: LaneArray) -> tuple[Vector, Vector, Vector]:
    """A direction that is uniform on the sphere, and the ways south and east from there."""
    height = 2.0 * uniform(stream) - 1.0
    width = sqrt((1.0 - height) * (1.0 + height))
    cos, sin = _random_angle(stream)
    south, east = vector((height * cos, height * sin, -width)), vector((-sin, cos, splat(0.0)))
    return vector((width * cos, width * sin, height)), south, east


@inline
def random_axes(stream: LaneArray) -> tuple[Vector, Vector, Vector]:
    """The three axes after a rotation, of which all are equally likely."""
    pole, south, east = random_pole(stream)
    cos, sin = _random_angle(stream)
    return cos * south + sin * east, cos * east - sin * south, pole
