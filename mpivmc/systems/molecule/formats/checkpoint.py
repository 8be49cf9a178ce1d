"""PySCF's checkpoints, read without PySCF, whose own loader evaluates text from the file."""

import json
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....errors import InputError
from ....readers.hdf5 import Contents
from ..calculation import FILES_OWN, Atom, Calculation, check_geometry, check_orthonormal
from ..determinants import ActiveSpace
from ..polynomials import monomials
from ..pseudopotential import Row
from .shells import FileShell, check_shell, check_size, normal_form
from .words import charged_atom

_NO_CI = (
    "The checkpoint holds a CASSCF's orbitals but no CI vector, so the one determinant of the most "
    "occupied orbitals is used. For the whole expansion, set chk_ci = True on the CASSCF object "
    "before its kernel(), or hand that object to mpivmc.from_pyscf."
)


def is_checkpoint(file: Contents) -> bool:
    return "mol" in file


def read_checkpoint(file: Contents) -> Calculation:
    """An active-space calculation takes the place of the SCF that it started from."""
    group = "mcscf" if "mcscf/mo_coeff" in file else "scf"
    shape = (2, -1) if len(file.shape(f"{group}/mo_coeff")) == 3 else (-1,)
    mol, mo_coeff = file.texts("mol")[0], file.numbers(f"{group}/mo_coeff", *shape, -1)
    if group == "scf":
        return pyscf_calculation(mol, mo_coeff, file.numbers("scf/mo_occ", *shape))
    cores, electrons = (
        np.broadcast_to(file.integers(path, *(2,) * len(file.shape(path))), 2).tolist()
        for path in ("mcscf/ncore", "mcscf/nelecas")
    )
    space = ActiveSpace(cores, electrons, int(file.integers("mcscf/ncas")))
    if vectors := _ci_vectors(file):
        return cas_calculation(mol, mo_coeff, space, vectors)
    occupations = file.numbers("mcscf/mo_occ", *shape)
    ranks = np.argsort(np.argsort(-occupations.round(6), kind="stable"))
    filled = 1.0 * (ranks < np.add(cores, electrons)[:, None])  # [spin, orbital]
    found = pyscf_calculation(mol, mo_coeff, filled if ranks.ndim == 2 else filled.sum(axis=0))
    return replace(found, notes=(_NO_CI,))


def _ci_vectors(file: Contents) -> list[np.ndarray]:
    """One for each state. Those of unlike solvers are in a group, and the others in one array."""
    if "mcscf/ci" in file:
        rank = len(file.shape("mcscf/ci"))
        vectors = file.numbers("mcscf/ci", *(-1,) * rank)
        return list(vectors) if rank == 3 else [vectors]
    found: list[np.ndarray] = []
    while (path := f"mcscf/ci__from_list__/{len(found):06d}") in file:
        found.append(file.numbers(path, -1, -1))
    return found


def cas_calculation(
    mol: str,
    mo_coeff: np.ndarray,
    space: ActiveSpace,
    vectors: list[np.ndarray],
    strings: list[np.ndarray] | None = None,
) -> Calculation:
    """From a CI vector for each state. `strings` are those of a selected CI."""
    count = mo_coeff.shape[-1]
    space.check(count)
    found = pyscf_calculation(mol, mo_coeff, np.zeros((*mo_coeff.shape[:-2], count)))
    space = space._replace(first_down=len(found.orbitals) - count)
    states = tuple(space.determinants(vector, strings) for vector in vectors)
    occupations = states[0].leading_occupations(len(found.orbitals))
    return replace(found, occupations=occupations, states=states)


def pyscf_calculation(mol: str, mo_coeff: np.ndarray, mo_occ: np.ndarray) -> Calculation:
    """From a molecule's JSON, coefficients [function, orbital] and occupations [orbital].

    For unrestricted orbitals, both have the spin as a further, first axis.
    """
    try:
        atoms, positions, shells = _molecule(json.loads(mol))
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        raise InputError("its `mol` is not a molecule as PySCF writes one") from None
    basis, conversion = normal_form(positions, shells)
    if mo_coeff.shape[-2] == 2 * basis.size:
        raise InputError("its orbitals mix the spins (GHF); use RHF, ROHF or UHF")
    count = mo_occ.shape[-1]
    if mo_coeff.shape[-2:] != (basis.size, count) or not 0 < count <= basis.size:
        raise InputError(f"its orbitals do not fit its basis of {basis.size} functions")
    orbitals = np.swapaxes(mo_coeff, -1, -2).reshape(-1, basis.size) @ conversion
    spins = np.arange(len(orbitals)) // count
    calculation = Calculation(atoms, basis, orbitals, spins, mo_occ.ravel())
    check_orthonormal(calculation)
    return calculation


def _molecule(mol: dict[str, Any]) -> tuple[list[Atom], np.ndarray, list[FileShell]]:
    """`_atm` and `_bas` are libcint's tables, which point into the numbers of `_env`."""
    if mol.get("a") is not None:
        raise InputError("it is of a periodic system, and only molecules are read")
    numbers = np.array(mol["_env"], float)

    def stretch(start: int, length: int) -> np.ndarray:
        if not 0 <= start <= start + length <= len(numbers):
            raise IndexError
        return numbers[start : start + length]

    if mol.get("_pseudo"):
        raise InputError("its pseudopotentials are separable (GTH); use semilocal ones, as mol.ecp")
    terms: dict[int, list[Row]] = {}
    for centre, l, count, n, spin_orbit, exponents, coefficients, _ in mol.get("_ecpbas") or []:
        if not spin_orbit:  # PySCF leaves that out too, unless the orbitals mix the spins
            pairs = zip(stretch(exponents, count), stretch(coefficients, count), strict=True)
            terms.setdefault(centre, []).extend((l, n - 2, a, c) for a, c in pairs)
    atoms = []
    for k, (row, (label, _)) in enumerate(zip(mol["_atm"], mol["_atom"], strict=True)):
        atom = charged_atom(label, row[0])
        atoms.append(atom.with_terms(_potential_name(mol, label, atom.symbol), terms.get(k, [])))
    positions = np.reshape([stretch(row[1], 3) for row in mol["_atm"]], (-1, 3))
    check_geometry(atoms, positions)

    shells: list[FileShell] = []
    for centre, l, primitives, contractions, _, exponents, coefficients, _ in mol["_bas"]:
        check_shell(l, primitives)
        check_size(len(shells) + contractions)
        # p is x, y, z in either kind of basis, and Cartesian d and beyond have no angular norm.
        cartesian = l < 2 or mol.get("cart", False)
        functions = monomials(l) if cartesian else range(-l, l + 1)
        norm = 1.0 if cartesian and l > 1 else math.sqrt((2 * l + 1) / (4 * math.pi))
        for column in stretch(coefficients, primitives * contractions).reshape(-1, primitives):
            parts = functions, stretch(exponents, primitives), norm * column
            shells.append(FileShell(int(centre), l, *parts))
    return atoms, positions, shells


def _potential_name(mol: dict[str, Any], label: str, symbol: str) -> str:
    """`ecp` is the Python text of what the user gave: a name, or names or tables by atom."""
    for key in (label, symbol, "default", None):
        pattern = "^" if key is None else f"'{re.escape(key)}': "
        if match := re.search(pattern + r"'([\w+*() -]{1,40})'", str(mol.get("ecp"))):
            return match[1].lower()
    return FILES_OWN
