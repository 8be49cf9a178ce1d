"""Which minors of the table an expansion needs, and how each follows from smaller ones.

Row operations turn all but one of the reference determinant's orbitals into unit columns. What they
make of the other orbitals is the table T. A determinant of one spin is then, up to a common factor,

    +- det T[holes, particles]

The holes are the rows of the unit columns that it lacks, and always the last row, which has none.
Laplace's expansion along a row builds these minors from smaller ones, which they share:

    det T[H, P] = sum over p in P of +- T[h, p] det T[H - h, P - p]
"""

from typing import NamedTuple

import numpy as np

Minor = tuple[tuple[int, ...], tuple[int, ...]]  # its rows and its columns


class Minors(NamedTuple):
    """Those of one spin. They are numbered by rank, so the table comes first, row by row."""

    eliminated: np.ndarray  # [row]: the orbital that becomes its unit column; the last has none
    particles: np.ndarray  # [column]: its orbital
    first_hole: int  # the rows before it are in no minor
    total: int
    terms: np.ndarray  # [term]: the minor that it adds to, an entry, a smaller minor, and a sign
    numbers: np.ndarray  # [determinant]: its minor
    signs: np.ndarray  # [determinant]


def minors(filled: np.ndarray) -> Minors:
    """For the orbitals filled[determinant, electron] of one spin. The first is the reference."""
    count, electrons = filled.shape
    if not electrons:  # then the only minor is the empty one
        none = np.zeros(0, int)
        return Minors(none, none, 0, 1, np.zeros((0, 4), int), np.zeros(count, int), np.ones(count))
    distinct, which = np.unique(filled, axis=0, return_inverse=True)
    # The orbital that is most often missing is the one to spare, since that keeps the ranks low.
    uses = np.bincount(distinct.ravel())[filled[0]]
    order = np.argsort(-uses, kind="stable")[:-1]
    eliminated = filled[0][order]
    particles = np.setdiff1d(distinct, eliminated)
    wanted, signs = _as_minors(distinct, eliminated, particles)

    first_hole = int(np.count_nonzero(uses[order] == len(distinct)))
    table = [((row,), (column,)) for row in range(electrons) for column in range(len(particles))]
    rows = _rows_to_expand_along(wanted)
    listed = table + sorted(rows, key=lambda minor: (len(minor[0]), minor))
    number = {minor: k for k, minor in enumerate(listed)}
    terms = [
        (number[minor], number[entry], number[rest], sign)
        for minor in listed[len(table) :]
        for entry, rest, sign in _laplace(minor, rows[minor])
    ]
    numbers, which = np.array([number[minor] for minor in wanted]), which.ravel()
    return Minors(
        eliminated,
        particles,
        first_hole,
        len(listed),
        np.array(terms, int).reshape(-1, 4),
        numbers[which],
        signs[which],
    )


def _as_minors(
    distinct: np.ndarray, eliminated: np.ndarray, particles: np.ndarray
) -> tuple[list[Minor], np.ndarray]:
    """The particles take the holes' places, and the sign is that of sorting the orbitals again."""
    found, arranged = [], np.tile(np.append(eliminated, -1), (len(distinct), 1))
    columns = {orbital: column for column, orbital in enumerate(particles.tolist())}
    for orbitals, places in zip(distinct.tolist(), arranged, strict=True):
        holes = [row for row, orbital in enumerate(places.tolist()) if orbital not in orbitals]
        places[holes] = added = [orbital for orbital in orbitals if orbital in columns]
        found.append((tuple(holes), tuple(columns[orbital] for orbital in added)))
    swaps = [(arranged[:, [k]] > arranged[:, k:]).sum(axis=1) for k in range(distinct.shape[1])]
    return found, (-1.0) ** np.sum(swaps, axis=0)


def _laplace(minor: Minor, k: int) -> list[tuple[Minor, Minor, int]]:
    """The terms of its expansion along its row number k: an entry, the rest, and a sign."""
    rows, columns = minor
    others = rows[:k] + rows[k + 1 :]
    return [
        (((rows[k],), (column,)), (others, columns[:j] + columns[j + 1 :]), (-1) ** (k + j))
        for j, column in enumerate(columns)
    ]


def _rows_to_expand_along(wanted: list[Minor]) -> dict[Minor, int]:
    """For every minor above rank one that is needed, the row that adds the fewest new ones."""
    by_rank: dict[int, set[Minor]] = {}
    for minor in wanted:
        by_rank.setdefault(len(minor[0]), set()).add(minor)
    chosen = {}
    for rank in range(max(by_rank), 1, -1):
        smaller = by_rank.setdefault(rank - 1, set())
        for minor in sorted(by_rank[rank]):
            choices = [{rest for _, rest, _ in _laplace(minor, k)} for k in range(rank - 1)]
            chosen[minor] = int(np.argmin([len(needs - smaller) for needs in choices]))
            smaller |= choices[chosen[minor]]
    return chosen
