"""Hartree-Fock on a mesh, by direct minimisation of

    E = sum_i <i| T + V |i> + 1/2 sum_ij [ (ii|jj) - (ij|ji) for equal spins ]

Orbitals are arrays [orbital, *nodes] whose squares sum to one, and are complex in a field. A set
of them for each spin is unrestricted; one set alone is filled twice.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize
from scipy.sparse.linalg import lobpcg

from .mesh import Mesh, resample
from .operators import Convolution, Kinetic, Magnetic


class State(NamedTuple):
    energy: float
    sets: list[np.ndarray]  # each from its lowest orbital to its highest
    levels: list[np.ndarray]  # the orbital energies of each set
    filling: int  # electrons in each orbital

    @property
    def highest(self) -> float:
        """The level of the last electron."""
        return float(max(levels[-1] for levels in self.levels))


def overlaps(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """[i, j]: <b_j | a_i>."""
    return a.reshape(len(a), -1) @ b.reshape(len(b), -1).conj().T


def mix(matrix: np.ndarray, orbitals: np.ndarray) -> np.ndarray:
    return np.tensordot(matrix, orbitals, 1)


def orthonormal(orbitals: np.ndarray) -> np.ndarray:
    return mix(_inverse_root(orbitals), orbitals)


def mean_field(
    sets: list[np.ndarray], filling: int, equal: Convolution, opposite: Convolution
) -> list[np.ndarray]:
    """The direct less the exchange operator on each orbital. Each kind of pair has a kernel."""
    direct, fields = [], []
    for orbitals in sets:
        own, field = np.zeros_like(orbitals[0]), np.zeros_like(orbitals)
        for i, orbital in enumerate(orbitals):
            potentials = equal(orbital * orbitals[: i + 1].conj())
            own += potentials[i]
            field[i] -= (potentials * orbitals[: i + 1]).sum(axis=0)
            field[:i] -= potentials[:i].conj() * orbital
        fields.append(field + own * orbitals)
        direct.append(
            own if opposite is equal else opposite((abs(orbitals) ** 2).sum(axis=0)[None])[0]
        )
    if len(sets) * filling == 1:
        return fields
    return [f + v * orbitals for f, v, orbitals in zip(fields, direct[::-1], sets, strict=True)]


class Solver:
    """`repulsion` is None for independent electrons. `quantum` is the trap's level spacing."""

    def __init__(
        self,
        mesh: Mesh,
        potential: np.ndarray,
        repulsion: Convolution | None,
        quantum: float,
        magnetic: Magnetic | None = None,
    ) -> None:
        self.mesh, self.repulsion, self.quantum, self.magnetic = mesh, repulsion, quantum, magnetic
        self.kinetic, self.bottom = Kinetic(mesh), float(potential.min())
        # No orbital enters a wall that is higher than this, and the mesh could not tell how far.
        self.potential = np.minimum(potential - self.bottom, 20 * self.kinetic.levels.max())

    def bare(self, orbitals: np.ndarray) -> np.ndarray:
        """The one-electron Hamiltonian on each orbital, with energies counted from the bottom."""
        total = self.kinetic(orbitals) + self.potential * orbitals
        return total + self.magnetic(orbitals) if self.magnetic else total

    def resampled(self, orbitals: np.ndarray, source: Mesh) -> np.ndarray:
        """Orbitals of another mesh, each of norm one on this."""
        moved = resample(orbitals, source.axes, self.mesh, 5)
        return mix(np.diag(overlaps(moved, moved).diagonal().real ** -0.5), moved)

    def lowest_levels(self, count: int, added: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """One electron's, with a potential added. The highest of them are good to about 1e-4."""
        shape, wanted = (-1, *self.mesh.shape), count + 4  # spare levels hasten the last ones
        in_space, in_modes = self._scalings(wanted)

        def precondition(functions: np.ndarray) -> np.ndarray:
            modes = self.kinetic.to_modes(functions * in_space) * in_modes**2
            return self.kinetic.from_modes(modes) * in_space

        def on_columns(act: Callable[[np.ndarray], np.ndarray]) -> Callable[..., np.ndarray]:
            return lambda columns: act(columns.T.reshape(shape)).reshape(columns.T.shape).T

        white = np.random.default_rng(0).normal(size=(wanted, *self.mesh.shape))
        guess = ndimage.gaussian_filter(white, (0, *(0.3 * widths / self.mesh.spacing)))
        guess = guess * in_space**8 * (1 + 0j if self.magnetic else 1)
        with warnings.catch_warnings():  # that the spare levels have not settled
            warnings.simplefilter("ignore", UserWarning)
            energies, columns = lobpcg(
                on_columns(lambda q: (self.bare(q) + added * q) / self.quantum),
                guess.reshape(wanted, -1).T,
                M=on_columns(precondition),
                tol=1e-6,
                maxiter=80,
                largest=False,
            )
        return orthonormal(columns.T[np.argsort(energies)[:count]].reshape(shape))

    def _scalings(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """(1 + V)^-1/2 and (1 + T)^-1/2, in units that suit so many orbitals."""
        scale = self.quantum * (2 + count**0.5)
        potential = self.potential + (self.magnetic.diamagnetic if self.magnetic else 0)
        return (1 + potential / (2 * scale)) ** -0.5, (1 + self.kinetic.levels / scale) ** -0.5

    def relax(self, guess: list[np.ndarray], filling: int, tolerance: float) -> State:
        """The minimum that the guess leads to, until a step gains under `tolerance` quanta.

        The variables are scaled by (1 + V)^-1/2 (1 + T)^-1/2, which makes all of them about
        equally stiff, and orthonormalised inside the energy.
        """
        number = complex if self.magnetic else float
        guess = [orthonormal(orbitals.astype(number)) for orbitals in guess]
        stacked, cuts = np.concatenate(guess), np.cumsum([len(each) for each in guess])[:-1]
        in_space, in_modes = self._scalings(len(stacked))

        def unpack(variables: np.ndarray) -> list[np.ndarray]:
            modes = variables.view(number).reshape(stacked.shape) * in_modes
            return np.split(self.kinetic.from_modes(modes) * in_space, cuts)

        def objective(variables: np.ndarray) -> tuple[float, np.ndarray]:
            energy, gradient = self._energy_and_gradient(unpack(variables), filling)
            gradient = self.kinetic.to_modes(gradient * in_space) * in_modes
            return energy / self.quantum, gradient.ravel().view(float) / self.quantum

        start = (self.kinetic.to_modes(stacked / in_space) / in_modes).ravel().view(float)
        first = objective(start)[0]
        options = {"ftol": tolerance / max(first, 1), "gtol": 0, "maxiter": 600, "maxcor": 6}
        found = optimize.minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
        return self._canonical(unpack(found.x), filling)

    def _apply(self, sets: list[np.ndarray], filling: int) -> tuple[float, list[np.ndarray]]:
        """The energy of orthonormal orbitals, and the Fock operator on each."""
        bare = [self.bare(orbitals) for orbitals in sets]
        fock = bare
        if self.repulsion is not None:
            fields = mean_field(sets, filling, self.repulsion, self.repulsion)
            fock = [h + field for h, field in zip(bare, fields, strict=True)]
        parts = (np.vdot(q, h + f).real for q, h, f in zip(sets, bare, fock, strict=True))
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
        sets = [orthonormal(orbitals) for orbitals in raw]
        energy, fock = self._apply(sets, filling)
        solved = [np.linalg.eigh(overlaps(q, f).conj()) for q, f in zip(sets, fock, strict=True)]
        return State(
            energy + self.bottom * filling * sum(map(len, sets)),
            [mix(vectors.T, q) for (_, vectors), q in zip(solved, sets, strict=True)],
            [levels + self.bottom for levels, _ in solved],
            filling,
        )


def _inverse_root(orbitals: np.ndarray) -> np.ndarray:
    """The matrix that orthonormalises the orbitals with the least change (Löwdin)."""
    values, vectors = np.linalg.eigh(overlaps(orbitals, orbitals))
    return (vectors / np.sqrt(np.maximum(values, 1e-14 * values[-1]))) @ vectors.conj().T
