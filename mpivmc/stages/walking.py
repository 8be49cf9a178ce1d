"""The order to walk through a block of VMC sweeps."""

from dataclasses import dataclass

import numpy as np

from ..parallel.tally import Shapes, Tally
from ..sampling.averages import bin_up
from ..sampling.crowds import Crowds
from ..sampling.kernels import COLUMNS, ENERGY, Trail
from ..sampling.sampler import Step
from ..simd import WIDTH, LaneArray, Table
from .densities import Grid, count_snapshots
from .desk import GROUPS, Desk, add_by_group, first_groups

NOTES = 2 * COLUMNS  # a VMC walker's own sums, and its sums of squares

_SNAPSHOT_STRIDE = 16


def bin_trail(
    desk: Desk, trail: Trail, reference: float, bins: int, notes: LaneArray
) -> np.ndarray:
    sums = Table(np.empty((trail.records.shape[0], bins, COLUMNS)))
    desk.sampler.call(bin_up, trail.records, reference, sums, notes)
    return sums.data


def add_group_means(
    desk: Desk, tally: Tally, first: int, trail: Trail, reference: float, sweeps: int
) -> None:
    """Adds each walker's means over a trail, and then a 1 that counts it, to the sums `groups`."""
    notes = LaneArray(trail.records.shape[0], NOTES)
    bin_trail(desk, trail, reference, 1, notes)
    notes.data[:, COLUMNS] = sweeps
    add_by_group(tally, "groups", first, notes.data[:, : COLUMNS + 1].swapaxes(1, 2) / sweeps)


GROUP_MEANS = (GROUPS, COLUMNS + 1)


def mean_and_error(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each column of the sums `groups`."""
    groups = groups[groups[:, -1] > 0]
    weights = groups[:, -1:]
    mean = groups[:, :-1].sum(axis=0) / weights.sum()
    scatter = ((groups[:, :-1] - weights * mean) ** 2).sum(axis=0)
    return mean, np.sqrt(scatter * len(groups) / (len(groups) - 1)) / weights.sum()


@dataclass(frozen=True)
class Walk:
    ensemble: str
    parameters: np.ndarray
    step: Step
    sweeps: int
    reference: float  # energies count from here, which keeps their squares from cancelling

    def begin(self, desk: Desk) -> Crowds:
        desk.sampler.set_parameters(self.parameters)
        return desk.ensembles[self.ensemble]


@dataclass(frozen=True)
class Settle(Walk):
    """Yields the means of groups of walkers, and how far out the outermost electrons end up."""

    def shapes(self) -> Shapes:
        return {"groups": GROUP_MEANS, "outermost": ()}

    def carry_out(self, desk: Desk, tally: Tally) -> None:
        crowds = self.begin(desk)
        for batch, trail in desk.sampler.walk(crowds, self.step, self.sweeps):
            first = crowds.first + batch.start
            add_group_means(desk, tally, first, trail, self.reference, self.sweeps)
        radii = np.sqrt((crowds.positions.data**2).sum(axis=2))
        tally.add("outermost", radii.max(axis=1).ravel())


@dataclass(frozen=True)
class Measure(Walk):
    """Yields the blocking samples, and the scatter of the walkers' own energies so far."""

    width: int  # sweeps in a bin
    grid: Grid | None

    def shapes(self) -> Shapes:
        return {"bins": (self.sweeps // self.width, COLUMNS), "scatter": (2,)}

    def carry_out(self, desk: Desk, tally: Tally) -> None:
        crowds, bins = self.begin(desk), self.sweeps // self.width
        stride = min(_SNAPSHOT_STRIDE, self.sweeps) if self.grid else 0
        if self.grid:
            self.grid.make_room(desk, "vmc")
        for batch, trail in desk.sampler.walk(crowds, self.step, self.sweeps, stride):
            notes = crowds.notes.part(batch.start, batch.stop)
            tally.add("bins", bin_trail(desk, trail, self.reference, bins, notes))
            if self.grid:
                groups = first_groups(crowds.first + batch.start, batch.stop - batch.start)
                count_snapshots(desk, "vmc", self.grid, trail.snapshots, groups, spread=1)
        own = crowds.notes.data[:, ENERGY].reshape(len(crowds) * WIDTH)
        tally.add("scatter", np.column_stack([own, own * own]))
