"""The states that the Fock-Darwin orbitals suggest, and estimates of their energies.

    E = Omega (N + A + B) + omega_c L / 2 + repulsion,    Omega^2 = omega^2 + omega_c^2 / 4

The repulsion is diagonalised among the lowest determinants of each L and spin. The state is still
an exact one of free electrons, and the field enters it through Omega alone.
"""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...ci.operators import hamiltonian
from ...ci.solver import State, lowest_in
from ...ci.spaces import Space
from .fillings import HIGHEST_QUANTUM, lowest_fillings, lowest_totals, most_determinants
from .pairs import interaction, pair_energy

_PRESENT = 1e-3  # the least number of pairs in a relative state for its cusp to count
_SWELLING = 0.7  # of what Fock's scaling promises: fitted to exact dots of 3 to 6 electrons
_FAINT = 1e-6  # of the repulsion: without interaction, this much settles ties as Hund's rule does


class Level(NamedTuple):
    quanta: np.ndarray  # [orbital]: clockwise and anticlockwise
    state: State  # its energy is the repulsion's, over Omega

    def closest_approach(self) -> tuple[int, int]:
        """The least relative angular momentum of pairs of equal spins, and of opposite ones."""
        (_, up, down, c), nothing = self.state, np.zeros((len(self.quanta),) * 2)

        @functools.cache
        def is_present(l: int) -> bool:
            counting = interaction(self.quanta, lambda a, b: float(abs(a - b) == l))
            return c @ hamiltonian(Space(up, down), nothing, counting) @ c > _PRESENT

        every = range(2 * self.quanta.sum(axis=1).max() + 1)
        return next(filter(is_present, every[1::2]), 1), next(filter(is_present, every), 0)


class Suggestion(NamedTuple):
    energy: float
    momentum: int
    is_thorough: bool  # whether no state nearby had too many determinants to be tried


@dataclass(frozen=True)
class Spectrum:
    electrons: int
    frequency: float  # Omega
    cyclotron: float
    coupling: float
    interaction: bool

    @property
    def stiffness(self) -> float:
        return self.frequency / self.coupling**2

    def counts(self, spin: int) -> tuple[int, int]:
        return (self.electrons + spin) // 2, (self.electrons - spin) // 2

    def level(self, spin: int, momentum: int, quickly: bool = False) -> Level | None:
        """None if it has too many determinants."""
        most = most_determinants(self.electrons, quickly)
        found = _level(*self.counts(spin), -abs(momentum), self.stiffness, most)
        return found._replace(quanta=found.quanta[:, ::-1]) if found and momentum > 0 else found

    def estimate(self, spin: int, momentum: int, quickly: bool = True) -> float:
        """Infinite if it has too many determinants."""
        if (level := self.level(spin, momentum, quickly)) is None:
            return math.inf
        free = self.electrons + sum(lowest_totals(*self.counts(spin), -abs(momentum)))
        repulsion = level.state.energy * (1.0 if self.interaction else _FAINT)
        energy = free + repulsion - self._relaxation(free - 1, repulsion)
        return self.frequency * energy + self.cyclotron * momentum / 2

    def _relaxation(self, free: float, repulsion: float) -> float:
        """What the dot gains by swelling, beyond the share 2 / N that its pairs gain alone."""
        shrunk = np.geomspace(0.02, 1, 2000)
        lowest = np.min(free * (shrunk**2 + shrunk**-2) / 2 + repulsion * shrunk)
        return _SWELLING * max(1 - 2 / self.electrons, 0) * float(free + repulsion - lowest)

    def suggestion(self, spin: int) -> Suggestion:
        """The L of the lowest estimate. Favoured values of L lie at most N apart."""
        sense, energies = 1 if self.cyclotron < 0 else -1, []
        for size in itertools.count():
            energies.append(self.estimate(spin, sense * size))
            best = int(np.argmin(energies))
            has_ended = size > best + self.electrons and math.isfinite(energies[best])
            if has_ended or size > self.electrons**2 + HIGHEST_QUANTUM:
                break
        # Without a field, a state with many determinants lies whole shells higher.
        nearby = energies[max(best - self.electrons, 0) :] if self.cyclotron else []
        return Suggestion(energies[best], sense * best, all(map(math.isfinite, nearby)))


@functools.lru_cache(1000)
def _level(up: int, down: int, momentum: int, stiffness: float, most: int) -> Level | None:
    if (fillings := lowest_fillings(up, down, momentum, most)) is None:
        return None
    quanta, space = fillings
    repulsion = interaction(quanta, pair_energy(stiffness))
    return Level(quanta, lowest_in(space, np.zeros((len(quanta),) * 2), repulsion))
