"""How much memory a job needs, before it runs."""

from ..job import Job
from ..systems.base import System
from ..wavefunction.amplitudes import BYTES_PER_DETERMINANT
from ..wavefunction.blocks import names_in
from .problem import ansatz_of

_PROGRAM = 200e6  # Python, numpy, numba and the compiled kernels


def bytes_needed(job: Job, system: System, walkers: int) -> tuple[float, float]:
    """Roughly: what every rank needs, and what the walkers of all ranks take together."""
    ansatz = ansatz_of(job)
    count, axes = system.electrons, system.dimensions
    # Numbers for each pair of electrons: the distances, the Jastrow terms, and the determinants.
    per_pair = 1 + 3 * (2 if ansatz.jastrow == "flexible" else 1) + (axes + 2) / 2
    scratch = 64 * count**2 * (per_pair + axes**2 * ansatz.backflow)
    scratch += BYTES_PER_DETERMINANT * len(system.configurations or ())
    matrices = 56 * len(names_in(system.blocks(ansatz))) ** 2 * (job.optimize is not None)
    walkers *= 1 + (job.optimize is not None) + (job.vmc is not None)
    if job.dmc:
        walkers += job.dmc.walkers * (
            3 if job.dmc.time_steps == "auto" else len(job.dmc.time_steps)
        )
    return _PROGRAM + scratch + matrices, walkers * 8 * (count * (axes + 1) + 18)
