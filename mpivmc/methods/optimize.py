"""The optimisation: each iteration lets the walkers settle, samples derivatives, and steps."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..ensembles.rank_state import copy
from ..errors import NotFinite
from ..optimize import RULES, moments
from ..optimize.search import Reading, Search, Setting
from ..parallel.team import Team
from ..results.curves import History
from ..results.summaries import OptimizeSummary
from ..sampling.columns import ACCEPTANCE, ENERGY, KINETIC, SQUARE
from ..sampling.crowds import Walkers
from ..statistics.estimate import format_estimate
from . import tuning
from .gradients import SampleDerivatives, Survey
from .pace import longest_block, power_of_two_below, sweep_seconds
from .stage import Context, Findings, Progress
from .walking import Settle, mean_and_error
from .warm_up import MAIN, WarmUpState

_TRUSTED = "trusted"  # the walkers as they were before the last step
_FIRST_STREAM_KEY = 100
_BLOCK_SECONDS = 0.1  # for one crowd; the matrices make short blocks wasteful


@dataclass
class Iteration:
    """The iteration under way."""

    settling: int = 0  # sweeps done
    snapshots: int = 0  # of each walker
    origins: np.ndarray | None = (
        None  # the log_derivatives' rough means, once the walkers have settled
    )
    spreads: np.ndarray | None = None
    sums: dict[str, np.ndarray] = field(default_factory=dict)


@dataclass
class OptimizeState:
    search: Search | None = None
    free: np.ndarray | None = None  # the numbers of the parameters that may change
    step: float = 0.0
    energy: float = 0.0
    kinetic: float = 0.0
    iteration: Iteration = field(default_factory=Iteration)
    history: History | None = None
    seconds: float = 0.0


class OptimizeStage:
    name = "optimize"

    def __init__(self, context: Context, state: OptimizeState, warm_up: WarmUpState) -> None:
        assert context.job.optimize is not None
        self.context, self.state, self._warm_up = context, state, warm_up
        self._keys = keys = context.job.optimize
        self._curvature: moments.Curvature = "energy" if keys.method == "newton" else "linear"
        if keys.objective == "variance":
            self._curvature = "variance"

    @property
    def _iterations(self) -> int:
        return len(self.state.history.energy) if self.state.history else 0

    @property
    def _converged(self) -> bool:
        return self.state.search is not None and self.state.search.converged

    def finished(self) -> bool:
        return self._converged or self._iterations >= self._keys.iterations

    def advance(self, team: Team) -> None:
        state = self.state
        if state.search is None:
            state.search = self._begin(team)
        try:
            if state.iteration.origins is None:
                self._settle(team)
            else:
                self._sample(team, state.search)
        except NotFinite:
            if state.search.origin is None:
                raise
            self._step_back(team, state.search)

    def _begin(self, team: Team) -> Search:
        context, state, keys = self.context, self.state, self._keys
        state.step, state.energy = self._warm_up.step, self._warm_up.energy
        names = context.names
        if "beta" in names and "beta" not in keys.fixed:  # it moves by factors, so not from zero
            slot = names.index("beta")
            context.parameters[slot] = max(context.parameters[slot], 0.005 / context.system.length)
        means, spreads = self._survey(team)
        # Some terms do nothing in some systems, such as a uniform backflow of oscillator orbitals.
        alive = spreads > 1e-6 * np.maximum(np.abs(means), 1e-6)
        state.free = np.flatnonzero(alive & [not name.startswith(keys.fixed) for name in names])
        samples = max(2**14, 32 * len(state.free)) if keys.samples == "auto" else keys.samples
        radius = (0.5 if len(state.free) <= 2 else 0.1) * math.sqrt(context.system.electrons)
        return Search(samples, radius, converged=len(state.free) == 0)

    def _survey(self, team: Team) -> tuple[np.ndarray, np.ndarray]:
        """The means and spreads of the log_derivatives."""
        sums = team.assign(Survey(MAIN, self.context.parameters))
        means = sums["log_derivatives"] / self.context.walkers
        return means, np.sqrt(np.maximum(sums["squares"] / self.context.walkers - means**2, 0.0))

    def _settle(self, team: Team) -> None:
        context, state = self.context, self.state
        forgetting = tuning.sweeps_to_forget(context, state.step)
        sweeps = min(
            power_of_two_below(8 * forgetting), longest_block(context.system, context.ansatz)
        )
        step = tuning.tunable_step(context, state.step)
        sums = team.assign(Settle(MAIN, context.parameters, step, sweeps, state.energy))
        mean, _ = mean_and_error(sums["groups"])
        state.step = tuning.retuned(context, state.step, mean[ACCEPTANCE])
        state.energy, state.kinetic = state.energy + float(mean[ENERGY]), float(mean[KINETIC])
        state.iteration.settling += sweeps
        if state.iteration.settling >= 20 * forgetting:
            state.iteration.origins, state.iteration.spreads = self._survey(team)

    def _sample(self, team: Team, search: Search) -> None:
        context, state, now, free = self.context, self.state, self.state.iteration, self.state.free
        assert free is not None and now.origins is not None and now.spreads is not None
        all_snapshots = math.ceil(search.samples / context.walkers)
        all_probes = math.ceil(
            max(12 * len(free), 2 * search.samples / len(free)) / context.walkers
        )
        if self._curvature == "variance" or all_probes > all_snapshots:
            all_probes = all_snapshots
        stride = min(math.ceil(1.5 * tuning.sweeps_to_forget(context, state.step)), 64)

        evaluations = stride + 2 + 2 * len(free) * all_probes / all_snapshots
        seconds = evaluations * sweep_seconds(context.system, context.ansatz)
        # Every block has a probe, or its matrices would be reduced for little.
        snapshots = max(int(_BLOCK_SECONDS / seconds), math.ceil(all_snapshots / all_probes))
        snapshots = min(snapshots, all_snapshots - now.snapshots, max(1024 // stride, 1))
        probes = math.ceil(snapshots * all_probes / all_snapshots)

        sums = team.assign(
            SampleDerivatives(
                MAIN,
                context.parameters,
                tuning.tunable_step(context, state.step),
                snapshots * stride,
                state.energy,
                stride,
                probes,
                self._curvature,
                free,
                now.origins[free],
                nudges=2e-7 / np.maximum(now.spreads[free], 1e-9),
                steep=6 * abs(state.kinetic) if context.ansatz.backflow else math.inf,
            )
        )
        sums["groups"] = sums["groups"] * snapshots
        now.sums = {name: now.sums.get(name, 0.0) + values for name, values in sums.items()}
        now.snapshots += snapshots
        if now.snapshots == all_snapshots:
            self._conclude(team, search, free)

    def _conclude(self, team: Team, search: Search, free: np.ndarray) -> None:
        context, state, keys = self.context, self.state, self._keys
        mean, error = mean_and_error(state.iteration.sums["groups"])
        energy, variance = state.energy + mean[ENERGY], max(mean[SQUARE] - mean[ENERGY] ** 2, 0.0)
        reading = Reading(energy, error[ENERGY], variance)
        if keys.objective == "variance":
            reading = Reading(variance, error[SQUARE], variance)
        worse = search.is_worse(reading)
        self._record(energy, error[ENERGY], variance, not worse)
        if worse:
            self._step_back(team, search)
            return
        setting = Setting(
            [context.names[slot] for slot in free],
            RULES[keys.method],
            of_variance=keys.objective == "variance",
            gap=1 / context.system.relaxation_time,
            samples_are_fixed=keys.samples != "auto",
            electrons=context.system.electrons,
        )
        found = moments.derivatives(state.iteration.sums, self._curvature)
        context.parameters[free] = search.step(setting, context.parameters[free], reading, found)
        team.collective(copy, MAIN, _TRUSTED, _FIRST_STREAM_KEY + self._iterations)
        state.iteration = Iteration()

    def _step_back(self, team: Team, search: Search) -> None:
        """The walkers go back too: a bad step can leave them where they would never return from."""
        self.context.parameters[self.state.free] = search.step_back()
        team.collective(copy, _TRUSTED, MAIN, _FIRST_STREAM_KEY + self._iterations)
        self.state.iteration = Iteration()

    def _record(self, energy: float, error: float, variance: float, accepted: bool) -> None:
        samples = self.state.iteration.snapshots * self.context.walkers
        row = energy, error, variance, samples, accepted, self.context.parameters
        columns = [np.array([value]) for value in row]
        if self.state.history:
            earlier = vars(self.state.history).values()
            columns = [np.concatenate(pair) for pair in zip(earlier, columns, strict=True)]
        self.state.history = History(*columns)

    def progress(self) -> Progress:
        history, done = self.state.history, self._iterations / self._keys.iterations
        if history is None:
            return Progress(done, "iteration 1")
        shown = zip(self.context.names, history.parameters[-1], strict=True)
        values = "".join(f", {name} {value:.4g}" for name, value in shown if "_" not in name)
        energy = format_estimate(history.energy[-1], history.error[-1])
        verdict = "" if history.accepted[-1] else ", taken back"
        text = f"E = {energy}, variance {history.variance[-1]:.3g}{values}{verdict}"
        return Progress(done, f"iteration {self._iterations}: {text}")

    def report(
        self, findings: Findings, walkers: dict[str, Walkers], counts: dict[str, np.ndarray]
    ) -> None:
        keys = self._keys
        findings.fields["history"] = self.state.history
        findings.fields["optimize"] = OptimizeSummary(
            keys.method, keys.objective, self._iterations, self._converged, self.state.seconds
        )
        if self.finished() and not self._converged:
            faster = "" if keys.method in ("newton", "linear") else ", or use method newton"
            findings.warnings.append(
                f"The optimisation had not converged after {self._iterations} iterations. The "
                "energies hold for its last parameters, but may not be the lowest. Go on from "
                f"here with wavefunction.start_from, raise optimize.iterations{faster}."
            )
