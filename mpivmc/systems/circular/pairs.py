"""Two electrons in Fock-Darwin orbitals, seen from their centre of mass.

Their clockwise quanta are shared between the centre of mass and the relative motion as light is by
a beam splitter, and so are the anticlockwise ones. Among states of equal energy the repulsion is
then one number for each relative state (a, b): a pseudopotential, in Haldane's sense.
"""

import functools
from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ...ci.operators import Repulsion

_CELLS = 600

Pseudopotential = Callable[[int, int], float]


@functools.lru_cache(100)
def pair_energy(stiffness: float) -> Pseudopotential:
    """How far repulsion lifts each relative state, over the frequency.

    This is exact for two electrons. The mean of 1 / r would overrate those that come close.
    """
    strength = (2 * stiffness) ** -0.5

    def lift(a: int, b: int) -> float:
        return _level(min(a, b), abs(a - b), strength) - _level(min(a, b), abs(a - b), 0.0)

    return lift


@functools.lru_cache(10_000)
def _level(nodes: int, l: int, strength: float) -> float:
    """An eigenvalue of (p^2 + r^2) / 2 + strength / r in the plane, by finite volumes."""
    step = (strength ** (1 / 3) + np.sqrt(4 * nodes + 2 * l) + 6) / _CELLS
    r, walls = step * (np.arange(_CELLS) + 0.5), step * np.arange(1, _CELLS)
    diagonal = step**-2 + (r**2 + (l / r) ** 2) / 2 + strength / r
    beside = -walls / (2 * step**2 * np.sqrt(r[1:] * r[:-1]))
    return float(eigh_tridiagonal(diagonal, beside, True, "i", (nodes, nodes))[0])


def interaction(quanta: np.ndarray, pseudopotential: Pseudopotential) -> Repulsion:
    """(pq|rs), between pairs that have the same total quanta of each sense."""

    def between(p: np.ndarray, q: np.ndarray, r: np.ndarray, s: np.ndarray) -> np.ndarray:
        (a, b), width = quanta.T, 2 * quanta.max() + 1
        levels = b[p] + b[r] + 1
        totals, which = np.unique((a[p] + a[r]) * width + levels - 1, return_inverse=True)
        blocks = [_block(pseudopotential, *divmod(int(total), int(width))) for total in totals]
        starts = np.cumsum([0, *map(len, blocks)])[which]
        row, column = a[p] * levels + b[p], a[q] * levels + b[q]
        return np.concatenate(blocks)[starts + row * (a[p] + a[r] + 1) * levels + column]

    return between


@functools.lru_cache(500)
def _block(pseudopotential: Pseudopotential, a: int, b: int) -> np.ndarray:
    """Between the ways in which one electron can have some of these totals."""
    states = np.kron(_beam_splitter(a), _beam_splitter(b))
    energies = [pseudopotential(*relative) for relative in np.ndindex(a + 1, b + 1)]
    return ((states * energies) @ states.T).ravel()


@functools.cache
def _beam_splitter(total: int) -> np.ndarray:
    """[one electron's quanta, the relative motion's]: eigenvectors of the latter's number."""
    n = np.arange(1, total + 1)
    return eigh_tridiagonal(np.full(total + 1, total / 2), -np.sqrt(n * n[::-1]) / 2)[1]
