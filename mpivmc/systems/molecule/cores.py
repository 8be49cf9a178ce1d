"""Which atom has which pseudopotential, and whether the orbitals agree."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...keys.faults import listing
from .calculation import Atom, Calculation
from .pseudopotential import Pseudopotential

# What the job says, by element. None is all electrons, and an element left out keeps its own.
Chosen = Mapping[str, Pseudopotential | None]

_UNKNOWN_HYDROGEN = (
    "A Molden file does not say whether H had a pseudopotential, and here it has none. Add "
    "'H: ccecp' or 'H: none' to system.pseudopotential, as the orbitals were made."
)


def with_potential(atom: Atom, potential: Pseudopotential | None) -> Atom:
    if not atom.charge:
        return atom
    charge = potential.charge if potential else atom.charge + atom.core
    return Atom(atom.symbol, charge, potential)


def with_potentials(calculation: Calculation, chosen: Chosen, charge: int | None) -> Calculation:
    """Gives ready-made orbitals the job's potentials. Refuses cores that differ from theirs."""
    given = calculation.atoms
    atoms = [with_potential(a, chosen[a.symbol]) if a.symbol in chosen else a for a in given]
    hidden = _hidden_cores(calculation)
    for k, (old, new) in enumerate(zip(given, atoms, strict=True)):
        if old.symbol in chosen and old.core != new.core and k not in hidden:
            raise _mismatch(k, old, new)
    if cored := sorted({atom.symbol for atom in atoms if atom.core and not atom.pseudopotential}):
        raise _lacking(f"its charges show a pseudopotential on {listing(cored, 'and')}")
    for k in hidden:
        if not atoms[k].core:
            raise _lacking(
                f"its orbitals have no 1s electron on atom {k + 1}, {atoms[k].symbol}, as if that "
                "had a pseudopotential"
            )
    found = replace(
        calculation, atoms=atoms, notes=calculation.notes + _notes(calculation, atoms, chosen)
    )
    left = found.nuclear_charge - round(calculation.occupations.sum())
    if hidden and left and charge is None:  # nothing else can tell a wrong core
        raise InputError(
            f"it does not state its cores, and those of system.pseudopotential leave a charge of "
            f"{left:+d}; name the potential that the orbitals were made with, or set system.charge"
        )
    return found


def _hidden_cores(calculation: Calculation) -> list[int]:
    """Some programs write the whole nuclear charge for an atom that has lost its core.

    Even STO-2G has a quarter of a 1s electron's density at the nucleus; a valence orbital, none.
    """
    basis, filled = calculation.basis, np.abs(calculation.occupations) > 0.5
    orbitals = calculation.orbitals[filled] if filled.any() else calculation.orbitals
    densities = np.square(basis.values(basis.positions) @ orbitals.T).sum(axis=1)
    return [
        k
        for k, (atom, density) in enumerate(zip(calculation.atoms, densities, strict=True))
        if atom.charge > 2 and not (atom.core or atom.pseudopotential)
        if density < 0.05 * atom.charge**3 / np.pi
    ]


def _lacking(evidence: str) -> InputError:
    return InputError(
        f"{evidence}, which it does not hold; add system.pseudopotential with the name or the file "
        "of the one that the orbitals were made with, as in 'pseudopotential: ccecp'"
    )


def _mismatch(k: int, old: Atom, new: Atom) -> InputError:
    if not old.core:
        advice = f"name potentials by element, and leave {old.symbol} out"
    elif old.pseudopotential:
        advice = "leave it out for the file's own"
    else:
        advice = "name the potential that they were made with"
    return InputError(
        f"its orbitals were made for a core of {old.core} electrons on atom {k + 1}, {old.symbol}, "
        f"and system.pseudopotential gives that a core of {new.core}; {advice}"
    )


def _notes(calculation: Calculation, atoms: list[Atom], chosen: Chosen) -> tuple[str, ...]:
    if not calculation.is_explicit:
        unsaid = "H" not in chosen and Atom("H", 1) in atoms
        return (_UNKNOWN_HYDROGEN,) * (unsaid and any(atom.core for atom in atoms))
    pairs = zip(calculation.atoms, atoms, strict=True)
    changed = sorted({old.symbol for old, new in pairs if not _same(old, new)})
    if not changed:
        return ()
    return (
        f"The orbitals were made for another potential on {listing(changed, 'and')} than "
        "system.pseudopotential names, so they are not the best for it.",
    )


def _same(old: Atom, new: Atom) -> bool:
    """But for the digits that a table was written with."""
    first, second = (a.pseudopotential.rows if a.pseudopotential else [] for a in (old, new))
    return len(first) == len(second) and np.allclose(first, second, rtol=1e-5)
