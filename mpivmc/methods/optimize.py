"""The optimisation: the parameters p of the lowest energy, or of the lowest variance.

With the log-derivatives O_k = d ln|Psi| / d p_k and the local energy E_L, in averages over |Psi|^2,

    gradient   g_k  = 2 <(O_k - <O_k>) (E_L - <E_L>)>
    overlap    S_jk = <O_j O_k> - <O_j> <O_k>
    Hessian    H_jk = <grad O_j . grad O_k>         exact at an eigenstate
    step       s    = -H^-1 g                        for `newton`, within a trust region

An iteration puts one set of parameters on trial. The walkers settle to it, and are sampled. If the
objective has risen, the step that led there is taken back. If not, the parameters become the job's,
and the next step follows, until what is left to gain is below the tolerance. What a sample
costs in evaluations does not grow with the parameters. `mpivmc.optimize` has the mathematics.
"""

import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from ..ensembles.rank_state import clone, collect_counts
from ..errors import InputError, NotFinite
from ..optimize.moments import derivatives
from ..optimize.search import FIRST_CAUTION, Measurement, Problem, Search
from ..optimize.steps import METHODS
from ..parallel.team import Team
from ..records import Stored
from ..results.curves import History
from ..results.summaries import OptimizeSummary
from ..sampling.columns import ACCEPTANCE, ENERGY, KINETIC, SQUARE
from ..sampling.crowds import Walkers
from ..statistics.estimate import format_estimate
from ..systems.base import Step
from ..wavefunction.blocks import by_parameter
from . import tuning
from .gradients import PRODUCTS, Probing, SampleDerivatives, SecondDifference, Survey
from .pace import longest_block, sweep_seconds
from .stage import Context, Findings, Progress
from .walking import Settle, group_averages
from .warm_up import MAIN, WarmUpState

# The walkers of the last parameters that passed their trial. Each iteration starts from these: a
# bad step can leave walkers where they would never return from, and later stages move them too.
_TRUSTED = "trusted"
_BLOCK_SECONDS = 0.04  # for one crowd
_BLOCK_NUMBERS = 2**19  # the log-derivatives of one walker in a block, which bounds the memory
MOST_PARAMETERS = 6000  # with amplitudes and rotations. Their matrices take 56 P^2 bytes


@dataclass
class Iteration:
    """The iteration under way."""

    settling: Annotated[int, Stored("settling")] = 0  # sweeps done
    snapshots: Annotated[int, Stored("snapshots")] = 0  # of each walker
    scales: Annotated[np.ndarray | None, Stored("scales")] = None  # once the walkers have settled
    sums: Annotated[dict[str, np.ndarray], Stored("sums")] = field(default_factory=dict)


@dataclass
class OptimizeState:
    search: Annotated[Search | None, Stored("search")] = None
    free: Annotated[np.ndarray | None, Stored("free")] = None  # the parameters that may change
    step: Annotated[float, Stored("step_size")] = 0.0  # the sampler's
    energy: Annotated[float, Stored("energy")] = 0.0
    kinetic: Annotated[float, Stored("kinetic")] = 0.0
    iteration: Annotated[Iteration, Stored("iteration")] = field(default_factory=Iteration)
    history: Annotated[History | None, Stored("history")] = None
    seconds: Annotated[float, Stored("seconds")] = 0.0


class OptimizeStage:
    name = "optimize"

    def __init__(
        self,
        context: Context,
        state: OptimizeState,
        warm_up: WarmUpState,
        counts: dict[str, np.ndarray],
    ) -> None:
        """`counts` is where checkpoints put what they collect from the ranks."""
        assert context.job.optimize is not None
        self.context, self.state, self._warm_up, self._counts = context, state, warm_up, counts
        self._keys, self._blocks = context.job.optimize, by_parameter(context.blocks)
        self._unfixed = np.flatnonzero([b.name not in self._keys.fixed for b in self._blocks])
        self._positive = np.array([block.positive for block in self._blocks], bool)
        self._moves_nodes = np.array([block.moves_nodes for block in self._blocks], bool)
        self._check_size()

    def _check_size(self) -> None:
        names = [self._blocks[slot].name for slot in self._unfixed]
        amplitudes, rotations = names.count("determinants"), names.count("orbitals")
        if len(names) > MOST_PARAMETERS and amplitudes + rotations:
            raise InputError(
                f"optimize: there are {len(names):,} parameters, with {amplitudes:,} amplitudes "
                f"and {rotations:,} rotations, and the limit is {MOST_PARAMETERS:,}. They would "
                f"need {56 * len(names) ** 2 / 1e9:.1f} GB on each rank. Raise "
                "wavefunction.determinant_cutoff, take a smaller basis, or list determinants or "
                "orbitals in optimize.fixed."
            )

    @property
    def _iterations(self) -> int:
        return len(self.state.history.energy) if self.state.history else 0

    @property
    def _converged(self) -> bool:
        return self.state.search is not None and self.state.search.converged

    @property
    def _step(self) -> Step:
        """The walkers may move in mixed precision. What is sampled where they stand is double."""
        return tuning.tunable_step(
            self.context, self.state.step, self._warm_up.rounding is not None
        )

    def finished(self) -> bool:
        return self._converged or self._iterations >= self._keys.iterations

    def advance(self, team: Team) -> None:
        state = self.state
        search = state.search = state.search or self._begin()
        try:
            if state.iteration.scales is None:
                self._settle(team, search)
            else:
                self._sample(team, search)
        except NotFinite:
            if search.last is None:
                raise
            self._step_back(team, search)

    def _begin(self) -> Search:
        context, state, free = self.context, self.state, self._unfixed
        state.step, state.energy = self._warm_up.step, self._warm_up.energy
        trial, positive = context.parameters.copy(), free[self._positive[free]]
        # They move by factors, and so not from zero.
        trial[positive] = np.maximum(trial[positive], min(0.005 / context.system.length, 0.05))
        has_expansions = len(positive) < len(free)
        return Search(
            trial,
            self._fewest_samples,
            radius=(0.1 if has_expansions else 0.5) * math.sqrt(context.system.electrons),
            caution=FIRST_CAUTION if has_expansions else 1.0,
        )

    def _settle(self, team: Team, search: Search) -> None:
        """For longer as the iterations grow precise enough to show a stale density."""
        context, state = self.context, self.state
        if self._iterations and not state.iteration.settling:
            team.collective(clone, _TRUSTED, MAIN)
        times = min(max(self._plan(search)[0] / 8, 4), 32)
        needed = math.ceil(times * tuning.sweeps_to_forget(context, state.step))
        sweeps = min(needed, longest_block(context.system, context.ansatz))
        sums = team.assign(Settle(MAIN, search.trial, self._step, sweeps, state.energy))
        mean, _ = group_averages(sums["groups"])
        state.step = tuning.retuned(context, state.step, mean[ACCEPTANCE])
        state.energy, state.kinetic = state.energy + float(mean[ENERGY]), float(mean[KINETIC])
        state.iteration.settling += sweeps
        if state.iteration.settling >= needed:
            self._survey(team, search)

    def _survey(self, team: Team, search: Search) -> None:
        """Finds the scale of each log-derivative, and so the parameters that now change Psi.

        Some never do, such as a uniform backflow of oscillator orbitals. Others come alive later.
        """
        state, unfixed = self.state, self._unfixed
        sums = team.assign(Survey(MAIN, search.trial, unfixed, self._probing()))
        mean, square, response = sums["survey"] / self.context.walkers
        spread = np.sqrt(np.maximum(square - mean**2, 0.0))
        alive = spread > 1e-6 * np.maximum(np.abs(mean), 1e-6 / self._units(search)[unfixed])
        if state.free is None or not np.array_equal(state.free, unfixed[alive]):
            state.free, search.memory = unfixed[alive], {}
        scales = mean, spread, np.sqrt(response) + 1e-9 * spread
        state.iteration.scales, search.converged = np.array(scales)[:, alive], not alive.any()

    def _sample(self, team: Team, search: Search) -> None:
        context, state, now = self.context, self.state, self.state.iteration
        assert state.free is not None
        all_snapshots, probes = self._plan(search)
        is_probing = now.snapshots < probes
        stride = min(math.ceil(tuning.sweeps_to_forget(context, state.step)), 64)
        seconds = (stride + 4) * sweep_seconds(context.system, context.ansatz)
        snapshots = min(
            max(int(_BLOCK_SECONDS / seconds), 1),
            max(_BLOCK_NUMBERS // len(context.names), 1),
            1024 // stride,
            (probes if is_probing else all_snapshots) - now.snapshots,
        )
        sums = team.assign(
            SampleDerivatives(
                MAIN,
                search.trial,
                self._step,
                snapshots * stride,
                state.energy,
                stride,
                state.free,
                self._probing(now.snapshots),
                now.scales if is_probing else None,
            )
        )
        sums["groups"] = sums["groups"] * snapshots
        now.sums = {name: now.sums.get(name, 0.0) + values for name, values in sums.items()}
        now.snapshots += snapshots
        if now.snapshots == all_snapshots:
            self._conclude(team, search)

    def _conclude(self, team: Team, search: Search) -> None:
        state, now, objective = self.state, self.state.iteration, self._keys.objective
        assert now.scales is not None
        mean, error = group_averages(now.sums["groups"])
        energy, variance = state.energy + mean[ENERGY], max(mean[SQUARE] - mean[ENERGY] ** 2, 0.0)
        measured = Measurement(energy, error[ENERGY], variance)
        if objective == "variance":
            measured = Measurement(variance, error[SQUARE], variance)
        samples, worse = now.snapshots * self.context.walkers, search.is_worse(measured)
        self._record(energy, error[ENERGY], variance, samples, not worse, search.trial)
        if worse:
            self._step_back(team, search)
            return
        self.context.parameters[:] = search.trial
        team.collective(clone, MAIN, _TRUSTED)
        units, products = self._units(search)[state.free], self._take_products(team)
        found = derivatives(now.sums["gradient"], products, now.scales[1:], units, objective)
        search.step(self._problem(team, search, variance), measured, found, samples)
        state.iteration = Iteration()

    def _step_back(self, team: Team, search: Search) -> None:
        search.step_back()
        self.context.parameters[:] = search.trial
        team.collective(clone, _TRUSTED, MAIN)
        self._take_products(team)
        self.state.iteration = Iteration()

    # How many samples, how much damping, and how near the minimum

    @property
    def _ample_probes(self) -> int:
        """Enough to estimate a matrix over the parameters. Each costs their number squared."""
        count = len(self._unfixed)
        return max(2**12, min(16 * count, 2**14), 8 * count)

    @property
    def _fewest_samples(self) -> int:
        return self._ample_probes if self._keys.samples == "auto" else self._keys.samples

    def _plan(self, search: Search) -> tuple[int, int]:
        """How many snapshots of each walker the iteration takes, and how many are probes."""
        samples = self._fewest_samples if search.is_checking else search.samples
        affordable = self._ample_probes * 2**12 / len(self._unfixed)
        probes = min(samples, max(self._ample_probes, min(samples / 4, affordable)))
        return math.ceil(samples / self.context.walkers), math.ceil(probes / self.context.walkers)

    def _damping(self, free: np.ndarray, probes: int) -> np.ndarray:
        """As the blocks declare it, and far more where a job's probes are too few for its matrices.

        Beside an expansion, a length or an exponent is nearly redundant, and would swing wildly.
        """
        scarcity = min(max(12 * len(free) / probes, 1.0) ** 3, 1e4)
        declared = np.array([self._blocks[slot].damping for slot in free]) * scarcity / probes
        redundant = self._positive[free] & ~self._positive[free].all()
        return np.maximum(declared, np.where(redundant, 1e-3, 1e-9))

    def _tolerance(self, variance: float, gap: float) -> float:
        """By default a share of the least error that the job will reach, or that 1e7 samples do.

        Few parameters are cheap to get right, and are often quoted, so their share is smaller.
        """
        if self._keys.tolerance != "auto":
            return self._keys.tolerance
        job, spread = self.context.job, max(math.sqrt(variance), 1e-6 * gap)
        asked = [(s.target_error or 0.0, max(s.samples, 1e7)) for s in (job.vmc, job.dmc) if s]
        error = min(max(target, spread * math.sqrt(2 / n)) for target, n in asked or [(0.0, 1e7)])
        share = min(max(len(self._unfixed), self.context.system.electrons / 2) / 200, 0.2)
        return share * error * (10 * (gap + spread) if self._keys.objective == "variance" else 1)

    def _problem(self, team: Team, search: Search, variance: float) -> Problem:
        context, keys, free = self.context, self._keys, self.state.free
        assert free is not None
        gap = 1 / context.system.relaxation_time

        def second_difference(*line: np.ndarray) -> float:
            try:
                distance = team.assign(SecondDifference(MAIN, line))["distance"] / context.walkers
            except NotFinite:
                return math.inf
            return float(distance) * math.sqrt(math.pi) / 2  # the spread, for normal deviates

        return Problem(
            free,
            self._positive[free],
            (self._positive | self._moves_nodes)[free],
            self._damping(free, self._plan(search)[1] * context.walkers),
            least_curvature=gap**2 if keys.objective == "variance" else gap,
            method=METHODS[keys.method],
            tolerance=self._tolerance(variance, gap),
            tolerance_is_fixed=keys.tolerance != "auto",
            samples_are_fixed=keys.samples != "auto",
            second_difference=second_difference,
        )

    # Bookkeeping

    def _units(self, search: Search) -> np.ndarray:
        """What a unit step changes each parameter by, since positive ones move in logarithms."""
        return np.where(self._positive, search.trial, 1.0)

    def _probing(self, *block: int) -> Probing:
        kinetic = abs(self.state.kinetic) if self._moves_nodes[self._unfixed].any() else math.inf
        return Probing(self._keys.objective, kinetic, (self._iterations, *block))

    def _take_products(self, team: Team) -> list[np.ndarray]:
        """Those still on the ranks, and those that checkpoints have collected."""
        fresh = team.collective(collect_counts)
        return [np.asarray(fresh.pop(name, 0) + self._counts.pop(name, 0)) for name in PRODUCTS]

    def _record(self, *row: float | np.ndarray) -> None:
        columns = [np.array([value]) for value in row]
        if self.state.history:
            earlier = vars(self.state.history).values()
            columns = [np.concatenate(pair) for pair in zip(earlier, columns, strict=True)]
        self.state.history = History(*columns)

    def progress(self) -> Progress:
        history, done = self.state.history, self._iterations / self._keys.iterations
        if history is None:
            return Progress(done, "iteration 1")
        every = zip(self.context.names, history.parameters[-1], self._positive, strict=True)
        values = "".join(f", {name} {value:.4g}" for name, value, shown in every if shown)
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
            findings.warnings.append(
                f"The optimisation had not converged after {self._iterations} iterations. The "
                "energies hold for the last parameters that it checked, but may not be the lowest. "
                f"To go on from here, raise optimize.iterations and run again.{self._advice()}"
            )

    def _advice(self) -> str:
        changes = ["raise optimize.samples or leave it on auto"] * (self._keys.samples != "auto")
        changes += ["use method newton"] * (self._keys.method not in ("newton", "linear"))
        return f" Or {', or '.join(changes)}, and start over with --fresh." if changes else ""
