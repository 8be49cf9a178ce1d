"""The tasks of the optimisation: sums over snapshots of the walkers."""

from dataclasses import dataclass

import numpy as np

from ..ensembles.rank_state import GROUPS, RankState, add_by_group
from ..optimize import moments
from ..optimize.moments import Curvature
from ..parallel.tally import Shapes, Tally
from ..sampling.responses import differentiate, respond
from ..simd import WIDTH, LaneArray
from .walking import WalkTask, add_group_means, group_means_shape

_NUMBERS_AT_ONCE = 2**19  # log_derivatives and their products: this bounds a rank's memory


@dataclass(frozen=True)
class Survey:
    """Yields the sums of the log_derivatives and of their squares, where the walkers stand."""

    ensemble: str
    parameters: np.ndarray

    def shapes(self, rank: RankState) -> Shapes:
        return {"log_derivatives": self.parameters.shape, "squares": self.parameters.shape}

    def execute(self, rank: RankState, tally: Tally) -> None:
        rank.sampler.set_parameters(self.parameters)
        log_derivatives = rank.sampler.evaluate(
            rank.ensembles[self.ensemble].positions
        ).log_derivatives.data
        log_derivatives = log_derivatives.swapaxes(1, 2).reshape(-1, len(self.parameters))
        tally.add("log_derivatives", log_derivatives)
        tally.add("squares", log_derivatives**2)


@dataclass(frozen=True)
class SampleDerivatives(WalkTask):
    """Yields the sums of `optimize.moments`, from a snapshot every `stride` sweeps."""

    stride: int
    probes: int  # snapshots that also give second derivatives
    curvature: Curvature
    free: np.ndarray
    origins: np.ndarray  # log_derivatives count from here, as energies do from the reference
    nudges: np.ndarray
    steep: float

    def shapes(self, rank: RankState) -> Shapes:
        return {
            "groups": group_means_shape(rank),
            **moments.shapes(len(self.free), self.curvature, GROUPS),
        }

    def execute(self, rank: RankState, tally: Tally) -> None:
        crowds, count = self.begin(rank), len(self.parameters)
        together = max(
            _NUMBERS_AT_ONCE // (count * (WIDTH * self.sweeps // self.stride + count)), 1
        )
        for batch, trajectory in rank.sampler.walk(crowds, self.step, self.sweeps, self.stride):
            first = crowds.first + batch.start
            add_group_means(rank, tally, first, trajectory, self.reference, self.sweeps)
            for start in range(0, batch.stop - batch.start, together):
                self._add_crowds(
                    rank, tally, first + start, trajectory.snapshots.part(start, start + together)
                )

    def _add_crowds(self, rank: RankState, tally: Tally, first: int, snapshots: LaneArray) -> None:
        weight, energy, log_derivatives = respond(rank.sampler, snapshots, self.free, self.steep)
        energy, log_derivatives = energy - self.reference, log_derivatives - self.origins
        sets = 2 if self.curvature == "energy" else 0
        against = np.stack([weight, weight * energy], axis=1)[:, :sets, : self.probes]
        responses, second = differentiate(rank.sampler, snapshots, self.free, self.nudges, against)
        if sets:
            tally.add("second", second)
        # One crowd at a time, so that no product of matrices depends on a rank's share.
        for crowd, arrays in enumerate(
            zip(weight, energy, log_derivatives, responses, strict=True)
        ):
            sums = moments.crowd_sums(*arrays, self.curvature)
            add_by_group(tally, "by_group", first + crowd, sums.pop("by_group")[None])
            for name, values in sums.items():
                tally.add(name, values[None])
