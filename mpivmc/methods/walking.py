"""The tasks that walk through a block of VMC sweeps."""

from dataclasses import dataclass

import numpy as np

from ..ensembles.rank_state import GROUPS, RankState, add_by_group
from ..parallel.tally import Shapes, Tally
from ..sampling.averages import bin_up
from ..sampling.crowds import Crowds
from ..sampling.kernels import Trajectory
from ..simd import LaneArray, Table
from ..statistics.groups import mean_and_error
from ..systems.base import Step
from .precision import ROUNDING_SUMS, check_rounding


def bin_trajectory(
    rank: RankState, trajectory: Trajectory, reference: float, bins: int, accumulators: LaneArray
) -> np.ndarray:
    sums = Table(np.empty((trajectory.records.shape[0], bins, rank.sampler.columns)))
    rank.sampler.call(bin_up, trajectory.records, reference, sums, accumulators)
    return sums.data


def add_group_means(
    rank: RankState, tally: Tally, first: int, trajectory: Trajectory, reference: float, sweeps: int
) -> None:
    """Adds each walker's means over a trajectory, and a 1 that counts it, to the sums `groups`."""
    crowds, _, columns = trajectory.records.shape
    accumulators = LaneArray(crowds, 2 * columns)
    bin_trajectory(rank, trajectory, reference, 1, accumulators)
    accumulators.data[:, columns] = sweeps
    add_by_group(
        tally, "groups", first, accumulators.data[:, : columns + 1].swapaxes(1, 2) / sweeps
    )


def group_means_shape(rank: RankState) -> tuple[int, int]:
    return GROUPS, rank.sampler.columns + 1


def group_averages(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the error of each column of the sums `groups`."""
    return mean_and_error(groups[:, :-1], groups[:, -1])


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

    checked: bool = False  # whether mixed precision is compared with double

    def shapes(self, rank: RankState) -> Shapes:
        return {"groups": group_means_shape(rank), "outermost": (), "rounding": ROUNDING_SUMS}

    def execute(self, rank: RankState, tally: Tally) -> None:
        crowds = self.begin(rank)
        for batch, trajectory in rank.sampler.walk(crowds, self.step, self.sweeps):
            first = crowds.first + batch.start
            add_group_means(rank, tally, first, trajectory, self.reference, self.sweeps)
            if self.step.mixed and self.checked:
                check_rounding(rank, tally, crowds, batch, trajectory, every=1)
        offsets = crowds.positions.data - np.array(rank.sampler.system.middle)[:, None]
        radii = np.sqrt((offsets**2).sum(axis=2))
        tally.add("outermost", radii.max(axis=1).ravel())
