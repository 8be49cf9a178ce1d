"""Tunes the step, and walks until the walkers have forgotten where they started."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated

import numpy as np

from ..ensembles.rank_state import populate
from ..parallel.team import Team
from ..records import Stored
from ..results.summaries import RoundingSummary
from ..sampling.columns import (
    ACCEPTANCE,
    ENERGY,
    FIRST_TERM,
    KINETIC,
    PAIR_DISTANCE,
    SQUARE,
    column_count,
)
from ..sampling.crowds import Walkers
from ..statistics.estimate import ROUNDING
from ..systems.grids import DensityGrid
from . import tuning
from .pace import longest_block, power_of_two_below
from .precision import Rounding, at_first, passes
from .stage import Context, Findings, Progress
from .walking import Settle, group_averages

if TYPE_CHECKING:
    from ..job.sections import Dmc, Vmc

MAIN = "main"  # the ensemble that warms up and optimises, and from which the others start

_TUNING_ROUNDS, _TUNING_SWEEPS = 12, 4
_MOST_WINDOWS = 8
_WATCHED = [ENERGY, FIRST_TERM, PAIR_DISTANCE]


@dataclass
class WarmUpState:
    """After tuning come windows that double in length, until two in a row agree."""

    step: Annotated[float, Stored("step_size")] = 0.0
    rounds: Annotated[int, Stored("tuning_rounds")] = 0
    windows: Annotated[int, Stored("windows")] = 0
    sweeps: Annotated[int, Stored("sweeps")] = 0  # of the present window
    present: Annotated[np.ndarray, Stored("present")] = field(default_factory=lambda: np.zeros(1))
    previous: Annotated[np.ndarray, Stored("previous")] = field(default_factory=lambda: np.zeros(1))
    settled: Annotated[bool, Stored("settled")] = False
    # What later stages need to know of the trial function.
    energy: Annotated[float, Stored("energy")] = 0.0
    variance: Annotated[float, Stored("variance")] = 0.0
    kinetic: Annotated[float, Stored("kinetic")] = 0.0
    outermost: Annotated[float, Stored("outermost")] = 0.0  # electron's mean radius
    rounding: Annotated[Rounding | None, Stored("rounding")] = None
    seconds: Annotated[float, Stored("seconds")] = 0.0

    def allows_mixed(self, context: Context, keys: "Vmc | Dmc | None" = None) -> bool:
        """For a stage with these keys, which may ask for a smaller error than is usual."""
        rounding = self.rounding
        return rounding is not None and passes(context, rounding, self.variance, self.kinetic, keys)

    def density_grid(self, context: Context) -> DensityGrid:
        """VMC and DMC share it, so that their densities can be extrapolated."""
        return context.system.density_grid(self.outermost)

    def summarise(self, rounding: Rounding | None) -> RoundingSummary | None:
        """A later stage's check, for the trial function that was warmed up."""
        return None if rounding is None else rounding.summary(self.variance, self.kinetic)


class WarmUpStage:
    name = "warm-up"

    def __init__(self, context: Context, state: WarmUpState, first: bool, last: bool) -> None:
        self.context, self.state, self._first, self._last = context, state, first, last

    def finished(self) -> bool:
        # A poor starting point need not be sampled perfectly to show the way down.
        return self.state.settled or self.state.windows >= (_MOST_WINDOWS if self._last else 3)

    def advance(self, team: Team) -> None:
        context, state = self.context, self.state
        if state.rounds == 0:
            state.step, state.rounding = tuning.first_size(context), at_first(context)
            if self._first:
                # A VMC walker keeps its own sum of each column, and its sum of squares.
                team.collective(populate, MAIN, context.walkers, 2 * column_count(context.system))
        is_tuning = state.rounds < _TUNING_ROUNDS
        sweeps = _TUNING_SWEEPS if is_tuning else self._window()
        sweeps = min(sweeps, longest_block(context.system, context.ansatz))
        step = tuning.tunable_step(context, state.step, mixed=state.rounding is not None)
        sums = team.assign(
            Settle(MAIN, context.parameters, step, sweeps, state.energy, not is_tuning)
        )
        state.outermost = float(sums["outermost"]) / context.walkers
        if is_tuning:
            state.rounds += 1
            self._take_in(sums["groups"])
            return
        if state.rounding:
            state.rounding.add(sums["rounding"])
        state.present, state.sweeps = state.present + sums["groups"], state.sweeps + sweeps
        if state.sweeps >= self._window():
            self._close_window()

    def _window(self) -> int:
        forgetting = tuning.sweeps_to_forget(self.context, self.state.step)
        return power_of_two_below(32 * forgetting) << max(self.state.windows - 1, 0)

    def _close_window(self) -> None:
        state = self.state
        means = state.present / np.maximum(state.present[:, -1:], 1)
        means[:, ENERGY] += state.energy
        if state.windows > 0:
            change, error = group_averages(
                np.column_stack([(means - state.previous)[:, :-1], means[:, -1]])
            )
            allowed = 3 * error + ROUNDING * np.abs(means[0, :-1])
            state.settled = bool((np.abs(change) <= allowed)[_WATCHED].all())
        self._take_in(state.present)
        state.previous, state.present = means, np.zeros(1)
        state.windows, state.sweeps = state.windows + 1, 0
        if self.finished() and state.rounding and not state.allows_mixed(self.context):
            state.rounding, state.settled, state.windows = None, False, 1  # settle again, in double

    def _take_in(self, groups: np.ndarray) -> None:
        state, (mean, _) = self.state, group_averages(groups)
        state.step = tuning.retuned(self.context, state.step, mean[ACCEPTANCE])
        state.variance = max(float(mean[SQUARE] - mean[ENERGY] ** 2), 0.0)
        state.energy += float(mean[ENERGY])
        state.kinetic = float(mean[KINETIC])

    def progress(self) -> Progress:
        state = self.state
        done = 0.4 * state.rounds / _TUNING_ROUNDS + 0.6 * (1 - 0.5**state.windows)
        return Progress(done, f"E = {state.energy:.4g}, step {state.step:.3g}")

    def report(
        self, findings: Findings, walkers: dict[str, Walkers], counts: dict[str, np.ndarray]
    ) -> None:
        if self._last and self.finished() and not self.state.settled:
            findings.warnings.append(
                "The walkers were still drifting when the warm-up ended, so the energy may be "
                "biased. The trial function may not hold the electrons: raise alpha or beta, or "
                "optimise them."
            )
