"""Polynomials in the three sides of the triangle that two electrons form with the centre.

    f(i, j) = sum of c[channel, k, l, m] s(r_ij)^k t(r_i)^l t(r_j)^m

s and t are scaled distances. The sum over m belongs to electron j alone, so it is taken once for
each j. That leaves a small matrix, between the vectors of the powers of s and of t(r_i).
"""

from typing import NamedTuple

from ..simd import (
    Exponents,
    LaneArray,
    Real,
    Table,
    Vector,
    component,
    dimensions,
    dot,
    outer,
    powers,
    spread_out,
    zeros_like,
)
from ..systems import System
from .ansatz import Ansatz
from .electrons import Electrons
from .parameters import Coefficients, Parameters
from .radial import Radial, chain, distance_from_centre, scaled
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
    pair_scale: float
    centre_scale: float
    pair_exponents: Exponents
    centre_exponents: Exponents
    linear_map: Coefficients
    coefficients: Table  # [channel and m, k and l]
    moments: LaneArray  # [channel, m]: matrices over k and l
    centre: LaneArray  # [slot, derivative]: the powers of t, as a vector
    each_centre: LaneArray  # the same, as [slot, derivative, m]
    partner: LaneArray  # [derivative, j, channel]: the sum over m, a matrix over k and l
    partial: LaneArray  # [channel, m]: vectors over k, on their way to the moments

    def tabulate_centre(self, slot: int, r: Vector) -> None:
        distance = distance_from_centre(r)
        t = scaled(distance, self.centre_scale, dimensions(r))
        row = chain(powers(t.value, self.centre_exponents), t, distance)
        self.centre[slot, VALUE], self.centre[slot, SLOPE], self.centre[slot, LAPLACIAN] = row

    def sum_over_partner(self, j: int, derivative: int) -> None:
        count = self.each_centre.shape[2]
        for channel in range(CHANNELS):
            total = zeros_like(self.moments[0, 0])
            for m in range(count):
                matrix = spread_out(self.coefficients, channel * count + m, total)
                total += matrix * self.each_centre[j, derivative, m]
            self.partner[derivative, j, channel] = total

    def tabulate_all(self, electrons: Electrons) -> None:
        """Prepares for derivatives by both electrons of any pair."""
        self.linear_map.update()
        for j in range(electrons.number):
            self.tabulate_centre(j, electrons.position[j])
            for derivative in range(3):
                self.sum_over_partner(j, derivative)

    def pair_powers(self, distance: Real, axes: int) -> Radial:
        s = scaled(distance, self.pair_scale, axes)
        return chain(powers(s.value, self.pair_exponents), s, distance)

    def field(self, electrons: Electrons, i: int, slot: int, j: int) -> PairField:
        """f(i, j) with electron i at `slot`. What a caller leaves unused is not computed."""
        channel, r_i, r_j = electrons.channel(i, j), electrons.position[slot], electrons.position[j]
        s, t = (
            self.pair_powers(electrons.distance(slot, j), dimensions(r_i)),
            self.centre[slot, VALUE],
        )
        matrix, by_j = self.partner[VALUE, j, channel], self.partner[SLOPE, j, channel] @ t
        plain, by_i = matrix @ t, matrix @ self.centre[slot, SLOPE]
        twice_i = matrix @ self.centre[slot, LAPLACIAN]
        twice_j = self.partner[LAPLACIAN, j, channel] @ t

        r_ij = r_i - r_j
        along_pair, twice_pair = dot(s.slope, plain) * r_ij, dot(s.laplacian, plain)
        return PairField(
            dot(s.value, plain),
            dot(s.value, by_i) * r_i + along_pair,
            dot(s.value, by_j) * r_j - along_pair,
            twice_pair + dot(s.value, twice_i) + 2.0 * dot(s.slope, by_i) * dot(r_ij, r_i),
            twice_pair + dot(s.value, twice_j) - 2.0 * dot(s.slope, by_j) * dot(r_ij, r_j),
        )

    def weigh_pair(self, electrons: Electrons, i: int, j: int, weight: Real) -> None:
        """Notes that ln|Psi| changes by `weight` times the change in f(i, j)."""
        weighted = weight * self.pair_powers(electrons.distance(i, j), 1).value
        for m in range(self.partial.shape[1]):
            self.partial[electrons.channel(i, j), m] += weighted * self.each_centre[j, VALUE, m]

    def finish_electron(self, i: int) -> None:
        """Adds the pairs (i, j) weighed since the last call to the moments."""
        for channel in range(CHANNELS):
            for m in range(self.partial.shape[1]):
                self.moments[channel, m] += outer(self.partial[channel, m], self.centre[i, VALUE])
                self.partial[channel, m] = zeros_like(self.partial[channel, m])


def expansion(
    system: System,
    ansatz: Ansatz,
    parameters: Parameters,
    terms: list[Term],
    pair_exponents: list[int],
    centre_exponents: list[int],
) -> Expansion:
    pairs, centres = len(pair_exponents), len(centre_exponents)
    with_m_first = [
        Term(name, {(channel, m, k, l): weight for (channel, k, l, m), weight in weights.items()})
        for name, weights in terms
    ]
    shape = CHANNELS, centres, pairs, centres
    coefficients, moments, linear_map = parameters.expansion(with_m_first, *shape)
    centre = LaneArray(system.electrons + 1, 3, centres)
    return Expansion(
        ansatz.pair_scale,
        ansatz.centre_scale,
        Exponents(pair_exponents),
        Exponents(centre_exponents),
        linear_map,
        coefficients.reshaped(CHANNELS * centres, -1),
        moments.grouped(2),
        centre.grouped(1),
        centre,
        LaneArray(3, system.electrons, CHANNELS, of=(pairs, centres)),
        LaneArray(CHANNELS, centres, of=(pairs,)),
    )
