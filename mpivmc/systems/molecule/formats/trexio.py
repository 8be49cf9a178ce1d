"""TREXIO files with the HDF5 back end. They state every factor, so nothing is renormalised."""

import numpy as np

from ....errors import InputError
from ....readers.hdf5 import Contents
from ..basis import Basis
from ..calculation import FILES_OWN, Atom, Calculation, check_geometry, check_orthonormal
from ..determinants import MOST_DETERMINANTS, Determinants, orbitals_in
from ..polynomials import monomials
from ..pseudopotential import LOCAL
from .shells import FileShell, alternating, check_shell, check_size, normal_form
from .words import charged_atom, without_core

_COEFFICIENTS = "determinant/determinant_coefficient"


def is_trexio(file: Contents) -> bool:
    return "nucleus" in file and "metadata" in file


def read_trexio(file: Contents) -> Calculation:
    if "pbc/pbc_periodic" in file and file.integers("pbc/pbc_periodic"):
        raise InputError("it is of a periodic system, and only molecules are read")
    if "mo/mo_coefficient_im" in file:
        raise InputError("its orbitals are complex, and only real orbitals are read")
    positions = file.numbers("nucleus/nucleus_coord", -1, 3)
    atoms = _atoms(file, len(positions))
    check_geometry(atoms, positions)
    basis, orbitals = _orbitals(file, positions)
    count = len(orbitals)
    spins = file.integers("mo/mo_spin", count) if "mo/mo_spin" in file else np.zeros(count, int)
    if not set(spins) <= {0, 1}:
        raise InputError("mo/mo_spin holds something other than 0 and 1")
    states = _states(file, spins) if "determinant/determinant_list" in file else ()
    occupations = states[0].leading_occupations(count) if states else _occupations(file, spins)
    calculation = Calculation(atoms, basis, orbitals, spins, occupations, states)
    check_orthonormal(calculation)
    return calculation


def _atoms(file: Contents, count: int) -> list[Atom]:
    charges = file.numbers("nucleus/nucleus_charge", count)
    labels = file.texts("nucleus/nucleus_label", count)
    atoms = [charged_atom(*pair) for pair in zip(labels, charges.tolist(), strict=True)]
    if "ecp/ecp_coefficient" not in file:
        return atoms
    coefficients = file.numbers("ecp/ecp_coefficient", -1)
    exponents = file.numbers("ecp/ecp_exponent", len(coefficients))
    owners, degrees, powers = (
        file.integers(f"ecp/ecp_{name}", len(coefficients))
        for name in ("nucleus_index", "ang_mom", "power")
    )
    local = file.integers("ecp/ecp_max_ang_mom_plus_1", count)
    cores = file.integers("ecp/ecp_z_core", count)
    if np.any((owners < 0) | (owners >= count)) or np.any(
        (degrees < 0) | (degrees > local[owners])
    ):
        raise InputError("a term of its pseudopotentials is of no atom or channel that it has")
    degrees = np.where(degrees == local[owners], LOCAL, degrees)
    terms = np.column_stack([degrees, powers, exponents, coefficients])
    return [
        without_core(atom, int(cores[k])).with_terms(FILES_OWN, terms[owners == k].tolist())
        for k, atom in enumerate(atoms)
    ]


def _orbitals(file: Contents, positions: np.ndarray) -> tuple[Basis, np.ndarray]:
    if (kind := file.texts("basis/basis_type")[0]).lower() != "gaussian":
        raise InputError(f"its basis is of the type {kind[:40]!r}, and only Gaussians are read")
    degrees = file.integers("basis/basis_shell_ang_mom", -1)
    check_size(len(degrees))
    if "basis/basis_r_power" in file and file.numbers("basis/basis_r_power", -1).any():
        raise InputError("its Gaussians have further powers of r, which are not read")
    centres = file.integers("basis/basis_nucleus_index", len(degrees))
    factors = file.numbers("basis/basis_shell_factor", len(degrees))
    owners = file.integers("basis/basis_shell_index", -1)
    exponents, coefficients, norms = (
        file.numbers(f"basis/basis_{name}", len(owners))
        for name in ("exponent", "coefficient", "prim_factor")
    )
    cartesian, shells = bool(file.integers("ao/ao_cartesian")), []
    for k, l in enumerate(degrees.tolist()):
        own = owners == k
        check_shell(l, int(own.sum()))
        functions = monomials(l) if cartesian else alternating(l)
        contraction = factors[k] * norms[own] * coefficients[own]
        shells.append(FileShell(int(centres[k]), l, functions, exponents[own], contraction))
    basis, conversion = normal_form(positions, shells)
    orbitals = file.numbers("mo/mo_coefficient", -1, basis.size)
    if not 0 < len(orbitals) <= 2 * basis.size:
        raise InputError(f"it has {len(orbitals)} orbitals in {basis.size} functions")
    orbitals *= file.numbers("ao/ao_normalization", basis.size)
    by_shell = np.argsort(file.integers("ao/ao_shell", basis.size), kind="stable")
    return basis, orbitals[:, by_shell] @ conversion


def _occupations(file: Contents, spins: np.ndarray) -> np.ndarray:
    """As stated, or else the first orbitals of each spin."""
    counts = _electrons(file)
    if "mo/mo_occupation" in file:
        occupations = file.numbers("mo/mo_occupation", len(spins))
        if abs(occupations.sum() - sum(counts)) > 0.1:
            raise InputError(f"its occupations do not add up to its {sum(counts)} electrons")
        return occupations
    occupations = np.zeros(len(spins))
    for spin, count in enumerate(counts):
        own = np.flatnonzero(spins == spin * spins.max())
        if not 0 <= count <= len(own):
            raise InputError(f"it has {count} electrons of one spin, and {len(own)} orbitals")
        occupations[own[:count]] += 1
    return occupations


def _states(file: Contents, spins: np.ndarray) -> tuple[Determinants, ...]:
    """A determinant is a string of bits for each spin. The states share a list, with repeats."""
    count = int(file.integers("determinant/determinant_num"))
    if not 0 < count <= MOST_DETERMINANTS:
        raise InputError(f"it has {count:,} determinants, not 1 to {MOST_DETERMINANTS:,}")
    words = file.integers("determinant/determinant_list", count * 2 * -(-len(spins) // 64))
    distinct, places = np.unique(words.reshape(count, 2, -1), axis=0, return_inverse=True)
    up, down = (_filled(distinct[:, spin], spins, spin) for spin in (0, 1))
    listed = [up.shape[1], down.shape[1]]
    if "electron/electron_up_num" in file and (stated := _electrons(file)) != listed:
        raise InputError(
            f"its determinants hold {listed[0]} + {listed[1]} of its {stated[0]} + {stated[1]} "
            "electrons; write them with the frozen core, as TREXIO asks"
        )
    if count == 1:
        return (Determinants(up, down, np.ones(1)),)
    paths = [_COEFFICIENTS]
    while (path := f"{_COEFFICIENTS}_state_{len(paths)}") in file:
        paths.append(path)
    sums = (np.bincount(places.ravel(), file.numbers(path, count)) for path in paths)
    return tuple(Determinants.of(up, down, coefficients) for coefficients in sums)


def _filled(words: np.ndarray, spins: np.ndarray, spin: int) -> np.ndarray:
    """Unrestricted orbitals are counted through the whole list, or else within their spin."""
    own, chosen = np.flatnonzero(spins == spin * spins.max()), orbitals_in(words)
    if np.isin(chosen, own).all():
        return chosen
    if chosen.max() >= len(own):
        raise InputError("a determinant names an orbital that it does not have")
    return own[chosen]


def _electrons(file: Contents) -> list[int]:
    return [int(file.integers(f"electron/electron_{name}_num")) for name in ("up", "dn")]
