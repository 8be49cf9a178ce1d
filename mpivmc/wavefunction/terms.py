"""Which terms the Jastrow factor and backflow have, and their names.

All are polynomials in scaled distances: s between two electrons, and t from a centre. A first power
has a slope where its distance vanishes, and would spoil a cusp. Leaving those out keeps every cusp
exact, whatever the parameters.

Among several centres, each power x^k stands for x^k - 1, so that a term dies away with distance.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from .ansatz import Ansatz
from .blocks import Block
from .particles import Particles

EQUAL, OPPOSITE = 0, 1

Polynomial = dict[int, float]  # coefficients, by their place among an expansion's powers


class Term(NamedTuple):
    """One parameter, and how much it adds to each coefficient that it touches."""

    name: str
    weights: dict[tuple[int, ...], float]


def correlation_blocks(system: Particles, ansatz: Ansatz) -> list[Block]:
    """The parameters of the Jastrow factor and of backflow."""

    def names(terms: list[Term]) -> tuple[str, ...]:
        return tuple(term.name for term in terms)

    displacements = backflow_pair(system, ansatz) + backflow_centre(system, ansatz)
    blocks = [
        Block("beta", ("beta",) * (ansatz.jastrow != "none"), positive=True),
        Block("one_body", names(one_body(system, ansatz)), damping=5e-4),
        Block("two_body", names(two_body(system, ansatz)), damping=5e-4),
        Block("three_body", names(three_body(system, ansatz)), damping=5e-4),
        # Backflow acts on Psi far from linearly, so large terms do not cancel as they seem to.
        Block("backflow", names(displacements), damping=1e-2, moves_nodes=True),
    ]
    return [block for block in blocks if block.parameters]


def smooth_powers(order: int) -> list[int]:
    return [0, *range(2, order + 1)]


def _channels(system: Particles) -> dict[int, str]:
    """The kinds of pair that the system has."""
    present = {EQUAL: max(system.up, system.down) > 1, OPPOSITE: min(system.up, system.down) > 0}
    return {channel: name for channel, name in enumerate(("equal", "opposite")) if present[channel]}


def _species(system: Particles) -> Iterator[tuple[int, str]]:
    """Each species' first row of coefficients, and its part in a parameter's name."""
    for number, name in enumerate(system.species):
        yield 2 * number, f"{name.lower()}_" if name else ""


def _power(system: Particles, place: int) -> Polynomial:
    return {place: 1.0} if system.is_central or place == 0 else {place: 1.0, 0: -1.0}


def _product(row: int, *factors: Polynomial) -> dict[tuple[int, ...], float]:
    return {
        (row, *(place for place, _ in choice)): math.prod(weight for _, weight in choice)
        for choice in itertools.product(*(factor.items() for factor in factors))
    }


def one_body(system: Particles, ansatz: Ansatz) -> list[Term]:
    """t^k, with coefficients [species and spin, k]. Equally many of each spin share them."""
    if system.up == system.down:
        groups = {"": [0, 1]}
    else:
        counts = {"up_": system.up, "down_": system.down}
        groups = {name: [spin] for spin, name in enumerate(counts) if counts[name]}
    return [
        Term(f"one_body_{species}{name}{k}", {(row + spin, k): 1.0 for spin in spins})
        for row, species in _species(system)
        for name, spins in groups.items()
        for k in range(2, ansatz.one_body_order + 1)
    ]


def two_body(system: Particles, ansatz: Ansatz) -> list[Term]:
    """s^k, with coefficients [channel, k]."""
    return [
        Term(f"two_body_{name}_{k}", {(channel, k): 1.0})
        for channel, name in _channels(system).items()
        for k in range(2, ansatz.two_body_order + 1)
    ]


def three_body(system: Particles, ansatz: Ansatz) -> list[Term]:
    """s^k (t_i^l t_j^m + t_i^m t_j^l), without what the one- and two-body terms already hold."""
    powers = [(k, _power(system, a)) for a, k in enumerate(smooth_powers(ansatz.three_body_order))]
    terms = []
    for (row, species), (channel, name) in itertools.product(
        _species(system), _channels(system).items()
    ):
        for (k, s), (l, t_i), (m, t_j) in itertools.product(powers, repeat=3):
            if l >= m and [k, l, m].count(0) < 2:
                weights = _product(row + channel, s, t_i, t_j)
                for index, weight in _product(row + channel, s, t_j, t_i).items() if l > m else ():
                    weights[index] = weights.get(index, 0.0) + weight
                terms.append(Term(f"three_body_{species}{name}_{k}_{l}_{m}", weights))
    return terms


def backflow_pair(system: Particles, ansatz: Ansatz) -> list[Term]:
    """The displacement of electron i along r_i - r_j."""
    return _backflow(system, ansatz, "pair")


def backflow_centre(system: Particles, ansatz: Ansatz) -> list[Term]:
    """The displacement of electron i away from a centre, a one-body term where k = m = 0."""
    return _backflow(system, ansatz, "centre")


def _backflow(system: Particles, ansatz: Ansatz, direction: str) -> list[Term]:
    """f_k(s) t_i^l t_j^m, where f_k = (1 - s) s^k dies away, and f_0 is as flat as it can be."""
    if not ansatz.backflow:
        return []
    orders = smooth_powers(ansatz.backflow_centre_order)
    powers = [(l, _power(system, b)) for b, l in enumerate(orders)]
    terms = []
    for (row, species), (channel, name), k in itertools.product(
        _species(system), _channels(system).items(), range(ansatz.backflow_pair_order)
    ):
        # Opposite spins that meet move oppositely along r_ij, so there a slope adds no cusp.
        if k == 1 and (channel, direction) != (OPPOSITE, "pair"):
            continue
        shape = {k: 1.0, k + 1: -1.0} if k else {0: 1.0, 2: -1.0}
        if k == 0 and direction == "centre":
            shape = {0: 1.0}
        for (l, t_i), (m, t_j) in itertools.product(powers, repeat=2):
            if l > 0 or _may_ignore_the_centre(system, direction, repeated=m == 0 and row > 0):
                weights = _product(row + channel, shape, t_i, t_j)
                terms.append(Term(f"backflow_{direction}_{species}{name}_{k}_{l}_{m}", weights))
    return terms


def _may_ignore_the_centre(system: Particles, direction: str, repeated: bool) -> bool:
    """Whether a displacement may be the same however far electron i is from the centre."""
    if system.is_central:
        return not system.centres[0].core_radius  # an electron at the nucleus stays there
    return direction == "pair" and not repeated  # with no t at all, one species is enough
