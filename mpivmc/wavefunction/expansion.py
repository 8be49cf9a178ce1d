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
    splat,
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
    partner: LaneArray  # [derivative, site, channel]: the sum over m, a matrix over k and l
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
                self.partner[derivative, at, channel] = total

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

    def field_of_centre(
        self, electrons: Electrons, i: int, slot: int, j: int, centre: int, s: Radial
    ) -> PairField:
        """One centre's part of `field`, given the `pair_powers`."""
        channel, own, other = electrons.channel(i, j), self.site(slot, centre), self.site(j, centre)
        t, matrix = self.t[own, VALUE], self.partner[VALUE, other, channel]
        plain, by_i = matrix @ t, matrix @ self.t[own, SLOPE]
        by_j = self.partner[SLOPE, other, channel] @ t
        twice_i = matrix @ self.t[own, LAPLACIAN]
        twice_j = self.partner[LAPLACIAN, other, channel] @ t

        r_ij = electrons.position[slot] - electrons.position[j]
        r_i = self.centres.offset(electrons.position[slot], centre)
        r_j = self.centres.offset(electrons.position[j], centre)
        along_pair, twice_pair = dot(s.slope, plain) * r_ij, dot(s.laplacian, plain)
        return PairField(
            dot(s.value, plain),
            dot(s.value, by_i) * r_i + along_pair,
            dot(s.value, by_j) * r_j - along_pair,
            twice_pair + dot(s.value, twice_i) + 2.0 * dot(s.slope, by_i) * dot(r_ij, r_i),
            twice_pair + dot(s.value, twice_j) - 2.0 * dot(s.slope, by_j) * dot(r_ij, r_j),
        )

    def field(self, electrons: Electrons, i: int, slot: int, j: int) -> PairField:
        """f(i, j) with electron i at `slot`. What a caller leaves unused is not computed."""
        s = self.pair_powers(electrons, slot, j)
        value = laplacian_i = laplacian_j = empty_sum(splat(0.0))
        gradient_i = gradient_j = empty_sum(electrons.position[j])
        for centre in range(self.centres.how_many()):
            f = self.field_of_centre(electrons, i, slot, j, centre, s)
            value += f.value
            gradient_i, gradient_j = gradient_i + f.gradient_i, gradient_j + f.gradient_j
            laplacian_i, laplacian_j = laplacian_i + f.laplacian_i, laplacian_j + f.laplacian_j
        return PairField(value, gradient_i, gradient_j, laplacian_i, laplacian_j)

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
        LaneArray(3, system.electrons * centres, CHANNELS, of=(ks, ls)),
        LaneArray(centres * CHANNELS, ls, of=(ks,)),
    )
