"""The integrals of a dot's orbitals R(r) Y(direction), for configuration interaction.

    1 / r_12 = sum over k of K_k(r_1, r_2) P_k(direction_1 . direction_2)

So each multipole k of a repulsion integral is a radial factor times an angular one.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...hartree_fock.angular import Sphere
from ...hartree_fock.basis import Functions, tabulate
from ...hartree_fock.dots import Oscillator
from ...hartree_fock.grid import RadialGrid
from ...hartree_fock.solution import HartreeFock
from .shells import Label


class CentralOrbitals:
    """Orthonormal orbitals in an oscillator's basis: its own states, or Hartree-Fock's first."""

    def __init__(
        self,
        dimensions: int,
        labels: Sequence[Label],
        frequency: float,
        filled: HartreeFock | None = None,
    ) -> None:
        length = frequency**-0.5
        self.labels = labels
        self.grid = RadialGrid(dimensions, 10 ** (-12 / dimensions) * length, 14 * length, 0.05)
        self.sphere = Sphere(dimensions, 2 * max(label.degree for label in labels))
        size = max(1 + max(label.nodes for label in labels), filled.size if filled else 0)
        basis, degrees = Oscillator(dimensions, frequency, size), {each.degree for each in labels}
        self.radial = {degree: self._radial(basis, degree, filled) for degree in degrees}

    def _radial(self, basis: Oscillator, degree: int, filled: HartreeFock | None) -> Functions:
        """A column for each number of nodes. Each ends in a positive power of r, as a ladder's."""
        mixing = np.diag((-1.0) ** np.arange(basis.size))
        if filled is not None:
            own = filled.coefficients[filled.shells[:, 1] == degree].T
            mixing[: len(own), : own.shape[1]] = own
        functions = tabulate(basis, self.grid, degree).combined(mixing.astype(float))
        triangle = np.linalg.cholesky(functions.values.T @ functions.values)
        return functions.combined(np.linalg.inv(triangle).T.astype(float))

    def real_harmonics(self) -> np.ndarray:
        """[direction, orbital]: those of `wavefunction.orbitals.harmonics`, not normalised."""
        z, turn = self.sphere.heights[:, None], np.exp(1j * self.sphere.azimuths[:, None])
        columns = []
        for _, l, m in self.labels:
            w = np.exp(2j * np.pi * np.arange(2 * l + 1) / (2 * l + 1))
            generating = (z + 1j * np.sqrt(1 - z * z) * (w * turn).imag) ** l / math.factorial(l)
            harmonic = np.mean(generating / w ** abs(m), axis=1)
            columns.append(harmonic.real if m >= 0 else harmonic.imag)
        return np.transpose(columns)

    def circling_harmonics(self) -> np.ndarray:
        """[direction, orbital]: exp(i m phi)."""
        return np.exp(1j * np.outer(self.sphere.azimuths, [label.m for label in self.labels]))

    def norms(self, harmonics: np.ndarray) -> np.ndarray:
        return np.sqrt(self.sphere.weights @ abs(harmonics) ** 2 / self.sphere.weights.sum())

    def one_body(self, omega: float) -> np.ndarray:
        potential = (omega * self.grid.radii) ** 2 / 2
        energy = {degree: each.hamiltonian(potential) for degree, each in self.radial.items()}
        return np.array(
            [
                [energy[p.degree][p.nodes, q.nodes] if p[1:] == q[1:] else 0.0 for q in self.labels]
                for p in self.labels
            ]
        )

    def repulsion(self, harmonics: np.ndarray) -> np.ndarray:
        """(pq|rs), which is real for both kinds of harmonics."""
        count, weights = len(self.labels), self.sphere.weights / self.sphere.weights.sum()
        shells, own = np.unique([label[:2] for label in self.labels], axis=0, return_inverse=True)
        radial = _densities(np.transpose([self.radial[l].values[:, n] for n, l in shells]))
        pairs = np.add.outer(len(shells) * own, own).ravel()
        angular = weights[:, None] * _densities(harmonics / self.norms(harmonics))
        total = np.zeros((count**2, count**2))
        for k, kernel in enumerate(self.grid.coulomb_kernels(2 * max(self.radial) + 1)):
            factor = (angular.T @ self.sphere.multipole(k) @ angular).real
            factor[abs(factor) < 1e-12] = 0.0  # what symmetry forbids keeps the CI sparse
            total += factor * (radial.T @ kernel @ radial)[np.ix_(pairs, pairs)]
        return total.reshape((count,) * 4)


def _densities(columns: np.ndarray) -> np.ndarray:
    """[point, pair]: p* q."""
    return (columns.conj()[:, :, None] * columns[:, None, :]).reshape(len(columns), -1)
