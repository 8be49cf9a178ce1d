"""The whole trial function: an antisymmetric part times a symmetric one."""

from typing import Any, NamedTuple

from ..simd import LaneArray, Real, Vector, component, dot, exp, zeros_like
from .ansatz import Ansatz
from .backflow import backflow
from .determinant import Slater, slater
from .determinant_sum import DeterminantSum, determinant_sum
from .electrons import Electrons
from .factors import Factor, multiply
from .jastrow import JASTROWS
from .orbitals.rows import Orbitals
from .parameters import Parameters
from .particles import Particles
from .rotations import NoRotations, Rotations


@component
class Trial(NamedTuple):
    """Psi = D exp(U)."""

    fermionic: Any  # D: `Slater`, `DeterminantSum`, or `Backflow` around either
    symmetric: Factor
    gradient: LaneArray  # grad ln|Psi| for each electron, as of the last `kinetic_energy`
    symmetric_gradient: LaneArray
    rotations: Rotations  # with backflow they are its own, since it knows the quasi-positions

    def rebuild(self, electrons: Electrons) -> None:
        electrons.measure_distances()
        self.fermionic.rebuild(electrons)
        self.symmetric.rebuild(electrons)

    def logarithm(self, electrons: Electrons) -> tuple[Real, Real]:
        """ln|Psi| and the sign of Psi, straight after a rebuild."""
        value, sign = self.fermionic.log_and_sign()
        return value + self.symmetric.exponent(electrons), sign

    def kinetic_energy(self, electrons: Electrons) -> Real:
        """-1/2 (Laplacian of Psi) / Psi. It never squares grad ln D, which is huge near a node."""
        for i in range(electrons.number):
            self.symmetric_gradient[i] = zeros_like(electrons.position[i])
        laplacian = self.symmetric.add_gradient(electrons, self.symmetric_gradient)
        laplacian += self.fermionic.differentiate(electrons, self.gradient)
        for i in range(electrons.number):
            gradient_of_u = self.symmetric_gradient[i]
            laplacian += dot(gradient_of_u, gradient_of_u + 2.0 * self.gradient[i])
            self.gradient[i] += gradient_of_u
        return -0.5 * laplacian

    def ratio(self, electrons: Electrons, i: int, r: Vector) -> Real:
        """Psi were electron i at r, over Psi. Nothing moves. Backflow does not offer this."""
        u_old = self.symmetric.before_move(electrons, i)[0]
        electrons.try_out(i, r)
        determinants = self.fermionic.propose(electrons, i)[0]
        return determinants * exp(self.symmetric.after_move(electrons, i)[0] - u_old)

    def add_log_derivatives(self, electrons: Electrons) -> None:
        self.fermionic.add_log_derivatives(electrons)
        self.symmetric.add_log_derivatives(electrons)
        self.rotations.add_rotations(self.fermionic, electrons.position, electrons.number)


def trial(
    system: Particles, ansatz: Ansatz, parameters: Parameters, orbitals: Orbitals, envelope: Factor
) -> Trial:
    determinants: Slater | DeterminantSum
    if (expansion := system.configurations) is None:
        determinants = slater(system, orbitals, updated=not ansatz.backflow)
    else:
        determinants = determinant_sum(system, expansion, orbitals, parameters)
    fermionic: Any = determinants
    rotations = system.rotations(ansatz, parameters, orbitals) or NoRotations()
    if ansatz.backflow:
        fermionic = backflow(system, ansatz, parameters, determinants, rotations)
        rotations = NoRotations()
    return Trial(
        fermionic,
        multiply(envelope, JASTROWS[ansatz.jastrow](system, ansatz, parameters)),
        LaneArray(system.electrons, of=(system.dimensions,)),
        LaneArray(system.electrons, of=(system.dimensions,)),
        rotations,
    )
