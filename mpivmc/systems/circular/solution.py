"""The determinants of a circular dot's trial function, and the orbitals that they use."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

import numpy as np

from ...ci.higher_spins import no_bound, spins_mixed_in
from ...records import Stored
from ...wavefunction.ansatz import Ansatz
from ...wavefunction.configurations import Configurations
from ..dot.expansion import core_and_total, cut
from ..dot.shells import lowest_orbitals, swelling

if TYPE_CHECKING:
    from ...ci.solver import State
    from .spectrum import Spectrum


@dataclass(frozen=True)
class Solution:
    momentum: Annotated[int, Stored("angular_momentum")]
    frequency: Annotated[float, Stored("frequency")]  # of the orbitals' polynomials
    quanta: Annotated[np.ndarray, Stored("quanta")]  # [orbital]: clockwise and anticlockwise
    approach: Annotated[np.ndarray, Stored("relative_momenta")]  # of equal and opposite spins
    warnings: Annotated[str, Stored("warnings")]


def solve(
    spectrum: Spectrum, spin: int, momentum: int | None, ansatz: Ansatz
) -> tuple[Solution, Configurations | None]:
    """Without a `momentum`, for the one that the orbitals suggest."""
    warnings = []
    if momentum is None:
        _, momentum, is_thorough = spectrum.suggestion(spin)
        warnings += [
            f"L = {momentum} is the lowest state that the orbitals suggest, but some near it "
            "are too large to be estimated. Scan system.angular_momentum to be sure."
        ] * (not is_thorough)
    level = spectrum.level(spin, momentum)
    assert level is not None  # the keys have seen to that
    warnings += _lacking_a_bound(spectrum, abs(spin), momentum)

    frequency, quanta, state = spectrum.frequency, level.quanta, level.state
    if ansatz.active_space is not None:
        frequency *= swelling(spectrum.electrons, 2, spectrum.stiffness)
        quanta, state = in_active_space(spectrum, spin, momentum, frequency, ansatz)
    is_lone_pair = spectrum.electrons == 2 and ansatz.active_space is None
    determinants, used = cut(state, 0.0 if is_lone_pair else ansatz.determinant_cutoff)
    if determinants and is_lone_pair:
        determinants = _as_one_function(determinants)
    approach = np.array(level.closest_approach())
    return Solution(momentum, frequency, quanta[used], approach, "\n".join(warnings)), determinants


def in_active_space(
    spectrum: Spectrum, spin: int, momentum: int, frequency: float, ansatz: Ansatz
) -> tuple[np.ndarray, State]:
    """At a fixed L, the field's term in L is a constant, and is left out."""
    from ...ci.solver import lowest_state
    from ...hartree_fock.compact import one_thread
    from ..dot.integrals import CentralOrbitals

    core, count = core_and_total(spectrum.electrons, ansatz.active_space)
    labels = lowest_orbitals(2, count)
    with one_thread():
        orbitals = CentralOrbitals(2, labels, frequency)
        one_body = orbitals.one_body(spectrum.frequency)
        repulsion = spectrum.coupling * orbitals.repulsion(orbitals.circling_harmonics())
    momenta = [label.m for label in labels]
    state = lowest_state(one_body, repulsion, *spectrum.counts(spin), core, momenta, momentum)
    return np.array([(n + max(-m, 0), n + max(m, 0)) for n, _, m in labels]), state


def _as_one_function(determinants: Configurations) -> Configurations:
    """The phase of two electrons is exact, so a cutoff or an optimiser could only spoil it."""
    return replace(
        determinants,
        function=np.zeros(len(determinants), int),
        determinant=np.arange(len(determinants)),
        weight=determinants.coefficients,
        amplitudes=np.ones(1),
    )


def _lacking_a_bound(spectrum: Spectrum, spin: int, momentum: int) -> list[str]:
    quickly = math.isfinite(spectrum.estimate(spin, momentum))
    spins = spins_mixed_in(spin, spectrum.electrons)
    lowest = min(spins, key=lambda each: spectrum.estimate(each, momentum, quickly))
    return [no_bound(momentum, spin, lowest)] if lowest != spin and spectrum.interaction else []
