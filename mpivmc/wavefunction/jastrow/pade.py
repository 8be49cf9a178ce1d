"""The Pade-Jastrow factor: u = a r / (1 + beta r), where a is set by the cusp condition."""

from typing import NamedTuple

from ...simd import Real, Table, component, sqrt
from ..ansatz import Ansatz
from ..parameters import Parameter, Parameters
from ..particles import Particles
from ..radial import Radial
from ..sums import TwoBody, two_body


@component
class Pade(NamedTuple):
    beta: Parameter
    cusp: Table  # for equal and for opposite spins
    unit: float  # the kernels' length in the job's, whose inverse beta is given in

    def prepare(self) -> None:
        pass

    def radial(self, kind: int, distance: Real, axes: int) -> Radial:
        beta = self.beta.get() * self.unit
        shared = 1.0 / (distance * (1.0 + beta * distance))  # one division serves all three
        damping = shared * distance
        a = self.cusp[kind] * damping
        laplacian = a * ((axes - 1) * shared - 2.0 * beta * damping * damping)
        return Radial(a * distance, a * shared, laplacian)

    def note_log_derivatives(self, kind: int, distance: Real) -> None:
        damped = distance / (1.0 + self.beta.get() * self.unit * distance)
        self.beta.add_log_derivative(-self.cusp[kind] * self.unit * damped * damped)

    def finish_log_derivatives(self) -> None:
        pass


@component
class Rounded(NamedTuple):
    """The same function of R = sqrt(r^2 + core^2), which has no cusp."""

    sharp: Pade
    cores: Table

    def prepare(self) -> None:
        pass

    def radial(self, kind: int, distance: Real, axes: int) -> Radial:
        squared = distance * distance + self.cores[kind] * self.cores[kind]
        value, slope, second = self.sharp.radial(kind, sqrt(squared), 1)
        return Radial(value, slope, axes * slope + (second - slope) * distance * distance / squared)

    def note_log_derivatives(self, kind: int, distance: Real) -> None:
        squared = distance * distance + self.cores[kind] * self.cores[kind]
        self.sharp.note_log_derivatives(kind, sqrt(squared))

    def finish_log_derivatives(self) -> None:
        pass


def pade(system: Particles, ansatz: Ansatz, parameters: Parameters) -> TwoBody:
    cusps = (0.0, 0.0) if ansatz.jastrow == "none" else system.pair_cusps
    sharp = Pade(parameters.single("beta", otherwise=0.0), Table(cusps), system.units.length)
    is_rounded = any(cusps) and any(system.pair_cores)
    return two_body(system, Rounded(sharp, Table(system.pair_cores)) if is_rounded else sharp)
