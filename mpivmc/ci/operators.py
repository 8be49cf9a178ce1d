"""The Hamiltonian and the spin as sparse matrices between determinants.

    H = sum over p, q of h[p, q] p+ q  +  sum over p < r, q < s of [(pq|rs) - (ps|rq)] p+ r+ s q

Two determinants are joined by a k-body operator where taking k electrons out of each leaves the
same remainder. So all ways of taking them out are sorted by remainder, and paired within a group.
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..errors import InputError
from .spaces import Space, ranges

# (pq|rs), the repulsion of the densities p* q and r* s, for arrays of orbital numbers.
Repulsion = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]

_MOST_ELEMENTS = 40_000_000
_AT_ONCE = 1_000_000  # elements, which bounds the memory on the way


def hamiltonian(space: Space, one_body: np.ndarray, repulsion: Repulsion) -> sparse.csr_array:
    def hopping(into: np.ndarray, out_of: np.ndarray) -> np.ndarray:
        return one_body[into[:, 0] // 2, out_of[:, 0] // 2]

    def scattering(into: np.ndarray, out_of: np.ndarray) -> np.ndarray:
        (p, r), (q, s) = into.T, out_of.T
        direct = repulsion(p // 2, q // 2, r // 2, s // 2) * (p % 2 == q % 2)
        return direct - repulsion(p // 2, s // 2, r // 2, q // 2) * (p % 2 == s % 2)

    occupied = _spin_orbitals(space)
    return _operator(occupied, 1, hopping) + _operator(occupied, 2, scattering)


def excess_spin(space: Space) -> sparse.csr_array:
    """S (S + 1) - |S_z| (|S_z| + 1), which vanishes for the lowest spin that S_z allows."""

    def swapping(into: np.ndarray, out_of: np.ndarray) -> np.ndarray:
        (p, r), (q, s) = into.T, out_of.T
        return -1.0 * ((p % 2 != r % 2) & (p // 2 == s // 2) & (r // 2 == q // 2))

    fewer = min(space.up.shape[1], space.down.shape[1])
    return _operator(_spin_orbitals(space), 2, swapping) + fewer * sparse.eye_array(len(space.up))


def _spin_orbitals(space: Space) -> np.ndarray:
    """Twice the orbital's number, plus one for spin down. Spin up comes first."""
    return np.hstack([2 * space.up, 2 * space.down + 1]).astype(np.int32)


def _operator(
    occupied: np.ndarray, bodies: int, element: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> sparse.csr_array:
    """`element` takes the spin orbitals [entry, body] that are filled, and those emptied."""
    count, electrons = occupied.shape
    matrix = sparse.csr_array((count, count))
    if electrons < bodies:
        return matrix
    places = np.array(list(itertools.combinations(range(electrons), bodies)))
    taken = occupied[:, places].reshape(-1, bodies)
    owner = np.repeat(np.arange(count, dtype=np.int32), len(places))
    sign = np.tile(1 - 2 * (places.sum(axis=1) % 2), count)

    # A remainder is told by its sum of random 64-bit tags (Zobrist's hashing).
    tags = np.random.PCG64(0).random_raw(occupied.max() + 1)
    remainder = tags[occupied].sum(axis=1)[owner] - tags[taken].sum(axis=1)
    order = np.argsort(remainder, kind="stable")
    first, last = (np.searchsorted(remainder[order], remainder, side) for side in ("left", "right"))
    if (elements := int(np.sum(last - first))) > _MOST_ELEMENTS:
        raise InputError(
            f"the active space's Hamiltonian has {elements:,} elements, and mpivmc's own CI takes "
            f"at most {_MOST_ELEMENTS:,}; use fewer active orbitals or electrons"
        )
    for part in np.array_split(np.arange(len(taken)), 1 + elements // _AT_ONCE):
        rows, partners = ranges(first[part], last[part])
        left, right = part[rows], order[partners]
        values = sign[left] * sign[right] * element(taken[left], taken[right])
        kept = values != 0
        entries = values[kept], (owner[left[kept]], owner[right[kept]])
        matrix += sparse.csr_array(entries, matrix.shape)
    return matrix
