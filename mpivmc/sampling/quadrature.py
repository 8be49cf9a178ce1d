"""The nonlocal energy: a sum over pairs of an electron and a core, and over the points of a rule.

    (V Psi) / Psi = sum of  weight V(r_i, r') Psi(r_i -> r') / Psi

The rule is turned at random for each pair, so its mean is exact whatever its degree. A pair whose
V is weak is kept only with a chance in proportion, and then counts for that much more.

Few pairs are left, and which ones differs from walker to walker. So each lane queues its own, and
in each turn every lane takes the next from its queue.

In DMC, the determinant localisation approximation (Zen and others 2019) leaves the Jastrow factor
out of the ratios. With T-moves, it does so only in the positive terms, which those do not sample.
"""

from typing import NamedTuple

from ..simd import (
    LaneArray,
    Real,
    Table,
    Vector,
    anywhere,
    component,
    dot,
    exp,
    fork,
    norm,
    splat,
    uniform,
    where,
)
from ..wavefunction.electrons import Electrons
from ..wavefunction.factors import NonlocalFactor
from ..wavefunction.ratios import Ratios
from ..wavefunction.trial import Trial
from .projectors import Projectors
from .spheres import random_axes

_NEVER = -1.0


@component
class Quadrature(NamedTuple):
    projectors: Projectors
    ratios: Ratios
    points: Table  # [point, column]: x, y, z and the weight
    weak: float  # below this strength, a pair may be dropped
    jastrow_in_positive: bool  # terms
    jastrow_in_negative: bool
    turns: LaneArray  # [electron, core]: the pair's place in the lane's queue
    queued: LaneArray  # [electron, core, l]: its heights, over its chance
    branch: LaneArray  # of the stream, for the rotations

    def nonlocal_energy(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> Real:
        total = splat(0.0)
        self.ratios.take_stock(trial, electrons)
        for spin in range(2):
            length, turn = self.queue_pairs(electrons, spin, stream), 0
            fork(stream, self.branch)
            while anywhere(length > turn):
                energy = self.integrate_pair(trial, electrons, spin, turn)
                total, turn = total + where(length > turn, energy, 0.0), turn + 1
        return total

    def queue_pairs(self, electrons: Electrons, spin: int, stream: LaneArray) -> Real:
        """Returns the length of each lane's queue."""
        projectors, channels, length = self.projectors, self.projectors.channels, splat(0.0)
        first, end = electrons.of_spin(spin)
        for i in range(first, end):
            bar = self.weak * uniform(stream)
            for core in range(channels.core_count()):
                offset = channels.from_core(core, electrons.position[i])
                self.turns[i, core] = splat(_NEVER)
                if anywhere(channels.within_core(core, dot(offset, offset))):
                    strength = projectors.take_sphere(core, dot(offset, offset))
                    gain = where(strength < self.weak, self.weak / strength, 1.0)
                    for l in range(projectors.heights.size):
                        self.queued[i, core, l] = gain * projectors.heights[l]
                    self.turns[i, core] = where(strength > bar, length, _NEVER)
                    length += where(strength > bar, 1.0, 0.0)
        return length

    def next_pair(self, electrons: Electrons, spin: int, turn: int) -> tuple[Real, Vector, Vector]:
        """Takes up its heights. Returns its electron, its place, and its offset from the core."""
        channels, heights = self.projectors.channels, self.projectors.heights
        first, end = electrons.of_spin(spin)
        chosen, r = splat(first), electrons.position[first]  # for a lane that has run out
        offset = channels.from_core(0, r)
        for i in range(first, end):
            for core in range(channels.core_count()):
                due = abs(self.turns[i, core] - turn) < 0.5
                if anywhere(due):
                    chosen, r = where(due, i, chosen), where(due, electrons.position[i], r)
                    offset = where(due, channels.from_core(core, r), offset)
                    for l in range(heights.size):
                        heights[l] = where(due, self.queued[i, core, l], heights[l])
        return chosen, r, offset

    def integrate_pair(self, trial: Trial, electrons: Electrons, spin: int, turn: int) -> Real:
        chosen, r, offset = self.next_pair(electrons, spin, turn)
        self.ratios.single_out(trial, electrons, spin, chosen)
        total = exponent = splat(0.0)
        if self.jastrow_in_negative:
            exponent = self.exponent_at(trial, electrons, spin, chosen, r)
        radius, (x, y, z) = norm(offset), random_axes(self.branch)
        outward = offset * (1.0 / radius)
        for k in range(self.points.shape[0]):
            towards = self.points[k, 0] * x + self.points[k, 1] * y + self.points[k, 2] * z
            point = (r - offset) + radius * towards
            term = self.points[k, 3] * self.projectors.matrix_element(dot(outward, towards))
            term *= self.ratios.ratio_at(trial, electrons, chosen, point)
            if self.jastrow_in_negative:
                whole = term * exp(
                    self.exponent_at(trial, electrons, spin, chosen, point) - exponent
                )
                term = whole if self.jastrow_in_positive else where(term < 0.0, whole, term)
            total += term
        return total

    def exponent_at(
        self, trial: Trial, electrons: Electrons, spin: int, chosen: Real, r: Vector
    ) -> Real:
        """The terms of U that hold each lane's chosen electron, were it at r."""
        electrons.try_out(-1, r)
        factor: NonlocalFactor = trial.symmetric  # type: ignore[assignment]
        return factor.exponent_in_spare(electrons, electrons.of_spin(spin)[0], chosen)
