"""Finds out how this process was started, and joins the world that it belongs to."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
from typing import TYPE_CHECKING, Any, NoReturn

from ..errors import InputError

if TYPE_CHECKING:
    from .world import World

SERIAL = "MPIVMC_SERIAL"  # set, it makes each launched process a run of its own

# Each launcher's count of processes and this one's number. An mpiexec inside Slurm comes first.
_LAUNCHERS = (
    ("PMI_SIZE", "PMI_RANK"),
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_RANK_ONLY = ("PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE")
_IF_MEANT = f"For a separate run in each process, give --serial, or set {SERIAL}=1."


def launched_as() -> tuple[int, int]:
    """This process's number, and how many were started at least, as the launcher tells it."""
    if _serial():
        return 0, 1
    for size, rank in _LAUNCHERS:
        if _number(size):
            return _number(rank), _number(size)
    number = max(map(_number, _RANK_ONLY))
    return number, max(number + 1, _number("PALS_LOCAL_SIZE"))


def may_have_company() -> bool:
    """Whether a launcher may have started other processes with this one."""
    has_rank = any(name in os.environ for name in _RANK_ONLY)
    return launched_as()[1] > 1 or (has_rank and not _serial())


@functools.cache
def join_world() -> World:
    """Refuses a launcher that does not match the library: each process would run the whole job."""
    from .world import World

    _, started = launched_as()
    if _serial() or not (may_have_company() or "mpi4py.MPI" in sys.modules):
        return World()
    try:
        from .mpi import whole_world
    except (ImportError, RuntimeError, OSError) as error:
        if started == 1:
            return World()
        raise InputError(
            f"several processes were launched, but mpi4py finds no MPI library "
            f"({str(error).splitlines()[0]}). Load your site's MPI module, or install one with "
            f"pip install 'mpivmc[mpich]'. {_IF_MEANT}"
        ) from None
    world = whole_world()
    if world.size == 1 and started > 1:
        raise InputError(
            f"several processes were launched, but the MPI library ({world.library}) sees each "
            "alone: the launcher does not match it. With MPICH use its own mpiexec or "
            "'srun --mpi=pmi2'; with Open MPI use its own mpirun or 'srun --mpi=pmix'. "
            f"{_IF_MEANT}"
        )
    return world


def world_for(comm: Any) -> contextlib.AbstractContextManager[World]:
    """The ranks of an mpi4py communicator, or for None all that were launched."""
    if comm is None:
        return contextlib.nullcontext(join_world())
    if "mpi4py.MPI" not in sys.modules:
        raise InputError(f"comm must be an mpi4py communicator, or None, not {comm!r}.")
    from .mpi import world_of

    return world_of(comm)


def exit_at_once(status: int) -> NoReturn:
    """Ends this process, in step with the other ranks, without waiting for its threads."""
    sys.stdout.flush()
    if "mpi4py.MPI" in sys.modules:
        sys.modules["mpi4py.MPI"].Finalize()
    os._exit(status)


def is_leader() -> bool:
    """Whether this process speaks for all, even if they could not be joined."""
    if join_world.cache_info().currsize > 0:
        return join_world().rank == 0
    # Rank 0 cannot tell that it has company if the launcher gives no size, so then each speaks.
    return launched_as()[0] == 0 or not any(_number(size) for size, _ in _LAUNCHERS)


def _serial() -> bool:
    return os.environ.get(SERIAL, "0") not in ("", "0")


def _number(name: str) -> int:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0
