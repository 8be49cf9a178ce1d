"""The local energy, in its parts."""

from typing import NamedTuple

from ..simd import Real, component, splat
from ..systems import Potential
from ..wavefunction.electrons import Electrons
from ..wavefunction.trial import Trial


class Local(NamedTuple):
    """What is measured on one configuration."""

    kinetic: Real
    external: Real
    repulsion: Real
    pair_distance: Real  # the mean over pairs


@component
class Hamiltonian(NamedTuple):
    potential: Potential
    interaction: bool

    def measure(self, trial: Trial, electrons: Electrons) -> Local:
        external = repulsion = distances = splat(0.0)
        for i in range(electrons.number):
            external += self.potential.energy_at(electrons.position[i])
            for j in range(i):
                distances += electrons.distances[i, j]
                if self.interaction:
                    repulsion += 1.0 / electrons.distances[i, j]
        pairs = max(electrons.number * (electrons.number - 1) // 2, 1)
        return Local(trial.kinetic_energy(electrons), external, repulsion, distances * (1 / pairs))
