"""The Pade-Jastrow factor: u = a r / (1 + beta r), where a is set by the cusp condition."""

from typing import NamedTuple

from ...simd import Real, Table, component
from ..ansatz import Ansatz
from ..parameters import Parameter, Parameters
from ..particles import Particles
from ..radial import Radial
from ..sums import TwoBody, two_body


@component
class Pade(NamedTuple):
    beta: Parameter
    cusp: Table  # for equal and for opposite spins

    def prepare(self) -> None:
        pass

    def radial(self, kind: int, distance: Real, axes: int) -> Radial:
        beta = self.beta.get()
        shared = 1.0 / (distance * (1.0 + beta * distance))  # one division serves all three
        damping = shared * distance
        a = self.cusp[kind] * damping
        laplacian = a * ((axes - 1) * shared - 2.0 * beta * damping * damping)
        return Radial(a * distance, a * shared, laplacian)

    def note_log_derivatives(self, kind: int, distance: Real) -> None:
        damped = distance / (1.0 + self.beta.get() * distance)
        self.beta.add_log_derivative(-self.cusp[kind] * damped * damped)

    def finish_log_derivatives(self) -> None:
        pass


def pade(system: Particles, ansatz: Ansatz, parameters: Parameters) -> TwoBody:
    cusps = (0.0, 0.0) if ansatz.jastrow == "none" else system.pair_cusps
    return two_body(system, Pade(parameters.single("beta", otherwise=0.0), Table(cusps)))
