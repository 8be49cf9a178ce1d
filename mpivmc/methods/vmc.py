"""Variational Monte Carlo: measures the trial function, at frozen parameters and step."""

import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from ..ensembles.densities import Grid, densities_of
from ..ensembles.rank_state import copy
from ..parallel.team import Team
from ..records import Stored
from ..results.curves import Trace
from ..results.summaries import VmcSummary
from ..sampling.averages import SQUARE
from ..sampling.crowds import Walkers
from ..sampling.kernels import (
    ACCEPTANCE,
    COLUMNS,
    ENERGY,
    EXTERNAL,
    KINETIC,
    PAIR_DISTANCE,
    REPULSION,
)
from ..sampling.sampler import Step
from ..statistics.blocking import Blocking, block
from ..statistics.estimate import Estimate, format_estimate
from ..statistics.series import BinnedSeries
from ..statistics.walkers import diagnose, estimate_from_walkers
from .pace import longest_block, power_of_two_below
from .stage import Context, Findings, Progress
from .walking import Measure
from .warm_up import MAIN, WarmUpState

_ENSEMBLE, _STREAM_KEY = "vmc", 1
_SHORTEST_BLOCK = 16


@dataclass
class VmcState:
    series: Annotated[BinnedSeries, Stored("series")] = field(
        default_factory=lambda: BinnedSeries.empty(COLUMNS)
    )
    scatter_error: Annotated[float, Stored("scatter_error")] = (
        0.0  # of the energy, from the walkers' own means
    )
    seconds: Annotated[float, Stored("seconds")] = 0.0


class VmcStage:
    name = "vmc"

    def __init__(self, context: Context, state: VmcState, warm_up: WarmUpState) -> None:
        assert context.job.vmc is not None
        self.context, self.state, self._warm_up = context, state, warm_up
        self._keys = context.job.vmc

    @property
    def _samples(self) -> int:
        return self.state.series.steps * self.context.walkers

    @property
    def _step(self) -> Step:
        sampling = self.context.job.sampling
        size = self._warm_up.step if sampling.step == "auto" else sampling.step
        return Step(sampling.method, size, sampling.graded)

    @property
    def _grid(self) -> Grid:
        return Grid.suiting(self.context.system, self._warm_up.outermost)

    def finished(self) -> bool:
        if self._samples >= self._keys.samples:
            return True
        target = self._keys.target_error
        if target is None or self._samples == 0 or self.state.scatter_error > target:
            return False
        # Both errors must be down: stopping when a noisy one dips would bias it low.
        blocking = self._block(self._energies())
        return blocking.error <= target and not blocking.too_short

    def advance(self, team: Team) -> None:
        context, series = self.context, self.state.series
        if series.steps == 0:
            team.collective(copy, MAIN, _ENSEMBLE, _STREAM_KEY)
        # Blocks grow with the run but ignore where it will end, so an extended run has the same.
        sweeps = max(power_of_two_below(series.steps) // 8, _SHORTEST_BLOCK)
        sweeps = min(sweeps, longest_block(context.system, context.ansatz))
        width, grid = (
            min(series.width, sweeps),
            self._grid if context.job.sampling.densities else None,
        )
        reference = self._warm_up.energy
        sums = team.assign(
            Measure(_ENSEMBLE, context.parameters, self._step, sweeps, reference, width, grid)
        )
        series.extend(sums["bins"] / context.walkers, width)
        mean, square = sums["scatter"] / context.walkers
        variance = max(square - mean**2, 0.0) / (context.walkers - 1)
        self.state.scatter_error = math.sqrt(variance) / series.steps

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
        findings.fields["vmc"] = VmcSummary(
            energy,
            variance=estimate(SQUARE),
            kinetic=estimate(KINETIC),
            external=estimate(EXTERNAL),
            repulsion=estimate(REPULSION),
            pair_distance=estimate(PAIR_DISTANCE),
            acceptance=float(own[:, ACCEPTANCE].mean()),
            autocorrelation=energy.autocorrelation,
            time_step=self._step.size,
            samples=self._samples,
            reliable=not warnings and self._warm_up.settled,
            seconds=self.state.seconds,
        )
        findings.fields["traces"]["vmc"] = Trace(self._energies(), series.counts, series.width)
        if densities := densities_of(counts, "vmc", self._grid, self.context.system):
            findings.fields["densities"]["vmc"] = densities
        if self.finished():
            findings.warnings += warnings + missed_target("vmc", self._keys.target_error, energy)


def missed_target(stage: str, target: float | None, energy: Estimate) -> list[str]:
    if target is None or energy.error <= target:
        return []
    return [
        f"The {stage.upper()} error is {energy.error:.2g}, above the target of {target:.2g}, "
        f"because the samples ran out. Raise {stage}.samples and run again."
    ]
