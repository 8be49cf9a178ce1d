"""A molecule's atoms and its determinants: all that a run needs, and all that a result keeps."""

import functools
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from ...records import Stored, Tree, from_tree, to_tree
from ...wavefunction.configurations import Configurations, configurations
from .basis import Basis
from .calculation import Atom, Calculation
from .cores import Chosen, with_potentials
from .cusps import choose_radii
from .determinants import Determinants
from .occupation import Filling, chosen_state, fill
from .pseudopotential import StoredPseudopotential


@dataclass(frozen=True, eq=False)
class MolecularOrbitals:
    atoms: list[Atom]
    basis: Basis
    coefficients: np.ndarray  # [orbital, function]: the empty orbitals too
    spins: np.ndarray  # [orbital], as in `Calculation`
    up: np.ndarray  # the orbitals that this spin fills in the largest determinant
    down: np.ndarray
    cusp_radii: np.ndarray  # [atom]
    notes: list[str]  # what the user should know of how they were found
    hartree_fock_energy: float | None
    # If there are several determinants: as they were read, until they are `cut`.
    expansion: Determinants | Configurations | None = None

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

    @property
    def determinants(self) -> Determinants:
        if (found := self.expansion) is None:
            return Determinants(self.up[None], self.down[None], np.ones(1))
        return Determinants(found.up, found.down, found.coefficients)

    @functools.cached_property
    def in_use(self) -> tuple[np.ndarray, np.ndarray]:
        """The orbitals that each spin evaluates."""
        return np.unique(self.determinants.up), np.unique(self.determinants.down)

    @functools.cached_property
    def configurations(self) -> Configurations | None:
        """With the orbitals counted among those `in_use`."""
        if not isinstance(found := self.expansion, Configurations):
            return None
        up, down = map(np.searchsorted, self.in_use, (found.up, found.down))
        return replace(found, up=up, down=down)

    def cut(self, cutoff: float) -> "MolecularOrbitals":
        """With the determinants tied into functions, and those below the cutoff dropped."""
        if not isinstance(self.expansion, Determinants):
            return self
        kept = configurations(*self.expansion, cutoff)
        return replace(
            self, up=kept.up[0], down=kept.down[0], expansion=kept if len(kept) > 1 else None
        )

    def as_tree(self) -> Tree:
        """The groups `molecule` and `determinants` of a result's state."""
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
        assert not isinstance(self.expansion, Determinants)
        return {"molecule": to_tree(record)} | (self.expansion.as_tree() if self.expansion else {})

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
            Configurations.from_tree(groups),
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


def molecular_orbitals(
    calculation: Calculation,
    charge: int | None = None,
    spin: int | None = None,
    state: int | None = None,
    potentials: Chosen | None = None,
) -> MolecularOrbitals:
    """What the calculation found, with whatever the job says in its place. Raises `InputError`."""
    calculation = with_potentials(calculation, potentials or {}, charge)
    determinants, notes = chosen_state(calculation, state, charge, spin)
    if determinants is None:
        filling = fill(calculation, charge, spin)
    else:
        up, down, _ = determinants.largest(1)
        filling = Filling(up[0].astype(int), down[0].astype(int), [])
    atoms, basis = calculation.atoms, calculation.basis
    filled = calculation.orbitals[np.concatenate([filling.up, filling.down])]
    return MolecularOrbitals(
        atoms,
        basis,
        calculation.orbitals,
        calculation.spins,
        filling.up,
        filling.down,
        choose_radii(basis, np.array([atom.cusp_charge for atom in atoms]), filled),
        [*calculation.notes, *notes, *filling.notes],
        calculation.hartree_fock_energy,
        determinants if determinants and len(determinants.coefficients) > 1 else None,
    )
