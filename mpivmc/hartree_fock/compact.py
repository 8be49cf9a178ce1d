"""From the Hartree-Fock limit to the smallest basis that keeps its energy."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from threadpoolctl import threadpool_limits

from mpivmc.errors import RunError
from mpivmc.hartree_fock.basis import Basis, tabulate
from mpivmc.hartree_fock.energy import EnergyFunctional, Orbitals, Problem
from mpivmc.hartree_fock.grid import Array
from mpivmc.hartree_fock.newton import minimise, orbital_energies
from mpivmc.hartree_fock.solution import HartreeFock
from mpivmc.hartree_fock.tails import without_tail_nodes

HOPELESS = 2.0
"""A basis is not tried if its estimated loss is this many times the tolerance."""


@contextmanager
def one_thread() -> Iterator[None]:
    """BLAS rounds differently on more threads, and fitting a basis magnifies the difference."""
    with threadpool_limits(1):
        yield


class Limit:
    """The solution in a basis so generous that it stands for a complete one."""

    def __init__(self, problem: Problem, basis: Basis) -> None:
        functional = EnergyFunctional(problem, basis)
        screened = {
            degree: np.linalg.eigh(functions.hamiltonian(problem.screened_potential))[1]
            for degree, functions in functional.functions.items()
        }
        orbitals = minimise(functional, screened)
        self.problem = problem
        self.energy = functional(orbitals)
        self.orbital_energies = orbital_energies(functional, orbitals)
        self._shells = {}
        for degree, functions in functional.functions.items():
            shells = [shell for shell in problem.shells if shell.degree == degree]
            weights = np.sqrt([shell.filling.electrons for shell in shells])
            columns = orbitals[degree][:, [shell.nodes for shell in shells]]
            self._shells[degree] = functions.combined(columns * weights)

    def misfit(self, basis: Basis, excitation: float) -> Array:
        """Residuals whose squares sum to an estimate of the energy that `basis` would lose.

        An error in an orbital costs its own kinetic energy, plus a typical `excitation` energy
        times its norm. So a linear fit judges a basis, with no repulsion integrals.
        """
        residuals = []
        for degree, shells in self._shells.items():
            trial, target = (
                np.vstack([np.sqrt(excitation) * functions.values, np.sqrt(0.5) * functions.slopes])
                for functions in (tabulate(basis, self.problem.grid, degree), shells)
            )
            span = np.linalg.qr(trial)[0]
            residuals.append((target - span @ (span.T @ target)).ravel())
        return np.concatenate(residuals)

    def first_within(
        self, tolerance: float, candidates: Iterable[tuple[Basis, float]]
    ) -> HartreeFock:
        """Solve in the first of the (basis, estimated loss) that loses less than `tolerance`."""
        for basis, estimated_loss in candidates:
            if estimated_loss < HOPELESS * tolerance:
                solution = self.solve_in(basis)
                if solution.energy < self.energy + tolerance:
                    return solution
        raise RunError(
            f"No compact basis comes within {tolerance:.1g} of the Hartree-Fock energy "
            f"{self.energy:.6f}. Use fewer or more tightly bound electrons, or orbitals other "
            "than hartree-fock."
        )

    def solve_in(self, basis: Basis) -> HartreeFock:
        """Start from the shadow of the limit in `basis`, so as to stay in the same valley."""
        functional = EnergyFunctional(self.problem, basis)
        shadow = {
            degree: np.linalg.qr(functions.values.T @ self._shells[degree].values, "complete")[0]
            for degree, functions in functional.functions.items()
        }
        orbitals = without_tail_nodes(functional, minimise(functional, shadow))
        return HartreeFock(
            energy=functional(orbitals),
            shells=np.array([(shell.nodes, shell.degree) for shell in self.problem.shells]),
            exponents=basis.exponents,
            coefficients=_coefficients(functional, orbitals),
        )


def _coefficients(functional: EnergyFunctional, orbitals: Orbitals) -> Array:
    """Each shell in terms of the primitive functions, made positive at the origin."""
    rows = []
    for shell in functional.problem.shells:
        orbital = functional.functions[shell.degree].combined(
            orbitals[shell.degree][:, shell.nodes]
        )
        rows.append(np.copysign(1, orbital.values[0]) * orbital.coefficients)
    return np.array(rows)
