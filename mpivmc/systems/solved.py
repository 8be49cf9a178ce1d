"""Systems whose orbitals may be those that mpivmc's own Hartree-Fock solver finds."""

import abc
from dataclasses import dataclass, field, replace
from typing import Self

from ..hartree_fock.solution import HartreeFock
from ..records import Tree, from_tree, to_tree
from ..wavefunction.ansatz import Ansatz
from .base import System


@dataclass(frozen=True)
class WithHartreeFock(System):
    solution: HartreeFock | None = field(default=None, kw_only=True, compare=False)

    @abc.abstractmethod
    def solve_hartree_fock(self) -> HartreeFock: ...

    def solve(self, ansatz: Ansatz) -> Self:
        if ansatz.orbitals != "hartree-fock":
            return self
        return replace(self, solution=self.solve_hartree_fock())

    def groups(self) -> Tree:
        return to_tree({"hartree_fock": self.solution})

    def restored(self, groups: Tree) -> Self:
        if "hartree_fock" not in groups:
            return self
        solution = from_tree(HartreeFock, groups["hartree_fock"], "state/hartree_fock")
        return replace(self, solution=solution)

    @property
    def hartree_fock_energy(self) -> float | None:
        return self.solution.energy if self.solution else None

    def orbital_cost(self, ansatz: Ansatz) -> float:
        return 80.0 * (ansatz.orbitals == "hartree-fock")
