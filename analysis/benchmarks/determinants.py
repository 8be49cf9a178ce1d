"""Many determinants: the cost of a move and of all derivatives, and the memory."""

import time
from pathlib import Path
from typing import Any

import numpy as np

from mpivmc.evaluation import sampler_for
from mpivmc.sampling.crowds import pack_positions
from mpivmc.sampling.sampler import Sampler

from .start import warm_megabytes
from .timing import heading, in_precision, in_turn, ratio, row, timer, typical

FILES = Path(__file__).resolve().parents[3] / "shared" / "reference" / "molecules" / "files"
CARBON = {"kind": "molecule", "geometry": "C 0 0 0; C 0 0 1.2425", "basis": "cc-pvdz"}


def expansions() -> dict[str, list[dict[str, Any]]]:
    """For each molecule, jobs from one determinant on. Files count where they are at hand."""

    def jobs(system: dict[str, Any], *wavefunctions: dict[str, Any]) -> list[dict[str, Any]]:
        return [{"system": system, "wavefunction": keys} for keys in wavefunctions]

    found = {"C2": jobs(CARBON, {}, {"active_space": [8, 8], "determinant_cutoff": 0.01})}
    names = {"C2, ccECP": "pyscf_c2_ccecp_cas.h5", "HNO, ECP": "trexio_hno_6748_determinants.h5"}
    for label, name in names.items() if FILES.is_dir() else ():
        system = {"kind": "molecule", "file": str(FILES / name)}
        found[label] = jobs(system, {"determinant_cutoff": 1}, {})
    return found


def derivatives_over_energy(sampler: Sampler) -> float:
    """The time of a local energy from scratch with all log-derivatives, over that without."""
    generator = np.random.default_rng(0)
    positions = pack_positions(
        np.array([sampler.system.starting_positions(generator) for _ in range(256)])
    )

    def seconds(log_derivatives: bool) -> float:
        start = time.process_time()
        sampler.evaluate(positions, log_derivatives)
        return time.process_time() - start

    return float(np.median([seconds(True) / seconds(False) for _ in range(9)]))


def report() -> None:
    columns = "Determinants", "ns per move", "Over one determinant's", "MB"
    heading("Many determinants, with the flexible factor in mixed precision", "Molecule", *columns)
    cases = expansions()
    for label, jobs in cases.items():
        jobs = [in_precision(job | {"sampling": {"walkers": 16}}, "mixed") for job in jobs]
        timings = in_turn(*(timer(job, 0.3, pilot=1000) for job in jobs), turns=5)
        for job, own in zip(jobs, timings, strict=True):
            count = len(sampler_for(job).system.configurations or [0])
            row(label, count, typical(own).move, ratio(own, timings[0]).move, warm_megabytes(job))

    heading("A local energy with all derivatives", "Molecule", "Parameters", "Over one without")
    for label, (_, job) in cases.items():
        keys = job["wavefunction"] | {"optimize_orbitals": True}
        sampler = sampler_for(job | {"wavefunction": keys})
        row(label, len(sampler.parameters.names), derivatives_over_energy(sampler))
