"""The lowest state of spin S = |S_z|: the lowest eigenvector of H + penalty (S^2 - S (S + 1))."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh
from threadpoolctl import threadpool_limits

from ..errors import InputError
from .operators import Repulsion, excess_spin, hamiltonian
from .spaces import Space, complete_space

_MOST_FOR_DENSE = 500
_MOST_DEGENERATE = 12  # beyond this, Lanczos's starting vectors choose among the states
_DEGENERATE = 1e-9  # of the spectrum's width
_NOISE = 1e-9  # smaller coefficients are zeros of symmetry


class State(NamedTuple):
    """The sum of coefficient det(up) det(down). The largest coefficient is real and positive."""

    energy: float
    up: np.ndarray  # [determinant, electron]: the occupied orbitals, in rising order
    down: np.ndarray
    coefficients: np.ndarray


def lowest_state(
    one_body: np.ndarray,
    repulsion: np.ndarray,
    up: int,
    down: int,
    core: int = 0,
    momenta: Sequence[int] | None = None,
    total: int | None = None,
) -> State:
    """The lowest state in a complete active space of orthonormal orbitals, real or complex.

    `repulsion[p, q, r, s]` is that between the densities p* q and r* s. `up` and `down` count all
    the electrons, of which the first `core` orbitals always hold two each. With a `total`, the
    orbitals' angular `momenta` add up to it. Raises `InputError` where there is no such state, or
    the space is too large.
    """
    frozen, active = slice(core), slice(core, None)
    mean_field = 2 * np.einsum("pqcc->pq", repulsion[:, :, frozen, frozen])
    mean_field -= np.einsum("pccq->pq", repulsion[:, frozen, frozen, :])
    core_energy = np.trace((2 * one_body + mean_field)[frozen, frozen]).real
    counts = len(one_body) - core, up - core, down - core
    if momenta is None or total is None:
        space = complete_space(*counts)
    else:
        space = complete_space(*counts, momenta[active], total - 2 * sum(momenta[frozen]))
    among_active = repulsion[active, active, active, active]
    state = lowest_in(space, (one_body + mean_field)[active, active], lambda *n: among_active[n])
    filled = np.tile(np.arange(core), (len(state.up), 1))
    ups, downs = (np.hstack([filled, core + strings]) for strings in (state.up, state.down))
    return State(float(state.energy + core_energy), ups, downs, state.coefficients)


def lowest_in(space: Space, one_body: np.ndarray, repulsion: Repulsion) -> State:
    """The lowest state among any determinants that include all spin couplings of their orbitals."""
    if len(space.up):
        with threadpool_limits(1):  # BLAS rounds differently on more threads
            energy, spin = hamiltonian(space, one_body, repulsion), excess_spin(space)
            width = float(abs(energy).sum(axis=1).max()) or 1.0
            # A small penalty keeps Lanczos quick. The last lifts higher spins above everything.
            for penalty in 0.02 * width, 1.01 * width:
                vector = _chosen(_lowest_level(energy + penalty * spin, width))
                if np.linalg.norm(spin @ vector) < 1e-6:
                    mean, kept = np.vdot(vector, energy @ vector).real, abs(vector) > _NOISE
                    return State(float(mean), space.up[kept], space.down[kept], vector[kept])
    raise InputError(
        "the active space has no state of this spin and angular momentum; use more active "
        "orbitals or electrons"
    )


def _lowest_level(matrix: sparse.csr_array, width: float) -> np.ndarray:
    """Orthonormal columns that span the lowest eigenvalue's states."""
    if matrix.shape[0] <= _MOST_FOR_DENSE:
        values, vectors = np.linalg.eigh(matrix.toarray())
        return vectors[:, values < values[0] + _DEGENERATE * width]
    generator = np.random.default_rng(0)
    found, lowest = np.empty((matrix.shape[0], 0), matrix.dtype), np.inf

    def lifted(vector: np.ndarray) -> np.ndarray:
        """Lanczos finds one state of a level, so those found are moved out of the way.

        The shift keeps the eigenvalue, to which ARPACK's tolerance is relative, away from zero.
        """
        return matrix @ vector + width * (found @ (found.conj().T @ vector) - 2 * vector)

    while found.shape[1] < _MOST_DEGENERATE:
        start = generator.standard_normal(len(found)).astype(matrix.dtype)
        operator = LinearOperator(matrix.shape, lifted, dtype=matrix.dtype)
        (value,), vector = eigsh(operator, 1, which="SA", v0=start, ncv=40, tol=1e-14)
        if value > lowest + _DEGENERATE * width:
            break
        found, lowest = np.hstack([found, vector]), min(lowest, value)
    return found


def _chosen(level: np.ndarray) -> np.ndarray:
    """The level's state that is most like a single determinant, whichever columns span it."""
    weights = np.sum(abs(level) ** 2, axis=1)
    leading = np.argmax(weights > weights.max() * (1 - 1e-6))
    return level @ level[leading].conj() / np.sqrt(weights[leading])
