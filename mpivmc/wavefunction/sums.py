"""Factors whose exponent sums a function of one distance, over the electrons or over their pairs.

The function itself is a `Shape`, which is all that a new factor of either kind has to supply.
Each term is computed once, when a move is proposed, and kept while its electrons stay put.
"""

from typing import NamedTuple, Protocol

from ..simd import LaneArray, Mask, Real, Vector, component, dimensions, splat, where, zeros_like
from ..systems import System
from .electrons import Electrons, settle_pairs
from .radial import Radial, distance_from_centre, pack, unpack


class Shape(Protocol):
    """u(r). `kind` is the spin of an electron (0 for up), or the channel of a pair."""

    def prepare(self) -> None:
        """Catches up with the parameters."""

    def radial(self, kind: int, distance: Real, axes: int) -> Radial: ...

    def note_log_derivatives(self, kind: int, distance: Real) -> None:
        """Counts one term's derivatives by the parameters."""

    def finish_log_derivatives(self) -> None:
        """Follows the last `note_log_derivatives` of a configuration."""


@component
class OneBody(NamedTuple):
    """The sum of u(r_i)."""

    u: Shape
    terms: LaneArray  # [slot]

    def rebuild(self, electrons: Electrons) -> None:
        self.u.prepare()
        for i in range(electrons.number):
            self.compute(electrons, i, i)

    def compute(self, electrons: Electrons, i: int, slot: int) -> tuple[Real, Vector]:
        r = electrons.position[slot]
        u = self.u.radial(electrons.spin(i), distance_from_centre(r), dimensions(r))
        self.terms[slot] = pack(u)
        return u.value, u.slope * r

    def before_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        u = unpack(self.terms[i])
        return u.value, u.slope * electrons.position[i]

    def after_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        return self.compute(electrons, i, electrons.spare())

    def moved(self, electrons: Electrons, i: int, accepted: Mask) -> None:
        self.terms[i] = where(accepted, self.terms[electrons.spare()], self.terms[i])

    def exponent(self, electrons: Electrons) -> Real:
        total = splat(0.0)
        for i in range(electrons.number):
            total += unpack(self.terms[i]).value
        return total

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        laplacian = splat(0.0)
        for i in range(electrons.number):
            u = unpack(self.terms[i])
            gradient[i] += u.slope * electrons.position[i]
            laplacian += u.laplacian
        return laplacian

    def add_log_derivatives(self, electrons: Electrons) -> None:
        for i in range(electrons.number):
            self.u.note_log_derivatives(
                electrons.spin(i), distance_from_centre(electrons.position[i])
            )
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
                pull = u.slope * (r - electrons.position[j])
                total += pull
                gradient[j] -= pull
                laplacian += u.laplacian
            gradient[i] = total
        return 2.0 * laplacian

    def add_log_derivatives(self, electrons: Electrons) -> None:
        for i in range(electrons.number):
            for j in range(i):
                self.u.note_log_derivatives(electrons.channel(i, j), electrons.distances[i, j])
        self.u.finish_log_derivatives()


def one_body(system: System, u: Shape) -> OneBody:
    return OneBody(u, LaneArray(system.electrons + 1, of=(3,)))


def two_body(system: System, u: Shape) -> TwoBody:
    return TwoBody(u, LaneArray(system.electrons + 1, system.electrons, of=(3,)))
