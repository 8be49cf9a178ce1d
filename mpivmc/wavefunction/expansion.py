"""Polynomials in the three sides of the triangle that two electrons form with a centre.

    f(i, j) = sum over centres of c[species, channel, k, l, m] s(r_ij)^k t(r_i)^l t(r_j)^m

s and t are scaled distances. The sum over m belongs to electron j alone, so it is taken once for
each j. That leaves a small matrix, between the vectors of the powers of s and of t(r_i).
"""

from typing import NamedTuple

from ..simd import (
    Exponents,
    LaneArray,
    Mask,
    Real,
    Table,
    Vector,
    component,
    dimensions,
    dot,
    outer,
    powers,
    spread_out,
    where,
    zeros_like,
)
from .ansatz import Ansatz
from .centres import Centres, centres_of, empty_sum
from .electrons import Electrons
from .parameters import Coefficients, Parameters
from .particles import Particles
from .radial import Radial, chain, distance_from_centre
from .terms import Term

VALUE, SLOPE, LAPLACIAN = range(3)
CHANNELS = 2


class PairField(NamedTuple):
    """f(i, j) and its derivatives by r_i and by r_j."""

    value: Real
    gradient_i: Vector
    gradient_j: Vector
    laplacian_i: Real
    laplacian_j: Real


@component
class Expansion(NamedTuple):
    centres: Centres
    pair_scale: float
    centre_scale: float
    pair_exponents: Exponents
    centre_exponents: Exponents
    linear_map: Coefficients
    coefficients: Table  # [species and channel and m, k and l]
    moments: LaneArray  # [species and channel, m]: matrices over k and l
    t: LaneArray  # [site, derivative]: the powers of t, as a vector
    each_t: LaneArray  # the same, as [site, derivative, m]
    partner: LaneArray  # [derivative, channel, site]: the sum over m, a matrix over k and l
    partial: LaneArray  # [centre and channel, m]: vectors over k, on their way to the moments

    def site(self, slot: int, centre: int) -> int:
        """One index for an electron's slot and a centre."""
        return slot * self.centres.how_many() + centre

    def tabulate_centres(self, slot: int, r: Vector) -> None:
        for centre in range(self.centres.how_many()):
            distance = distance_from_centre(self.centres.offset(r, centre))
            t = self.centres.scaled(distance, self.centre_scale, dimensions(r))
            row, at = (
                chain(powers(t.value, self.centre_exponents), t, distance),
                self.site(slot, centre),
            )
            self.t[at, VALUE], self.t[at, SLOPE], self.t[at, LAPLACIAN] = row

    def settle_centres(self, i: int, slot: int, accepted: Mask) -> None:
        """In the lanes that accepted, the slot's powers of t become electron i's."""
        for centre in range(self.centres.how_many()):
            own, new = self.site(i, centre), self.site(slot, centre)
            for derivative in range(3):
                proposed = self.t[new, derivative]
                self.t[own, derivative] = where(accepted, proposed, self.t[own, derivative])

    def sum_over_partner(self, j: int, derivative: int) -> None:
        count = self.each_t.shape[2]
        for centre in range(self.centres.how_many()):
            at = self.site(j, centre)
            for channel in range(CHANNELS):
                first = (self.centres.species_of(centre) * CHANNELS + channel) * count
                total = zeros_like(self.moments[0, 0])
                for m in range(count):
                    matrix = spread_out(self.coefficients, first + m, total)
                    total += matrix * self.each_t[at, derivative, m]
                self.partner[derivative, channel, at] = total

    def tabulate_all(self, electrons: Electrons) -> None:
        """Prepares for derivatives by both electrons of any pair."""
        self.linear_map.update()
        for j in range(electrons.number):
            self.tabulate_centres(j, electrons.position[j])
            for derivative in range(3):
                self.sum_over_partner(j, derivative)

    def pair_powers(self, electrons: Electrons, slot: int, j: int) -> Radial:
        distance, axes = electrons.distance(slot, j), dimensions(electrons.position[j])
        s = self.centres.scaled(distance, self.pair_scale, axes)
        return chain(powers(s.value, self.pair_exponents), s, distance)

    def field_of_centres(
        self, electrons: Electrons, i: int, slot: int, j: int, s: Radial, first: int, end: int
    ) -> PairField:
        """The part of `field` from a range of centres, given the `pair_powers`.

        Each loop uses a matrix once, straight from memory: it would not fit in the registers.
        """
        t, partner, channel = self.t, self.partner, electrons.channel(i, j)
        own, other = self.site(slot, 0), self.site(j, 0)
        r_i, r_j = electrons.position[slot], electrons.position[j]
        r_ij, over_k = r_i - r_j, empty_sum(s.value)
        for centre in range(first, end):
            over_k += partner[VALUE, channel, other + centre] @ t[own + centre, VALUE]
        gradient_i = dot(s.slope, over_k) * r_ij
        gradient_j = -gradient_i
        laplacian_i = laplacian_j = dot(s.laplacian, over_k)

        for centre in range(first, end):
            over_l = s.value @ partner[VALUE, channel, other + centre]
            gradient_i += dot(over_l, t[own + centre, SLOPE]) * self.centres.offset(r_i, centre)
            laplacian_i += dot(over_l, t[own + centre, LAPLACIAN])
        for centre in range(first, end):
            by_i = partner[VALUE, channel, other + centre] @ t[own + centre, SLOPE]
            laplacian_i += 2.0 * dot(s.slope, by_i) * dot(r_ij, self.centres.offset(r_i, centre))
        for centre in range(first, end):
            by_j = partner[SLOPE, channel, other + centre] @ t[own + centre, VALUE]
            twice_j = partner[LAPLACIAN, channel, other + centre] @ t[own + centre, VALUE]
            offset = self.centres.offset(r_j, centre)
            gradient_j += dot(s.value, by_j) * offset
            laplacian_j += dot(s.value, twice_j) - 2.0 * dot(s.slope, by_j) * dot(r_ij, offset)
        return PairField(dot(s.value, over_k), gradient_i, gradient_j, laplacian_i, laplacian_j)

    def field_of_centre(
        self, electrons: Electrons, i: int, slot: int, j: int, centre: int, s: Radial
    ) -> PairField:
        return self.field_of_centres(electrons, i, slot, j, s, centre, centre + 1)

    def field(self, electrons: Electrons, i: int, slot: int, j: int) -> PairField:
        """f(i, j) with electron i at `slot`. What a caller leaves unused is not computed."""
        s = self.pair_powers(electrons, slot, j)
        return self.field_of_centres(electrons, i, slot, j, s, 0, self.centres.how_many())

    def weigh_pair(self, channel: int, j: int, centre: int, weighted: Vector) -> None:
        """Notes that ln|Psi| changes by w times the change in a centre's part of f(i, j).

        `weighted` is w times the values of the `pair_powers`.
        """
        at = self.site(j, centre)
        for m in range(self.partial.shape[1]):
            self.partial[centre * CHANNELS + channel, m] += weighted * self.each_t[at, VALUE, m]

    def finish_electron(self, i: int) -> None:
        """Adds the pairs (i, j) weighed since the last call to the moments."""
        for centre in range(self.centres.how_many()):
            for channel in range(CHANNELS):
                own = centre * CHANNELS + channel
                shared = self.centres.species_of(centre) * CHANNELS + channel
                for m in range(self.partial.shape[1]):
                    t = self.t[self.site(i, centre), VALUE]
                    self.moments[shared, m] += outer(self.partial[own, m], t)
                    self.partial[own, m] = zeros_like(self.partial[own, m])


def expansion(
    system: Particles,
    ansatz: Ansatz,
    parameters: Parameters,
    terms: list[Term],
    pair_exponents: list[int],
    centre_exponents: list[int],
) -> Expansion:
    ks, ls, centres = len(pair_exponents), len(centre_exponents), len(system.centres)
    with_m_first = [
        Term(name, {(row, m, k, l): weight for (row, k, l, m), weight in weights.items()})
        for name, weights in terms
    ]
    rows = len(system.species) * CHANNELS
    coefficients, moments, linear_map = parameters.expansion(with_m_first, rows, ls, ks, ls)
    t = LaneArray((system.electrons + 1) * centres, 3, ls)
    return Expansion(
        centres_of(system),
        ansatz.pair_scale,
        ansatz.centre_scale,
        Exponents(pair_exponents),
        Exponents(centre_exponents),
        linear_map,
        coefficients.reshaped(rows * ls, -1),
        moments.grouped(2),
        t.grouped(1),
        t,
        LaneArray(3, CHANNELS, system.electrons * centres, of=(ks, ls)),
        LaneArray(centres * CHANNELS, ls, of=(ks,)),
    )
