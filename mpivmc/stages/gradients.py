"""The orders of the optimisation: sums over snapshots of the walkers."""

from dataclasses import dataclass

import numpy as np

from ..optimize import moments
from ..optimize.moments import Curvature
from ..parallel.tally import Shapes, Tally
from ..sampling.responses import differentiate, respond
from ..simd import WIDTH, LaneArray
from .desk import GROUPS, Desk, add_by_group
from .walking import GROUP_MEANS, Walk, add_group_means

_NUMBERS_AT_ONCE = 2**19  # slopes and their products: this bounds a rank's memory


@dataclass(frozen=True)
class Survey:
    """Yields the sums of the slopes and of their squares, where the walkers stand."""

    ensemble: str
    parameters: np.ndarray

    def shapes(self) -> Shapes:
        return {"slopes": self.parameters.shape, "squares": self.parameters.shape}

    def carry_out(self, desk: Desk, tally: Tally) -> None:
        desk.sampler.set_parameters(self.parameters)
        slopes = desk.sampler.evaluate(desk.ensembles[self.ensemble].positions).slopes.data
        slopes = slopes.swapaxes(1, 2).reshape(-1, len(self.parameters))
        tally.add("slopes", slopes)
        tally.add("squares", slopes**2)


@dataclass(frozen=True)
class SampleDerivatives(Walk):
    """Yields the sums of `optimize.moments`, from a snapshot every `stride` sweeps."""

    stride: int
    probes: int  # snapshots that also give second derivatives
    curvature: Curvature
    free: np.ndarray
    origins: np.ndarray  # slopes count from here, as energies do from the reference
    nudges: np.ndarray
    steep: float

    def shapes(self) -> Shapes:
        return {"groups": GROUP_MEANS, **moments.shapes(len(self.free), self.curvature, GROUPS)}

    def carry_out(self, desk: Desk, tally: Tally) -> None:
        crowds, count = self.begin(desk), len(self.parameters)
        together = max(
            _NUMBERS_AT_ONCE // (count * (WIDTH * self.sweeps // self.stride + count)), 1
        )
        for batch, trail in desk.sampler.walk(crowds, self.step, self.sweeps, self.stride):
            first = crowds.first + batch.start
            add_group_means(desk, tally, first, trail, self.reference, self.sweeps)
            for start in range(0, batch.stop - batch.start, together):
                self._add_crowds(
                    desk, tally, first + start, trail.snapshots.part(start, start + together)
                )

    def _add_crowds(self, desk: Desk, tally: Tally, first: int, snapshots: LaneArray) -> None:
        weight, energy, slopes = respond(desk.sampler, snapshots, self.free, self.steep)
        energy, slopes = energy - self.reference, slopes - self.origins
        sets = 2 if self.curvature == "energy" else 0
        against = np.stack([weight, weight * energy], axis=1)[:, :sets, : self.probes]
        responses, second = differentiate(desk.sampler, snapshots, self.free, self.nudges, against)
        if sets:
            tally.add("second", second)
        # One crowd at a time, so that no product of matrices depends on a rank's share.
        for crowd, arrays in enumerate(zip(weight, energy, slopes, responses, strict=True)):
            sums = moments.crowd_sums(*arrays, self.curvature)
            add_by_group(tally, "by_group", first + crowd, sums.pop("by_group")[None])
            for name, values in sums.items():
                tally.add(name, values[None])
