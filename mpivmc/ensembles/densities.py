"""Histograms on the ranks, and the densities that rank 0 makes of them."""

import functools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..results.curves import Cells, Densities, Plane, Profile, shell_volumes
from ..sampling import histograms
from ..simd import WIDTH, LaneArray, Table
from ..statistics.groups import mean_and_error
from ..systems.base import System
from ..systems.grids import RADIAL_BINS, Box, DensityGrid
from . import dipoles
from .rank_state import GROUPS, RankState
from .wells import charges_of, count_in_wells

_UP, _DOWN, _EQUAL, _OPPOSITE = range(4)


def make_room(rank: RankState, stage: str, grid: DensityGrid) -> None:
    """Also on a rank without walkers, since all ranks add up the same arrays."""
    if f"{stage}_radial" not in rank.counts:
        cells = math.prod(grid.box.bins) if grid.box else 0
        rank.counts[f"{stage}_radial"] = np.zeros((GROUPS, 4, RADIAL_BINS + 1), np.int64)
        rank.counts[f"{stage}_box"] = np.zeros(cells + 1, np.int64)  # the last is for outside
        if grid.regions:
            columns = len(grid.regions.centres) + 1
            rank.counts[f"{stage}_wells"] = np.zeros((GROUPS, columns), np.int64)
        if grid.dipole:
            rank.counts[f"{stage}_dipole"] = np.zeros(dipoles.SHAPE, np.int64)


def count_snapshots(
    rank: RankState,
    stage: str,
    grid: DensityGrid,
    snapshots: LaneArray,
    groups: np.ndarray,
    spread: int,
    families: np.ndarray | None = None,
) -> None:
    """Groups are as in `histograms.count`. In DMC, the dipole goes by families[crowd, lane]."""
    counts = (Table(rank.counts[f"{stage}_{kind}"], np.int64) for kind in ("radial", "box"))
    where = rank.sampler.system.up, _frame(grid), Table(groups, np.int64), spread
    rank.sampler.call(histograms.count, snapshots, *where, *counts)
    if grid.regions:
        count_in_wells(rank, f"{stage}_wells", grid.regions, snapshots, *where[2:])
    if grid.dipole:
        own = groups[:, None] + spread * np.arange(WIDTH) if families is None else families % GROUPS
        dipoles.add_positions(rank.counts[f"{stage}_dipole"], grid.middle, snapshots, own)


@functools.lru_cache(maxsize=2)
def _frame(grid: DensityGrid) -> histograms.Frame:
    points, bins = [np.array(grid.middle)], grid.box.bins if grid.box else ()
    if grid.box:
        points += [np.array(grid.box.lower), bins / np.subtract(grid.box.upper, grid.box.lower)]
    return histograms.Frame(grid.reach, grid.quadratic, Table(points), Table(bins, np.int64))


def densities_of(
    counts: dict[str, np.ndarray], stage: str, grid: DensityGrid, system: System
) -> Densities | None:
    """None until two groups have counts, which it takes to have an error."""
    radial = counts.get(f"{stage}_radial", np.zeros((0, 4, 1)))
    snapshots = radial[:, [_UP, _DOWN]].sum(axis=(1, 2)) / system.electrons
    if np.count_nonzero(snapshots) < 2:
        return None

    def profile(by_group: np.ndarray, edges: np.ndarray, sizes: np.ndarray) -> Profile:
        mean, error = mean_and_error(by_group, snapshots, resolution=1)  # of one count
        return Profile(edges, mean[:-1] / sizes, error[:-1] / sizes, float(mean[-1]))

    length, edges = system.units.length, grid.edges * system.units.length
    one_body = edges, shell_volumes(edges, system.dimensions)
    pairs = 2 * edges, np.diff(2 * edges)
    parts = _in_box(counts[f"{stage}_box"], snapshots.sum(), grid.box, length) if grid.box else {}
    if grid.regions:
        charges = charges_of(counts[f"{stage}_wells"], grid.regions, system.electrons)
        parts["wells"] = replace(charges, centres=charges.centres * length)
    return Densities(
        profile(radial[:, _UP] + radial[:, _DOWN], *one_body),
        profile(radial[:, _UP], *one_body),
        profile(radial[:, _DOWN], *one_body),
        profile(radial[:, _EQUAL], *pairs),
        profile(radial[:, _OPPOSITE], *pairs),
        **parts,
    )


def _in_box(counts: np.ndarray, snapshots: float, box: Box, length: float) -> dict[str, Any]:
    lower, upper = np.array([box.lower, box.upper]) * length
    edges = [np.linspace(*axis) for axis in zip(lower, upper, np.add(box.bins, 1), strict=True)]
    density = counts[:-1].reshape(box.bins) / snapshots / math.prod(at[1] - at[0] for at in edges)
    outside = float(counts[-1] / snapshots)
    if box.is_plane:
        return {"plane": Plane(edges[0], density, outside)}
    return {"cells": Cells(lower, upper, density, outside)}


def extrapolated(mixed: Densities, variational: Densities) -> Densities:
    """2 mixed - variational, whose bias is of second order in the trial function's error."""

    def profile(name: str) -> Profile:
        a, b = getattr(mixed, name), getattr(variational, name)
        error = np.hypot(2 * a.error, b.error)
        return Profile(a.edges, 2 * a.density - b.density, error, 2 * a.outside - b.outside)

    def in_box(name: str) -> Any:
        a, b = getattr(mixed, name), getattr(variational, name)
        return a and replace(
            a, density=2 * a.density - b.density, outside=2 * a.outside - b.outside
        )

    total, up, down, equal, opposite = map(profile, ("total", "up", "down", "equal", "opposite"))
    wells = None
    if (a := mixed.wells) and (b := variational.wells):
        error = np.hypot(2 * a.error, b.error)
        wells = replace(a, electrons=2 * a.electrons - b.electrons, error=error)
    return Densities(total, up, down, equal, opposite, in_box("plane"), in_box("cells"), wells)
