"""A molecule's keys, defaults and rules."""

from __future__ import annotations

import contextlib
import importlib.util
import math
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BeforeValidator, Field

from ...errors import InputError
from ...keys.elements import element_symbol, nuclear_charge
from ...keys.faults import Fault, MissingFile, listing, quote
from ...keys.section import DERIVED, Only
from ...keys.values import FileName, Spelled, Truth, named_numbers, whole, word
from ..keys import SCALES, Interaction, SystemKeys, WavefunctionKeys, tidy

if TYPE_CHECKING:
    from ...records import Tree
    from .formats.xyz import Geometry
    from .orbitals import MolecularOrbitals
    from .system import Molecule

_SOURCES = ("file", "geometry", "solver")
_COUNTS = ("charge", "spin")
_WITH_GEOMETRY = "applies only with a system.geometry, since other orbitals come ready made"
_SOLVED_HERE = Only(lambda system: system.geometry is not None, _WITH_GEOMETRY)


def _rows(value: object) -> str:
    """A list of rows is the same as their text."""
    if isinstance(value, list | tuple):
        value = "; ".join(map(str, value))
    if isinstance(value, Mapping) or not (text := str(value).strip()) or "\0" in text:
        raise ValueError('must be an XYZ file, or rows such as "H 0 0 0; H 0 0 0.74"')
    return text


def _name(value: object) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9 ()*+,._-]{0,79}", name := str(value).strip().lower()):
        raise ValueError(f"must be a name that PySCF knows, not {quote(value)}")
    return name


def _bases(value: object) -> str | dict[str, str]:
    if isinstance(value, Mapping):
        return {element_symbol(element): _name(name) for element, name in value.items()}
    return _name(value)


def _method(value: object) -> str:
    return "hartree-fock" if word(value) in ("hf", "rhf", "rohf", "hartree_fock") else _name(value)


class MoleculeWavefunction(WavefunctionKeys):
    orbitals: Annotated[str, BeforeValidator(_method)] = Field(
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
        return self.has_expansions and not (self.start_from or self.coefficients)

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
    geometry: Annotated[str, BeforeValidator(_rows, str | list[str])] | None = Field(
        None, description="In place of a file: an XYZ file or its rows, for PySCF to solve"
    )
    solver: str | None = Field(None, description="In place of a file: set by mpivmc.from_pyscf")
    unit: Annotated[
        Literal["angstrom", "bohr"], Spelled(ang="angstrom", au="bohr"), _SOLVED_HERE
    ] = Field("angstrom", description="The geometry's unit of length")
    constants: Annotated[dict[str, float], named_numbers(), _SOLVED_HERE] = Field(
        {}, description="Numbers that the geometry's rows use by name, for a scan to vary"
    )
    basis: Annotated[str | dict[str, str], BeforeValidator(_bases), _SOLVED_HERE] = Field(
        "cc-pvtz", description="The name of a Gaussian basis, or one for each element"
    )
    charge: Annotated[int, whole(-100, 1000)] = Field(
        DERIVED, description="The net charge. By default the file's, or 0"
    )
    spin: Annotated[int, whole(-1000, 1000)] = Field(
        DERIVED,
        description="Electrons up minus electrons down. By default the file's, or the least",
    )
    electrons: Annotated[int, whole(1, 1000)] = Field(
        DERIVED, description="Follows from the charge"
    )
    dimensions: Annotated[int, whole(3, 3)] = Field(3, description="A molecule has no other choice")
    interaction: Interaction = True
    formula: Annotated[str, Field(pattern=r"^([A-Z][a-z]?[0-9]*)+$")] = Field(
        DERIVED, description="Follows from the atoms"
    )
    fingerprint: str = Field(
        DERIVED, description="Follows from what was read, so that a changed file is not resumed"
    )

    @property
    def label(self) -> str:
        return self.labelled(self.formula, *[f"charge {self.charge:+d}"] * (self.charge != 0))

    @property
    def heaviest(self) -> int:
        """The largest nuclear charge."""
        return max(map(nuclear_charge, re.findall("[A-Z][a-z]?", self.formula)))

    def fill_defaults(self) -> None:
        given = [f"system.{name}" for name in _SOURCES if getattr(self, name) is not None]
        if not given:
            hint = "as in 'file: water.molden' or 'geometry: water.xyz'"
            raise Fault("system.file", f"is required, or else a system.geometry, {hint}")
        if len(given) > 1:
            raise Fault(given[1], f"{listing(given, 'and')} exclude each other; keep one")
        if self.lacks("charge", "spin", "electrons", "formula", "fingerprint"):
            self.fill(**self._facts())

    def _facts(self) -> dict[str, object]:
        """The keys that follow from the file or the geometry. Those that are given must agree."""
        from . import sources

        if self.geometry is None:
            orbitals = self._orbitals()
            atoms, fingerprint = orbitals.atoms, sources.orbitals_fingerprint(orbitals)
            electrons = len(orbitals.up) + len(orbitals.down)
            spin = len(orbitals.up) - len(orbitals.down)
        else:
            atoms, positions = self._geometry()
            fingerprint = sources.geometry_fingerprint(atoms, positions)
            electrons = sum(atom.charge for atom in atoms) - (self.charge or 0)
            spin = electrons % 2
        if not 0 < electrons <= 1000:
            raise Fault("system.charge", f"leaves {electrons} electrons, and 1 to 1000 can be run")
        facts = {"electrons": electrons, "formula": sources.formula(atoms)}
        for name, found in (facts | {"fingerprint": fingerprint}).items():
            if getattr(self, name) not in (None, found):
                advice = "set system.charge instead" if name == "electrons" else "leave it out"
                raise Fault(f"system.{name}", f"is {found} for this molecule; {advice}")
        charge = sum(atom.charge for atom in atoms) - electrons
        return facts | {"fingerprint": fingerprint, "charge": charge, "spin": spin}

    def _orbitals(self) -> MolecularOrbitals:
        from . import sources

        # The file's own charge and spin are not passed back to it, which would vouch for them.
        charge, spin = (self.__dict__[k] if k in self.model_fields_set else None for k in _COUNTS)
        if self.file is not None:
            path = self.locate(self.file, "system.file")
            with _blaming("system.file", f"{path}: "):
                return sources.file_orbitals(path, charge, spin)
        if self.solver not in sources.solvers:
            raise MissingFile("system.solver", "is not one that from_pyscf gave in this program")
        with _blaming("system.solver"):
            return sources.solver_orbitals(self.solver, charge, spin)

    def _geometry(self) -> Geometry:
        from .sources import geometry_in_bohr

        assert self.geometry is not None
        words = re.split(r"[\s,;]+", self.geometry)
        for name in self.constants.keys() - {each.removeprefix("-") for each in words}:
            raise Fault(f"system.constants.{name}", "is not used in the rows of system.geometry")
        if len(words) > 1 and not re.search(r"\.[a-z]{3,}$", self.geometry, re.IGNORECASE):
            with _blaming("system.geometry"):
                return geometry_in_bohr(self.geometry, self.unit, self.constants)
        path = self.locate(self.geometry, "system.geometry")
        with _blaming("system.geometry", f"{path}: "):
            return geometry_in_bohr(path, self.unit, self.constants)

    def build(self) -> Molecule:
        from .scf import Scf, check_basis, require_pyscf
        from .system import Molecule

        try:
            self._facts()
            if self.geometry is None:
                return Molecule.of(self._orbitals(), self.interaction)
            atoms, positions = self._geometry()
            bases = {}
            for symbol in sorted({atom.symbol for atom in atoms}):
                if isinstance(self.basis, dict) and symbol not in self.basis:
                    raise Fault("system.basis", f"names no basis for {symbol}; add one")
                bases[symbol] = self.basis if isinstance(self.basis, str) else self.basis[symbol]
                with _blaming("system.geometry"):
                    require_pyscf()
                with _blaming("system.basis"):
                    check_basis(bases[symbol], symbol)
        except Fault as fault:
            raise InputError(str(fault)) from None
        scf = Scf(atoms, positions, bases, self.charge, self.spin)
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
        if trial.orbitals not in ("file", "hartree-fock") and importlib.util.find_spec("pyscf"):
            from .scf import check_functional

            with _blaming("wavefunction.orbitals"):
                check_functional(trial.orbitals)


@contextlib.contextmanager
def _blaming(key: str, place: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise Fault(key, f"{place}{error}") from None
