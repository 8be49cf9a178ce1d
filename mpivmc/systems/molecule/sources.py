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
from .formats import read_orbitals, read_text
from .formats.xyz import Geometry, read_inline, read_xyz
from .orbitals import MolecularOrbitals, one_determinant
from .scf import calculation_of

# What `from_pyscf` was given, by the names that stand for it in jobs, which hold plain data only.
solvers: dict[str, Calculation] = {}


def from_pyscf(solver: Any) -> dict[str, Any]:
    """The `system` of a job, for the orbitals of a finished RHF, ROHF, UHF or DFT object.

    It is valid in this program, and later for resuming. Raises `InputError` for a solver with
    pseudopotentials or several determinants.
    """
    try:
        calculation = calculation_of(solver)
        orbitals = one_determinant(calculation)
    except InputError as error:
        raise InputError(f"from_pyscf: {error}.") from None
    name = f"{type(solver).__name__}-{orbitals_fingerprint(orbitals)}"
    solvers[name] = calculation
    return {"kind": "molecule", "solver": name}


def solver_orbitals(name: str, charge: int | None, spin: int | None) -> MolecularOrbitals:
    return one_determinant(solvers[name], charge, spin)


def file_orbitals(path: Path, charge: int | None, spin: int | None) -> MolecularOrbitals:
    """A job is checked several times over, so the last few files are remembered."""
    status = path.stat()
    return _file_orbitals(path.resolve(), (status.st_mtime_ns, status.st_size), charge, spin)


@functools.lru_cache(maxsize=4)
def _file_orbitals(
    path: Path, version: tuple[int, int], charge: int | None, spin: int | None
) -> MolecularOrbitals:
    return one_determinant(read_orbitals(path), charge, spin)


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
    return geometry_fingerprint(orbitals.atoms, basis.positions, basis.size, *sums)
