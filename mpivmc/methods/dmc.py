"""Fixed-node diffusion Monte Carlo, after Umrigar, Nightingale and Runge (1993).

Walkers drift and diffuse as in VMC, with a time step tau, and never cross a node of Psi. Each sweep
from R to R' multiplies a walker's weight by

    exp(-tau_eff ((E_L(R) + E_L(R')) / 2 - E_ref))

where tau_eff is tau times the share of the diffusion that is accepted. The weighted walkers then
sample Psi times the lowest state with its nodes, whose energy is

    E(tau) = sum of w E_L / sum of w = E(0) + slope * tau + ...

From top to bottom: `weigh` follows the weights through a block of sweeps. `Diffuse` is a rank's
part of a block. A `Population` is the run at one time step, which combs its walkers back to equal
weights after each block. `DmcStage` shares the effort among the time steps, and fits the line.
"""

import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from ..ensembles.comb import comb, spawn, whole_weights
from ..ensembles.densities import count_snapshots, densities_of, extrapolated, make_room
from ..ensembles.rank_state import GROUPS, RankState
from ..parallel.tally import Shapes, Tally
from ..parallel.team import Team
from ..records import Stored
from ..results.curves import Trace
from ..results.summaries import DmcRun, DmcSummary
from ..sampling.columns import ACCEPTANCE, DIFFUSION, ENERGY
from ..sampling.crowds import Walkers, to_walkers
from ..simd import WIDTH, Kernel, LaneArray, Real, exp, inline, splat, where
from ..statistics.estimate import Estimate
from ..statistics.extrapolation import Fit, extrapolate
from ..statistics.families import Families, Verdict, estimate_from_families
from ..statistics.series import BinnedSeries
from ..statistics.walkers import estimate_from_samples
from ..systems.base import Step
from ..systems.grids import DensityGrid
from .dmc_warnings import STUCK_SWEEPS, fit_warnings, time_step_warnings
from .measuring import missed_target, offering_another_attempt, stream_key
from .pace import longest_block, power_of_two_below
from .precision import (
    ROUNDING_SUMS,
    SPARSELY,
    Rounding,
    check_rounding,
    precision_of,
    rounding_warnings,
)
from .stage import Context, Findings, Progress
from .walking import WalkTask
from .warm_up import MAIN, WarmUpState

# A walker's last weight, and then its sums over a block. Energies count from the reference.
_SUMS = 7
FINAL_WEIGHT, WEIGHT, WEIGHTED_ENERGY, WEIGHTED_SQUARE, MOVES, DIFFUSED, LIMITED = range(_SUMS)
# A population's series has their means, and then two of them with population control undone.
_CORRECTED_WEIGHT, _CORRECTED_ENERGY = _SUMS, _SUMS + 1

_COMB_KEY = 2  # the first key of the seed sequence that places the comb
_FIRST_STREAM_KEY = 10
_FEWEST_BLOCKS = 32  # at each time step, before an error counts as met. Fewer cannot show a drift.


@inline
def _clip(x: Real, limit: float) -> Real:
    return where(x > limit, limit, where(x < -limit, -limit, x))


@Kernel
def weigh(
    records: LaneArray, reference: float, limit: float, effective_step: float, sums: LaneArray
) -> None:
    """Follows each weight from 1 through records[crowd, sweep, column], into sums[crowd, column].

    In the weight, and only there, the energy is held within `limit` of the reference.
    """
    for crowd in range(records.shape[0]):
        weights = energies = squares = moves = diffused = limited = exponent = weight = splat(0.0)
        before = _clip(records[crowd, 0, ENERGY] - reference, limit)
        for sweep in range(1, records.shape[1]):
            energy = records[crowd, sweep, ENERGY] - reference
            after = _clip(energy, limit)
            exponent -= (0.5 * effective_step) * (before + after)
            weight, before = exp(exponent), after
            weights += weight
            energies += weight * energy
            squares += weight * (energy * energy)
            moves += records[crowd, sweep, records.shape[2] + ACCEPTANCE]
            diffused += records[crowd, sweep, records.shape[2] + DIFFUSION]
            limited += where(after != energy, 1.0, 0.0)
        found = weight, weights, energies, squares, moves, diffused, limited
        for column in range(_SUMS):
            sums[crowd, column] = found[column]


@dataclass(frozen=True)
class Diffuse(WalkTask):
    """Yields the sums of `weigh`, and leaves the final weights on the rank for the comb.

    A walker's accumulators are its electrons' ages: the sweeps for which they have not moved.
    """

    effective_step: float
    limit: float
    family_edges: np.ndarray
    grid: DensityGrid | None
    group: int  # of the density's histograms

    def shapes(self, rank: RankState) -> Shapes:
        families = len(self.family_edges) - 1
        checks = {"stuck": (), "rounding": ROUNDING_SUMS}
        return {"sums": (_SUMS,), "families": (families, 2), "comb": (2,), **checks}

    def execute(self, rank: RankState, tally: Tally) -> None:
        crowds, sampler = self.begin(rank), rank.sampler
        if self.grid:  # straight after the comb, all walkers weigh the same
            make_room(rank, "dmc", self.grid)
            groups = np.full(len(crowds), self.group)
            snapshots = crowds.positions.reshaped(len(crowds), 1, sampler.system.electrons)
            slots = crowds.first_walker + np.arange(len(crowds) * WIDTH).reshape(-1, WIDTH)
            families = np.searchsorted(self.family_edges, slots, side="right") - 1
            count_snapshots(rank, "dmc", self.grid, snapshots, groups, spread=0, families=families)

        before, sums = crowds.positions.data[:, :, 0].copy(), LaneArray(len(crowds), _SUMS)
        weighing = self.reference, self.limit, self.effective_step
        for batch, trajectory in sampler.walk(crowds, self.step, self.sweeps):
            sampler.call(weigh, trajectory.records, *weighing, sums.part(batch.start, batch.stop))
            if self.step.mixed:
                check_rounding(rank, tally, crowds, batch, trajectory, SPARSELY)
        ages = crowds.accumulators.data
        ages[:] = (ages + self.sweeps) * (crowds.positions.data[:, :, 0] == before)

        by_walker = to_walkers(sums.data)
        rank.weights = whole_weights(by_walker[:, FINAL_WEIGHT])
        by_family = by_walker[:, [WEIGHT, WEIGHTED_ENERGY]]
        tally.add("sums", by_walker)
        tally.add("families", self._in_families(by_family, crowds.first_walker))
        # The total weight has too many digits for one float.
        tally.add("comb", np.array([divmod(int(rank.weights.sum()), 2**30)]))
        tally.add("stuck", np.array([np.count_nonzero(ages >= STUCK_SWEEPS)]))

    def _in_families(self, rows: np.ndarray, first_slot: int) -> np.ndarray:
        """This rank's rows[walker, column] as [member, family, column], filled up with zeros."""
        edges = np.clip(self.family_edges - first_slot, 0, len(rows))
        sizes = np.diff(edges)
        family = np.repeat(np.arange(len(sizes)), sizes)
        members = np.zeros((sizes.max(), len(sizes), rows.shape[1]))
        members[np.arange(len(rows)) - edges[family], family] = rows
        return members


@dataclass
class Population:
    """The run at one time step. Its reference and its diffusion are frozen after equilibration."""

    time_step: Annotated[float, Stored("time_step")]
    sweeps: Annotated[int, Stored("sweeps")]  # in a block
    equilibration_blocks: Annotated[int, Stored("equilibration_blocks")]  # still to come
    reference: Annotated[float, Stored("reference")]  # E_ref
    families: Annotated[Families, Stored("families")]
    diffusion: Annotated[float, Stored("diffusion")] = 1.0  # tau_eff / tau
    blocks: Annotated[int, Stored("blocks")] = 0
    stuck: Annotated[int, Stored("stuck")] = 0  # blocks that ended with a stuck electron
    # The growth energies of the last blocks: see `_undo_control`.
    growth: Annotated[np.ndarray, Stored("growth")] = field(default_factory=lambda: np.zeros(0))
    series: Annotated[BinnedSeries, Stored("series")] = field(
        default_factory=lambda: BinnedSeries.empty(_CORRECTED_ENERGY + 1)
    )

    @property
    def samples(self) -> int:
        return self.series.steps * self.sweeps * self.families.walkers

    def advance(
        self,
        team: Team,
        context: Context,
        number: int,
        grid: DensityGrid | None,
        rounding: Rounding | None,
    ) -> None:
        """One block of the ensemble `dmc_<number>`: diffuse, comb, and take in the sums."""
        name, walkers, system = f"dmc_{number}", self.families.walkers, context.system
        span = self.sweeps * self.time_step
        assert context.job.dmc is not None
        nonlocal_moves = context.job.dmc.nonlocal_moves
        task = Diffuse(
            name,
            context.parameters,
            Step("dmc", self.time_step, mixed=rounding is not None, nonlocal_moves=nonlocal_moves),
            self.sweeps,
            self.reference,
            effective_step=self.time_step * self.diffusion,
            # Zen and others (2016) state it in hartree, which is coupling^2 in any units.
            limit=0.2 * system.units.coupling * math.sqrt(system.electrons / self.time_step),
            family_edges=self.families.edges,
            grid=None if self.equilibration_blocks else grid,
            # Blocks that are close in time share a group, so that the groups are independent.
            group=int(self.series.steps * span / (2 * system.relaxation_time)) % GROUPS,
        )
        totals = team.assign(task)
        if rounding:
            rounding.add(totals["rounding"])

        seeds = np.random.SeedSequence(context.seed, spawn_key=(_COMB_KEY, number, self.blocks))
        offset = int(seeds.generate_state(1)[0]) / 2**32
        total_weight = (int(totals["comb"][0]) << 30) + int(totals["comb"][1])
        edges = team.collective(comb, name, total_weight, self.families.edges, offset)
        self.blocks, self.stuck = self.blocks + 1, self.stuck + bool(totals["stuck"])

        means = totals["sums"] / walkers
        control = self._undo_control(means[FINAL_WEIGHT], math.ceil(system.relaxation_time / span))
        if self.equilibration_blocks:
            self._equilibrate(means)
            return
        self.series.extend([[*means, *(control * means[[WEIGHT, WEIGHTED_ENERGY]])]])
        weights, energies = totals["families"].T
        self.families.add(control * weights / walkers, control * energies / walkers)
        self.families.move(edges)

    def _undo_control(self, mean_weight: float, memory: int) -> float:
        """The factor on this block's weights that removes the bias of population control.

        The comb resets the mean weight W_b after block b to 1, which favours the times when the
        energy was high. The product of W_b over the last `memory` blocks puts back what it took.
        W_b is kept as the growth energy, E_ref - log(W_b) / (the block's imaginary time).
        """
        span = self.sweeps * self.time_step * self.diffusion
        logarithm = -span * (self.growth - self.reference).sum()
        growth = self.reference - math.log(max(mean_weight, 1e-30)) / span
        self.growth = np.append(self.growth, growth)[-memory:]
        return math.exp(min(max(logarithm, -30.0), 30.0))

    def _equilibrate(self, means: np.ndarray) -> None:
        """The reference and the diffusion follow the last five blocks or so."""
        self.equilibration_blocks -= 1
        share = max(1 / self.blocks, 0.2)
        diffusion = max(float(means[DIFFUSED]) / self.sweeps, 1e-3)
        self.reference += share * float(means[WEIGHTED_ENERGY] / max(means[WEIGHT], 1e-30))
        self.diffusion += share * (diffusion - self.diffusion)

    def trace(self) -> Trace:
        weight, energy = self.series.sums[:, [_CORRECTED_WEIGHT, _CORRECTED_ENERGY]].T.copy()
        shifts = np.divide(energy, weight, out=np.zeros_like(energy), where=weight > 0)
        return Trace(self.reference + shifts, weight, self.series.width * self.sweeps)

    def variance(self) -> float:
        """Of the local energy."""
        weight, energy, square = self.series.sums[:, WEIGHT : WEIGHTED_SQUARE + 1].sum(axis=0)
        return max(float(square / weight - (energy / weight) ** 2), 0.0)

    def verdict(self) -> Verdict:
        trace, sweeps = self.trace(), self.series.steps * self.sweeps
        return estimate_from_families(
            trace.energy, trace.weight, self.families, self.variance(), sweeps
        )

    def summary(self, energy: Estimate) -> DmcRun:
        totals, sweeps = self.series.sums.sum(axis=0), self.series.steps * self.sweeps
        uncorrected = self.reference + totals[WEIGHTED_ENERGY] / totals[WEIGHT]
        return DmcRun(
            self.time_step,
            energy,
            self.samples,
            acceptance=float(totals[MOVES] / sweeps),
            effective_time_step=self.time_step * self.diffusion,
            population_correction=float(energy.mean - uncorrected),
            limited=float(totals[LIMITED] / sweeps),
        )


@dataclass
class DmcState:
    # From the largest time step down.
    populations: Annotated[list[Population], Stored("populations")] = field(default_factory=list)
    rounding: Annotated[Rounding | None, Stored("rounding")] = None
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

    def advance(self, team: Team) -> None:
        """Equilibrates each population in turn. Then a block goes to the one that lags most."""
        populations = self.state.populations
        if not populations and self._warm_up.allows_mixed(self.context, self._keys):
            self.state.rounding = Rounding()
        if populations and populations[-1].equilibration_blocks:
            number = len(populations) - 1
        elif len(populations) < len(self._steps):
            number = len(populations)
            populations.append(self._new_population(team, number))
        else:
            number = min(self._unfinished(), key=self._effort)
        context = self.context
        grid = self._warm_up.density_grid(context) if context.job.sampling.densities else None
        with offering_another_attempt(self.name, self._keys.attempt):
            populations[number].advance(team, context, number, grid, self.state.rounding)

    def _new_population(self, team: Team, number: int) -> Population:
        """The largest step equilibrates most cheaply, and each other starts from the one before."""
        context, walkers, step = self.context, self._keys.walkers, self._steps[number]
        source, reference, times = (MAIN, context.walkers), self._warm_up.energy, 5
        if number > 0:
            source, times = (f"dmc_{number - 1}", walkers), 1
            reference = self.state.populations[-1].reference
        key = stream_key(_FIRST_STREAM_KEY + number, self._keys.attempt)
        team.collective(spawn, *source, f"dmc_{number}", walkers, key)
        # The comb comes before the weights have spread by more than about a third.
        spread = math.sqrt(self._warm_up.variance) * step
        longest = min(longest_block(context.system, context.ansatz), 32)
        sweeps = min(power_of_two_below(0.4 / max(spread, 1e-9)), longest)
        blocks = math.ceil(times * context.system.relaxation_time / (sweeps * step))
        return Population(step, sweeps, max(blocks, 8), reference, Families.of(walkers))

    def _unfinished(self) -> list[int]:
        """The populations that have not had all the samples that they may."""
        return [
            number
            for number, each in enumerate(self.state.populations)
            if each.samples < self._keys.samples or each.series.steps < 2
        ]

    def _effort(self, number: int) -> tuple[bool, float]:
        """What a population has had, measured against its share.

        The two ends fix the line, and the best shares for them go as step^(-3/2). The steps
        between only check it. The shares ignore the job's samples, so that a run can be extended.
        """
        population = self.state.populations[number]
        share = population.time_step**-1.5 * (1.0 if number in (0, len(self._steps) - 1) else 0.5)
        return population.series.steps >= _FEWEST_BLOCKS, population.samples / share

    def _verdicts(self) -> list[Verdict]:
        """One for each time step, or none while a time step has measured too little."""
        measured = [each for each in self.state.populations if each.series.steps > 1]
        return [each.verdict() for each in measured] if len(measured) == len(self._steps) else []

    def _fit(self, verdicts: list[Verdict]) -> Fit:
        """The variance of a point goes as 1 / the imaginary time that its walkers have covered."""
        weights = [each.samples * each.time_step for each in self.state.populations]
        means = [each.estimate.mean for each in verdicts]
        errors = [each.estimate.error for each in verdicts]
        return extrapolate(self._steps, means, errors, weights)

    def finished(self) -> bool:
        populations, target = self.state.populations, self._keys.target_error
        if len(populations) < len(self._steps):
            return False
        if not self._unfinished():
            return True
        blocks = [each.series.steps for each in populations]
        # Looking after every 3 to 6% of the run keeps the analysis cheap.
        due = sum(blocks) % max(power_of_two_below(sum(blocks)) // 16, 1) == 0
        if target is None or min(blocks) < _FEWEST_BLOCKS or not due:
            return False
        verdicts = self._verdicts()
        met = self._fit(verdicts).intercept.error <= target
        return met and not any(each.too_short for each in verdicts)

    def progress(self) -> Progress:
        populations, verdicts = self.state.populations, self._verdicts()
        if not verdicts:
            last = populations[-1]
            return Progress(
                0.0, f"equilibrating at time step {last.time_step:g}: E = {last.reference:.6g}"
            )
        energy, samples = self._fit(verdicts).intercept, sum(each.samples for each in populations)
        done = samples / (self._keys.samples * len(populations))
        if self._keys.target_error and energy.error > 0:
            done = max(done, (self._keys.target_error / energy.error) ** 2)
        return Progress(done, f"E = {energy} at zero time step, {samples:.3g} samples")

    def report(
        self, findings: Findings, walkers: dict[str, Walkers], counts: dict[str, np.ndarray]
    ) -> None:
        if not (verdicts := self._verdicts()):
            return
        runs, warnings, backflow = [], [], self.context.ansatz.backflow
        for number, population in enumerate(self.state.populations):
            verdict = verdicts[number]
            run = population.summary(verdict.estimate)
            runs.append(run)
            warnings += time_step_warnings(
                run, verdict, population.stuck > 0, self._safe_step, backflow
            )
            findings.fields["traces"][f"dmc_{number}"] = population.trace()
        fit = self._fit(verdicts)
        energy = self._with_autocorrelation(fit.intercept)
        rounding = self._warm_up.summarise(self.state.rounding)
        warnings += rounding_warnings(self.name, rounding, energy.error)
        reliable = not warnings and not fit.poor
        findings.fields["dmc"] = DmcSummary(
            energy,
            runs,
            fit.slope,
            fit.chi_square,
            self._keys.walkers,
            reliable,
            self.state.seconds,
            precision_of(self.state.rounding),
            rounding,
        )
        densities, grid = findings.fields["densities"], self._warm_up.density_grid(self.context)
        if mixed := densities_of(counts, "dmc", grid, self.context.system):
            densities["mixed"] = mixed
            if "vmc" in densities:
                densities["extrapolated"] = extrapolated(mixed, densities["vmc"])
        if self.finished():
            findings.warnings += warnings + fit_warnings(fit, len(runs))
            findings.warnings += missed_target("dmc", self._keys.target_error, energy)

    def _with_autocorrelation(self, energy: Estimate) -> Estimate:
        """In sweeps at any time step, so it includes the price of extrapolating."""
        samples = [each.samples for each in self.state.populations]
        variance = np.average([each.variance() for each in self.state.populations], weights=samples)
        return estimate_from_samples(energy.mean, energy.error, float(variance), sum(samples))
