"""A trap's wells: its basins, parted by the ridges between them."""

import itertools
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ...records import Stored
from .mesh import Mesh
from .survey import Survey

_SHALLOWEST = 0.05  # in level spacings: a dip that overflows sooner is part of its neighbour


@dataclass(frozen=True)
class Wells:
    """Numbered by rising x, then y, then z.

    A point belongs to the well with the least |r - centre|^2 - offset. The offsets put the plane
    between two neighbours on the top of their barrier.
    """

    # [well, axis]: the middle of its low part, and so of a ring
    centres: Annotated[np.ndarray, Stored("centres")]
    offsets: Annotated[np.ndarray, Stored("offsets")]

    def holding(self, points: np.ndarray) -> np.ndarray:
        """The number of the well of each of points[..., axis]."""
        return (((points[..., None, :] - self.centres) ** 2).sum(-1) - self.offsets).argmin(-1)


def find_wells(survey: Survey, mesh: Mesh) -> Wells:
    """The wells within a mesh that resolves them."""
    width = survey.lengths.min()
    centres: list[np.ndarray] = []
    for centre in _basin_centres(survey.values_on(mesh), mesh, survey.quantum):
        if all(np.linalg.norm(centre - other) > width / 2 for other in centres):  # else concentric
            centres.append(centre)
    found = np.array(centres)
    found = found[np.lexsort(np.round((found - found[0]) / width).T[::-1])]

    offsets, joined = np.zeros(len(found)), [0]
    while len(joined) < len(found):
        pairs = itertools.product(joined, sorted(set(range(len(found))) - set(joined)))
        old, new = min(pairs, key=lambda pair: np.linalg.norm(found[pair[0]] - found[pair[1]]))
        line = np.linspace(found[old], found[new], 2001)
        top = line[np.nanargmax(survey.potential(line))]
        offsets[new] = offsets[old] + ((top - found[new]) ** 2 - (top - found[old]) ** 2).sum()
        joined.append(new)
    return Wells(found, offsets)


def _basin_centres(values: np.ndarray, mesh: Mesh, quantum: float) -> list[np.ndarray]:
    """Floods the mesh from below, and keeps the basins that hold enough before they overflow."""
    # Ranks break ties, and make a plateau drain towards the lowest point.
    distance = np.linalg.norm(mesh.points - mesh.point(values.argmin()), axis=-1)
    by_height = np.lexsort((distance.ravel(), values.ravel()))
    ranks = np.argsort(by_height).reshape(mesh.shape)
    heights = values.flat[by_height]

    drains = np.empty(ranks.size, int)
    drains[ranks] = np.min([*_neighbours(ranks)], axis=0)
    basins = _follow(drains)[ranks]

    on_face, owners = mesh.faces().flat[by_height], np.arange(ranks.size)
    for ridge, *sides in _passes(basins, ranks):
        for side in range(2):
            while owners[sides[side]] != sides[side]:
                sides[side] = owners[sides[side]]
        deeper, shallower = sorted(sides)
        if heights[ridge] - heights[shallower] < _SHALLOWEST * quantum or on_face[shallower]:
            owners[shallower] = deeper
    bottoms, labels = np.unique(_follow(owners)[basins], return_inverse=True)
    labels = labels.reshape(mesh.shape)

    # The weights vanish at a well's brim, so it matters not which side a ridge's nodes fall to.
    brims, floors = np.full(len(bottoms), np.inf), heights[bottoms][labels]
    for ridge, *sides in _passes(labels, ranks)[::-1]:
        brims[sides] = heights[ridge]
    weights = np.exp(-4 * (values - floors) / quantum)
    weights = np.maximum(weights - np.exp(-4 * (brims[labels] - floors) / quantum), 0.0)
    inside = [labels == well for well in range(len(bottoms))]
    return [np.average(mesh.points[part], 0, weights[part]) for part in inside]


def _neighbours(field: np.ndarray) -> list[np.ndarray]:
    """The field itself, and shifted by one node in every direction."""
    padded = np.pad(field, 1, mode="edge")
    shifts = itertools.product(range(3), repeat=field.ndim)
    return [padded[tuple(map(slice, shift, np.add(shift, field.shape)))] for shift in shifts]


def _follow(pointers: np.ndarray) -> np.ndarray:
    """Where each chain of pointers ends."""
    while not np.array_equal(further := pointers[pointers], pointers):
        pointers = further
    return pointers


def _passes(basins: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """[pass]: the lowest rank on the ridge between two basins, and those basins; lowest first."""
    crossings = []
    for other, other_rank in zip(_neighbours(basins), _neighbours(ranks), strict=True):
        border = basins < other
        crossings.append([np.maximum(ranks, other_rank)[border], basins[border], other[border]])
    passes = np.concatenate(crossings, axis=1).T
    passes = passes[np.argsort(passes[:, 0], kind="stable")]
    return passes[np.sort(np.unique(passes[:, 1:], axis=0, return_index=True)[1])]
