"""A kind of system from outside the package, as docs/architecture.md shows it: a row of nuclei."""

from dataclasses import dataclass
from typing import Literal

from mpivmc.systems import register
from mpivmc.systems.dot.orbitals import oscillator
from mpivmc.systems.keys import SystemKeys, WavefunctionKeys
from mpivmc.systems.nuclear import NuclearSystem
from mpivmc.wavefunction.blocks import Block
from mpivmc.wavefunction.orbitals.envelopes import Exponential
from mpivmc.wavefunction.particles import Centre
from mpivmc.wavefunction.sums import one_body

# The linear orbitals x, y and z follow the constant one.
QUANTA = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]


@dataclass(frozen=True)
class Chain(NuclearSystem):
    nuclei_charges: tuple[int, ...]
    spacing: float

    relaxation_time = 2.0

    @property
    def charges(self):
        return self.nuclei_charges

    @property
    def centres(self):
        return tuple(
            Centre((k * self.spacing, 0.0, 0.0), f"z{charge}", core_radius=1 / charge)
            for k, charge in enumerate(self.charges)
        )

    def orbital_blocks(self, ansatz):
        return [Block("alpha", ("alpha",), positive=True)]

    def orbitals(self, ansatz, parameters):
        """Polynomials, times exp(-alpha r) about each nucleus."""
        polynomials, _ = oscillator(QUANTA[: max(self.up, self.down)], 1.0, parameters)
        return polynomials, one_body(self, Exponential(parameters.single("alpha", 1.0), 1.0))

    def starting_positions(self, generator):
        return self.middle + generator.standard_normal((self.electrons, 3))


class ChainWavefunction(WavefunctionKeys):
    orbitals: Literal["exponential"] = "exponential"


@register
class ChainKeys(SystemKeys):
    noun, has_nuclei, wavefunction = "a chain", True, ChainWavefunction

    kind: Literal["chain"]
    charges: tuple[int, ...] = (1, 1)
    spacing: float = 1.4
    electrons: int = 2
    spin: int = 0
    dimensions: Literal[3] = 3
    interaction: bool = True

    def build(self):
        return Chain(self.up, self.down, 3, self.interaction, self.charges, self.spacing)


def chain(electrons):
    return {"kind": "chain", "charges": [1, 3, 1], "electrons": electrons, "spin": electrons % 2}
