"""The determinants of Fock-Darwin orbitals that have a given angular momentum and the least energy.

An orbital has a clockwise quanta and b anticlockwise ones, so its angular momentum is b - a. At a
fixed total L = B - A, the energy of free electrons rises with A + B. So the lowest determinants
all have the same totals A and B, and repulsion only has to choose among them.

Everything here takes L <= 0, where b is the Landau level. The other sense is the mirror image.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...ci.spaces import MOST_DETERMINANTS, Space

HIGHEST_QUANTUM = 80  # the square of a higher power of r would overflow in single precision

String = tuple[tuple[int, int], ...]  # the (a, b) of one spin's electrons


class Fillings(NamedTuple):
    quanta: np.ndarray  # [orbital]: a and b
    space: Space


def most_determinants(electrons: int, quickly: bool = False) -> int:
    """How many may be diagonalised. The work grows with the number of pairs too."""
    most, work = (500, 20_000) if quickly else (MOST_DETERMINANTS, 500_000)
    return min(most, work // max(math.comb(electrons, 2), 1))


def lowest_totals(up: int, down: int, momentum: int) -> tuple[int, int]:
    """A and B."""
    b = next(b for b in itertools.count() if any(_shares(up, down, b - momentum, b)))
    return b - momentum, b


def lowest_fillings(up: int, down: int, momentum: int, most: int) -> Fillings | None:
    """None if there are more than `most` determinants, or they need too high an orbital."""
    if -momentum > HIGHEST_QUANTUM * (up + down):
        return None
    a, b = lowest_totals(up, down, momentum)
    every = (
        ups + downs
        for a_up, b_up in _shares(up, down, a, b)
        for ups in _strings(up, a_up, b_up)
        for downs in _strings(down, a - a_up, b - b_up)
    )
    found = list(itertools.islice(every, most + 1))
    if len(found) > most:
        return None
    quanta, numbers = np.unique(np.reshape(found, (-1, 2)), axis=0, return_inverse=True)
    if quanta.max() > HIGHEST_QUANTUM:
        return None
    numbers = numbers.reshape(len(found), up + down)
    return Fillings(quanta, Space(np.sort(numbers[:, :up]), np.sort(numbers[:, up:])))


def _shares(up: int, down: int, a: int, b: int) -> Iterator[tuple[int, int]]:
    """The parts of the totals that the electrons of spin up can have."""
    for b_up in range(b + 1):
        yield from ((a_up, b_up) for a_up in _parts(a, (up, b_up), (down, b - b_up)))


def _parts(a: int, own: tuple[int, int], other: tuple[int, int]) -> range:
    """What one of two groups can have of A, given each one's number of electrons and B."""
    least, left = _least(*own), _least(*other)
    if least + left > a:
        return range(0)
    return range(int(least) if other[0] else a, int(a - left if own[0] else 0) + 1)


@functools.cache
def _least(count: int, b: int) -> float:
    """The least A of electrons of one spin, given B. Those above the lowest level step down one."""
    if count <= 1:
        return 0 if count or not b else math.inf
    return min(
        math.comb(count - above, 2) + _least(above, b - above) for above in range(min(count, b) + 1)
    )


def _strings(count: int, a: int, b: int) -> Iterator[String]:
    if count <= 1:
        yield ((a, b),) * count
        return
    for above in range(min(count, b) + 1):
        for a_lowest in _parts(a, (count - above, 0), (above, b - above)):
            for lowest in _distinct(count - above, a_lowest, a_lowest):
                for rest in _strings(above, a - a_lowest, b - above):
                    yield (*((n, 0) for n in lowest), *((n, level + 1) for n, level in rest))


def _distinct(count: int, total: int, highest: int) -> Iterator[tuple[int, ...]]:
    """Sets of different whole numbers from 0 to `highest`, with this sum."""
    if not count:
        yield ()
        return
    smallest_top = -(-(total + math.comb(count, 2)) // count)
    for top in range(smallest_top, min(highest, total - math.comb(count - 1, 2)) + 1):
        yield from ((*rest, top) for rest in _distinct(count - 1, total - top, top - 1))
