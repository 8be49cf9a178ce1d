"""Which terms the expansions have, and their names.

All are polynomials in scaled distances: s = r_ij / (pair_scale + r_ij) between two electrons, and
t = r_i / (centre_scale + r_i) from the centre. A first power has a slope where its distance
vanishes, and would spoil a cusp. Leaving those out keeps every cusp exact, whatever the parameters.
"""

import itertools
from typing import NamedTuple

from ..systems import System
from .ansatz import Ansatz

EQUAL, OPPOSITE = 0, 1


class Term(NamedTuple):
    """One parameter, and how much it adds to each coefficient that it touches."""

    name: str
    weights: dict[tuple[int, ...], float]


def parameter_names(system: System, ansatz: Ansatz) -> list[str]:
    names = ["alpha"] * (ansatz.orbitals != "hartree-fock") + ["beta"] * (ansatz.jastrow != "none")
    terms = one_body(system, ansatz) + two_body(system, ansatz) + three_body(system, ansatz)
    terms += backflow_pair(system, ansatz) + backflow_centre(system, ansatz)
    return names + [term.name for term in terms]


def smooth_powers(order: int) -> list[int]:
    return [0, *range(2, order + 1)]


def _channels(system: System) -> dict[int, str]:
    """The kinds of pair that the system has."""
    present = {EQUAL: max(system.up, system.down) > 1, OPPOSITE: min(system.up, system.down) > 0}
    return {channel: name for channel, name in enumerate(("equal", "opposite")) if present[channel]}


def one_body(system: System, ansatz: Ansatz) -> list[Term]:
    """t^k, with coefficients [spin, k]. The spins share them if they are equally many."""
    if system.up == system.down:
        groups = {"": [0, 1]}
    else:
        counts = {"up_": system.up, "down_": system.down}
        groups = {name: [spin] for spin, name in enumerate(counts) if counts[name]}
    return [
        Term(f"one_body_{name}{k}", {(spin, k): 1.0 for spin in spins})
        for name, spins in groups.items()
        for k in range(2, ansatz.one_body_order + 1)
    ]


def two_body(system: System, ansatz: Ansatz) -> list[Term]:
    """s^k, with coefficients [channel, k]."""
    return [
        Term(f"two_body_{name}_{k}", {(channel, k): 1.0})
        for channel, name in _channels(system).items()
        for k in range(2, ansatz.two_body_order + 1)
    ]


def three_body(system: System, ansatz: Ansatz) -> list[Term]:
    """s^k (t_i^l t_j^m + t_i^m t_j^l), without what the one- and two-body terms already hold."""
    powers = list(enumerate(smooth_powers(ansatz.three_body_order)))
    return [
        Term(f"three_body_{name}_{k}_{l}_{m}", {(channel, a, b, c): 1.0, (channel, a, c, b): 1.0})
        for channel, name in _channels(system).items()
        for (a, k), (b, l), (c, m) in itertools.product(powers, repeat=3)
        if l >= m and [k, l, m].count(0) < 2
    ]


def backflow_pair(system: System, ansatz: Ansatz) -> list[Term]:
    """The displacement of electron i along r_i - r_j."""
    return _backflow(system, ansatz, "pair")


def backflow_centre(system: System, ansatz: Ansatz) -> list[Term]:
    """The displacement of electron i along r_i, which is a one-body term where k = m = 0."""
    return _backflow(system, ansatz, "centre")


def _backflow(system: System, ansatz: Ansatz, direction: str) -> list[Term]:
    """f_k(s) t_i^l t_j^m, where f_k = (1 - s) s^k dies away, and f_0 is as flat as it can be."""
    if not ansatz.backflow:
        return []
    centre_powers = list(enumerate(smooth_powers(ansatz.backflow_centre_order)))
    terms = []
    for channel, name in _channels(system).items():
        for k in range(ansatz.backflow_pair_order):
            # Opposite spins that meet move oppositely along r_ij, so there a slope adds no cusp.
            if k == 1 and (channel, direction) != (OPPOSITE, "pair"):
                continue
            shape = {k: 1.0, k + 1: -1.0} if k else {0: 1.0, 2: -1.0}
            if k == 0 and direction == "centre":
                shape = {0: 1.0}
            for (b, l), (c, m) in itertools.product(centre_powers, repeat=2):
                if l == 0 and system.has_nuclei:  # an electron at the nucleus stays there
                    continue
                weights: dict[tuple[int, ...], float] = {
                    (channel, power, b, c): weight for power, weight in shape.items()
                }
                terms.append(Term(f"backflow_{direction}_{name}_{k}_{l}_{m}", weights))
    return terms
