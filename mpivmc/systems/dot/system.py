"""A dot's scales, orbitals and starting positions."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from ...hartree_fock.solution import HartreeFock
from ...records import Tree, from_tree, to_tree
from ...wavefunction.ansatz import Ansatz
from ...wavefunction.blocks import Block
from ...wavefunction.configurations import Configurations
from ..grids import Box, DensityGrid, rounded
from ..solved import WithHartreeFock
from .expansion import ActiveOrbitals, expand

if TYPE_CHECKING:
    from ...wavefunction.factors import Factor
    from ...wavefunction.orbitals.rows import Orbitals
    from ...wavefunction.parameters import Parameters
    from ..hamiltonian import Term

_PLANE_BINS = 64


@dataclass(frozen=True)
class Dot(WithHartreeFock):
    omega: float
    active: ActiveOrbitals | None = field(default=None, kw_only=True, compare=False)
    determinants: Configurations | None = field(default=None, kw_only=True, compare=False)

    @property
    def configurations(self) -> Configurations | None:
        return self.determinants

    @property
    def frequency(self) -> float:
        """That of the orbitals of free electrons."""
        return self.omega

    @property
    def length(self) -> float:
        return self.frequency**-0.5

    @property
    def relaxation_time(self) -> float:
        return 1.0 / self.frequency

    @property
    def diffusion_step(self) -> float:
        return 0.04 / self.frequency / max(self.electrons / 6, 1.0) ** (1 / 3)

    def external(self) -> Term:
        from ..hamiltonian import External
        from .potential import Harmonic

        return External(Harmonic(float(self.omega)))

    def occupied(self) -> list[tuple[int, ...]]:
        """Quanta along each axis, in filling order: by shell, then by descending n_x and n_y."""
        shells = (
            quanta
            for shell in itertools.count()
            for quanta in itertools.product(range(shell, -1, -1), repeat=self.dimensions)
            if sum(quanta) == shell
        )
        return list(itertools.islice(shells, max(self.up, self.down)))

    def orbital_blocks(self, ansatz: Ansatz) -> list[Block]:
        return [Block("alpha", ("alpha",), positive=True)] * (ansatz.orbitals == "oscillator")

    def orbitals(self, ansatz: Ansatz, parameters: Parameters) -> tuple[Orbitals, Factor]:
        from ...wavefunction.orbitals.envelopes import Gaussian
        from .orbitals import hartree_fock, in_oscillator_basis, oscillator

        if own := self.active:
            orbitals = in_oscillator_basis(
                own.frequency, own.coefficients, own.makeup.tolist(), self.dimensions
            )
            width = float(self.omega) if ansatz.orbitals == "oscillator" else own.frequency
            return orbitals, Gaussian(parameters.single("alpha", otherwise=1.0), width)
        if ansatz.orbitals == "oscillator":
            return oscillator(self.occupied(), self.omega, parameters)
        assert self.solution is not None
        return hartree_fock(self.solution, self.dimensions, parameters)

    def solve_hartree_fock(self) -> HartreeFock:
        from ...hartree_fock.dots import solve_dot  # with scipy, which is slow to import

        return solve_dot(self.dimensions, self.omega, self.electrons)

    def solve(self, ansatz: Ansatz) -> Self:
        solved = super().solve(ansatz)
        if ansatz.active_space is None:
            return solved
        active, determinants = expand(self, self.omega, ansatz, solved.solution)
        return replace(solved, active=active, determinants=determinants)

    def groups(self) -> Tree:
        determinants = self.determinants.as_tree() if self.determinants else {}
        return super().groups() | to_tree({"active_orbitals": self.active}) | determinants

    def restored(self, groups: Tree) -> Self:
        dot = replace(super().restored(groups), determinants=Configurations.from_tree(groups))
        if "active_orbitals" not in groups:
            return dot
        active = from_tree(ActiveOrbitals, groups["active_orbitals"], "state/active_orbitals")
        return replace(dot, active=active)

    @property
    def mean_quanta(self) -> float:
        """Of one electron along one axis."""
        return float(np.mean(self.occupied()))

    def starting_positions(self, generator: np.random.Generator) -> np.ndarray:
        """A Gaussian cloud, as wide as the orbitals or as the repulsion makes it."""
        push = self.units.coupling * (self.electrons - 1)
        repelled = 0.25 * (push / self.frequency**2) ** (2 / 3) * self.interaction
        spread = np.sqrt(max((self.mean_quanta + 0.5) / self.frequency, repelled))
        return generator.standard_normal((self.electrons, self.dimensions)) * spread

    def density_grid(self, outermost: float) -> DensityGrid:
        reach = rounded(outermost + 3.0 * self.length)
        plane = Box((-reach,) * 2, (reach,) * 2, (_PLANE_BINS,) * 2, is_plane=True)
        return DensityGrid(self.middle, reach, box=plane if self.dimensions == 2 else None)
