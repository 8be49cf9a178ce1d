"""The Hamiltonian on lanes: the kinetic energy, and a system's terms.

H = -1/2 sum over i of laplacian_i + the sum of the terms
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..simd import LaneArray, Mask, Real, Vector, component, splat
from ..wavefunction.electrons import Electrons
from ..wavefunction.trial import Trial


class Term(Protocol):
    def local_value(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> Real:
        """(V Psi) / Psi. It may draw from the stream, and ask for `trial.ratio`."""


class Potential(Protocol):
    def energy_at(self, r: Vector) -> Real: ...


class Channels(Protocol):
    """Functions v_l of the distance from each of several cores. `squared` is its square."""

    def core_count(self) -> int: ...

    def channel_count(self) -> int:
        """The highest l, plus one."""

    def from_core(self, core: int, r: Vector) -> Vector: ...

    def within_core(self, core: int, squared: Real) -> Mask:
        """Elsewhere, all its functions are zero."""

    def channel_at(self, core: int, l: int, squared: Real) -> Real: ...


@component
class External(NamedTuple):
    """The sum of a potential over the electrons."""

    potential: Potential
    constant: float = 0.0

    def local_value(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> Real:
        total = splat(self.constant)
        for i in range(electrons.number):
            total += self.potential.energy_at(electrons.position[i])
        return total


@component
class Coulomb(NamedTuple):
    """The sum of 1 / r_ij over the pairs."""

    present: bool

    def local_value(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> Real:
        total = splat(0.0)
        for i in range(electrons.number if self.present else 0):
            for j in range(1, i, 2):  # two pairs share one division
                a, b = electrons.distances[i, j - 1], electrons.distances[i, j]
                total += (a + b) / (a * b)
            if i % 2:
                total += 1.0 / electrons.distances[i, i - 1]
        return total


@component
class Reserved(NamedTuple):
    """Keeps the place of the nonlocal term, which is computed once a sweep's moves are decided."""

    empty: None = None

    def local_value(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> Real:
        return splat(0.0)


@component
class Kinetic(NamedTuple):
    empty: None = None

    def energies(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> tuple[Real, ...]:
        energy = trial.kinetic_energy(electrons)
        return energy, energy


@component
class Plus(NamedTuple):
    """A Hamiltonian with one more term."""

    rest: "Hamiltonian"
    term: Term

    def energies(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> tuple[Real, ...]:
        rest = self.rest.energies(trial, electrons, stream)
        value = self.term.local_value(trial, electrons, stream)
        return (rest[0] + value,) + rest[1:] + (value,)  # noqa: RUF005


class Hamiltonian(Protocol):
    def energies(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> tuple[Real, ...]:
        """The local energy, the kinetic energy, and then each term."""


def hamiltonian(terms: Sequence[Term]) -> Hamiltonian:
    total: Hamiltonian = Kinetic()
    for term in terms:
        total = Plus(total, term)
    return total
