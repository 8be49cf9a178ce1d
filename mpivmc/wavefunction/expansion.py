"""Polynomials in the three sides of the triangle that two electrons form with the centre.

    f(i, j) = sum of c[channel, k, l, m] S_k(r_ij) T_l(r_i) T_m(r_j)

S and T are powers of scaled distances. The sum over m belongs to electron j alone, so it is taken
once for each j, which leaves two indices for each pair instead of three.
"""

from typing import NamedTuple

from ..simd import LaneArray, Real, Table, Vector, component, dimensions, dot, splat
from ..systems import System
from .electrons import Electrons
from .form import Form
from .parameters import Coefficients, Parameters
from .radial import Radial, distance_from_centre, one, scaled, times
from .terms import Term, smooth_powers

VALUE, SLOPE, LAPLACIAN = range(3)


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
    smooth: bool  # whether S skips the first power, as T always does
    coefficients: Table
    moments: LaneArray
    linear_map: Coefficients
    centre: LaneArray  # [slot, l, derivative]: T_l
    partner: LaneArray  # [derivative, j, channel, k, l]: the sum over m
    partial: LaneArray  # [channel, k, m]: scratch for the moments

    def tabulate_centre(self, slot: int, r: Vector) -> None:
        distance = distance_from_centre(r)
        t = scaled(distance, self.centre_scale, dimensions(r))
        power, following = one(), times(t, t, distance)
        for l in range(self.centre.shape[1]):
            self.centre[slot, l, VALUE] = power.value
            self.centre[slot, l, SLOPE] = power.slope
            self.centre[slot, l, LAPLACIAN] = power.laplacian
            power, following = following, times(following, t, distance)

    def sum_over_partner(self, j: int, derivative: int) -> None:
        channels, pair_powers, centre_powers, _ = self.coefficients.shape
        for channel in range(channels):
            for k in range(pair_powers):
                for l in range(centre_powers):
                    total = splat(0.0)
                    for m in range(centre_powers):
                        total += self.coefficients[channel, k, l, m] * self.centre[j, m, derivative]
                    self.partner[derivative, j, channel, k, l] = total

    def tabulate_all(self, electrons: Electrons) -> None:
        """Prepares for derivatives by both electrons of any pair."""
        self.linear_map.update()
        for j in range(electrons.number):
            self.tabulate_centre(j, electrons.position[j])
            for derivative in range(3):
                self.sum_over_partner(j, derivative)

    def pair_powers(self, electrons: Electrons, slot: int, j: int) -> tuple[Radial, Radial, Real]:
        """The scaled distance s, S_1, and the distance itself."""
        distance = electrons.distance(slot, j)
        s = scaled(distance, self.pair_scale, dimensions(electrons.position[j]))
        return s, times(s, s, distance) if self.smooth else s, distance

    def field(self, electrons: Electrons, i: int, slot: int, j: int) -> PairField:
        """f(i, j) with electron i at `slot`. What a caller leaves unused is not computed."""
        channel, centre, partner = electrons.channel(i, j), self.centre, self.partner
        s, following, distance = self.pair_powers(electrons, slot, j)
        power, zero = one(), splat(0.0)
        value = by_pair = by_i = by_j = by_pair_i = by_pair_j = twice_pair = twice_i = twice_j = (
            zero
        )
        for k in range(partner.shape[3]):
            plain = slope_i = slope_j = laplacian_i = laplacian_j = zero
            for l in range(partner.shape[4]):
                plain += partner[VALUE, j, channel, k, l] * centre[slot, l, VALUE]
                slope_i += partner[VALUE, j, channel, k, l] * centre[slot, l, SLOPE]
                slope_j += partner[SLOPE, j, channel, k, l] * centre[slot, l, VALUE]
                laplacian_i += partner[VALUE, j, channel, k, l] * centre[slot, l, LAPLACIAN]
                laplacian_j += partner[LAPLACIAN, j, channel, k, l] * centre[slot, l, VALUE]
            value += power.value * plain
            by_pair += power.slope * plain
            twice_pair += power.laplacian * plain
            by_i, by_j = by_i + power.value * slope_i, by_j + power.value * slope_j
            by_pair_i += power.slope * slope_i
            by_pair_j += power.slope * slope_j
            twice_i += power.value * laplacian_i
            twice_j += power.value * laplacian_j
            power, following = following, times(following, s, distance)
        r_i, r_j = electrons.position[slot], electrons.position[j]
        r_ij = r_i - r_j
        return PairField(
            value,
            by_i * r_i + by_pair * r_ij,
            by_j * r_j - by_pair * r_ij,
            twice_pair + twice_i + 2.0 * by_pair_i * dot(r_ij, r_i),
            twice_pair + twice_j - 2.0 * by_pair_j * dot(r_ij, r_j),
        )

    def weigh_pair(self, electrons: Electrons, i: int, j: int, weight: Real) -> None:
        """Notes that ln|Psi| changes by `weight` times the change in f(i, j)."""
        channel = electrons.channel(i, j)
        s, following, _ = self.pair_powers(electrons, i, j)
        term, following_term = weight, weight * following.value
        for k in range(self.partial.shape[1]):
            for m in range(self.partial.shape[2]):
                self.partial[channel, k, m] += term * self.centre[j, m, VALUE]
            term, following_term = following_term, following_term * s.value

    def finish_electron(self, i: int) -> None:
        """Adds the pairs (i, j) weighed since the last call to the moments."""
        channels, pair_powers, centre_powers = self.partial.shape
        for channel in range(channels):
            for k in range(pair_powers):
                for m in range(centre_powers):
                    total, self.partial[channel, k, m] = self.partial[channel, k, m], splat(0.0)
                    for l in range(centre_powers):
                        self.moments[channel, k, l, m] += total * self.centre[i, l, VALUE]


def expansion(
    system: System,
    form: Form,
    parameters: Parameters,
    terms: list[Term],
    orders: tuple[int, int],
    smooth: bool,
) -> Expansion:
    """An expansion with the given highest powers of the pair and the centre distances."""
    pair_powers = len(smooth_powers(orders[0])) if smooth else orders[0] + 1
    centre_powers = len(smooth_powers(orders[1]))
    shape = 2, pair_powers, centre_powers
    return Expansion(
        form.pair_scale,
        form.centre_scale,
        smooth,
        *parameters.expansion(terms, *shape, centre_powers),
        LaneArray(system.electrons + 1, centre_powers, 3),
        LaneArray(3, system.electrons, *shape),
        LaneArray(*shape),
    )
