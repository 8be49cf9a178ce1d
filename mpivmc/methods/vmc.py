"""Variational Monte Carlo: measures the trial function, at frozen parameters and step.

Independent walkers sample |Psi|^2, so the energy is the mean of the local energy,

    E = <Psi|H|Psi> / <Psi|Psi> = mean of E_L(R),    E_L = (H Psi) / Psi

and with E_w the mean along walker w, of W in all,

    error^2 = sum of (E_w - E)^2 / (W (W - 1))

Blocking the walkers' average in time checks that error, and replaces it if the walkers are few.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from ..ensembles.densities import count_snapshots, densities_of, make_room
from ..ensembles.rank_state import RankState, copy, first_groups
from ..parallel.tally import Shapes, Tally
from ..parallel.team import Team
from ..records import Stored
from ..results.curves import Trace
from ..results.summaries import VmcSummary
from ..sampling.columns import (
    ACCEPTANCE,
    ENERGY,
    KINETIC,
    PAIR_DISTANCE,
    SQUARE,
    column_count,
    term_columns,
)
from ..sampling.crowds import Walkers
from ..simd import WIDTH
from ..statistics.blocking import Blocking, block
from ..statistics.estimate import Estimate, format_estimate
from ..statistics.series import BinnedSeries
from ..statistics.walkers import better_error, diagnose, estimate_from_walkers
from ..systems.base import Step
from ..systems.grids import DensityGrid
from .measuring import missed_target, offering_another_attempt, stream_key
from .pace import longest_block, power_of_two_below
from .precision import (
    ROUNDING_SUMS,
    SPARSELY,
    Rounding,
    check_rounding,
    precision_of,
    rounding_warnings,
    with_rounding,
)
from .stage import Context, Findings, Progress
from .stretches import Stretches
from .walking import WalkTask, bin_trajectory
from .warm_up import MAIN, WarmUpState

_ENSEMBLE, _STREAM_KEY = "vmc", 1
_SHORTEST_BLOCK = 16
_SNAPSHOT_STRIDE = 16


@dataclass(frozen=True)
class Measure(WalkTask):
    """Yields the blocking samples, and the scatter of the walkers' own energies so far."""

    width: int  # sweeps in a bin
    grid: DensityGrid | None

    def shapes(self, rank: RankState) -> Shapes:
        bins = self.sweeps // self.width, rank.sampler.columns
        return {"bins": bins, "scatter": (2,), "rounding": ROUNDING_SUMS}

    def execute(self, rank: RankState, tally: Tally) -> None:
        crowds, bins = self.begin(rank), self.sweeps // self.width
        stride = min(_SNAPSHOT_STRIDE, self.sweeps) if self.grid else 0
        if self.grid:
            make_room(rank, "vmc", self.grid)
        for batch, trajectory in rank.sampler.walk(crowds, self.step, self.sweeps, stride):
            accumulators = crowds.accumulators.part(batch.start, batch.stop)
            tally.add("bins", bin_trajectory(rank, trajectory, self.reference, bins, accumulators))
            if self.step.mixed:
                check_rounding(rank, tally, crowds, batch, trajectory, SPARSELY)
            if self.grid:
                groups = first_groups(crowds.first + batch.start, batch.stop - batch.start)
                count_snapshots(rank, "vmc", self.grid, trajectory.snapshots, groups, spread=1)
        own = crowds.accumulators.data[:, ENERGY].reshape(len(crowds) * WIDTH)
        tally.add("scatter", np.column_stack([own, own * own]))


@dataclass
class VmcState:
    series: Annotated[BinnedSeries, Stored("series")] = field(
        default_factory=lambda: BinnedSeries.empty(0)
    )
    # Of the energy, from the walkers' own means.
    scatter_error: Annotated[float, Stored("scatter_error")] = 0.0
    rounding: Annotated[Rounding | None, Stored("rounding")] = None
    seconds: Annotated[float, Stored("seconds")] = 0.0


class VmcStage:
    name = "vmc"

    def __init__(self, context: Context, state: VmcState, warm_up: WarmUpState) -> None:
        assert context.job.vmc is not None
        self.context, self.state, self._warm_up = context, state, warm_up
        self._keys = context.job.vmc
        self._stretches = Stretches(self._take_in)

    @property
    def _samples(self) -> int:
        return self.state.series.steps * self.context.walkers

    @property
    def _step(self) -> Step:
        sampling = self.context.job.sampling
        size = self._warm_up.step if sampling.step == "auto" else sampling.step / self._step_unit
        return Step(sampling.method, size, sampling.graded, self.state.rounding is not None)

    @property
    def _step_unit(self) -> float:
        """The kernels' unit of a step, in the job's."""
        is_length = self.context.job.sampling.method == "metropolis"
        return self.context.system.units.length if is_length else 1.0

    def finished(self) -> bool:
        if self._samples >= self._keys.samples:
            return True
        target = self._keys.target_error
        if target is None or self._samples == 0 or self.state.scatter_error > target:
            return False
        # The scatter must be down in any case: a blocked error is noisy, and may dip by chance.
        blocking = self._block(self._energies())
        error = better_error(blocking, self.state.scatter_error, self.context.walkers)
        return error <= target and not blocking.too_short

    def advance(self, team: Team) -> None:
        keys = self._keys
        if self.state.series.steps == 0:
            self.state.series = BinnedSeries.empty(column_count(self.context.system))
            if self._warm_up.allows_mixed(self.context, keys):
                self.state.rounding = Rounding()
            team.collective(copy, MAIN, _ENSEMBLE, stream_key(_STREAM_KEY, keys.attempt))
        with offering_another_attempt(self.name, keys.attempt):
            self._stretches.run(team, self._coming_blocks(), keys.target_error is not None)

    def _coming_blocks(self) -> Iterator[Measure]:
        """The next block, and those after it that will very likely be needed."""
        context, series, step = self.context, self.state.series, self._step
        grid = self._warm_up.density_grid(context) if context.job.sampling.densities else None
        longest, reference = longest_block(context.system, context.ansatz), self._warm_up.energy
        done, end = series.steps, self._keys.samples / context.walkers
        if target := self._keys.target_error:  # half way to where the error should reach it
            end = min(end, done * (1 + (self.state.scatter_error / target) ** 2) / 2)
        while done == series.steps or done < end:
            # Blocks grow with the run but ignore where it ends, so an extended run has the same.
            sweeps = min(max(power_of_two_below(done) // 8, _SHORTEST_BLOCK), longest)
            width = min(series.width_after(done), sweeps)
            yield Measure(_ENSEMBLE, context.parameters, step, sweeps, reference, width, grid)
            done += sweeps

    def _take_in(self, measured: Measure, sums: dict[str, np.ndarray]) -> bool:
        """Adds a block's sums to the series, and returns whether that finishes the stage."""
        series, walkers = self.state.series, self.context.walkers
        series.extend(sums["bins"] / walkers, measured.width)
        if self.state.rounding:
            self.state.rounding.add(sums["rounding"])
        mean, square = sums["scatter"] / walkers
        variance = max(square - mean**2, 0.0) / (walkers - 1)
        self.state.scatter_error = math.sqrt(variance) / series.steps
        return self.finished()

    def _energies(self) -> np.ndarray:
        return self._warm_up.energy + self.state.series.means[:, ENERGY]

    def _block(self, values: np.ndarray) -> Blocking:
        return block(values, self.state.series.counts)

    def progress(self) -> Progress:
        series, error = self.state.series, self.state.scatter_error
        energy = self._warm_up.energy + series.sums[:, ENERGY].sum() / series.steps
        done = self._samples / self._keys.samples
        if self._keys.target_error and error > 0:
            done = max(done, (self._keys.target_error / error) ** 2)
        return Progress(done, f"E = {format_estimate(energy, error)}, {self._samples:.3g} samples")

    def report(
        self, findings: Findings, walkers: dict[str, Walkers], counts: dict[str, np.ndarray]
    ) -> None:
        series = self.state.series
        if series.steps == 0:
            return
        own, squares = np.split(walkers[_ENSEMBLE].accumulators / series.steps, 2, axis=1)
        shift, spreads = own[:, ENERGY].mean(), squares.mean(axis=0) - own.mean(axis=0) ** 2

        def estimate(column: int) -> Estimate:
            values = [means[:, column] for means in (series.means, own)]
            if column == ENERGY:
                values = [self._warm_up.energy + each for each in values]
            if column == SQUARE:  # taken about the mean, rather than the reference
                values = [
                    m[:, SQUARE] - 2 * shift * m[:, ENERGY] + shift**2 for m in (series.means, own)
                ]
            scatter = values[1].std(ddof=1) / math.sqrt(len(own))
            blocking = self._block(values[0])
            return estimate_from_walkers(
                blocking, scatter, len(own), spreads[column], self._samples
            )

        energy, blocking = estimate(ENERGY), self._block(self._energies())
        own_energies = self._warm_up.energy + own[:, ENERGY]
        warnings = diagnose(blocking, own_energies, own[:, ACCEPTANCE], series.steps)
        rounding = self._warm_up.summarise(self.state.rounding)
        warnings += rounding_warnings(self.name, rounding, energy.error)
        terms = {
            name: with_rounding(estimate(k), self.state.rounding)
            for name, k in term_columns(self.context.system).items()
        }
        findings.fields["vmc"] = VmcSummary(
            energy,
            variance=estimate(SQUARE),
            kinetic=estimate(KINETIC),
            external=terms.pop("external"),
            repulsion=terms.pop("repulsion"),
            pair_distance=estimate(PAIR_DISTANCE) * self.context.system.units.length,
            acceptance=float(own[:, ACCEPTANCE].mean()),
            autocorrelation=energy.autocorrelation,
            time_step=self._step.size * self._step_unit,
            samples=self._samples,
            reliable=not warnings and self._warm_up.settled,
            seconds=self.state.seconds,
            precision=precision_of(self.state.rounding),
            rounding=rounding,
            other_terms=terms or None,
            angular_momentum=self.context.system.magnetic.angular_momentum(terms),
        )
        findings.fields["traces"]["vmc"] = Trace(self._energies(), series.counts, series.width)
        grid = self._warm_up.density_grid(self.context)
        if densities := densities_of(counts, "vmc", grid, self.context.system):
            findings.fields["densities"]["vmc"] = densities
        if self.finished():
            findings.warnings += warnings + missed_target("vmc", self._keys.target_error, energy)
