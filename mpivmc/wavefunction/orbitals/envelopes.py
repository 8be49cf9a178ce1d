"""The decay that a set of orbitals shares."""

from typing import NamedTuple

from ...simd import LaneArray, Mask, Real, Vector, component, dimensions, dot, splat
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

    def term_at(self, r: Vector) -> tuple[Real, Vector]:
        width = self.alpha.get() * self.omega
        return -0.5 * width * dot(r, r), -width * r

    def before_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        return self.term_at(electrons.position[i])

    def after_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        return self.term_at(electrons.position[electrons.spare()])

    def moved(self, electrons: Electrons, i: int, accepted: Mask) -> None:
        pass

    def exponent(self, electrons: Electrons) -> Real:
        total = splat(0.0)
        for i in range(electrons.number):
            total += self.before_move(electrons, i)[0]
        return total

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        for i in range(electrons.number):
            gradient[i] += self.before_move(electrons, i)[1]
        coordinates = electrons.number * dimensions(electrons.position[0])
        return splat(-self.alpha.get() * self.omega * coordinates)

    def add_log_derivatives(self, electrons: Electrons) -> None:
        self.alpha.add_log_derivative(self.exponent(electrons) / self.alpha.get())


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

    def note_log_derivatives(self, kind: int, distance: Real) -> None:
        self.alpha.add_log_derivative(-self.inverse_n * distance)

    def finish_log_derivatives(self) -> None:
        pass
