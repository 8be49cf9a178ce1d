"""A molecule's centres, orbitals, scales and density grid."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...records import Tree
from ...wavefunction.ansatz import Ansatz
from ...wavefunction.blocks import Block
from ...wavefunction.configurations import Configurations
from ...wavefunction.particles import Centre
from ..base import PlacedAtom
from ..grids import Box, DensityGrid, rounded
from .cusps import Corrected, correct
from .orbitals import MolecularOrbitals, molecular_orbitals
from .pseudopotential import Pseudopotential
from .rotations import rotation_blocks
from .scf import Scf
from .start import Start, fragments_of
from .valence import ValenceSystem

if TYPE_CHECKING:
    from ...wavefunction.factors import Factor
    from ...wavefunction.orbitals.rows import Orbitals
    from ...wavefunction.parameters import Parameters

_CELLS = 56**3  # in the density's box
_NOBLE_GASES = (2, 10, 18, 36, 54)
_BROKEN_BOND = (
    "The orbitals share electrons between distant fragments, so the trial function is partly one "
    "of ions, and its VMC energy is not the sum of the fragments'. Use unrestricted orbitals "
    "(wavefunction.unrestricted, with a geometry), an active space, or a larger system.spin."
)
_NO_EMPTY_ORBITALS = (
    "There are no virtual orbitals, so wavefunction.optimize_orbitals has nothing to rotate into. "
    "Write the file with all its orbitals, or use a larger basis."
)


@dataclass(frozen=True)
class Molecule(ValenceSystem):
    source: MolecularOrbitals | Scf = field(compare=False)  # an `Scf` until it is solved

    @classmethod
    def of(cls, orbitals: MolecularOrbitals, interaction: bool) -> Self:
        return cls(len(orbitals.up), len(orbitals.down), 3, interaction, orbitals)

    @classmethod
    def stored(cls, groups: Tree, interaction: bool) -> Self:
        return cls.of(MolecularOrbitals.from_tree(groups), interaction)

    @property
    def solution(self) -> MolecularOrbitals:
        assert isinstance(self.source, MolecularOrbitals)
        return self.source

    @property
    def atoms(self) -> list[PlacedAtom]:
        pairs = zip(self.source.atoms, self.source.positions.tolist(), strict=True)
        return [
            PlacedAtom(symbol, charge, position, potential.name if potential else None)
            for (symbol, charge, potential), position in pairs
        ]

    @property
    def configurations(self) -> Configurations | None:
        return None if isinstance(self.source, Scf) else self.source.configurations

    @functools.cached_property
    def charges(self) -> tuple[float, ...]:
        return tuple(atom.charge for atom in self.atoms if atom.charge)

    @functools.cached_property
    def pseudopotentials(self) -> tuple[Pseudopotential | None, ...]:
        """That of each of the `centres`."""
        return tuple(atom.pseudopotential for atom in self.source.atoms if atom.charge)

    @functools.cached_property
    def centres(self) -> tuple[Centre, ...]:
        """The nuclei. A ghost only lends its basis functions."""
        return tuple(
            Centre(tuple(position), atom.symbol, 1 / atom.cusp_charge if atom.cusp_charge else 0.0)
            for atom, position in zip(
                self.source.atoms, self.source.positions.tolist(), strict=True
            )
            if atom.charge
        )

    @property
    def relaxation_time(self) -> float:
        """A bond's gap is smaller than an atom's, and an anion's outer electron is slower still."""
        heaviest = max(atom.charge + atom.core for atom in self.source.atoms)
        period = 1 + sum(heaviest > gas for gas in _NOBLE_GASES)
        return (1.0 + period) * (3 if self.electrons > sum(self.charges) else 1)

    def solve(self, ansatz: Ansatz) -> Self:
        found = self.source
        if isinstance(found, Scf):
            found = molecular_orbitals(found.solve(ansatz), spin=found.spin)
        found = found.cut(ansatz.determinant_cutoff)
        if ansatz.optimize_orbitals and len(np.union1d(*found.in_use)) == len(found.coefficients):
            found = replace(found, notes=[*found.notes, _NO_EMPTY_ORBITALS])
        return replace(self, source=found)

    def previewed(self, ansatz: Ansatz) -> Self:
        return self if isinstance(self.source, Scf) else self.solve(ansatz)

    def groups(self) -> Tree:
        return self.solution.as_tree()

    @property
    def hartree_fock_energy(self) -> float | None:
        return self.solution.hartree_fock_energy

    @property
    def warnings(self) -> list[str]:
        if isinstance(self.source, Scf):
            return self.source.notes
        return self.source.notes + [_BROKEN_BOND] * self._has_broken_bond

    @functools.cached_property
    def _has_broken_bond(self) -> bool:
        return bool(np.ptp(fragments_of(self.source.positions))) and self._start.shares_electrons()

    def orbitals(self, ansatz: Ansatz, parameters: Parameters) -> tuple[Orbitals, Factor]:
        from ...wavefunction.factors import Unity
        from .gaussians import gaussians

        own = self.solution
        up, down = (own.coefficients[numbers] for numbers in own.in_use)
        return gaussians(self._corrected(ansatz), up, down), Unity()

    def _corrected(self, ansatz: Ansatz) -> Corrected:
        own = self.solution
        return correct(own.basis, own.cusp_charges, own.cusp_radii * ansatz.cusp_correction)

    def orbital_blocks(self, ansatz: Ansatz) -> list[Block]:
        """The rotations are known once the expansion is solved for and cut."""
        if not ansatz.optimize_orbitals or isinstance(self.source, Scf):
            return []
        is_cut = self.source.expansion is None or self.configurations is not None
        return rotation_blocks(self.source) if is_cut else []

    def rotations(self, ansatz: Ansatz, parameters: Any, orbitals: Any) -> Any:
        from .rotation_derivatives import rotations

        if not ansatz.optimize_orbitals:
            return None
        return rotations(self.solution, self._corrected(ansatz), orbitals, parameters)

    def orbital_cost(self, ansatz: Ansatz) -> float:
        return self.solution.basis.size * (2.0 + 0.2 * max(map(len, self.solution.in_use)))

    @functools.cached_property
    def _start(self) -> Start:
        return Start.of(self.solution)

    def starting_positions(self, generator: np.random.Generator) -> np.ndarray:
        return self._start.positions(generator)

    def density_grid(self, outermost: float) -> DensityGrid:
        """The box has cubic cells, and reaches as far beyond the nuclei on every side."""
        nuclei = np.array([centre.position for centre in self.centres])
        farthest = float(np.linalg.norm(nuclei - self.middle, axis=1).max())
        margin = rounded(3.0 + max(outermost - farthest, 1.0))
        sides = np.ptp(nuclei, axis=0) + 2 * margin
        cell = rounded((math.prod(sides) / _CELLS) ** (1 / 3))
        bins = np.ceil(sides / cell).astype(int)
        lower = (nuclei.min(axis=0) + nuclei.max(axis=0) - cell * bins) / 2
        upper = lower + cell * bins
        box = Box(tuple(lower.tolist()), tuple(upper.tolist()), tuple(bins.tolist()))
        return DensityGrid(self.middle, rounded(farthest + 1.5 * margin), box=box, dipole=True)
