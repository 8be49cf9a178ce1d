"""Finds out how this process was started, and joins the world that it belongs to."""

import functools
import os
import sys

from ..errors import InputError
from .world import World

# Each launcher's count of processes and this one's number. An mpiexec inside Slurm comes first.
_LAUNCHERS = (
    ("PMI_SIZE", "PMI_RANK"),
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_RANK_ONLY = ("PMIX_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE")


def launched_as() -> tuple[int, int]:
    """This process's number, and how many were started, as the launcher tells it."""
    for size, rank in _LAUNCHERS:
        if os.environ.get(size, "").isdecimal():
            return int(os.environ.get(rank, 0)), int(os.environ[size])
    return 0, 1


@functools.cache
def join_world() -> World:
    """Refuses a launcher that does not match the library: each process would run the whole job."""
    _, started = launched_as()
    maybe_more = "mpi4py.MPI" in sys.modules or any(name in os.environ for name in _RANK_ONLY)
    if started == 1 and not maybe_more:
        return World()
    try:
        from .mpi import MpiWorld
    except (ImportError, RuntimeError, OSError) as error:
        if started == 1:
            return World()
        raise InputError(
            f"{started} processes were launched, but mpi4py finds no MPI library "
            f"({str(error).splitlines()[0]}). Load your site's MPI module, or install one with "
            "pip install 'mpivmc[mpich]'."
        ) from None
    world = MpiWorld()
    if world.size == 1 and started > 1:
        raise InputError(
            f"{started} processes were launched, but the MPI library ({world.library}) sees each "
            "alone: the launcher does not match it. With MPICH use its own mpiexec or "
            "'srun --mpi=pmi2'; with Open MPI use its own mpirun or 'srun --mpi=pmix'."
        )
    return world


def is_leader() -> bool:
    """Whether this process speaks for all, even if they could not be joined."""
    joined = join_world.cache_info().currsize > 0
    return (join_world().rank if joined else launched_as()[0]) == 0
