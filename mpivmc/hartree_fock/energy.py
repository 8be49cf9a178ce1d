"""The energy of a restricted determinant, as a function of its radial density matrices.

Shells with the same filling feel the same Fock operator and share one density matrix D_f
(Roothaan, Rev. Mod. Phys. 32, 179 (1960)). The energy is quadratic in these:

    E = sum_f h_f . D_f + 1/2 sum_fg D_f . W_fg . D_g
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from mpivmc.hartree_fock.angular import Filling, angular_factors
from mpivmc.hartree_fock.basis import Basis, orthonormalised, tabulate
from mpivmc.hartree_fock.grid import Array, RadialGrid

Orbitals = dict[int, Array]
"""An orthogonal matrix per degree l. Column n is the shell with n nodes; the last are empty."""


class Shell(NamedTuple):
    nodes: int
    filling: Filling

    @property
    def degree(self) -> int:
        return self.filling.degree


class Problem:
    """Electrons in given shells of a central potential: all that does not depend on the basis."""

    def __init__(
        self, grid: RadialGrid, shells: Sequence[Shell], potential: Array, screened_potential: Array
    ) -> None:
        """The states of `screened_potential`, a guess at the mean field, start the search."""
        self.grid = grid
        self.shells = shells
        self.potential = potential
        self.screened_potential = screened_potential
        self.fillings = sorted({shell.filling for shell in shells})
        self.degrees = sorted({shell.degree for shell in shells})

    def nodes_with(self, filling: Filling) -> list[int]:
        return [shell.nodes for shell in self.shells if shell.filling == filling]

    @cached_property
    def _multipoles(self) -> tuple[Array, Array, Array]:
        direct, exchange = angular_factors(self.grid.dimensions, self.fillings)
        return direct, exchange, self.grid.coulomb_kernels(direct.shape[-1])

    def kernels(self, first: Filling, second: Filling) -> tuple[Array, Array]:
        """The direct and the exchange interaction of two fillings, between all pairs of radii."""
        direct, exchange, radial = self._multipoles
        pair = self.fillings.index(first), self.fillings.index(second)
        return np.tensordot(direct[pair], radial, 1), np.tensordot(exchange[pair], radial, 1)


class EnergyFunctional:
    """A problem's integrals in one basis."""

    def __init__(self, problem: Problem, basis: Basis) -> None:
        self.problem = problem
        self.basis = basis
        self.functions = {
            degree: orthonormalised(tabulate(basis, problem.grid, degree))
            for degree in problem.degrees
        }
        self.core = {
            f: f.electrons * self.functions[f.degree].hamiltonian(problem.potential)
            for f in problem.fillings
        }
        self.repulsion: dict[tuple[Filling, Filling], Array] = {}
        for f, g in combinations_with_replacement(problem.fillings, 2):
            self.repulsion[f, g] = self._repulsion(f, g)
            self.repulsion[g, f] = self.repulsion[f, g].T

    def __call__(self, orbitals: Orbitals) -> float:
        densities = self.densities(orbitals)
        fock = self.fock(densities)
        return float(sum(np.vdot(self.core[f] + fock[f], densities[f]) for f in densities) / 2)

    def densities(self, orbitals: Orbitals) -> dict[Filling, Array]:
        occupied = {f: orbitals[f.degree][:, self.problem.nodes_with(f)] for f in self.core}
        return {f: columns @ columns.T for f, columns in occupied.items()}

    def fock(self, densities: dict[Filling, Array]) -> dict[Filling, Array]:
        """dE/dD_f: the Fock matrix, times the number of electrons in a shell."""
        fock = {f: core.copy() for f, core in self.core.items()}
        for (f, g), repulsion in self.repulsion.items():
            fock[f] += (repulsion @ densities[g].ravel()).reshape(fock[f].shape)
        return fock

    def _repulsion(self, first: Filling, second: Filling) -> Array:
        """W[ab, cd] = (ab|cd) - (ac|bd), with a and b of the first filling, c and d the second."""
        direct, exchange = self.problem.kernels(first, second)
        u, v = self.functions[first.degree].values, self.functions[second.degree].values
        m, n = u.shape[1], v.shape[1]
        overlaps = _products(u, v)
        swapped = (overlaps.T @ exchange @ overlaps).reshape(m, n, m, n).transpose(0, 2, 1, 3)
        return _products(u, u).T @ direct @ _products(v, v) - swapped.reshape(m * m, n * n)


def _products(left: Array, right: Array) -> Array:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
