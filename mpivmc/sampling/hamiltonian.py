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
            for j in range(1, i, 2):  # two pairs share one division
                a, b = electrons.distances[i, j - 1], electrons.distances[i, j]
                distances, repulsion = distances + (a + b), repulsion + (a + b) / (a * b)
            if i % 2:
                a = electrons.distances[i, i - 1]
                distances, repulsion = distances + a, repulsion + 1.0 / a
        if not self.interaction:
            repulsion = splat(0.0)
        pairs = max(electrons.number * (electrons.number - 1) // 2, 1)
        return Local(trial.kinetic_energy(electrons), external, repulsion, distances * (1 / pairs))
