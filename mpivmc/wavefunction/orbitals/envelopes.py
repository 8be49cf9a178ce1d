"""The decay that a set of orbitals shares."""

from typing import NamedTuple

from ...simd import LaneArray, Real, Vector, component, dimensions, dot, splat
from ..electrons import Electrons
from ..parameters import Parameter
from ..radial import Radial


@component
class Gaussian(NamedTuple):
    """exp(-alpha omega r^2 / 2). It is a factor of its own, since it needs no square root."""

    alpha: Parameter
    omega: float

    def rebuild(self, electrons: Electrons) -> None:
        pass

    def at(self, electrons: Electrons, i: int, slot: int) -> tuple[Real, Vector]:
        r, width = electrons.position[slot], self.alpha.get() * self.omega
        return -0.5 * width * dot(r, r), -width * r

    def moved(self, electrons: Electrons, i: int) -> None:
        pass

    def exponent(self, electrons: Electrons) -> Real:
        total = splat(0.0)
        for i in range(electrons.number):
            total += self.at(electrons, i, i)[0]
        return total

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        for i in range(electrons.number):
            gradient[i] += self.at(electrons, i, i)[1]
        coordinates = electrons.number * dimensions(electrons.position[0])
        return splat(-self.alpha.get() * self.omega * coordinates)

    def add_slopes(self, electrons: Electrons) -> None:
        self.alpha.add_slope(self.exponent(electrons) / self.alpha.get())


@component
class Exponential(NamedTuple):
    """The shape u = -alpha r / n."""

    alpha: Parameter
    inverse_n: float

    def prepare(self) -> None:
        pass

    def radial(self, kind: int, distance: Real, axes: int) -> Radial:
        rate = -self.alpha.get() * self.inverse_n
        slope = rate * (1.0 / distance)  # the orbitals need the same reciprocal
        return Radial(rate * distance, slope, (axes - 1) * slope)

    def note_slopes(self, kind: int, distance: Real) -> None:
        self.alpha.add_slope(-self.inverse_n * distance)

    def finish_slopes(self) -> None:
        pass
