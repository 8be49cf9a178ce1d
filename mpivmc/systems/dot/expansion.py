"""A dot's lowest state in an active space of real orbitals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import numpy as np

from ...hartree_fock.solution import HartreeFock
from ...records import Stored
from ...wavefunction.ansatz import Ansatz
from ...wavefunction.configurations import Configurations, configurations
from ...wavefunction.particles import Particles
from .shells import lowest_orbitals, swelling

if TYPE_CHECKING:
    from ...ci.solver import State


@dataclass(frozen=True)
class ActiveOrbitals:
    """The orbitals that the determinants use: a radial function times a real solid harmonic.

    The radial functions are written as those of `HartreeFock`, with w = `frequency`.
    """

    energy: Annotated[float, Stored("energy")]  # of the CI's state, before any cutoff
    frequency: Annotated[float, Stored("frequency")]
    makeup: Annotated[np.ndarray, Stored("makeup")]  # [orbital]: its radial function, l and m
    coefficients: Annotated[np.ndarray, Stored("coefficients")]


def expand(
    dot: Particles, omega: float, ansatz: Ansatz, filled: HartreeFock | None
) -> tuple[ActiveOrbitals, Configurations | None]:
    from ...ci.solver import lowest_state  # with scipy, which is slow to import
    from ...hartree_fock.compact import one_thread
    from .integrals import CentralOrbitals

    core, count = core_and_total(dot.electrons, ansatz.active_space)
    labels = lowest_orbitals(dot.dimensions, count)
    swollen = omega * swelling(dot.electrons, dot.dimensions, omega)
    frequency = float(filled.exponents[0]) if filled else swollen
    with one_thread():
        orbitals = CentralOrbitals(dot.dimensions, labels, frequency, filled)
        harmonics = orbitals.real_harmonics()
        integrals = orbitals.one_body(omega), orbitals.repulsion(harmonics)
    state = lowest_state(*integrals, dot.up, dot.down, core)
    determinants, used = cut(state, ansatz.determinant_cutoff)

    rows: dict[tuple[int, int, int], np.ndarray] = {}  # a cosine and a sine share one
    makeup, norms = [], orbitals.norms(harmonics)
    for orbital in used:
        nodes, l, m = labels[orbital]
        rows.setdefault(
            (nodes, l, abs(m)), orbitals.radial[l].coefficients[:, nodes] / norms[orbital]
        )
        makeup.append((list(rows).index((nodes, l, abs(m))), l, m))
    coefficients = np.array(list(rows.values()))
    return ActiveOrbitals(state.energy, frequency, np.array(makeup), coefficients), determinants


def core_and_total(electrons: int, active_space: tuple[int, int] | None) -> tuple[int, int]:
    """The numbers of orbitals that stay doubly filled, and of those with the active ones."""
    assert active_space is not None
    core = (electrons - active_space[0]) // 2
    return core, core + active_space[1]


def cut(state: State, cutoff: float) -> tuple[Configurations | None, np.ndarray]:
    """The state's determinants, and the old number of each orbital that they use.

    A lone determinant needs no expansion: it fills the first orbitals, the doubly filled foremost.
    """
    kept = configurations(state.up, state.down, state.coefficients, cutoff)
    if len(kept) > 1:
        return kept.compact()
    return None, np.concatenate(
        [np.intersect1d(kept.up, kept.down), np.setxor1d(kept.up, kept.down)]
    )
