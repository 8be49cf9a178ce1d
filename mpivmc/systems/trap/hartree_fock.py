"""Hartree-Fock on a mesh, by direct minimisation of

    E = sum_i <i| T + V |i> + 1/2 sum_ij [ (ii|jj) - (ij|ji) for equal spins ]

Orbitals are arrays [orbital, *nodes] whose squares sum to one. A set of them for each spin is
unrestricted; one set alone is filled twice.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from .mesh import Mesh
from .operators import Convolution, Kinetic


class State(NamedTuple):
    energy: float
    sets: list[np.ndarray]  # each from its lowest orbital to its highest
    levels: list[np.ndarray]  # the orbital energies of each set
    filling: int  # electrons in each orbital


def overlaps(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a.reshape(len(a), -1) @ b.reshape(len(b), -1).T


def mix(matrix: np.ndarray, orbitals: np.ndarray) -> np.ndarray:
    return np.tensordot(matrix, orbitals, 1)


def mean_field(
    sets: list[np.ndarray], filling: int, equal: Convolution, opposite: Convolution
) -> list[np.ndarray]:
    """The direct less the exchange operator on each orbital. Each kind of pair has a kernel."""
    direct, fields = [], []
    for orbitals in sets:
        own, field = np.zeros_like(orbitals[0]), np.zeros_like(orbitals)
        for i, orbital in enumerate(orbitals):
            potentials = equal(orbital * orbitals[: i + 1])
            own += potentials[i]
            field[i] -= (potentials * orbitals[: i + 1]).sum(axis=0)
            field[:i] -= potentials[:i] * orbital
        fields.append(field + own * orbitals)
        direct.append(own if opposite is equal else opposite((orbitals**2).sum(axis=0)[None])[0])
    if len(sets) * filling == 1:
        return fields
    return [f + v * orbitals for f, v, orbitals in zip(fields, direct[::-1], sets, strict=True)]


class Solver:
    """`repulsion` is None for independent electrons. `quantum` is the trap's level spacing."""

    def __init__(
        self, mesh: Mesh, potential: np.ndarray, repulsion: Convolution | None, quantum: float
    ) -> None:
        self.mesh, self.repulsion, self.quantum = mesh, repulsion, quantum
        self.kinetic, self.bottom = Kinetic(mesh), float(potential.min())
        # No orbital enters a wall that is higher than this, and the mesh could not tell how far.
        self.potential = np.minimum(potential - self.bottom, 20 * self.kinetic.levels.max())

    def relax(self, guess: list[np.ndarray], filling: int, tolerance: float) -> State:
        """The minimum that the guess leads to, until a step gains under `tolerance` quanta.

        The variables are scaled by (1 + V)^-1/2 (1 + T)^-1/2, which makes all of them about
        equally stiff, and orthonormalised inside the energy.
        """
        guess = [mix(_inverse_root(orbitals), orbitals) for orbitals in guess]
        stacked, cuts = np.concatenate(guess), np.cumsum([len(each) for each in guess])[:-1]
        scale = self.quantum * (2 + len(stacked) ** 0.5)
        in_space = (1 + self.potential / (2 * scale)) ** -0.5
        in_modes = (1 + self.kinetic.levels / scale) ** -0.5

        def unpack(variables: np.ndarray) -> list[np.ndarray]:
            modes = variables.reshape(stacked.shape) * in_modes
            return np.split(self.kinetic.from_modes(modes) * in_space, cuts)

        def objective(variables: np.ndarray) -> tuple[float, np.ndarray]:
            energy, gradient = self._energy_and_gradient(unpack(variables), filling)
            gradient = self.kinetic.to_modes(gradient * in_space) * in_modes
            return energy / self.quantum, gradient.ravel() / self.quantum

        start = self.kinetic.to_modes(stacked / in_space) / in_modes
        first = objective(start.ravel())[0]
        options = {"ftol": tolerance / max(first, 1), "gtol": 0, "maxiter": 600, "maxcor": 6}
        found = optimize.minimize(
            objective, start.ravel(), jac=True, method="L-BFGS-B", options=options
        )
        return self._canonical(unpack(found.x), filling)

    def _apply(self, sets: list[np.ndarray], filling: int) -> tuple[float, list[np.ndarray]]:
        """The energy of orthonormal orbitals, and the Fock operator on each."""
        bare = [self.kinetic(orbitals) + self.potential * orbitals for orbitals in sets]
        fock = bare
        if self.repulsion is not None:
            fields = mean_field(sets, filling, self.repulsion, self.repulsion)
            fock = [h + field for h, field in zip(bare, fields, strict=True)]
        parts = (np.vdot(q, h + f) for q, h, f in zip(sets, bare, fock, strict=True))
        return filling * float(sum(parts)) / 2, fock

    def _energy_and_gradient(self, raw: list[np.ndarray], filling: int) -> tuple[float, np.ndarray]:
        roots = [_inverse_root(orbitals) for orbitals in raw]
        sets = [mix(root, orbitals) for root, orbitals in zip(roots, raw, strict=True)]
        energy, fock = self._apply(sets, filling)
        residuals = (
            mix(root, f - mix(overlaps(f, q), q))
            for root, q, f in zip(roots, sets, fock, strict=True)
        )
        return energy, 2 * filling * np.concatenate(list(residuals))

    def _canonical(self, raw: list[np.ndarray], filling: int) -> State:
        sets = [mix(_inverse_root(orbitals), orbitals) for orbitals in raw]
        energy, fock = self._apply(sets, filling)
        solved = [np.linalg.eigh(overlaps(q, f)) for q, f in zip(sets, fock, strict=True)]
        return State(
            energy + self.bottom * filling * sum(map(len, sets)),
            [mix(vectors.T, q) for (_, vectors), q in zip(solved, sets, strict=True)],
            [levels + self.bottom for levels, _ in solved],
            filling,
        )


def _inverse_root(orbitals: np.ndarray) -> np.ndarray:
    """The matrix that orthonormalises the orbitals with the least change (Löwdin)."""
    values, vectors = np.linalg.eigh(overlaps(orbitals, orbitals))
    return (vectors / np.sqrt(np.maximum(values, 1e-14 * values[-1]))) @ vectors.T
