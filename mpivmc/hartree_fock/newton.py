"""Minimise the energy by Newton's method on rotations of the orbitals.

Iterating the Fock equations sloshes charge about in a weak trap, and needs coupling operators for
open shells. Going downhill with the exact Hessian needs no special cases (Bacskay, Chem. Phys. 61,
385 (1981)).
"""

import numpy as np
from scipy.linalg import expm

from mpivmc.errors import RunError
from mpivmc.hartree_fock.energy import EnergyFunctional, Orbitals, Problem
from mpivmc.hartree_fock.grid import Array

MAX_ITERATIONS = 200
MAX_HALVINGS = 30
MAX_ANGLE = 0.3
RELATIVE_TOLERANCE = 1e-12


def minimise(functional: EnergyFunctional, orbitals: Orbitals) -> Orbitals:
    """The canonical orbitals at the bottom of the valley in which `orbitals` lie."""
    for _ in range(MAX_ITERATIONS):
        energy = functional(orbitals)
        generators = {d: _generators(functional.problem, d, orbitals[d]) for d in orbitals}
        gradient, hessian = _derivatives(functional, orbitals, generators)
        angles = _downhill_step(gradient, hessian)
        if -gradient @ angles < RELATIVE_TOLERANCE * abs(energy):
            return _canonical(functional, _rotated(orbitals, generators, angles))
        for halvings in range(MAX_HALVINGS):
            trial = _rotated(orbitals, generators, angles / 2**halvings)
            if functional(trial) < energy:
                break
        orbitals = trial
    raise RunError(
        f"The Hartree-Fock orbitals did not converge in {MAX_ITERATIONS} Newton steps. "
        "Use fewer or more tightly bound electrons, or orbitals other than hartree-fock."
    )


def orbital_energies(functional: EnergyFunctional, orbitals: Orbitals) -> Array:
    """For each shell, minus the mean energy that frees one of its electrons (Koopmans)."""
    fock = functional.fock(functional.densities(orbitals))
    columns = ((f, orbitals[f.degree][:, nodes]) for nodes, f in functional.problem.shells)
    return np.array([column @ fock[f] @ column / f.electrons for f, column in columns])


def _generators(problem: Problem, degree: int, columns: Array) -> Array:
    """An antisymmetric matrix for each pair of orbitals whose mixing changes the determinant."""
    size = len(columns)
    filling = {shell.nodes: shell.filling for shell in problem.shells if shell.degree == degree}
    pairs = [(i, a) for i in filling for a in range(i + 1, size) if filling.get(a) != filling[i]]
    halves = np.reshape(
        [np.outer(columns[:, a], columns[:, i]) for i, a in pairs], (-1, size, size)
    )
    return halves - halves.mT


def _spans(generators: dict[int, Array]) -> dict[int, slice]:
    """Where each degree's angles lie in the vector of all angles."""
    ends = np.cumsum([len(stack) for stack in generators.values()])
    return {
        d: slice(end - len(generators[d]), end) for d, end in zip(generators, ends, strict=True)
    }


def _derivatives(
    functional: EnergyFunctional, orbitals: Orbitals, generators: dict[int, Array]
) -> tuple[Array, Array]:
    """Gradient and Hessian in the angles, from e^X D e^-X = D + [X, D] + [X, [X, D]] / 2 + ..."""
    densities = functional.densities(orbitals)
    changes = {f: _commutators(generators[f.degree], density) for f, density in densities.items()}
    spans = _spans(generators)
    count = sum(len(stack) for stack in generators.values())
    gradient, hessian = np.zeros(count), np.zeros((count, count))
    for f, fock in functional.fock(densities).items():
        own = spans[f.degree]
        gradient[own] += changes[f] @ fock.ravel()
        hessian[own, own] -= _commutators(generators[f.degree], fock) @ changes[f].T
        for g in changes:
            hessian[own, spans[g.degree]] += changes[f] @ functional.repulsion[f, g] @ changes[g].T
    return gradient, (hessian + hessian.T) / 2


def _commutators(generators: Array, matrix: Array) -> Array:
    return (generators @ matrix - matrix @ generators).reshape(len(generators), matrix.size)


def _downhill_step(gradient: Array, hessian: Array) -> Array:
    """Newton's step, reversed where the curvature is negative and bounded where it is small."""
    curvatures, modes = np.linalg.eigh(hessian)
    return -modes @ np.clip(gradient @ modes / np.abs(curvatures), -MAX_ANGLE, MAX_ANGLE)


def _rotated(orbitals: Orbitals, generators: dict[int, Array], angles: Array) -> Orbitals:
    return {
        degree: expm(np.tensordot(angles[span], generators[degree], 1)) @ orbitals[degree]
        for degree, span in _spans(generators).items()
    }


def _canonical(functional: EnergyFunctional, orbitals: Orbitals) -> Orbitals:
    """Mix equally filled shells, which leaves the determinant alone, into Fock eigenstates."""
    canonical = {degree: columns.copy() for degree, columns in orbitals.items()}
    for filling, fock in functional.fock(functional.densities(orbitals)).items():
        nodes = functional.problem.nodes_with(filling)
        columns = orbitals[filling.degree][:, nodes]
        canonical[filling.degree][:, nodes] = (
            columns @ np.linalg.eigh(columns.T @ fock @ columns)[1]
        )
    return canonical
