"""What the tests of molecules share: small calculations by PySCF, which is their outside truth."""

import functools
import json

import numpy as np
from pyscf import gto, lib, scf
from pyscf.tools import molden
from support import ROOT

from mpivmc.driver.problem import ansatz_of
from mpivmc.job import read_job

SHARED = ROOT.parent / "shared" / "reference" / "molecules"
_VALUES = SHARED / "local_values.json"
CASES = json.loads(_VALUES.read_text())["cases"] if _VALUES.exists() else {}

BARE = {"jastrow": "none", "cusp_correction": False}  # the determinant, as it came

# Three unequal atoms in no plane of the axes, so that every sign and order shows. In bohr.
BENT = "Li 0.1 -0.2 0.3; H 1.9 1.1 2.0; He -1.7 1.4 -0.9"
TO_G = {
    "Li": gto.load("6-31g", "Li") + [[l, [0.5, 0.6], [0.2, 0.5]] for l in (2, 3, 4)],
    "H": "cc-pvdz",
    "He": "6-31g",
}


@functools.cache
def solved(geometry=BENT, basis=None, method=scf.RHF, **keys):
    mol = gto.M(atom=geometry, basis=basis or TO_G, unit="bohr", verbose=0, **keys)
    with lib.with_omp_threads(1):
        return method(mol).run(conv_tol=1e-11, chkfile=None)


def points(count=50, seed=0):
    return np.random.default_rng(seed).normal(size=(count, 3)) * 1.5


def filled_by_pyscf(solver, at):
    """Each spin's filled orbitals, as [point, orbital]."""
    values, occupations = solver.mol.eval_gto("GTOval", at), np.array(solver.mo_occ)
    if occupations.ndim == 2:
        return [values @ c[:, n > 0] for c, n in zip(solver.mo_coeff, occupations, strict=True)]
    return [values @ solver.mo_coeff[:, occupations > spin] for spin in (0, 1)]


def filled(orbitals, at):
    """The same of ours."""
    values = orbitals.basis.values(at)
    return [values @ orbitals.coefficients[own].T for own in (orbitals.up, orbitals.down)]


def assert_same_orbitals(ours, theirs, tolerance=1e-10):
    for a, b in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(a, b, atol=tolerance, rtol=0)


def write_molden(solver, path):
    molden.from_scf(solver, str(path))
    return path


def write_checkpoint(solver, path):
    fields = solver.e_tot, solver.mo_energy, solver.mo_coeff, solver.mo_occ
    scf.chkfile.dump_scf(solver.mol, str(path), *fields)
    return path


def from_file(path, **keys):
    return {"kind": "molecule", "file": str(path), **keys}


def molecule_of(system, **wavefunction):
    """The solved system of a job."""
    job = read_job({"system": system, "wavefunction": wavefunction})
    return job.system.build().solve(ansatz_of(job))


def psi(orbitals, positions):
    """The bare expansion at positions[electron, axis]."""
    values = orbitals.basis.values(np.array(positions)) @ orbitals.coefficients.T
    determinants = orbitals.determinants
    return determinants.coefficients @ determinants.products(*np.split(values, [len(orbitals.up)]))
