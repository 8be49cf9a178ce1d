"""Water in cc-pVTZ with the flexible factor: the cost from one molecule to ten, and the start."""

import tempfile
from typing import Any

import numpy as np
from pyscf import gto, scf
from pyscf.tools import molden
from scipy.linalg import block_diag, fractional_matrix_power

from .start import seconds_and_megabytes, warm_megabytes
from .timing import SCRATCH, heading, in_precision, in_turn, ratio, row, timer, typical

WATER = "O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587"
SPACING = 3.0  # angstrom, about as in the liquid
COUNTS = 1, 2, 4, 10


def waters(count: int) -> dict[str, Any]:
    """A job for so many molecules on a cubic grid.

    They have one molecule's orbitals, orthogonalised, which cost what those of an SCF would.
    """
    one = scf.RHF(gto.M(atom=WATER, basis="cc-pvtz", verbose=0)).run()
    places = sorted(np.ndindex(3, 3, 3), key=max)[:count]
    atoms = [
        (one.mol.atom_symbol(k), position + SPACING * np.array(place))
        for place in places
        for k, position in enumerate(one.mol.atom_coords(unit="angstrom"))
    ]
    mol = gto.M(atom=atoms, basis="cc-pvtz", verbose=0)
    filled = block_diag(*[one.mo_coeff[:, :5]] * count)
    filled = (
        filled @ fractional_matrix_power(filled.T @ mol.intor("int1e_ovlp") @ filled, -0.5).real
    )
    SCRATCH.mkdir(parents=True, exist_ok=True)
    path = SCRATCH / f"water-{count}.molden"
    molden.from_mo(mol, str(path), filled, occ=np.full(5 * count, 2.0))
    return {"system": {"kind": "molecule", "file": str(path)}}


def report() -> None:
    report_start()
    report_sizes()


def report_start() -> None:
    job = waters(1) | {
        "sampling": {"walkers": 8},
        "optimize": {"iterations": 1, "samples": 64},
        "vmc": {"samples": 1000},
        "dmc": {"samples": 1000, "walkers": 16, "time_steps": [0.01]},
    }
    with tempfile.TemporaryDirectory() as folder:
        heading("A whole, very short job: optimise, VMC and DMC", "Molecule", "Cache", "s", "MB")
        row("Water", "cold", *seconds_and_megabytes(job, folder))
        other = {"kind": "molecule", "geometry": "Li 0 0 0; H 0 0 1.6", "basis": "6-31g"}
        row("LiH", "water's", *seconds_and_megabytes(job | {"system": other}, folder))


def report_sizes() -> None:
    """All in one precision: `auto` takes mixed for a few molecules, and double for ten."""
    jobs = [in_precision(waters(n) | {"sampling": {"walkers": 8}}, "double") for n in COUNTS]
    columns = "Molecules", "Electrons", "ns per move", "Over one molecule's", "MB"
    heading("Water molecules, in double precision", *columns)
    timings = in_turn(*(timer(job, 0.5, pilot=256) for job in jobs), turns=3)
    for count, job, own in zip(COUNTS, jobs, timings, strict=True):
        row(count, 10 * count, typical(own).move, ratio(own, timings[0]).move, warm_megabytes(job))
