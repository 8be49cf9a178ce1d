"""Factors whose exponent sums a function of one distance, over the electrons or over their pairs.

The function itself is a `Shape`, which is all that a new factor of either kind has to supply.
Each term is computed once, when a move is proposed, and kept while its electrons stay put.
"""

from typing import NamedTuple, Protocol

from ..simd import LaneArray, Mask, Real, Vector, component, dimensions, splat, where, zeros_like
from .centres import Centres, centres_of, empty_sum
from .electrons import Electrons, settle_pairs
from .particles import Particles
from .radial import Radial, distance_from_centre, pack, unpack


class Shape(Protocol):
    """u(r). `kind` is a pair's channel, or an electron's spin (0 for up) + 2 x the species."""

    def prepare(self) -> None:
        """Catches up with the parameters."""

    def radial(self, kind: int, distance: Real, axes: int) -> Radial: ...

    def note_log_derivatives(self, kind: int, distance: Real) -> None:
        """Counts one term's derivatives by the parameters."""

    def finish_log_derivatives(self) -> None:
        """Follows the last `note_log_derivatives` of a configuration."""


@component
class OneBody(NamedTuple):
    """The sum of u(|r_i - R|) over electrons and centres."""

    u: Shape
    centres: Centres
    terms: LaneArray  # [slot, centre]

    def rebuild(self, electrons: Electrons) -> None:
        self.u.prepare()
        for i in range(electrons.number):
            self.compute(electrons, i, i)

    def kind_of(self, spin: int, centre: int) -> int:
        return 2 * self.centres.species_of(centre) + spin

    def compute(self, electrons: Electrons, i: int, slot: int) -> tuple[Real, Vector]:
        r = electrons.position[slot]
        total, gradient = empty_sum(splat(0.0)), empty_sum(r)
        for centre in range(self.centres.how_many()):
            offset, kind = self.centres.offset(r, centre), self.kind_of(electrons.spin(i), centre)
            u = self.u.radial(kind, distance_from_centre(offset), dimensions(r))
            self.terms[slot, centre] = pack(u)
            total, gradient = total + u.value, gradient + u.slope * offset
        return total, gradient

    def before_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        r = electrons.position[i]
        total, gradient = empty_sum(splat(0.0)), empty_sum(r)
        for centre in range(self.centres.how_many()):
            u = unpack(self.terms[i, centre])
            total, gradient = total + u.value, gradient + u.slope * self.centres.offset(r, centre)
        return total, gradient

    def after_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        return self.compute(electrons, i, electrons.spare())

    def moved(self, electrons: Electrons, i: int, accepted: Mask) -> None:
        for centre in range(self.centres.how_many()):
            proposed = self.terms[electrons.spare(), centre]
            self.terms[i, centre] = where(accepted, proposed, self.terms[i, centre])

    def exponent_in_spare(self, electrons: Electrons, i: int, chosen: Real) -> Real:
        return self.after_move(electrons, i)[0]

    def exponent(self, electrons: Electrons) -> Real:
        total = splat(0.0)
        for i in range(electrons.number):
            total += self.before_move(electrons, i)[0]
        return total

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        laplacian = splat(0.0)
        for i in range(electrons.number):
            for centre in range(self.centres.how_many()):
                u = unpack(self.terms[i, centre])
                gradient[i] += u.slope * self.centres.offset(electrons.position[i], centre)
                laplacian += u.laplacian
        return laplacian

    def add_log_derivatives(self, electrons: Electrons) -> None:
        for i in range(electrons.number):
            for centre in range(self.centres.how_many()):
                distance = distance_from_centre(self.centres.offset(electrons.position[i], centre))
                self.u.note_log_derivatives(self.kind_of(electrons.spin(i), centre), distance)
        self.u.finish_log_derivatives()


@component
class TwoBody(NamedTuple):
    """The sum of u(r_ij) over pairs."""

    u: Shape
    terms: LaneArray  # [a, b] for slots a > b

    def rebuild(self, electrons: Electrons) -> None:
        self.u.prepare()
        axes = dimensions(electrons.position[0])
        for i in range(electrons.number):
            for j in range(i):
                u = self.u.radial(electrons.channel(i, j), electrons.distances[i, j], axes)
                self.terms[i, j] = pack(u)

    def before_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        r = electrons.position[i]
        total, gradient = splat(0.0), zeros_like(r)
        for j in range(i):
            u = unpack(self.terms[i, j])
            total, gradient = total + u.value, gradient + u.slope * (r - electrons.position[j])
        for j in range(i + 1, electrons.number):
            u = unpack(self.terms[j, i])
            total, gradient = total + u.value, gradient + u.slope * (r - electrons.position[j])
        return total, gradient

    def after_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        spare = electrons.spare()
        r = electrons.position[spare]
        total, gradient = splat(0.0), zeros_like(r)
        for j in range(electrons.number):
            if j != i:
                distance = electrons.distances[spare, j]
                u = self.u.radial(electrons.channel(i, j), distance, dimensions(r))
                self.terms[spare, j] = pack(u)
                total, gradient = total + u.value, gradient + u.slope * (r - electrons.position[j])
        return total, gradient

    def moved(self, electrons: Electrons, i: int, accepted: Mask) -> None:
        settle_pairs(self.terms, i, accepted)

    def exponent_in_spare(self, electrons: Electrons, i: int, chosen: Real) -> Real:
        total, axes = splat(0.0), dimensions(electrons.position[i])
        for j in range(electrons.number):
            distance = electrons.distances[electrons.spare(), j]
            u = self.u.radial(electrons.channel(i, j), distance, axes)
            total += where(chosen != j, u.value, 0.0)
        return total

    def exponent(self, electrons: Electrons) -> Real:
        total = splat(0.0)
        for i in range(electrons.number):
            for j in range(i):
                total += unpack(self.terms[i, j]).value
        return total

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        laplacian = splat(0.0)
        for i in range(electrons.number):
            r, total = electrons.position[i], gradient[i]
            for j in range(i):
                u = unpack(self.terms[i, j])
                along_pair = u.slope * (r - electrons.position[j])
                total += along_pair
                gradient[j] -= along_pair
                laplacian += u.laplacian
            gradient[i] = total
        return 2.0 * laplacian

    def add_log_derivatives(self, electrons: Electrons) -> None:
        for i in range(electrons.number):
            for j in range(i):
                self.u.note_log_derivatives(electrons.channel(i, j), electrons.distances[i, j])
        self.u.finish_log_derivatives()


def one_body(system: Particles, u: Shape) -> OneBody:
    return OneBody(
        u, centres_of(system), LaneArray(system.electrons + 1, len(system.centres), of=(3,))
    )


def two_body(system: Particles, u: Shape) -> TwoBody:
    return TwoBody(u, LaneArray(system.electrons + 1, system.electrons, of=(3,)))
