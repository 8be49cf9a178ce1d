"""An atom's scales, orbitals and starting positions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...hartree_fock.solution import HartreeFock
from ...wavefunction.ansatz import Ansatz
from ...wavefunction.blocks import Block
from ...wavefunction.particles import Centre
from ..grids import DensityGrid, rounded
from ..nuclear import NuclearSystem
from ..solved import WithHartreeFock
from .shells import ORBITALS

if TYPE_CHECKING:
    from ...wavefunction.factors import Factor
    from ...wavefunction.orbitals.rows import Orbitals
    from ...wavefunction.parameters import Parameters


@dataclass(frozen=True)
class Atom(NuclearSystem, WithHartreeFock):
    charge: int

    @property
    def charges(self) -> tuple[float, ...]:
        return (self.charge,)

    @property
    def centres(self) -> tuple[Centre, ...]:
        return (Centre((0.0, 0.0, 0.0), core_radius=1 / self.charge),)

    @property
    def relaxation_time(self) -> float:
        left_behind = self.charge - (self.electrons - 1) * self.interaction
        return max(2.0, float(self._shells().max())) / max(left_behind, 0.5) ** 2

    def occupied(self) -> list[tuple[int, int, int]]:
        return ORBITALS[: max(self.up, self.down)]

    def orbital_blocks(self, ansatz: Ansatz) -> list[Block]:
        has_p_electrons = max(self.up, self.down) > 2  # 1s and 2s alone vanish where r_1 = r_2
        alpha = Block("alpha", ("alpha",), positive=True, moves_nodes=has_p_electrons)
        return [alpha] * (ansatz.orbitals == "hydrogenic")

    def orbitals(self, ansatz: Ansatz, parameters: Parameters) -> tuple[Orbitals, Factor]:
        from .orbitals import hartree_fock, hydrogenic

        if ansatz.orbitals == "hydrogenic":
            return hydrogenic(self, self.occupied(), parameters)
        assert self.solution is not None
        return hartree_fock(self.solution, self.occupied())

    def solve_hartree_fock(self) -> HartreeFock:
        from ...hartree_fock.atoms import solve_atom  # with scipy, which is slow to import

        orbitals = self.occupied()
        return solve_atom(self.charge, orbitals[: self.up], orbitals[: self.down])

    def starting_positions(self, generator: np.random.Generator) -> np.ndarray:
        """Each electron starts in a Gaussian cloud of its shell's size."""
        return generator.standard_normal((self.electrons, 3)) * (0.7 * self._shell_radii())[:, None]

    def density_grid(self, outermost: float) -> DensityGrid:
        return DensityGrid(self.middle, rounded(6.0 * outermost), quadratic=True)

    def _shells(self) -> np.ndarray:
        principal = [n for n, _, _ in self.occupied()]
        return np.array(principal[: self.up] + principal[: self.down])

    def _felt_charges(self) -> np.ndarray:
        """Each electron is screened by most of each inner one, and a part of its shell mates."""
        n = self._shells()
        screening = 0.85 * (n < n[:, None]).sum(axis=1) + 0.3 * ((n == n[:, None]).sum(axis=1) - 1)
        return np.maximum(self.charge - screening * self.interaction, 0.5)

    def _shell_radii(self) -> np.ndarray:
        return self._shells() ** 2 / self._felt_charges()
