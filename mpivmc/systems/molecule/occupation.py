"""Which orbitals the electrons of each spin fill."""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from .calculation import Calculation
from .determinants import Determinants

_WHOLE = 1e-3  # how far an occupation may be from a whole number
_SET_BOTH = "set system.charge and system.spin to fill its first orbitals"


class Filling(NamedTuple):
    """The orbitals that each spin fills, as rising numbers among the calculation's."""

    up: np.ndarray
    down: np.ndarray
    notes: list[str]  # on whatever the file did not say outright


def fill(calculation: Calculation, charge: int | None, spin: int | None) -> Filling:
    """The file's own determinant, unless the job's charge or spin (up minus down) differs."""
    spins, occupations = calculation.spins, calculation.occupations
    if spins.min() == 1:
        raise InputError("it has no spin-up (Alpha) orbitals; join the files of the two spins")
    most = 1 if spins.max() else 2
    if occupations.min() < -0.05 or occupations.max() > most + 0.05 or occupations.sum() < 0.5:
        if charge is None or spin is None:
            span = f"{occupations.min():g} to {occupations.max():g}"
            raise InputError(f"its occupations run from {span}, not from 0 to {most}; {_SET_BOTH}")
        up, down = _counts(calculation.nuclear_charge - charge, spin)
        note = "The file's occupations are impossible, so its first orbitals are filled."
        return _filling(spins, np.zeros(len(spins)), up, down, [note])

    notes = []
    if not calculation.is_explicit:
        if _counts_pairs(calculation, charge):
            occupations = 2 * occupations
            notes.append("The file's occupations of 1 are taken for pairs, as in CFOUR and Q-Chem.")
        if charge is None:
            _check_complete(calculation, occupations)
    whole, total = np.round(occupations), round(occupations.sum())
    if np.abs(occupations - whole).max() > _WHOLE:
        adds_up = whole.sum() == total and abs(occupations.sum() - total) < 0.1
        if not adds_up and None in (charge, spin):
            raise InputError(f"its fractional occupations define no determinant; {_SET_BOTH}")
        notes.append(
            "The occupations are fractional, as those of natural orbitals are. The one determinant "
            "of the most occupied orbitals is used. For the whole expansion, give a TREXIO file "
            "with its determinants, or a checkpoint that PySCF wrote with chk_ci = True."
        )
    own_spin = round(whole @ (1 - 2 * spins)) if spins.max() else int(np.sum(whole == 1))
    electrons = total if charge is None else calculation.nuclear_charge - charge
    if spin is None:
        spin = own_spin if electrons == total else electrons % 2
    up, down = _counts(electrons, spin)
    if (electrons, spin) == (total, -own_spin) and spin:  # the same state, with all spins turned
        turned = _filling(spins, occupations, down, up, notes)
        return Filling(turned.down, turned.up, notes)
    if (electrons, spin) != (total, own_spin):
        notes.append(
            f"The orbitals were made for {total} electrons with spin {own_spin}, and are filled "
            f"with {electrons} with spin {spin}."
        )
    return _filling(spins, occupations, up, down, notes)


def chosen_state(
    calculation: Calculation, state: int | None, charge: int | None, spin: int | None
) -> tuple[Determinants | None, list[str]]:
    """The list of determinants, with warnings; None where the occupations are to be filled."""
    states = calculation.states
    if (state or 0) >= max(len(states), 1):
        held = f"the states 0 to {len(states) - 1}" if len(states) > 1 else "only one state"
        raise InputError(f"it holds {held}, and system.state is {state}")
    if not states:
        return None, []
    notes = [
        f"The orbitals come with {len(states)} states, and the first is used. Set system.state, "
        "which counts from 0, to choose."
    ] * (len(states) > 1 and state is None)
    up, down, coefficients = states[state or 0]
    own = calculation.nuclear_charge - up.shape[1] - down.shape[1], up.shape[1] - down.shape[1]
    if charge in (None, own[0]) and spin in (None, own[1]):
        return Determinants(up, down, coefficients), notes
    if charge in (None, own[0]) and spin == -own[1]:  # the same state, with all spins turned
        return Determinants(down, up, coefficients), notes
    if len(coefficients) == 1:
        return None, notes
    raise InputError(
        f"its determinants have the charge {own[0]} and the spin {own[1]}, which cannot be "
        "changed; leave system.charge and system.spin out"
    )


def _counts(electrons: int, spin: int) -> tuple[int, int]:
    if electrons < 1:
        raise InputError("system.charge leaves it no electron")
    if abs(spin) > electrons or (electrons + spin) % 2:
        raise InputError(
            f"its {electrons} electrons cannot have system.spin {spin}, which is up minus down"
        )
    return (electrons + spin) // 2, (electrons - spin) // 2


def _filling(
    spins: np.ndarray, occupations: np.ndarray, up: int, down: int, notes: list[str]
) -> Filling:
    filled = []
    for spin, count in enumerate((up, down)):
        own = np.flatnonzero(spins == spin * spins.max())
        if count > len(own):
            raise InputError(f"it has {len(own)} orbitals for {count} electrons of one spin")
        fullest = np.argsort(-occupations[own].round(6), kind="stable")
        filled.append(np.sort(own[fullest[:count]]))
    return Filling(filled[0], filled[1], notes)


def _counts_pairs(calculation: Calculation, charge: int | None) -> bool:
    """Whether occupations that are all 1 or 0 stand for a closed shell."""
    occupations, nuclear = calculation.occupations, calculation.nuclear_charge
    if calculation.spins.max() or occupations.max() > 1 + _WHOLE:
        return False
    count = round(occupations.sum())
    if charge is not None:
        return nuclear - charge == 2 * count
    if nuclear == count or (nuclear == 2 * count and 2 < count < len(occupations)):
        return nuclear != count
    raise InputError(
        f"its {count} occupations of 1 may be single electrons, pairs (from CFOUR or Q-Chem), or "
        f"one spin of two. Set system.charge to {nuclear - count} for the first or to "
        f"{nuclear - 2 * count} for the second, or add the Beta orbitals"
    )


def _check_complete(calculation: Calculation, occupations: np.ndarray) -> None:
    """A file that is cut between two filled orbitals would pass for a cation's."""
    charge = calculation.nuclear_charge - round(occupations.sum())
    last = occupations[calculation.spins == calculation.spins[-1]]
    if charge > 0 and last.min() > _WHOLE and len(last) < calculation.basis.size:
        raise InputError(
            f"it lists no empty orbital and leaves a charge of +{charge}, so it may be cut short. "
            f"If it is whole, set system.charge: {charge}"
        )
