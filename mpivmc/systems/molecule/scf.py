"""Orbitals from PySCF: solved here for a geometry, or taken from a solver of the user's own."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ...errors import InputError
from ...wavefunction.ansatz import Ansatz
from .calculation import MOST_FUNCTIONS, Atom, Calculation
from .cas import check_space, solve_space
from .determinants import ActiveSpace, orbitals_in
from .formats.checkpoint import cas_calculation, pyscf_calculation
from .library import as_pyscf, require_pyscf

_MOST_CYCLES = 100
_MOST_EXACT = 150  # basis functions; beyond, the integrals do not stay in memory
_UNCONVERGED = (
    "The {} did not converge. Its orbitals still make a valid trial function, but perhaps a poor "
    "one, or that of another state."
)
_SUBGROUPS = {"SO3": "D2h", "Dooh": "D2h", "Coov": "C2v"}  # whose representations are real


class Scf(NamedTuple):
    """A self-consistent field that is yet to be solved."""

    atoms: list[Atom]
    positions: np.ndarray  # [atom, axis], in bohr
    bases: Mapping[str, str]  # by element
    charge: int
    spin: int
    notes: list[str]

    def solve(self, ansatz: Ansatz) -> Calculation:
        """By hartree-fock or a functional. One thread does it, so that the bits never change."""
        method, unrestricted, space = ansatz.orbitals, ansatz.unrestricted, ansatz.active_space
        mol, energy = self.molecule(space), None
        with require_pyscf().lib.with_omp_threads(1), threadpool_limits(1):
            exact = _solver(mol, method, unrestricted)
            solver = _converged(_fitted(exact) if mol.nao > _MOST_EXACT else exact, unrestricted)
            if method == "hartree-fock":  # that of this very determinant, fitted or not
                energy = float(exact.energy_tot(solver.make_rdm1()))
            notes = list(self.notes)
            if space:
                solver, more = solve_space(solver, *space, relax=method == "hartree-fock")
                notes += more
        found = calculation_of(solver)
        return replace(
            found, atoms=self.atoms, notes=(*notes, *found.notes), hartree_fock_energy=energy
        )

    def molecule(self, space: tuple[int, int] | None) -> Any:
        """PySCF's. For an active space, it knows its symmetry."""
        labels = [atom.symbol if atom.charge else f"ghost-{atom.symbol}" for atom in self.atoms]
        mol = require_pyscf().gto.M(
            atom=list(zip(labels, self.positions.tolist(), strict=True)),
            unit="bohr",
            basis={k: self.bases[atom.symbol] for k, atom in zip(labels, self.atoms, strict=True)},
            ecp={a.symbol: as_pyscf(a.pseudopotential) for a in self.atoms if a.pseudopotential},
            charge=self.charge,
            spin=abs(self.spin),
            verbose=0,
        )
        if not mol.nelec[0] <= mol.nao <= MOST_FUNCTIONS:
            raise InputError(
                f"system.basis: it has {mol.nao} functions here, and must have from "
                f"{mol.nelec[0]} to {MOST_FUNCTIONS}; choose another."
            )
        if space is None:
            return mol
        check_space(mol, *space)
        return _symmetric(mol)


def _symmetric(mol: Any) -> Any:
    from pyscf.lib.exceptions import PointGroupSymmetryError

    try:
        found = mol.copy().build(symmetry=True)
        return found.build(symmetry_subgroup=_SUBGROUPS.get(found.groupname, found.groupname))
    except PointGroupSymmetryError:  # the geometry is nearly symmetric, but not quite
        return mol.build(symmetry="C1")


def _solver(mol: Any, method: str, unrestricted: bool) -> Any:
    from pyscf import dft, scf

    if method == "hartree-fock":
        solver = (scf.UHF if unrestricted else scf.RHF)(mol)  # RHF is ROHF for an open shell
    else:
        solver = (dft.UKS if unrestricted else dft.RKS)(mol, xc=method)
    return solver.set(chkfile=None, conv_tol=1e-10, max_cycle=_MOST_CYCLES)


def _fitted(solver: Any) -> Any:
    """Density fitting is many times faster, and its orbitals lie only microhartrees higher."""
    from pyscf import df

    with warnings.catch_warnings(action="ignore"):  # for an element with no tabulated fitting basis
        return solver.density_fit(auxbasis=df.make_auxbasis(solver.mol))


def _converged(solver: Any, unrestricted: bool) -> Any:
    """Newton's method takes over where DIIS fails."""
    solver.kernel()
    up, down = solver.mol.nelec
    if unrestricted and up == down < solver.mol.nao:
        # Equal spins would stay equal, even at a saddle. The first empty orbital parts them.
        mixed = np.array([solver.mo_coeff[0]] * 2)
        last, empty = mixed[0, :, up - 1].copy(), mixed[0, :, up].copy()
        mixed[:, :, up - 1] = np.array([last + empty, last - empty]) / np.sqrt(2)
        solver.kernel(solver.make_rdm1(mixed, solver.mo_occ))
    if not solver.converged:
        solver = solver.newton()
        solver.kernel(solver.mo_coeff, solver.mo_occ)
    return solver


def calculation_of(solver: Any) -> Calculation:
    """What a finished SCF or CAS object of PySCF's holds."""
    is_cas = hasattr(solver, "ncas")
    if not hasattr(solver, "mo_coeff") or not (is_cas or hasattr(solver, "get_fock")):
        raise InputError(f"it takes an SCF or CAS object of PySCF's, not a {type(solver).__name__}")
    if (solver.ci if is_cas else solver.mo_coeff) is None:
        raise InputError("the solver has not been run; call its kernel() first")
    if np.iscomplexobj(solver.mo_coeff):
        raise InputError("its orbitals are complex, and only real orbitals are read")
    mol, mo_coeff = solver.mol.dumps(), np.array(solver.mo_coeff)
    if is_cas:
        found = cas_calculation(mol, mo_coeff, *_expansion_of(solver))
    else:
        found = pyscf_calculation(mol, mo_coeff, np.array(solver.mo_occ))
    unconverged = _UNCONVERGED.format("CAS calculation" if is_cas else "SCF")
    return replace(found, notes=(unconverged,) * (not np.all(getattr(solver, "converged", True))))


def _expansion_of(solver: Any) -> tuple[ActiveSpace, list[np.ndarray], list[np.ndarray] | None]:
    vectors = list(solver.ci) if isinstance(solver.ci, list | tuple) else [solver.ci]
    if not all(isinstance(each, np.ndarray) and np.isrealobj(each) for each in vectors):
        raise InputError("its solver gives no real CI vector; use PySCF's own FCI solver")
    selected = getattr(vectors[0], "_strs", None)
    strings = [orbitals_in(np.reshape(own, (-1, 1))) for own in selected] if selected else None
    space = ActiveSpace(np.broadcast_to(solver.ncore, 2).tolist(), solver.nelecas, solver.ncas)
    return space, [np.asarray(each) for each in vectors], strings
