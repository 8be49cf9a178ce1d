"""The density matrices of the sum of c det(up) det(down), among `count` orbitals."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import sparse


def _removed(
    up: np.ndarray, down: np.ndarray, c: np.ndarray, count: int, places: Sequence[tuple[int, ...]]
) -> np.ndarray:
    """B+ B, where B[what is left, orbitals] has the amplitudes for removing electrons.

    Each of `places` lists columns of [up, down] that are removed together, all of the same spins.
    """
    orbitals, size = np.hstack([up, down]), len(places[0])
    left = np.concatenate([np.delete(orbitals, place, axis=1) for place in places])
    rows = np.unique(left, axis=0, return_inverse=True)[1].ravel() if left.size else [0] * len(left)
    taken = np.concatenate([orbitals[:, place] for place in places])
    columns = np.ravel_multi_index(tuple(taken.T), (count,) * size)
    signed = np.concatenate([(-1) ** sum(place) * c for place in places])
    amplitudes = sparse.csr_array((signed, (rows, columns)), (len(left), count**size))
    return (amplitudes.conj().T @ amplitudes).toarray().reshape((count,) * (2 * size))


def _by_spin(up: np.ndarray, down: np.ndarray) -> tuple[range, range]:
    return range(up.shape[1]), range(up.shape[1], up.shape[1] + down.shape[1])


def one_body_density(up: np.ndarray, down: np.ndarray, c: np.ndarray, count: int) -> np.ndarray:
    """<p+ q>, over both spins."""
    spins = [[(place,) for place in spin] for spin in _by_spin(up, down) if spin]
    return np.sum([_removed(up, down, c, count, places) for places in spins], axis=0)


def pair_densities(
    up: np.ndarray, down: np.ndarray, c: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """<p+ r+ s q> as [p, q, r, s], for equal and for opposite spins, with pairs in both orders."""
    equal, opposite = np.zeros((2, *(count,) * 4), c.dtype)  # at first as [p, r, q, s]
    for spin in _by_spin(up, down):
        if len(spin) > 1:
            rising = _removed(up, down, c, count, list(itertools.combinations(spin, 2)))
            rising = rising - rising.transpose(1, 0, 2, 3)
            equal += rising - rising.transpose(0, 1, 3, 2)
    if pairs := list(itertools.product(*_by_spin(up, down))):
        opposite = _removed(up, down, c, count, pairs)
        opposite = opposite + opposite.transpose(1, 0, 3, 2)
    return equal.transpose(0, 2, 1, 3), opposite.transpose(0, 2, 1, 3)
