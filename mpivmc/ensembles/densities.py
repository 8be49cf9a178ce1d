"""Histograms on the ranks, and the densities that rank 0 makes of them."""

from dataclasses import dataclass

import numpy as np

from ..results.curves import Densities, Plane, Profile, shell_volumes
from ..sampling import histograms
from ..simd import LaneArray, Table
from ..systems import System
from .rank_state import GROUPS, RankState

_BINS, _PLANE_BINS = 128, 64
_UP, _DOWN, _EQUAL, _OPPOSITE = range(4)


@dataclass(frozen=True)
class Grid:
    reach: float
    quadratic: bool  # bins that widen outwards resolve both an atom's core and its tail

    @staticmethod
    def suiting(system: System, outermost: float) -> "Grid":
        return Grid(float(f"{system.reach(outermost):.2g}"), system.has_nuclei)

    @property
    def edges(self) -> np.ndarray:
        return self.reach * np.linspace(0, 1, _BINS + 1) ** (2 if self.quadratic else 1)

    def make_room(self, rank: RankState, stage: str) -> None:
        """Also on a rank without walkers, since all ranks add up the same arrays."""
        if f"{stage}_radial" not in rank.counts:
            rank.counts[f"{stage}_radial"] = np.zeros((GROUPS, 4, _BINS + 1), np.int64)
            rank.counts[f"{stage}_plane"] = np.zeros((_PLANE_BINS + 1,) * 2, np.int64)


def count_snapshots(
    rank: RankState, stage: str, grid: Grid, snapshots: LaneArray, groups: np.ndarray, spread: int
) -> None:
    system = rank.sampler.system
    axes = LaneArray(2, of=(system.dimensions,))
    axes.data[:] = np.eye(2, system.dimensions)[..., None]
    counts = (Table(rank.counts[f"{stage}_{kind}"], np.int64) for kind in ("radial", "plane"))
    where = system.up, grid.reach, grid.quadratic, axes, Table(groups, np.int64), spread
    rank.sampler.call(histograms.count, snapshots, *where, *counts)


def densities_of(
    counts: dict[str, np.ndarray], stage: str, grid: Grid, system: System
) -> Densities | None:
    """None until two groups have counts, which it takes to have an error."""
    radial = counts.get(f"{stage}_radial", np.zeros((0, 4, 1)))
    snapshots = radial[:, [_UP, _DOWN]].sum(axis=(1, 2)) / system.electrons
    radial, snapshots = radial[snapshots > 0], snapshots[snapshots > 0]
    if len(snapshots) < 2:
        return None

    def profile(by_group: np.ndarray, edges: np.ndarray, sizes: np.ndarray) -> Profile:
        mean = by_group.sum(axis=0) / snapshots.sum()
        scatter = ((by_group - snapshots[:, None] * mean) ** 2).sum(axis=0)
        # An empty bin is known to no better than one count.
        variance = np.maximum(scatter * len(snapshots) / (len(snapshots) - 1), 1.0)
        error = np.sqrt(variance) / snapshots.sum()
        return Profile(edges, mean[:-1] / sizes, error[:-1] / sizes, float(mean[-1]))

    one_body = grid.edges, shell_volumes(grid.edges, system.dimensions)
    pairs = 2 * grid.edges, np.diff(2 * grid.edges)
    return Densities(
        profile(radial[:, _UP] + radial[:, _DOWN], *one_body),
        profile(radial[:, _UP], *one_body),
        profile(radial[:, _DOWN], *one_body),
        profile(radial[:, _EQUAL], *pairs),
        profile(radial[:, _OPPOSITE], *pairs),
        _plane(counts[f"{stage}_plane"], grid, snapshots.sum()) if system.dimensions == 2 else None,
    )


def _plane(counts: np.ndarray, grid: Grid, snapshots: float) -> Plane:
    edges, inside = np.linspace(-grid.reach, grid.reach, _PLANE_BINS + 1), counts[:-1, :-1]
    density = inside / snapshots / (edges[1] - edges[0]) ** 2
    return Plane(edges, density, float((counts.sum() - inside.sum()) / snapshots))


def extrapolated(mixed: Densities, variational: Densities) -> Densities:
    """2 mixed - variational, whose bias is of second order in the trial function's error."""

    def profile(name: str) -> Profile:
        a, b = getattr(mixed, name), getattr(variational, name)
        error = np.hypot(2 * a.error, b.error)
        return Profile(a.edges, 2 * a.density - b.density, error, 2 * a.outside - b.outside)

    plane = None
    if (a := mixed.plane) and (b := variational.plane):
        plane = Plane(a.edges, 2 * a.density - b.density, 2 * a.outside - b.outside)
    total, up, down, equal, opposite = map(profile, ("total", "up", "down", "equal", "opposite"))
    return Densities(total, up, down, equal, opposite, plane)
