"""Orbitals from PySCF: solved here for a geometry, or taken from a solver of the user's own."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from .calculation import MOST_FUNCTIONS, Atom, Calculation
from .formats.checkpoint import pyscf_calculation

_MOST_CYCLES = 100
_MOST_EXACT = 150  # basis functions; beyond, the integrals do not stay in memory
_UNCONVERGED = (
    "The SCF did not converge. Its orbitals still make a valid trial function, but perhaps a poor "
    "one, or that of another state."
)
_VALENCE_BASES = ("ecp", "bfd", "gth", "pp")  # by their names


def require_pyscf() -> Any:
    try:
        import pyscf
    except ImportError:
        raise InputError(
            "solving for a geometry's orbitals takes PySCF; run pip install 'mpivmc[pyscf]', or "
            "give a system.file with orbitals"
        ) from None
    return pyscf


def check_basis(name: str, symbol: str) -> None:
    """Refuses a name that PySCF lacks for this element, or whose basis has no core."""
    basis = require_pyscf().gto.basis
    if os.path.exists(name):  # PySCF would read that file, and may evaluate parts of it
        raise InputError(f"{name} is also the name of a file here; rename that file")
    try:
        with warnings.catch_warnings(action="ignore"):  # its advice is to install more
            found = basis.load(name, symbol)
    except (RuntimeError, KeyError, OSError, ValueError):
        found = None
    if not found:
        raise InputError(f"PySCF has no basis {name} for {symbol}; try cc-pvtz or def2-tzvp")
    try:
        with warnings.catch_warnings(action="ignore"):
            has_core = bool(basis.load_ecp(name, symbol))
    except (RuntimeError, KeyError, OSError, ValueError, TypeError):
        has_core = False
    if has_core or any(part.endswith(_VALENCE_BASES) for part in name.lower().split("-")):
        raise InputError(
            f"{name} is made for a pseudopotential on {symbol}, and only all-electron molecules "
            "can be run; use an all-electron basis, such as cc-pvtz"
        )


def check_functional(name: str) -> None:
    require_pyscf()
    from pyscf import dft

    try:
        dft.libxc.parse_xc(name)
    except (KeyError, ValueError, NotImplementedError, IndexError):
        raise InputError(
            f"{name} is neither hartree-fock nor a functional that PySCF knows, such as b3lyp or "
            '"lda,pz"'
        ) from None


class Scf(NamedTuple):
    """A self-consistent field that is yet to be solved."""

    atoms: list[Atom]
    positions: np.ndarray  # [atom, axis], in bohr
    bases: Mapping[str, str]  # by element
    charge: int
    spin: int

    def solve(self, method: str, unrestricted: bool) -> Calculation:
        """By hartree-fock or a functional. One thread does it, so that the bits never change."""
        pyscf = require_pyscf()
        labels = [atom.symbol if atom.charge else f"ghost-{atom.symbol}" for atom in self.atoms]
        mol = pyscf.gto.M(
            atom=list(zip(labels, self.positions.tolist(), strict=True)),
            unit="bohr",
            basis={k: self.bases[atom.symbol] for k, atom in zip(labels, self.atoms, strict=True)},
            charge=self.charge,
            spin=abs(self.spin),
            verbose=0,
        )
        if not mol.nelec[0] <= mol.nao <= MOST_FUNCTIONS:
            raise InputError(
                f"system.basis: it has {mol.nao} functions here, and must have from "
                f"{mol.nelec[0]} to {MOST_FUNCTIONS}; choose another."
            )
        with pyscf.lib.with_omp_threads(1):
            exact = _solver(mol, method, unrestricted)
            solver = _converged(_fitted(exact) if mol.nao > _MOST_EXACT else exact, unrestricted)
            energy = None
            if method == "hartree-fock":  # that of this very determinant, fitted or not
                energy = float(exact.energy_tot(solver.make_rdm1()))
        return replace(calculation_of(solver), hartree_fock_energy=energy)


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
    if not hasattr(solver, "mol") or not hasattr(solver, "mo_coeff"):
        raise InputError(f"it takes an SCF object of PySCF's, not a {type(solver).__name__}")
    is_cas = hasattr(solver, "ncas")
    if (solver.ci if is_cas else solver.mo_coeff) is None:
        raise InputError("the solver has not been run; call its kernel() first")
    if np.iscomplexobj(solver.mo_coeff):
        raise InputError("its orbitals are complex, and only real orbitals are read")
    occupations = solver._scf.mo_occ if is_cas else solver.mo_occ
    found = pyscf_calculation(solver.mol.dumps(), np.array(solver.mo_coeff), np.array(occupations))
    determinants = int(np.prod(np.shape(solver.ci)[-2:])) if is_cas else 1
    return replace(found, determinants=determinants, notes=(_UNCONVERGED,) * (not solver.converged))
