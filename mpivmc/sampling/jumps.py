"""Jumps between wells, over barriers that small steps would hardly ever cross.

Now and then a proposed position is shifted by D, the vector from one well to another. D is drawn
without a look at the walker, and -D is just as likely. So the way back is the ordinary step from
the new position, shifted by -D, and the usual acceptance keeps detailed balance exactly.

DMC never jumps: its moves must be diffusion, and not merely leave |Psi|^2 as it is.
"""

from typing import NamedTuple, Protocol

from ..simd import (
    LaneArray,
    Table,
    Vector,
    component,
    floor,
    spread_out,
    uniform,
    where,
    zeros_like,
)
from ..systems.base import Step, System

_JUMPS_PER_SWEEP, _HIGHEST_CHANCE = 0.4, 0.1


class Jumps(Protocol):
    def jump(self, i: int, r: Vector, stream: LaneArray) -> Vector:
        """Electron i's proposed position r, plus a newly drawn D, which is mostly zero."""

    def shifted(self, i: int, r: Vector, times: float) -> Vector:
        """r plus so many times electron i's last D."""


@component
class NoJumps(NamedTuple):
    empty: None = None

    def jump(self, i: int, r: Vector, stream: LaneArray) -> Vector:
        return r

    def shifted(self, i: int, r: Vector, times: float) -> Vector:
        return r


@component
class BetweenWells(NamedTuple):
    centres: Table  # [well, axis]
    chance: float  # that two wells are drawn, which may be the same one
    shifts: LaneArray  # [electron]

    def jump(self, i: int, r: Vector, stream: LaneArray) -> Vector:
        if not self.chance:
            return r
        wells, shift = self.centres.shape[0], zeros_like(r)
        place = uniform(stream) * (wells / self.chance)
        source = floor(place)
        target = where(place < wells, floor((place - source) * wells), source)
        for well in range(wells):
            sign = where(target != well, 0.0, 1.0) - where(source != well, 0.0, 1.0)
            shift += sign * spread_out(self.centres, well, r)
        self.shifts[i] = shift
        return r + shift

    def shifted(self, i: int, r: Vector, times: float) -> Vector:
        return r + times * self.shifts[i] if self.chance else r


def jumps(system: System, step: Step) -> Jumps:
    if (centres := system.well_centres) is None:
        return NoJumps()
    chance = min(_JUMPS_PER_SWEEP / system.electrons, _HIGHEST_CHANCE)
    chance *= len(centres) > 1 and step.method != "dmc"
    shifts = LaneArray(system.electrons, of=(system.dimensions,))
    return BetweenWells(Table(centres), chance, shifts)
