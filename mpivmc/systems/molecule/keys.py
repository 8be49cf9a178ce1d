"""A molecule's keys, defaults and rules."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from ...errors import InputError
from ...keys.elements import nuclear_charge
from ...keys.faults import Fault, MissingFile, listing
from ...keys.section import DERIVED, Only
from ...keys.values import FileName, Spelled, Truth, named_numbers, whole
from ..expansion_keys import ExpandedWavefunctionKeys
from ..keys import (
    SCALES,
    Interaction,
    SystemKeys,
    WavefunctionKeys,
    hund_spin,
    tidy,
)
from .values import Bases, Method, Potentials, Rows

if TYPE_CHECKING:
    from ...records import Tree
    from .calculation import Atom
    from .cores import Chosen
    from .formats.xyz import Geometry
    from .orbitals import MolecularOrbitals
    from .system import Molecule

_SOURCES = ("file", "geometry", "solver")
_DERIVED = ("pseudopotential", "basis", "charge", "spin", "electrons", "formula", "fingerprint")
_COUNTS = ("charge", "spin")
_WITH_GEOMETRY = "applies only with a system.geometry, since other orbitals come ready made"
_SOLVED_HERE = Only(lambda system: system.geometry is not None, _WITH_GEOMETRY)
_READY_MADE = Only(
    lambda system: system.geometry is None, "applies only with a system.file or a system.solver"
)
_SOLVER_BYTES = 200  # for each determinant: Davidson's method keeps two dozen vectors
_LIGHT_SHELLS = (1, 1, 3, 1, 3)  # up to argon, where every atom and ion fills them in this order


class MoleculeWavefunction(ExpandedWavefunctionKeys):
    orbitals: Method = Field(
        DERIVED,
        description="With a geometry, hartree-fock (the default) or a functional; else file",
    )
    unrestricted: Annotated[
        Truth, Only(lambda trial: trial.system.geometry is not None, _WITH_GEOMETRY, False)
    ] = Field(False, description="Whether each spin is solved for orbitals of its own")
    cusp_correction: Truth = Field(
        True, description="Whether the orbitals are given their cusps at the nuclei"
    )

    @property
    def has_alpha(self) -> bool:
        return False

    @property
    def needs_optimising(self) -> bool:
        untrained = self.has_expansions or bool(self.optimize_orbitals)
        return untrained and not (self.start_from or self.coefficients)

    @property
    def has_determinants(self) -> bool:
        assert isinstance(self.system, MoleculeKeys)
        return super().has_determinants or bool(self.system.has_determinants)

    @property
    def may_be_cut(self) -> bool:
        """A scan over files may hold some with one determinant."""
        assert isinstance(self.system, MoleculeKeys)
        return self.has_determinants or self.system.geometry is None

    def fill_defaults(self) -> None:
        assert isinstance(self.system, MoleculeKeys)
        self.fill(orbitals="file" if self.system.geometry is None else "hartree-fock")
        super().fill_defaults()


class MoleculeKeys(SystemKeys):
    """Electrons around several fixed nuclei."""

    noun = "a molecule"
    wavefunction = MoleculeWavefunction
    has_nuclei = True

    kind: Annotated[Literal["molecule"], Spelled()] = Field(description="A molecule, or its ion")
    file: FileName | None = Field(
        None, description="Its orbitals: a Molden file, a TREXIO file or a PySCF checkpoint"
    )
    geometry: Rows | None = Field(
        None, description="In place of a file: an XYZ file or its rows, for PySCF to solve"
    )
    solver: str | None = Field(None, description="In place of a file: set by mpivmc.from_pyscf")
    unit: Annotated[
        Literal["angstrom", "bohr"], Spelled(ang="angstrom", au="bohr"), _SOLVED_HERE
    ] = Field("angstrom", description="The geometry's unit of length")
    constants: Annotated[dict[str, float], named_numbers(), _SOLVED_HERE] = Field(
        {}, description="Numbers that the geometry's rows use by name, for a scan to vary"
    )
    basis: Annotated[Bases, _SOLVED_HERE] = Field(
        DERIVED,
        description="The name of a Gaussian basis, or one for each element. By default cc-pvtz, "
        "or its like for the pseudopotential",
    )
    pseudopotential: Potentials = Field(
        DERIVED,
        description="A name such as ccecp, a file in NWChem's format, none, or one for each "
        "element. By default the file's own, or none",
    )
    state: Annotated[Annotated[int, whole(0, 1000)] | None, _READY_MADE] = Field(
        None, description="Which of a file's several states, from 0. By default the first"
    )
    charge: Annotated[int, whole(-100, 1000)] = Field(
        DERIVED, description="The net charge. By default the file's, or 0"
    )
    spin: Annotated[int, whole(-1000, 1000)] = Field(
        DERIVED,
        description="Electrons up minus electrons down. By default the file's, or the least, "
        "or Hund's for one atom of up to 18 electrons",
    )
    electrons: Annotated[int, whole(1, 1000)] = Field(
        DERIVED, description="Follows from the charge"
    )
    dimensions: Annotated[int, whole(3, 3)] = Field(3, description="A molecule has no other choice")
    interaction: Interaction = True
    formula: Annotated[str, Field(pattern=r"^([A-Z][a-z]?[0-9]*)+$")] = Field(
        DERIVED, description="Follows from the atoms"
    )
    has_determinants: Annotated[Truth, _READY_MADE] = Field(
        DERIVED, description="Follows from the file: whether it holds several"
    )
    fingerprint: str = Field(
        DERIVED, description="Follows from what was read, so that a changed file is not resumed"
    )

    @property
    def label(self) -> str:
        return self.labelled(self.formula, *[f"charge {self.charge:+d}"] * (self.charge != 0))

    @property
    def heaviest(self) -> int:
        """The largest nuclear charge, less its core."""
        if self.has_pseudopotentials:
            atoms = self._orbitals().atoms if self.geometry is None else self._geometry()[0]
            return max(atom.charge for atom in atoms)
        return max(map(nuclear_charge, re.findall("[A-Z][a-z]?", self.formula)))

    @property
    def has_pseudopotentials(self) -> bool:
        return self.pseudopotential != "none"

    def fill_defaults(self) -> None:
        given = [f"system.{name}" for name in _SOURCES if getattr(self, name) is not None]
        if not given:
            hint = "as in 'file: water.molden' or 'geometry: water.xyz'"
            raise Fault("system.file", f"is required, or else a system.geometry, {hint}")
        if len(given) > 1:
            raise Fault(given[1], f"{listing(given, 'and')} exclude each other; keep one")
        if self.lacks(*_DERIVED, "has_determinants"):
            self.fill(**self._facts())

    def _facts(self) -> dict[str, object]:
        """The keys that follow from the file or the geometry. Those that are given must agree."""
        from . import inputs, sources

        facts: dict[str, object] = {}
        defaults: dict[str, object] = {}
        if self.geometry is None:
            orbitals = self._orbitals()
            atoms, fingerprint = orbitals.atoms, sources.orbitals_fingerprint(orbitals)
            electrons = len(orbitals.up) + len(orbitals.down)
            spin = len(orbitals.up) - len(orbitals.down)
            facts["has_determinants"] = orbitals.expansion is not None
        else:
            atoms, positions = self._geometry()
            fingerprint = sources.geometry_fingerprint(atoms, positions)
            electrons = sum(atom.charge for atom in atoms) - (self.charge or 0)
            spin = _default_spin(atoms, electrons)
            if self.lacks("basis"):
                defaults["basis"] = inputs.default_bases(atoms, self._chosen(atoms))
        if not 0 < electrons <= 1000:
            raise Fault("system.charge", f"leaves {electrons} electrons, and 1 to 1000 can be run")
        own = "file" if any(atom.pseudopotential for atom in atoms) else "none"
        if self.pseudopotential == "file" != own:
            raise Fault("system.pseudopotential", "is file, but no file holds one; name it instead")
        facts |= {
            "electrons": electrons,
            "formula": sources.formula(atoms),
            "fingerprint": fingerprint,
        }
        for name, found in facts.items():
            if getattr(self, name) not in (None, found):
                advice = "set system.charge instead" if name == "electrons" else "leave it out"
                raise Fault(f"system.{name}", f"is {found} for this molecule; {advice}")
        charge = sum(atom.charge for atom in atoms) - electrons
        return facts | defaults | {"charge": charge, "spin": spin, "pseudopotential": own}

    def _chosen(self, atoms: list[Atom]) -> Chosen:
        from .inputs import pseudopotentials

        return pseudopotentials(self.pseudopotential or "file", atoms, self.locate)

    def _orbitals(self) -> MolecularOrbitals:
        from . import sources
        from .inputs import blaming

        if self.file is not None:
            path = self.locate(self.file, "system.file")
            blamed = "system.file", f"{path}: "
            with blaming(*blamed):
                calculation = sources.file_calculation(path)
        elif self.solver in sources.solvers:
            blamed, calculation = ("system.solver", ""), sources.solvers[self.solver]
        else:
            raise MissingFile("system.solver", "is not one that from_pyscf gave in this program")
        # The file's own charge and spin are not passed back to it, which would vouch for them.
        charge, spin = (self.__dict__[k] if k in self.model_fields_set else None for k in _COUNTS)
        chosen = self._chosen(calculation.atoms)
        with blaming(*blamed):
            return sources.orbitals_of(calculation, charge, spin, self.state, chosen)

    def _geometry(self) -> Geometry:
        from .cores import with_potential
        from .inputs import geometry

        assert self.geometry is not None
        atoms, positions = geometry(self.geometry, self.unit, self.constants, self.locate)
        chosen = self._chosen(atoms)
        return [with_potential(atom, chosen.get(atom.symbol)) for atom in atoms], positions

    def build(self) -> Molecule:
        from . import inputs
        from .scf import Scf
        from .system import Molecule

        try:
            self._facts()
            if self.geometry is None:
                return Molecule.of(self._orbitals(), self.interaction)
            atoms, positions = self._geometry()
            bases, notes = inputs.bases(self.basis, atoms)
        except Fault as fault:
            raise InputError(str(fault)) from None
        notes += inputs.left_out(self.pseudopotential, atoms)
        scf = Scf(atoms, positions, bases, self.charge, self.spin, notes)
        return Molecule(self.up, self.down, 3, self.interaction, scf)

    def restore(self, groups: Tree) -> Molecule:
        from .system import Molecule

        return Molecule.stored(groups, self.interaction)

    def default_jastrow(self) -> str:
        return "flexible" if self.has_repulsion else "none"

    def default_beta(self, orbitals: str) -> float:
        """A longer range would swell the SCF density, until the one-body terms make up for it."""
        return tidy(1.4 * math.sqrt(self.heaviest))

    def default_scales(self) -> dict[str, float]:
        return dict.fromkeys(SCALES, tidy(min(2.8 / math.sqrt(self.heaviest), 2.0)))

    def check_wavefunction(self, trial: WavefunctionKeys) -> None:
        if self.geometry is None and trial.orbitals != "file":
            raise Fault("wavefunction.orbitals", f"{_WITH_GEOMETRY}; leave it out")
        if self.geometry is not None and trial.orbitals == "file":
            raise Fault(
                "wavefunction.orbitals", "is file, but there is no system.file; leave it out"
            )
        assert isinstance(trial, MoleculeWavefunction)
        if trial.active_space:
            self._check_active_space(*trial.active_space, trial.unrestricted)
        if trial.orbitals not in ("file", "hartree-fock"):
            from .inputs import blaming, has_pyscf
            from .library import check_functional

            with blaming("wavefunction.orbitals"):
                if has_pyscf():
                    check_functional(trial.orbitals)

    def _check_active_space(self, electrons: int, orbitals: int, unrestricted: bool) -> None:
        from .determinants import MOST_DETERMINANTS

        key = "wavefunction.active_space"
        if self.geometry is None:
            raise Fault(
                key, f"{_WITH_GEOMETRY}; leave it out, and the file's determinants are used"
            )
        if unrestricted:
            raise Fault("wavefunction.unrestricted", "excludes an active_space; leave one out")
        up, down = (max(electrons + spin, 0) // 2 for spin in (self.spin, -self.spin))
        count = Decimal(math.comb(orbitals, up) * math.comb(orbitals, down))
        if count > MOST_DETERMINANTS:
            raise Fault(
                key,
                f"has {count:.2g} determinants, and at most {MOST_DETERMINANTS:,} are solved for. "
                f"That would take about {count * _SOLVER_BYTES / 10**9:.2g} GB; take a smaller one",
            )


def _default_spin(atoms: list[Atom], electrons: int) -> int:
    nucleus, *others = (atom for atom in atoms if atom.charge)
    if others or not 0 < electrons <= 2 * sum(_LIGHT_SHELLS) - nucleus.core:
        return electrons % 2
    return hund_spin(electrons + nucleus.core, _LIGHT_SHELLS)
