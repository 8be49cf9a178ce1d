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
        crowds = self.begin(desk)
        for batch, trail in desk.sampler.walk(crowds, self.step, self.sweeps, self.stride):
            first = crowds.first + batch.start
            add_group_means(desk, tally, first, trail, self.reference, self.sweeps)
            for crowd in range(batch.stop - batch.start):
                sums = self._crowd_sums(desk, trail.snapshots.row(crowd))
                add_by_group(tally, "by_group", first + crowd, sums.pop("by_group")[None])
                for name, values in sums.items():
                    tally.add(name, values[None])

    def _crowd_sums(self, desk: Desk, snapshots: LaneArray) -> moments.Sums:
        """One crowd at a time, so that no product of matrices depends on a rank's share."""
        found = respond(desk.sampler, snapshots, self.free, self.steep)
        probed = type(found)(*(array[: self.probes] for array in found))
        weights = [probed.weight, probed.weight * (probed.energy - self.reference)]
        against = np.reshape(weights, (2, self.probes * WIDTH))[: 2 * (self.curvature == "energy")]
        responses, second = differentiate(
            desk.sampler, snapshots.part(0, self.probes), self.free, self.nudges, probed, against
        )
        energy, slopes = found.energy - self.reference, found.slopes - self.origins
        sums = moments.crowd_sums(found.weight, energy, slopes, responses, self.curvature)
        return sums | ({"second": second} if len(against) else {})
