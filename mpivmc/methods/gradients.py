"""The tasks of the optimisation: sums over snapshots of the walkers."""

from dataclasses import dataclass

import numpy as np

from ..ensembles.rank_state import GROUPS, RankState, add_by_group
from ..optimize import moments
from ..optimize.phases import folded, snapshots_at
from ..optimize.responses import Objective, Snapshots
from ..parallel.tally import Shapes, Tally
from ..sampling.columns import LOG_PSI
from ..simd import WIDTH, LaneArray
from .walking import WalkTask, add_group_means, group_means_shape

# The sums of `moments.add_products`. They stay on the ranks, among the counts, until an iteration
# ends or a checkpoint is written, so no block sends a matrix.
PRODUCTS = "overlap", "hessian"

_DISPLACEMENTS = 2  # the first key of their seed sequences; `rank_state` has 0 and 1
_SAMPLES_AT_ONCE, _NUMBERS_AT_ONCE = 2**10, 2**15  # enough to pay for a product, or for Python


@dataclass(frozen=True)
class Probing:
    """How to take the responses of a block's snapshots."""

    objective: Objective
    kinetic: float  # the mean, which tells what is near a node; infinite if no node moves
    key: tuple[int, ...]  # names the block's random displacements

    def responses(self, rank: RankState, crowds: range, snapshots: Snapshots) -> np.ndarray:
        """G or D, for `snapshots` that hold equally many of each of these crowds in turn."""
        if self.objective == "variance":
            return snapshots.energy_derivatives()
        system = rank.sampler.system
        each = len(snapshots.energy) // len(crowds)
        noise = np.empty((len(crowds), each, system.electrons, system.dimensions, WIDTH))
        for crowd, own in zip(crowds, noise, strict=True):
            seeds = np.random.SeedSequence(rank.seed, spawn_key=(_DISPLACEMENTS, *self.key, crowd))
            np.random.default_rng(seeds).standard_normal(out=own)
        return folded(snapshots.random_gradients(np.concatenate(noise), self.kinetic))


@dataclass(frozen=True)
class Survey:
    """Yields the sums of O, of its square and of the squared response, where the walkers stand."""

    ensemble: str
    parameters: np.ndarray
    free: np.ndarray
    probing: Probing

    def shapes(self, rank: RankState) -> Shapes:
        return {"survey": (3, len(self.free))}

    def execute(self, rank: RankState, tally: Tally) -> None:
        rank.sampler.set_parameters(self.parameters)
        crowds, together = rank.ensembles[self.ensemble], _SAMPLES_AT_ONCE // WIDTH
        for start in range(0, len(crowds), together):
            stop = min(start + together, len(crowds))
            snapshots = snapshots_at(rank.sampler, crowds.positions.part(start, stop), self.free)
            numbers = range(crowds.first + start, crowds.first + stop)
            o = folded(snapshots.log_derivatives)
            responses = self.probing.responses(rank, numbers, snapshots)
            tally.add("survey", np.stack([o, o**2, responses**2], axis=2).sum(axis=1))


@dataclass(frozen=True)
class SampleDerivatives(WalkTask):
    """Yields the groups' means and `moments.walker_sums`, from a snapshot every `stride` sweeps.

    With `scales`, the snapshots are probes: they also add to the `PRODUCTS`.
    """

    stride: int
    free: np.ndarray
    probing: Probing
    scales: np.ndarray | None  # [3, parameter]: roughly, O's mean and spread, and the response's

    def shapes(self, rank: RankState) -> Shapes:
        sums = moments.walker_sums_shape(len(self.free), self.probing.objective)
        return {"groups": group_means_shape(rank), "gradient": (GROUPS, *sums)}

    def execute(self, rank: RankState, tally: Tally) -> None:
        crowds = self.begin(rank)
        for name in PRODUCTS:
            if self.scales is not None and name not in rank.counts:
                rank.counts[name] = moments.no_products(len(self.free))
        at_once = max(_SAMPLES_AT_ONCE, _NUMBERS_AT_ONCE // len(self.parameters))
        together = max(at_once // (WIDTH * self.sweeps // self.stride), 1)
        for batch, trajectory in rank.sampler.walk(crowds, self.step, self.sweeps, self.stride):
            first, count = crowds.first + batch.start, batch.stop - batch.start
            add_group_means(rank, tally, first, trajectory, self.reference, self.sweeps)
            sums = []
            for start in range(0, count, together):
                stop = min(start + together, count)
                positions = trajectory.snapshots.part(start, stop)
                sums.append(self._take_in(rank, range(first + start, first + stop), positions))
            add_by_group(tally, "gradient", first, np.concatenate(sums))

    def _take_in(self, rank: RankState, crowds: range, positions: LaneArray) -> np.ndarray:
        snapshots = snapshots_at(
            rank.sampler, positions.reshaped(-1, positions.shape[2]), self.free
        )
        energy, o = snapshots.energy - self.reference, snapshots.log_derivatives
        weight = snapshots.weights(self.probing.kinetic)
        of_variance, responses = self.probing.objective == "variance", None
        if of_variance or self.scales is not None:
            responses = self.probing.responses(rank, crowds, snapshots)
        if self.scales is not None and responses is not None:
            mean, *spreads = self.scales
            both = folded(o) - mean, responses
            for name, values, spread in zip(PRODUCTS, both, spreads, strict=True):
                rows = values.reshape(-1, len(self.free))
                moments.add_products(rank.counts[name], weight.ravel(), rows, spread)
            if rank.sampler.is_nonlocal and not of_variance:
                elements, differences = snapshots.nonlocal_differences(self.probing.kinetic)
                rows = differences.reshape(-1, len(self.free))
                moments.correct_products(rank.counts["hessian"], elements.ravel(), rows, spreads[1])

        def by_crowd(values: np.ndarray) -> np.ndarray:
            return values.reshape(len(crowds), -1, *values.shape[1:])

        d = by_crowd(responses) if of_variance and responses is not None else None
        return moments.walker_sums(by_crowd(weight), by_crowd(energy), by_crowd(o), d)


@dataclass(frozen=True)
class SecondDifference:
    """Yields the sum over walkers of how far a second difference of ln|Psi| is from a neighbour's.

    That measures its spread, without its mean and without regard for the few walkers at a node.
    """

    ensemble: str
    line: tuple[np.ndarray, ...]  # three sets of parameters

    def shapes(self, rank: RankState) -> Shapes:
        return {"distance": ()}

    def execute(self, rank: RankState, tally: Tally) -> None:
        positions, logarithms = rank.ensembles[self.ensemble].positions, []
        for parameters in self.line:
            rank.sampler.set_parameters(parameters)
            values = rank.sampler.evaluate(positions, log_derivatives=False)
            logarithms.append(values.scalars.data[:, LOG_PSI])
        difference = (logarithms[0] + logarithms[2]) / 2 - logarithms[1]
        tally.add("distance", np.abs(difference - np.roll(difference, 1, axis=1)).ravel())
