"""A magnetic field's terms on lanes. With Psi = |Psi| exp(i theta),

    Re[(p + A)^2 Psi / Psi] / 2 = Re[p^2 Psi / Psi] / 2 + A . grad theta + A^2 / 2

The first part is the kinetic energy, which holds |grad theta|^2 / 2. The sum is also the local
energy of |Psi| in the fixed-phase Hamiltonian (Ortiz, Ceperley and Martin 1993).
"""

from typing import NamedTuple

import numpy as np

from ..simd import LaneArray, Real, Table, Vector, component, dot, outer, splat, spread_out
from ..wavefunction.electrons import Electrons
from ..wavefunction.trial import Trial
from .hamiltonian import External, Term


@component
class Gauge(NamedTuple):
    centre: Table  # [1, axis]
    turn: Table  # [1, entry]: the matrix that takes r - centre to A

    def vector_potential(self, r: Vector) -> Vector:
        return spread_out(self.turn, 0, outer(r, r)) @ (r - spread_out(self.centre, 0, r))

    def energy_at(self, r: Vector) -> Real:
        potential = self.vector_potential(r)
        return 0.5 * dot(potential, potential)


@component
class Paramagnetic(NamedTuple):
    """The sum of A . grad theta, which is omega_c L / 2."""

    gauge: Gauge

    def local_value(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> Real:
        total = splat(0.0)
        for i in range(electrons.number):
            potential = self.gauge.vector_potential(electrons.position[i])
            total += dot(potential, trial.fermionic.phase_gradient(i))
        return total


@component
class Constant(NamedTuple):
    amount: float

    def local_value(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> Real:
        return splat(self.amount)


def orbital_terms(turn: np.ndarray, centre: tuple[float, ...]) -> tuple[Term, Term]:
    """The paramagnetic and the diamagnetic term, for A = turn @ (r - centre)."""
    gauge = Gauge(Table([centre]), Table(turn.reshape(1, -1)))
    return Paramagnetic(gauge), External(gauge)
