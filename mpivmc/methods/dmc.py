"""Fixed-node diffusion Monte Carlo, at several time steps and extrapolated to none."""

import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from ..ensembles.comb import spawn
from ..ensembles.densities import Grid, densities_of, extrapolated
from ..parallel.team import Team
from ..records import Stored
from ..results.summaries import DmcRun, DmcSummary
from ..sampling.crowds import Walkers
from ..statistics.extrapolation import Fit, extrapolate
from .pace import longest_block, power_of_two_below
from .population import STUCK_SWEEPS, Population
from .stage import Context, Findings, Progress
from .vmc import missed_target
from .warm_up import MAIN, WarmUpState

_FIRST_STREAM_KEY = 10
_FEWEST_BLOCKS = 64  # at each time step, before an error counts as met


@dataclass
class DmcState:
    populations: Annotated[list[Population], Stored("populations")] = field(
        default_factory=list
    )  # from the largest time step down
    seconds: Annotated[float, Stored("seconds")] = 0.0


class DmcStage:
    name = "dmc"

    def __init__(self, context: Context, state: DmcState, warm_up: WarmUpState) -> None:
        assert context.job.dmc is not None
        self.context, self.state, self._warm_up = context, state, warm_up
        self._keys = keys = context.job.dmc
        # When all electrons move at once, one poor move rejects them all.
        self._safe_step = context.system.diffusion_step / (2 if context.ansatz.backflow else 1)
        automatic = [float(f"{self._safe_step:.2g}") / parts for parts in (1, 2, 4)]
        self._steps = automatic if keys.time_steps == "auto" else sorted(keys.time_steps)[::-1]

    @property
    def _grid(self) -> Grid:
        return Grid.suiting(self.context.system, self._warm_up.outermost)

    def _samples(self, population: Population) -> int:
        return population.series.steps * population.sweeps * self._keys.walkers

    def _wanting(self) -> list[int]:
        """The populations that have not had all the samples that they may."""
        populations = enumerate(self.state.populations)
        return [
            k
            for k, each in populations
            if self._samples(each) < self._keys.samples or each.series.steps < 2
        ]

    def _fit(self, runs: list[DmcRun], **options: float) -> Fit:
        means, errors = [run.energy.mean for run in runs], [run.energy.error for run in runs]
        return extrapolate([run.time_step for run in runs], means, errors, **options)

    def _runs(self) -> list[DmcRun]:
        measured = [each for each in self.state.populations if each.series.steps > 1]
        return [each.summary(self._keys.walkers) for each in measured]

    def finished(self) -> bool:
        populations, target = self.state.populations, self._keys.target_error
        if len(populations) < len(self._steps):
            return False
        if not self._wanting():
            return True
        blocks = [each.series.steps for each in populations]
        # Looking only now and then saves time, and seldom catches the error in a chance dip.
        due = sum(blocks) % max(power_of_two_below(sum(blocks)) // 4, 1) == 0
        if target is None or min(blocks) < _FEWEST_BLOCKS or not due:
            return False
        met = self._fit(self._runs()).intercept.error <= target
        return met and not any(each.trace().blocking().too_short for each in populations)

    def advance(self, team: Team) -> None:
        populations = self.state.populations
        if populations and populations[-1].equilibration_blocks:
            number = len(populations) - 1
        elif len(populations) < len(self._steps):
            number = len(populations)
            populations.append(self._found(team, number))
        else:
            number = min(self._wanting(), key=self._served)
        grid = self._grid if self.context.job.sampling.densities else None
        populations[number].advance(team, self.context, number, grid)

    def _found(self, team: Team, number: int) -> Population:
        """The largest step equilibrates most cheaply, and each other starts from the one before."""
        context, walkers, step = self.context, self._keys.walkers, self._steps[number]
        source, reference, times = (MAIN, context.walkers), self._warm_up.energy, 5
        if number > 0:
            source, times = (f"dmc_{number - 1}", walkers), 1
            reference = self.state.populations[-1].reference
        team.collective(spawn, *source, f"dmc_{number}", walkers, _FIRST_STREAM_KEY + number)
        # The comb comes before the weights have spread by more than about a third.
        spread = math.sqrt(self._warm_up.variance) * step
        longest = min(longest_block(context.system, context.ansatz), 32)
        sweeps = min(power_of_two_below(0.4 / max(spread, 1e-9)), longest)
        blocks = math.ceil(times * context.system.relaxation_time / (sweeps * step))
        return Population(step, sweeps, max(blocks, 8), reference)

    def _served(self, number: int) -> tuple[bool, float]:
        """How well a population has been served, for its share of the effort.

        The two ends fix the line, and the best shares for them go as step^(-3/2). The steps
        between only check it. The shares ignore the job's samples, so that a run can be extended.
        """
        population = self.state.populations[number]
        share = population.time_step**-1.5 * (1.0 if number in (0, len(self._steps) - 1) else 0.5)
        return population.series.steps >= _FEWEST_BLOCKS, self._samples(population) / share

    def progress(self) -> Progress:
        last, runs = self.state.populations[-1], self._runs()
        if last.equilibration_blocks or len(runs) < len(self._steps):
            return Progress(
                0.0, f"equilibrating at time step {last.time_step:g}: E = {last.reference:.6g}"
            )
        energy, samples = self._fit(runs).intercept, sum(run.samples for run in runs)
        done = samples / (self._keys.samples * len(runs))
        if self._keys.target_error and energy.error > 0:
            done = max(done, (self._keys.target_error / energy.error) ** 2)
        return Progress(done, f"E = {energy} at zero time step, {samples:.3g} samples")

    def report(
        self, findings: Findings, walkers: dict[str, Walkers], counts: dict[str, np.ndarray]
    ) -> None:
        runs = self._runs()
        if len(runs) < len(self._steps):
            return
        blockings = [each.trace().blocking() for each in self.state.populations]
        fit = self._fit(runs, certainty=min(each.degrees_of_freedom for each in blockings))
        warnings = []
        for number, (run, population) in enumerate(zip(runs, self.state.populations, strict=True)):
            findings.fields["traces"][f"dmc_{number}"] = population.trace()
            warnings += [
                f"DMC at time step {run.time_step:g}: {fault}"
                for fault in self._faults(run, population)
            ]
        if fit.poor:
            warnings.append(
                f"The DMC energies do not lie on a line in the time step (chi-square "
                f"{fit.chi_square:.1f} for {fit.degrees_of_freedom} degrees of freedom), so the "
                "extrapolation may be biased. Use smaller dmc.time_steps."
            )
        findings.fields["dmc"] = DmcSummary(
            fit.intercept,
            runs,
            fit.slope,
            fit.chi_square,
            self._keys.walkers,
            not warnings,
            self.state.seconds,
        )
        densities = findings.fields["densities"]
        if mixed := densities_of(counts, "dmc", self._grid, self.context.system):
            densities["mixed"] = mixed
            if "vmc" in densities:
                densities["extrapolated"] = extrapolated(mixed, densities["vmc"])
        if len(runs) == 1:
            warnings.append(
                "With one time step, the DMC energy is not extrapolated. "
                "Give dmc.time_steps two or more."
            )
        if self.finished():
            findings.warnings += warnings + missed_target(
                "dmc", self._keys.target_error, fit.intercept
            )

    def _faults(self, run: DmcRun, population: Population) -> list[str]:
        blocking, smaller = population.trace().blocking(), "Use smaller dmc.time_steps"
        least_acceptance = 0.6 if self.context.ansatz.backflow else 0.85
        checks = {
            f"the step is too large to extrapolate from, with {run.acceptance:.0%} of the moves "
            f"accepted. {smaller}, such as {self._safe_step:.2g} and below.": (
                run.time_step > 4 * self._safe_step or run.acceptance < least_acceptance
            ),
            f"{run.limited:.1%} of the local energies had to be limited, which biases the result. "
            f"{smaller}, or a better trial function.": run.limited > 0.02,
            f"an electron was stuck for {STUCK_SWEEPS} sweeps or more, and its walker may have "
            f"taken over. {smaller}, or a better trial function.": population.stuck > 0,
            f"population control shifted the energy by {run.population_correction:.2g}, more than "
            "its correction can be trusted with. Raise dmc.walkers.": (
                abs(run.population_correction) > 3 * run.energy.error and not blocking.constant
            ),
            "the energy drifts, so it may be biased. Raise dmc.samples.": blocking.drifts,
            "the run is too short for its correlation time, so the error may be too small. Raise "
            "dmc.samples, or lower dmc.walkers.": blocking.too_short,
        }
        return [fault for fault, found in checks.items() if found]
