"""Where a job's molecule comes from: a file of orbitals, a geometry, or a solver object."""

import functools
import hashlib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .calculation import ANGSTROM, Atom, Calculation, check_geometry
from .cores import Chosen
from .formats import read_orbitals, read_text
from .formats.nwchem import read_nwchem
from .formats.xyz import Geometry, read_inline, read_xyz
from .orbitals import MolecularOrbitals, molecular_orbitals
from .pseudopotential import Pseudopotential
from .scf import calculation_of

# What `from_pyscf` was given, by the names that stand for it in jobs, which hold plain data only.
solvers: dict[str, Calculation] = {}


def from_pyscf(solver: Any) -> dict[str, Any]:
    """The `system` of a job, for a finished RHF, ROHF, UHF, DFT, CASCI or CASSCF object.

    It has the solver's orbitals, pseudopotentials and determinants. It is valid in this program,
    and later for resuming. Raises `InputError` for a solver that has no such orbitals.
    """
    try:
        calculation = calculation_of(solver)
        orbitals = molecular_orbitals(calculation)
    except InputError as error:
        raise InputError(f"from_pyscf: {error}.") from None
    name = f"{type(solver).__name__}-{orbitals_fingerprint(orbitals)}"
    solvers[name] = calculation
    return {"kind": "molecule", "solver": name}


def file_calculation(path: Path) -> Calculation:
    """A job is checked several times over, so the last few files are remembered."""
    status = path.stat()
    return _file_calculation(path.resolve(), (status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=4)
def _file_calculation(path: Path, version: tuple[int, int]) -> Calculation:
    return read_orbitals(path)


def orbitals_of(
    calculation: Calculation,
    charge: int | None,
    spin: int | None,
    state: int | None,
    chosen: Chosen,
) -> MolecularOrbitals:
    """Likewise remembered."""
    return _orbitals_of(calculation, charge, spin, state, tuple(chosen.items()))


@functools.lru_cache(maxsize=4)
def _orbitals_of(
    calculation: Calculation,
    charge: int | None,
    spin: int | None,
    state: int | None,
    chosen: tuple[tuple[str, Pseudopotential | None], ...],
) -> MolecularOrbitals:
    return molecular_orbitals(calculation, charge, spin, state, dict(chosen))


def file_pseudopotentials(path: Path) -> dict[str, Pseudopotential]:
    return read_nwchem(read_text(path), path.name)


def geometry_in_bohr(source: Path | str, unit: str, constants: Mapping[str, float]) -> Geometry:
    """From an XYZ file, or from the rows themselves."""
    if isinstance(source, Path):
        atoms, positions = read_xyz(read_text(source))
    else:
        atoms, positions = read_inline(source, constants)
    positions = positions * (ANGSTROM if unit == "angstrom" else 1.0)
    check_geometry(atoms, positions)
    return atoms, positions


def formula(atoms: list[Atom]) -> str:
    """In Hill's order, without ghosts."""
    counts = Counter(atom.symbol for atom in atoms if atom.charge)
    first = ["C", "H"] if "C" in counts else []
    symbols = [s for s in first if s in counts] + sorted(counts.keys() - set(first))
    return "".join(
        symbol + (str(counts[symbol]) if counts[symbol] > 1 else "") for symbol in symbols
    )


def geometry_fingerprint(atoms: list[Atom], positions: np.ndarray, *more: float) -> str:
    numbers = (np.round(positions, 7) + 0.0).tolist()  # adding zero turns -0.0 into 0.0
    kinds = [
        (a.symbol, a.charge, a.pseudopotential.rows if a.pseudopotential else False) for a in atoms
    ]
    return hashlib.sha256(repr((kinds, numbers, more)).encode()).hexdigest()[:12]


def orbitals_fingerprint(orbitals: MolecularOrbitals) -> str:
    """Of each spin's density at a few points, rounded so that a repeated SCF has the same."""
    basis = orbitals.basis
    values = basis.values(basis.positions + np.array([0.31, 0.53, 0.71]))
    heights = (
        np.square(values @ orbitals.coefficients[own].T) for own in (orbitals.up, orbitals.down)
    )
    weights = np.linspace(1.0, 2.0, len(values))
    sums = [round(float(weights @ each.sum(axis=1)), 4) for each in heights]
    if orbitals.expansion is not None:
        sums += _marks_of_expansion(orbitals)
    return geometry_fingerprint(orbitals.atoms, basis.positions, basis.size, *sums)


def _marks_of_expansion(orbitals: MolecularOrbitals) -> list[float]:
    """The spread of the coefficients; and how their terms interfere at a few points, by sign."""
    determinants, up = orbitals.determinants.largest(1000), len(orbitals.up)
    count, c, interference = up + len(orbitals.down), determinants.coefficients, 0.0
    for offsets in np.sin(np.square(np.arange(1.0, 24 * count + 1))).reshape(8, count, 3):
        values = orbitals.basis.values(np.resize(orbitals.positions, (count, 3)) + offsets)
        terms = c * determinants.products(*np.split(values @ orbitals.coefficients.T, [up]))
        interference += abs(terms.sum()) / (np.linalg.norm(terms) or 1.0)
    return [round(float(np.sum(c**4)), 3), round(float(interference), 2)]
