"""The electrons in each well, and beyond the edge of a potential's grid."""

import functools

import numpy as np

from ..results.curves import Charges
from ..sampling import histograms
from ..simd import LaneArray, Table
from ..statistics.groups import mean_and_error
from ..systems.grids import Regions
from .rank_state import RankState


def count_in_wells(
    rank: RankState, name: str, regions: Regions, snapshots: LaneArray, groups: Table, spread: int
) -> None:
    """Adds to the rank's counts[name][group, well]. The last column is for beyond the edge."""
    counts = Table(rank.counts[name], np.int64)
    rank.sampler.call(histograms.count_wells, snapshots, _borders(regions), groups, spread, counts)


@functools.lru_cache(maxsize=2)
def _borders(regions: Regions) -> histograms.Borders:
    lower, upper = np.array(
        regions.edge or np.outer([-1e30, 1e30], np.ones_like(regions.centres[0]))
    )
    edge = Table([(upper + lower) / 2, (upper - lower) / 2])
    return histograms.Borders(Table(regions.centres), Table(regions.offsets), edge)


def charges_of(counts: np.ndarray, regions: Regions, electrons: int) -> Charges:
    """From counts[group, well], of which at least two groups have any."""
    snapshots = counts[:, :-1].sum(axis=1) / electrons
    # Among several wells, a charge is known to no better than one count.
    mean, error = mean_and_error(counts, snapshots, resolution=len(regions.centres) > 1)
    beyond = float(mean[-1]) if regions.edge else None
    return Charges(np.array(regions.centres), mean[:-1], error[:-1], beyond)
