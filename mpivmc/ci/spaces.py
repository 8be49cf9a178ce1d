"""The determinants of an active space."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError

MOST_DETERMINANTS = 25_000
_MOST_STRINGS = 500_000  # of one spin, before a total angular momentum thins them out


class Space(NamedTuple):
    """Each determinant's occupied orbitals, in rising order."""

    up: np.ndarray  # [determinant, electron]
    down: np.ndarray


def check_size(orbitals: int, up: int, down: int) -> None:
    """Refuses a complete space of these active orbitals and electrons that is too large."""
    _require_few(math.comb(orbitals, up) * math.comb(orbitals, down), MOST_DETERMINANTS)


def complete_space(
    orbitals: int, up: int, down: int, momenta: Sequence[int] | None = None, total: int = 0
) -> Space:
    """All determinants, or all those in which the orbitals' `momenta` add up to `total`."""
    if momenta is None:
        check_size(orbitals, up, down)
    ups, downs = _strings(orbitals, up), _strings(orbitals, down)
    each = np.zeros(orbitals, int) if momenta is None else np.asarray(momenta, int)
    wanted, offered = total - each[ups].sum(axis=1), each[downs].sum(axis=1)
    order = np.argsort(offered, kind="stable")
    first, last = (np.searchsorted(offered[order], wanted, side) for side in ("left", "right"))
    _require_few(int(np.sum(last - first)), MOST_DETERMINANTS)
    rows, partners = ranges(first, last)
    return Space(ups[rows], downs[order[partners]])


def ranges(first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair (k, n) with first[k] <= n < last[k]."""
    counts = last - first
    rows = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    offsets = (last - np.cumsum(counts)).astype(np.int32)
    return rows, np.arange(len(rows), dtype=np.int32) + offsets[rows]


def _strings(orbitals: int, electrons: int) -> np.ndarray:
    count = math.comb(orbitals, electrons)
    _require_few(count, _MOST_STRINGS)
    strings = list(itertools.combinations(range(orbitals), electrons))
    return np.array(strings, int).reshape(count, electrons)


def _require_few(count: int, most: int) -> None:
    if count > most:
        raise InputError(
            f"the active space has {count:,} determinants, and mpivmc's own CI takes at most "
            f"{MOST_DETERMINANTS:,}; use fewer active orbitals or electrons"
        )
