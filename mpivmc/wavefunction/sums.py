"""Factors whose exponent sums a function of one distance, over the electrons or over their pairs.

The function itself is a `Shape`, which is all that a new factor of either kind has to supply.
"""

from typing import NamedTuple, Protocol

from ..simd import LaneArray, Real, Vector, component, dimensions, splat, zeros_like
from .electrons import Electrons
from .radial import Radial, distance_from_centre


class Shape(Protocol):
    """u(r). `kind` is the spin of an electron (0 for up), or the channel of a pair."""

    def prepare(self) -> None:
        """Catches up with the parameters."""

    def radial(self, kind: int, distance: Real, axes: int) -> Radial: ...

    def note_slopes(self, kind: int, distance: Real) -> None:
        """Counts one term's derivatives by the parameters."""

    def finish_slopes(self) -> None:
        """Follows the last `note_slopes` of a configuration."""


@component
class OneBody(NamedTuple):
    """The sum of u(r_i)."""

    u: Shape

    def rebuild(self, electrons: Electrons) -> None:
        self.u.prepare()

    def term(self, electrons: Electrons, i: int, slot: int) -> Radial:
        r = electrons.position[slot]
        return self.u.radial(electrons.spin(i), distance_from_centre(r), dimensions(r))

    def at(self, electrons: Electrons, i: int, slot: int) -> tuple[Real, Vector]:
        u = self.term(electrons, i, slot)
        return u.value, u.slope * electrons.position[slot]

    def moved(self, electrons: Electrons, i: int) -> None:
        pass

    def exponent(self, electrons: Electrons) -> Real:
        total = splat(0.0)
        for i in range(electrons.number):
            total += self.term(electrons, i, i).value
        return total

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        laplacian = splat(0.0)
        for i in range(electrons.number):
            u = self.term(electrons, i, i)
            gradient[i] += u.slope * electrons.position[i]
            laplacian += u.laplacian
        return laplacian

    def add_slopes(self, electrons: Electrons) -> None:
        for i in range(electrons.number):
            self.u.note_slopes(electrons.spin(i), distance_from_centre(electrons.position[i]))
        self.u.finish_slopes()


@component
class TwoBody(NamedTuple):
    """The sum of u(r_ij) over pairs."""

    u: Shape

    def rebuild(self, electrons: Electrons) -> None:
        self.u.prepare()

    def at(self, electrons: Electrons, i: int, slot: int) -> tuple[Real, Vector]:
        r = electrons.position[slot]
        total, gradient = splat(0.0), zeros_like(r)
        for j in range(electrons.number):
            if j != i:
                distance = electrons.distance(slot, j)
                u = self.u.radial(electrons.channel(i, j), distance, dimensions(r))
                total += u.value
                gradient += u.slope * (r - electrons.position[j])
        return total, gradient

    def moved(self, electrons: Electrons, i: int) -> None:
        pass

    def exponent(self, electrons: Electrons) -> Real:
        total, axes = splat(0.0), dimensions(electrons.position[0])
        for i in range(electrons.number):
            for j in range(i):
                distance = electrons.distances[i, j]
                total += self.u.radial(electrons.channel(i, j), distance, axes).value
        return total

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        laplacian = splat(0.0)
        for i in range(electrons.number):
            r, total = electrons.position[i], gradient[i]
            for j in range(i):
                u = self.u.radial(electrons.channel(i, j), electrons.distances[i, j], dimensions(r))
                pull = u.slope * (r - electrons.position[j])
                total += pull
                gradient[j] -= pull
                laplacian += u.laplacian
            gradient[i] = total
        return 2.0 * laplacian

    def add_slopes(self, electrons: Electrons) -> None:
        for i in range(electrons.number):
            for j in range(i):
                self.u.note_slopes(electrons.channel(i, j), electrons.distances[i, j])
        self.u.finish_slopes()
