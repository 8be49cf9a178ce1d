"""How many electrons the shells of dots and atoms hold, and the spin that Hund's rule gives."""

import itertools
import math
from collections.abc import Iterable, Iterator

# (n, l) in Madelung order, by n + l and then by n, from 1s to 7p.
SUBSHELLS = tuple(
    sorted(
        ((n, ell) for n in range(1, 8) for ell in range(min(n, 4)) if n + ell <= 8),
        key=lambda subshell: (sum(subshell), subshell[0]),
    )
)
ATOM_SHELL_SIZES = tuple(2 * ell + 1 for _, ell in SUBSHELLS)
ATOM_ORBITALS = sum(ATOM_SHELL_SIZES)


def dot_shell_sizes(dimensions: int) -> Iterator[int]:
    """The orbitals in each oscillator shell: the ways to share its quanta among the axes."""
    return (math.comb(quanta + dimensions - 1, quanta) for quanta in itertools.count())


def closed_shells_around(electrons: int, shell_sizes: Iterable[int]) -> tuple[int, int]:
    """The neighbouring closed-shell electron counts with below < electrons <= above."""
    below = 0
    for size in shell_sizes:
        above = below + 2 * size
        if electrons <= above:
            return below, above
        below = above
    raise ValueError(f"the shells hold only {below} electrons")


def hund_spin(electrons: int, shell_sizes: Iterable[int]) -> int:
    """Up minus down: in the open shell, every electron or else every hole is unpaired."""
    below, above = closed_shells_around(electrons, shell_sizes)
    return min(electrons - below, above - electrons)


def outermost_shell(orbitals: int) -> int:
    """The largest principal quantum number among an atom's first orbitals."""
    principal = [n for n, ell in SUBSHELLS for _ in range(2 * ell + 1)]
    return max(principal[:orbitals])
