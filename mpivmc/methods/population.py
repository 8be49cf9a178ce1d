"""One DMC population at one time step: a block of weighted sweeps, and then the comb."""

import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from ..ensembles.comb import comb, whole_weights
from ..ensembles.densities import Grid, count_snapshots
from ..ensembles.rank_state import GROUPS, RankState
from ..parallel.tally import Shapes, Tally
from ..parallel.team import Team
from ..records import Stored
from ..results.curves import Trace
from ..results.summaries import DmcRun
from ..sampling import averages
from ..sampling.averages import DIFFUSED, FINAL_WEIGHT, LIMITED, MOVES, WEIGHT, WEIGHTED_ENERGY
from ..sampling.crowds import to_walkers
from ..sampling.sampler import Step
from ..simd import LaneArray
from ..statistics.estimate import Estimate
from ..statistics.series import BinnedSeries
from .stage import Context
from .walking import WalkTask

STUCK_SWEEPS = 200

_COMB_KEY = 2  # the first key of the seed sequence that places the comb
# A row of the series: the block's sums, and then its weight and energy without population control.
_FREE_WEIGHT, _FREE_ENERGY = averages.WEIGHED, averages.WEIGHED + 1


@dataclass(frozen=True)
class Diffuse(WalkTask):
    """Yields the sums of `averages.weigh`, and leaves the weights on the rank for the comb.

    A walker's accumulators are the sweeps for which each of its electrons has not moved.
    """

    effective_step: float
    limit: float
    grid: Grid | None
    group: int

    def shapes(self) -> Shapes:
        return {"weighed": (averages.WEIGHED,), "comb": (2,), "stuck": ()}

    def execute(self, rank: RankState, tally: Tally) -> None:
        crowds, sampler = self.begin(rank), rank.sampler
        if self.grid:  # straight after the comb, all walkers weigh the same
            self.grid.make_room(rank, "dmc")
            groups = np.full(len(crowds), self.group)
            snapshots = crowds.positions.reshaped(len(crowds), 1, sampler.system.electrons)
            count_snapshots(rank, "dmc", self.grid, snapshots, groups, spread=0)
        before, sums = (
            crowds.positions.data[:, :, 0].copy(),
            LaneArray(len(crowds), averages.WEIGHED),
        )
        for batch, trajectory in sampler.walk(crowds, self.step, self.sweeps):
            weighing = self.reference, self.limit, self.effective_step
            sampler.call(
                averages.weigh, trajectory.records, *weighing, sums.part(batch.start, batch.stop)
            )
        ages = crowds.accumulators.data
        ages[:] = (ages + self.sweeps) * (crowds.positions.data[:, :, 0] == before)
        by_walker = to_walkers(sums.data)
        rank.weights = whole_weights(by_walker[:, FINAL_WEIGHT])
        tally.add("weighed", by_walker)
        tally.add(
            "comb", np.array([divmod(int(rank.weights.sum()), 2**30)])
        )  # too long for a float
        tally.add("stuck", np.array([np.count_nonzero(ages >= STUCK_SWEEPS)]))


@dataclass
class Population:
    time_step: Annotated[float, Stored("time_step")]
    sweeps: Annotated[int, Stored("sweeps")]  # in a block
    equilibration_blocks: Annotated[
        int, Stored("equilibration_blocks")
    ]  # blocks of equilibration still to come
    reference: Annotated[
        float, Stored("reference")
    ]  # the energy that leaves a weight as it is; frozen after equilibration
    diffusion: Annotated[float, Stored("diffusion")] = (
        1.0  # the share of the proposed diffusion that is accepted; likewise
    )
    blocks: Annotated[int, Stored("blocks")] = 0
    stuck: Annotated[int, Stored("stuck")] = 0  # blocks that ended with a stuck electron
    growth: Annotated[np.ndarray, Stored("growth")] = field(
        default_factory=lambda: np.zeros(0)
    )  # energies of the last blocks
    series: Annotated[BinnedSeries, Stored("series")] = field(
        default_factory=lambda: BinnedSeries.empty(_FREE_ENERGY + 1)
    )

    def advance(self, team: Team, context: Context, number: int, grid: Grid | None) -> None:
        assert context.job.dmc is not None
        name, walkers, system = f"dmc_{number}", context.job.dmc.walkers, context.system
        span = self.sweeps * self.time_step
        # Blocks that are close in time share a group, so that the groups are independent.
        group = int(self.series.steps * span / (2 * system.relaxation_time)) % GROUPS
        sums = team.assign(
            Diffuse(
                name,
                context.parameters,
                Step("dmc", self.time_step),
                self.sweeps,
                self.reference,
                effective_step=self.time_step * self.diffusion,
                limit=0.2 * math.sqrt(system.electrons / self.time_step),  # Zen and others (2016)
                grid=None if self.equilibration_blocks else grid,
                group=group,
            )
        )
        seeds = np.random.SeedSequence(context.seed, spawn_key=(_COMB_KEY, number, self.blocks))
        total = (int(sums["comb"][0]) << 30) + int(sums["comb"][1])
        team.collective(comb, name, total, walkers, int(seeds.generate_state(1)[0]) / 2**32)
        self.blocks, self.stuck = self.blocks + 1, self.stuck + bool(sums["stuck"])
        self._take_in(sums["weighed"] / walkers, math.ceil(system.relaxation_time / span))

    def _take_in(self, means: np.ndarray, memory: int) -> None:
        """The comb resets the total weight, which favours times when the energy was high.

        Putting back what it took from the last `memory` blocks removes that bias (Umrigar,
        Nightingale and Runge 1993).
        """
        span = self.sweeps * self.time_step * self.diffusion
        taken = math.exp(min(max(-span * (self.growth - self.reference).sum(), -30.0), 30.0))
        growth = self.reference - math.log(max(means[FINAL_WEIGHT], 1e-30)) / span
        self.growth = np.append(self.growth, growth)[-memory:]
        if self.equilibration_blocks:
            self.equilibration_blocks -= 1
            share = max(1 / self.blocks, 0.2)
            self.reference += share * float(means[WEIGHTED_ENERGY] / max(means[WEIGHT], 1e-30))
            self.diffusion += share * (
                max(float(means[DIFFUSED]) / self.sweeps, 1e-3) - self.diffusion
            )
        else:
            self.series.extend([[*means, *(taken * means[[WEIGHT, WEIGHTED_ENERGY]])]])

    def trace(self) -> Trace:
        weight, energy = self.series.sums[:, _FREE_WEIGHT], self.series.sums[:, _FREE_ENERGY]
        shifts = np.divide(energy, weight, out=np.zeros_like(energy), where=weight > 0)
        return Trace(self.reference + shifts, weight, self.series.width * self.sweeps)

    def summary(self, walkers: int) -> DmcRun:
        blocking, totals = self.trace().blocking(), self.series.sums.sum(axis=0)
        sweeps = self.series.steps * self.sweeps
        controlled = self.reference + totals[WEIGHTED_ENERGY] / totals[WEIGHT]
        autocorrelation = blocking.autocorrelation * self.series.width * self.sweeps
        return DmcRun(
            self.time_step,
            Estimate(blocking.mean, blocking.error, autocorrelation),
            samples=sweeps * walkers,
            acceptance=float(totals[MOVES] / sweeps),
            effective_time_step=self.time_step * self.diffusion,
            population_correction=float(blocking.mean - controlled),
            limited=float(totals[LIMITED] / sweeps),
        )
