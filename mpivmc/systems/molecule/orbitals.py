"""A molecule's atoms and its one determinant: all that a run needs, and all that a result keeps."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ...errors import InputError
from ...keys.faults import listing
from ...records import Stored, Tree, from_tree, to_tree
from .basis import Basis
from .calculation import Atom, Calculation
from .cusps import choose_radii
from .occupation import fill
from .pseudopotential import StoredPseudopotential


@dataclass(frozen=True, eq=False)
class MolecularOrbitals:
    atoms: list[Atom]
    basis: Basis
    coefficients: np.ndarray  # [orbital, function]: the empty orbitals too
    spins: np.ndarray  # [orbital], as in `Calculation`
    up: np.ndarray  # the orbitals that this spin fills
    down: np.ndarray
    cusp_radii: np.ndarray  # [atom]
    notes: list[str]  # what the user should know of how they were found
    hartree_fock_energy: float | None

    @property
    def charges(self) -> np.ndarray:
        return np.array([atom.charge for atom in self.atoms])

    @property
    def cusp_charges(self) -> np.ndarray:
        """0 for a ghost, and where a pseudopotential is finite."""
        return np.array([atom.cusp_charge for atom in self.atoms])

    @property
    def positions(self) -> np.ndarray:
        return self.basis.positions

    def as_tree(self) -> Tree:
        """The group `molecule` of a result's state."""
        potentials = {
            str(k): atom.pseudopotential.as_record()
            for k, atom in enumerate(self.atoms)
            if atom.pseudopotential
        }
        record = StoredMolecule(
            " ".join(atom.symbol for atom in self.atoms),
            self.charges,
            self.positions,
            *self.basis.as_arrays(),
            self.coefficients,
            self.spins,
            self.up,
            self.down,
            self.cusp_radii,
            "\n".join(self.notes),
            self.hartree_fock_energy,
            potentials or None,
        )
        return {"molecule": to_tree(record)}

    @classmethod
    def from_tree(cls, groups: Tree) -> "MolecularOrbitals":
        kept = from_tree(StoredMolecule, groups.get("molecule", {}), "state/molecule")
        atoms = list(map(Atom, kept.symbols.split(), kept.charges.tolist()))
        for k, atom in enumerate(atoms):
            if potential := (kept.pseudopotentials or {}).get(str(k)):
                atoms[k] = atom._replace(pseudopotential=potential.restored(atom.charge))
        return cls(
            atoms,
            Basis.from_arrays(kept.positions, kept.shells, kept.exponents, kept.contractions),
            kept.coefficients,
            kept.spins,
            kept.up,
            kept.down,
            kept.cusp_radii,
            kept.notes.splitlines(),
            kept.hartree_fock_energy,
        )


@dataclass(frozen=True)
class StoredMolecule:
    symbols: Annotated[str, Stored("symbols")]
    charges: Annotated[np.ndarray, Stored("charges")]
    positions: Annotated[np.ndarray, Stored("positions")]
    shells: Annotated[np.ndarray, Stored("shells")]
    exponents: Annotated[np.ndarray, Stored("exponents")]
    contractions: Annotated[np.ndarray, Stored("contractions")]
    coefficients: Annotated[np.ndarray, Stored("coefficients")]
    spins: Annotated[np.ndarray, Stored("spins")]
    up: Annotated[np.ndarray, Stored("up")]
    down: Annotated[np.ndarray, Stored("down")]
    cusp_radii: Annotated[np.ndarray, Stored("cusp_radii")]
    notes: Annotated[str, Stored("notes")]
    hartree_fock_energy: Annotated[float | None, Stored("hartree_fock_energy")]
    pseudopotentials: Annotated[dict[str, StoredPseudopotential] | None, Stored("pseudopotentials")]


def one_determinant(
    calculation: Calculation, charge: int | None = None, spin: int | None = None
) -> MolecularOrbitals:
    """The calculation's own determinant, or that with another charge or spin (up minus down).

    Raises `InputError` for pseudopotentials and for expansions in several determinants.
    """
    atoms, basis = calculation.atoms, calculation.basis
    if cores := sorted({atom.symbol for atom in atoms if atom.core and not atom.pseudopotential}):
        raise _pseudopotential(f"it has a pseudopotential on {listing(cores, 'and')}")
    if calculation.determinants > 1:
        raise InputError(
            f"it holds an expansion in {calculation.determinants} determinants, and only one "
            "determinant can be run; give the orbitals of an SCF calculation"
        )
    filling = fill(calculation, charge, spin)
    filled = calculation.orbitals[np.concatenate([filling.up, filling.down])]
    _check_cores(atoms, basis, filled)
    return MolecularOrbitals(
        atoms,
        basis,
        calculation.orbitals,
        calculation.spins,
        filling.up,
        filling.down,
        choose_radii(basis, np.array([atom.cusp_charge for atom in atoms]), filled),
        [*calculation.notes, *filling.notes],
        calculation.hartree_fock_energy,
    )


def _pseudopotential(evidence: str) -> InputError:
    return InputError(
        f"{evidence}, and only all-electron molecules can be run; use an all-electron basis, "
        "such as cc-pvtz"
    )


def _check_cores(atoms: list[Atom], basis: Basis, filled: np.ndarray) -> None:
    """Some programs write the whole nuclear charge for an atom that has lost its core.

    Even STO-2G has a quarter of a 1s electron's density at the nucleus; a valence orbital, none.
    """
    densities = np.square(basis.values(basis.positions) @ filled.T).sum(axis=1)
    for k, (atom, density) in enumerate(zip(atoms, densities, strict=True)):
        if atom.charge > 2 and not atom.core and density < 0.1 * atom.charge**3 / np.pi:
            raise _pseudopotential(
                f"its orbitals have no 1s electron on atom {k + 1}, {atom.symbol}, as if that had "
                "a pseudopotential"
            )
