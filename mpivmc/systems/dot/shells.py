"""The oscillator's shells, in the order in which an active space takes their orbitals."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple


class Label(NamedTuple):
    """Of real orbitals, m > 0 is a cosine and m < 0 a sine. Complex ones have exp(i m phi)."""

    nodes: int
    degree: int
    m: int


def shell_sizes(dimensions: int) -> Iterator[int]:
    """The orbitals in each oscillator shell: the ways to share its quanta among the axes."""
    return (math.comb(quanta + dimensions - 1, quanta) for quanta in itertools.count())


def subshells(dimensions: int) -> Iterator[list[Label]]:
    """The orbitals that rotations mix. Within a shell, repulsion favours the higher degrees."""
    for quanta in itertools.count():
        for l in range(quanta, -1, -2):
            orders = [m for m in range(-l, l + 1) if dimensions == 3 or abs(m) == l]
            yield [Label((quanta - l) // 2, l, m) for m in orders]


def lowest_orbitals(dimensions: int, count: int) -> list[Label]:
    return list(itertools.islice(itertools.chain.from_iterable(subshells(dimensions)), count))


def whole_subshells(dimensions: int, most: int) -> list[int]:
    """The numbers of orbitals, up to `most`, that leave no subshell cut."""
    totals = itertools.accumulate(map(len, subshells(dimensions)), initial=0)
    return list(itertools.takewhile(lambda total: total <= most, totals))


def swelling(electrons: int, dimensions: int, omega: float) -> float:
    """The frequency, over omega, of the oscillator orbitals that suit repelling electrons best."""
    coupling = 0.5 * (electrons - 1) ** 0.4 / ((dimensions - 1) * math.sqrt(omega))
    return float(f"{(1 + coupling) ** (-2 / 3):.5g}")  # as tidy as the alpha that it also is
