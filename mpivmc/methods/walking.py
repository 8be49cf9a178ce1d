"""The tasks that walk through a block of VMC sweeps."""

from dataclasses import dataclass

import numpy as np

from ..ensembles.densities import Grid, count_snapshots
from ..ensembles.rank_state import GROUPS, RankState, add_by_group, first_groups
from ..parallel.tally import Shapes, Tally
from ..sampling.averages import bin_up
from ..sampling.crowds import Crowds
from ..sampling.kernels import COLUMNS, ENERGY, Trajectory
from ..sampling.sampler import Step
from ..simd import WIDTH, LaneArray, Table

ACCUMULATORS = 2 * COLUMNS  # a VMC walker's own sums, and its sums of squares

_SNAPSHOT_STRIDE = 16


def bin_trajectory(
    rank: RankState, trajectory: Trajectory, reference: float, bins: int, accumulators: LaneArray
) -> np.ndarray:
    sums = Table(np.empty((trajectory.records.shape[0], bins, COLUMNS)))
    rank.sampler.call(bin_up, trajectory.records, reference, sums, accumulators)
    return sums.data


def add_group_means(
    rank: RankState, tally: Tally, first: int, trajectory: Trajectory, reference: float, sweeps: int
) -> None:
    """Adds each walker's means over a trajectory, and a 1 that counts it, to the sums `groups`."""
    accumulators = LaneArray(trajectory.records.shape[0], ACCUMULATORS)
    bin_trajectory(rank, trajectory, reference, 1, accumulators)
    accumulators.data[:, COLUMNS] = sweeps
    add_by_group(
        tally, "groups", first, accumulators.data[:, : COLUMNS + 1].swapaxes(1, 2) / sweeps
    )


GROUP_MEANS = (GROUPS, COLUMNS + 1)


def mean_and_error(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each column of the sums `groups`."""
    groups = groups[groups[:, -1] > 0]
    weights = groups[:, -1:]
    mean = groups[:, :-1].sum(axis=0) / weights.sum()
    scatter = ((groups[:, :-1] - weights * mean) ** 2).sum(axis=0)
    return mean, np.sqrt(scatter * len(groups) / (len(groups) - 1)) / weights.sum()


@dataclass(frozen=True)
class WalkTask:
    ensemble: str
    parameters: np.ndarray
    step: Step
    sweeps: int
    reference: float  # energies count from here, which keeps their squares from cancelling

    def begin(self, rank: RankState) -> Crowds:
        rank.sampler.set_parameters(self.parameters)
        return rank.ensembles[self.ensemble]


@dataclass(frozen=True)
class Settle(WalkTask):
    """Yields the means of groups of walkers, and how far out the outermost electrons end up."""

    def shapes(self) -> Shapes:
        return {"groups": GROUP_MEANS, "outermost": ()}

    def execute(self, rank: RankState, tally: Tally) -> None:
        crowds = self.begin(rank)
        for batch, trajectory in rank.sampler.walk(crowds, self.step, self.sweeps):
            first = crowds.first + batch.start
            add_group_means(rank, tally, first, trajectory, self.reference, self.sweeps)
        radii = np.sqrt((crowds.positions.data**2).sum(axis=2))
        tally.add("outermost", radii.max(axis=1).ravel())


@dataclass(frozen=True)
class Measure(WalkTask):
    """Yields the blocking samples, and the scatter of the walkers' own energies so far."""

    width: int  # sweeps in a bin
    grid: Grid | None

    def shapes(self) -> Shapes:
        return {"bins": (self.sweeps // self.width, COLUMNS), "scatter": (2,)}

    def execute(self, rank: RankState, tally: Tally) -> None:
        crowds, bins = self.begin(rank), self.sweeps // self.width
        stride = min(_SNAPSHOT_STRIDE, self.sweeps) if self.grid else 0
        if self.grid:
            self.grid.make_room(rank, "vmc")
        for batch, trajectory in rank.sampler.walk(crowds, self.step, self.sweeps, stride):
            accumulators = crowds.accumulators.part(batch.start, batch.stop)
            tally.add("bins", bin_trajectory(rank, trajectory, self.reference, bins, accumulators))
            if self.grid:
                groups = first_groups(crowds.first + batch.start, batch.stop - batch.start)
                count_snapshots(rank, "vmc", self.grid, trajectory.snapshots, groups, spread=1)
        own = crowds.accumulators.data[:, ENERGY].reshape(len(crowds) * WIDTH)
        tally.add("scatter", np.column_stack([own, own * own]))
