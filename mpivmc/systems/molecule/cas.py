"""A complete active space, solved by PySCF in orbitals that suit a short expansion.

Each orbital belongs to a representation of the molecule's point group. So the state has the
symmetry of the SCF's determinant, determinants of other symmetries are absent, and those that
symmetry ties have equal coefficients. The orbitals are natural ones, in which the fewest matter.
"""

from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError

_MOST_CYCLES = 100
_DEGENERATE = 1e-4  # relative, between occupations or energies
_SPIN_PENALTY = 0.3  # hartree for each unit of S^2 too many
_UNCONVERGED = (
    "The CASSCF did not converge. Its expansion still makes a valid trial function, but perhaps a "
    "poor one."
)
_SPLIT = (
    "wavefunction.active_space takes only some of a set of degenerate orbitals, which breaks the "
    "symmetry. Add the others, or leave them all out."
)


class _Levels(NamedTuple):
    orbitals: np.ndarray  # [function, orbital]
    levels: np.ndarray  # [orbital]: an energy or an occupation, by which degeneracy shows


def check_space(mol: Any, electrons: int, orbitals: int) -> None:
    room = mol.nao - (mol.nelectron - electrons) // 2
    if orbitals > room:
        raise InputError(
            f"wavefunction.active_space: the basis leaves room for {room} active orbitals, not "
            f"{orbitals}; take fewer, or a larger system.basis."
        )


def solve_space(scf: Any, electrons: int, orbitals: int, relax: bool) -> tuple[Any, list[str]]:
    """The finished CASCI object, and warnings. If they may `relax`, the orbitals are CASSCF's."""
    from pyscf import mcscf

    order = np.argsort(-scf.mo_occ, kind="stable")
    canonical = _Levels(np.array(scf.mo_coeff)[:, order], scf.mo_energy[order])
    symmetry = _symmetry(scf.mol, canonical.orbitals, scf.mo_occ[order])

    def prepared(method: Any) -> Any:
        solver = _of_pure_spin(method(scf, orbitals, electrons))
        solver.fcisolver.wfnsym = symmetry
        return solver

    core, filled = (scf.mol.nelectron - electrons) // 2, int(np.count_nonzero(scf.mo_occ))
    active, relax = slice(core, core + orbitals), relax and orbitals < len(order)
    starts = [canonical]  # the better where a bond is broken
    if relax and filled < active.stop:
        starts.append(_correlating(scf.mol, canonical, active, filled))
    tried = [(prepared(mcscf.CASCI).run(start.orbitals), start.levels) for start in starts]
    first, levels = min(tried, key=lambda pair: pair[0].e_tot)
    edges = [k for k in (active.start, active.stop) if 0 < k < len(levels)]
    notes = [_SPLIT] * any(_degenerate(levels[k - 1], levels[k]) for k in edges)
    if relax:
        options = {"chkfile": None, "conv_tol": 1e-8, "max_cycle_macro": _MOST_CYCLES}
        first = prepared(mcscf.CASSCF).run(first.mo_coeff, **options)
        notes += [_UNCONVERGED] * (not first.converged)

    coefficients, final = np.array(first.mo_coeff), prepared(mcscf.CASCI)
    density = first.fcisolver.make_rdm1(first.ci, orbitals, first.nelecas)
    coefficients[:, active] = _natural(scf.mol, coefficients[:, active], density).orbitals
    final.fcisolver.set(conv_tol=1e-13, lindep=1e-18, max_cycle=300)  # so that ties show
    _check_spin(final.run(coefficients))
    return final, notes


def _of_pure_spin(solver: Any) -> Any:
    """Without a penalty, a lower state of higher spin would be found in place of the one meant."""
    total = solver.mol.spin / 2
    return solver.fix_spin_(shift=_SPIN_PENALTY, ss=total * (total + 1))


def _check_spin(solver: Any) -> None:
    from pyscf import fci

    multiplicity = fci.spin_square(solver.ci, solver.ncas, solver.nelecas)[1]
    if abs(multiplicity - 1 - solver.mol.spin) > 1e-3:
        raise InputError(
            f"wavefunction.active_space: its lowest state has the multiplicity {multiplicity:.2f}, "
            f"and system.spin asks for {solver.mol.spin + 1}; change one of them."
        )


def _representations(mol: Any, orbitals: np.ndarray) -> np.ndarray:
    """PySCF's numbers for them, whose exclusive or is that of their product."""
    from pyscf import symm

    return symm.label_orb_symm(mol, mol.irrep_id, mol.symm_orb, orbitals)


def _symmetry(mol: Any, orbitals: np.ndarray, occupations: np.ndarray) -> int:
    return int(np.bitwise_xor.reduce(_representations(mol, orbitals)[occupations == 1]))


def _correlating(mol: Any, canonical: _Levels, active: slice, filled: int) -> _Levels:
    """With the natural empty orbitals of the active electrons' pairs, to second order.

    The lowest empty orbitals are often too diffuse to correlate anything, and CASSCF would stall.
    """
    from pyscf import ao2mo

    (orbitals, energies), own = canonical, slice(active.start, filled)
    gaps = np.maximum(energies[filled:] - energies[own, None], 0.05)
    integrals = ao2mo.general(mol, [orbitals[:, own], orbitals[:, filled:]] * 2, compact=False)
    amplitudes = (integrals / np.add.outer(gaps.ravel(), gaps.ravel())).reshape(-1, gaps.shape[1])
    empty, occupations = _natural(mol, orbitals[:, filled:], amplitudes.T @ amplitudes)
    order = _whole_sets_first(occupations, active.stop - filled)
    return _Levels(
        np.hstack([orbitals[:, :filled], empty[:, order]]),
        np.concatenate([energies[:filled], occupations[order]]),
    )


def _natural(mol: Any, orbitals: np.ndarray, density: np.ndarray) -> _Levels:
    """The mixtures of the orbitals that the density's falling eigenvalues fill."""
    mixed, occupations = np.empty_like(orbitals), np.empty(len(density))
    representations = _representations(mol, orbitals)
    for each in np.unique(representations):
        own = np.flatnonzero(representations == each)
        occupations[own], vectors = np.linalg.eigh(density[np.ix_(own, own)])
        mixed[:, own] = _aligned(mol, orbitals[:, own] @ vectors, occupations[own])
    order = np.argsort(-occupations, kind="stable")
    return _Levels(mixed[:, order], occupations[order])


def _aligned(mol: Any, orbitals: np.ndarray, occupations: np.ndarray) -> np.ndarray:
    """An atom's d(z^2) and d(x^2 - y^2) share a representation, and z^2 tells them apart."""
    with mol.with_common_origin(mol._symm_orig):
        axis = mol._symm_axes[2]
        height = np.tensordot(np.outer(axis, axis).ravel(), mol.intor("int1e_rr"), 1)
    sets = np.split(orbitals, _ends_of_sets(occupations), axis=1)
    return np.hstack([each @ np.linalg.eigh(each.T @ height @ each)[1] for each in sets])


def _whole_sets_first(occupations: np.ndarray, room: int) -> np.ndarray:
    """An order in which a degenerate set that would be split gives way to one nearly as good."""
    chosen: list[int] = []
    for each in np.split(np.arange(len(occupations)), _ends_of_sets(occupations)):
        if len(chosen) + len(each) <= room and occupations[each[0]] > 0.2 * occupations[room - 1]:
            chosen += each.tolist()
    first = chosen if len(chosen) == room else []
    return np.array(first + [k for k in range(len(occupations)) if k not in first])


def _ends_of_sets(levels: np.ndarray) -> np.ndarray:
    return 1 + np.flatnonzero(~_degenerate(levels[:-1], levels[1:]))


def _degenerate(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.abs(a - b) < _DEGENERATE * np.abs(a)
