"""Which rotations among a molecule's orbitals are optimised.

The parameter k of the orbitals p and q makes

    phi_p + k phi_q    and    phi_q - k phi_p

and the changes of all parameters add up. That is a rotation to first order. Beyond it the orbitals
are not orthogonal, which Monte Carlo never needs. Any mixture of the basis functions has the cusps.

Rotations that would break the symmetry, or do what the amplitudes can, would only add noise.
"""

import functools

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...wavefunction.blocks import Block
from .orbitals import MolecularOrbitals

_COUPLED = 1e-3  # above what an SCF leaves of a symmetry that it was not told of
_NEW = 0.1  # the share of a rotation's change that must lie outside the expansion


def rotation_blocks(orbitals: MolecularOrbitals) -> list[Block]:
    names = rotation_names(orbitals)
    return [Block("orbitals", names, damping=1e-2, moves_nodes=True)] if names else []


def rotation_names(orbitals: MolecularOrbitals) -> tuple[str, ...]:
    return tuple(f"orbitals_{p}_{q}" for p, q in rotated_pairs(orbitals).tolist())


def rotated(orbitals: MolecularOrbitals, amounts: np.ndarray) -> np.ndarray:
    """The coefficients [orbital, function] after rotations by these amounts."""
    (p, q), count = rotated_pairs(orbitals).T, len(orbitals.coefficients)
    mixing = coo_array((amounts, (p, q)), shape=(count, count))
    return np.asarray(orbitals.coefficients + (mixing - mixing.T) @ orbitals.coefficients)


@functools.lru_cache(maxsize=1)
def rotated_pairs(orbitals: MolecularOrbitals) -> np.ndarray:
    """[rotation]: p, which is in use, and q."""
    used, kinds = np.union1d(*orbitals.in_use), _symmetries(orbitals)
    wanted = kinds[used, None] == kinds
    wanted[:, used] &= np.triu(_leaves_the_expansion(orbitals, used), 1)
    p, q = np.nonzero(wanted)
    return np.column_stack([used[p], q])


def _symmetries(orbitals: MolecularOrbitals) -> np.ndarray:
    """A label for each orbital, the same for all that the symmetry allows to mix.

    Take the same shell of every atom of an element. No rotation or reflection of the molecule
    changes the scalar product of two orbitals' coefficients there. So it vanishes unless they
    transform alike, and this needs neither the point group nor its axes.
    """
    shells: dict[tuple[str, int], list[int]] = {}
    basis, seen = orbitals.basis, [0] * len(orbitals.atoms)
    for shell, start in zip(basis.shells, basis.starts, strict=True):
        alike = shells.setdefault((orbitals.atoms[shell.centre].symbol, seen[shell.centre]), [])
        alike += range(start, start + shell.size)
        seen[shell.centre] += 1
    units = orbitals.coefficients / np.linalg.norm(orbitals.coefficients, axis=1, keepdims=True)
    used = np.union1d(*orbitals.in_use)
    coupling = sum(np.abs(units[used][:, own] @ units[:, own].T) for own in shells.values())
    p, q = np.nonzero((coupling > _COUPLED) & (orbitals.spins[used, None] == orbitals.spins))
    graph = coo_array((np.ones(len(p)), (used[p], q)), shape=(len(units),) * 2)
    return np.asarray(connected_components(graph, directed=False)[1])


def _leaves_the_expansion(orbitals: MolecularOrbitals, used: np.ndarray) -> np.ndarray:
    """[p, q] among those used: whether moving electrons between them makes new determinants.

    It never does between two orbitals that are always filled, or within a complete active space.
    """
    up, down, coefficients = orbitals.determinants
    filled = np.zeros((2, len(up), len(used)), bool)
    for own, numbers in zip(filled, (up, down), strict=True):
        np.put_along_axis(own, np.searchsorted(used, numbers), True, axis=1)
    # A determinant is known by the sum of a random number for each of its electrons' states.
    marks = np.random.default_rng(0).integers(2**52, size=(2, len(used)))
    known = (filled * marks[:, None]).sum(axis=(0, 2))
    made, new = np.zeros((2, len(used), len(used)))
    for own, mark in zip(filled, marks, strict=True):
        for p, has in enumerate(own.T):
            weights = np.square(coefficients[has, None]) * ~own[has]
            made[p] += weights.sum(axis=0)
            new[p] += (weights * ~np.isin(known[has, None] - mark[p] + mark, known)).sum(axis=0)
    return np.asarray(new + new.T > _NEW * (made + made.T))
