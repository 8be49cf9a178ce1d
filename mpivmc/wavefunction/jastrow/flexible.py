"""The flexible Jastrow factor: the Pade term, and one-, two- and three-body expansions.

The form is that of Boys and Handy (1969), as Schmidt and Moskowitz (1990) used it in VMC.
"""

from typing import NamedTuple

from ...simd import LaneArray, Mask, Real, Table, Vector, component, splat, where, zeros_like
from .. import terms
from ..ansatz import Ansatz
from ..centres import Centres, centres_of
from ..electrons import Electrons
from ..expansion import VALUE, Expansion, expansion
from ..factors import Factor, multiply
from ..parameters import Coefficients, Parameters
from ..particles import Particles
from ..radial import Radial, chain, polynomial
from ..sums import one_body, two_body
from .pade import pade


@component
class PowerSeries(NamedTuple):
    """u = sum of c[kind, k] s^k, in the scaled distance s."""

    centres: Centres
    scale: float
    coefficients: Table
    moments: LaneArray
    linear_map: Coefficients

    def prepare(self) -> None:
        self.linear_map.update()

    def radial(self, kind: int, distance: Real, axes: int) -> Radial:
        s, degree = self.centres.scaled(distance, self.scale, axes), self.coefficients.shape[1] - 1
        return chain(polynomial(self.coefficients, kind, degree, s.value), s, distance)

    def note_log_derivatives(self, kind: int, distance: Real) -> None:
        s, power = self.centres.scaled(distance, self.scale, 1).value, splat(1.0)
        for k in range(self.moments.shape[1]):
            self.moments[kind, k] += power
            power *= s

    def finish_log_derivatives(self) -> None:
        self.linear_map.collect_log_derivatives()


@component
class ThreeBody(NamedTuple):
    """The sum over pairs and centres of a symmetric f(r_ij, r_i, r_j)."""

    f: Expansion

    def rebuild(self, electrons: Electrons) -> None:
        self.f.linear_map.update()
        for i in range(electrons.number):
            self.f.tabulate_centres(i, electrons.position[i])
            self.f.sum_over_partner(i, VALUE)

    def compute(self, electrons: Electrons, i: int, slot: int) -> tuple[Real, Vector]:
        total, gradient = splat(0.0), zeros_like(electrons.position[slot])
        for j in range(electrons.number):
            if j != i:
                f = self.f.field(electrons, i, slot, j)
                total += f.value
                gradient += f.gradient_i
        return total, gradient

    def before_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        return self.compute(electrons, i, i)

    def after_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        self.f.tabulate_centres(electrons.spare(), electrons.position[electrons.spare()])
        return self.compute(electrons, i, electrons.spare())

    def moved(self, electrons: Electrons, i: int, accepted: Mask) -> None:
        self.f.settle_centres(i, electrons.spare(), accepted)
        self.f.sum_over_partner(i, VALUE)

    def exponent_in_spare(self, electrons: Electrons, i: int, chosen: Real) -> Real:
        total, spare = splat(0.0), electrons.spare()
        self.f.tabulate_centres(spare, electrons.position[spare])
        for j in range(electrons.number):
            total += where(chosen != j, self.f.field(electrons, i, spare, j).value, 0.0)
        return total

    def exponent(self, electrons: Electrons) -> Real:
        total = splat(0.0)
        for i in range(electrons.number):
            for j in range(i):
                total += self.f.field(electrons, i, i, j).value
        return total

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        laplacian = splat(0.0)
        for i in range(electrons.number):
            for j in range(electrons.number):
                if j != i:
                    f = self.f.field(electrons, i, i, j)
                    gradient[i] += f.gradient_i
                    laplacian += f.laplacian_i
        return laplacian

    def add_log_derivatives(self, electrons: Electrons) -> None:
        for i in range(electrons.number):
            for j in range(i):
                s = self.f.pair_powers(electrons, i, j).value
                for centre in range(self.f.centres.how_many()):
                    self.f.weigh_pair(electrons.channel(i, j), j, centre, s)
            self.f.finish_electron(i)
        self.f.linear_map.collect_log_derivatives()


def flexible(system: Particles, ansatz: Ansatz, parameters: Parameters) -> Factor:
    centres, rows = centres_of(system), 2 * len(system.species)
    one = parameters.expansion(terms.one_body(system, ansatz), rows, ansatz.one_body_order + 1)
    two = parameters.expansion(terms.two_body(system, ansatz), 2, ansatz.two_body_order + 1)
    powers = terms.smooth_powers(ansatz.three_body_order)
    three = expansion(system, ansatz, parameters, terms.three_body(system, ansatz), powers, powers)
    return multiply(
        pade(system, ansatz, parameters),
        one_body(system, PowerSeries(centres, ansatz.centre_scale, *one)),
        two_body(system, PowerSeries(centres, ansatz.pair_scale, *two)),
        ThreeBody(three),
    )
