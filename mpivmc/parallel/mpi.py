"""The world of an MPI launcher. Importing this module starts MPI."""

import atexit
import contextlib
import functools
import os
import pickle
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NoReturn, TypeVar

import numpy as np
from mpi4py import MPI
from mpi4py.util import pkl5

from ..errors import InputError, RunError
from . import uncaught
from .world import World

Found = TypeVar("Found")

_FIRST_PIECE = 1024  # bytes: most messages fit, and then take one broadcast
_LARGEST_PIECE = 2**30  # before MPI-4, a message holds less than 2 GiB
_EAGER_SECONDS = 0.002


def _wait_for(poll: Callable[[], Found | None]) -> Found:
    """MPI's own waits spin, which starves the working ranks wherever ranks share a core."""
    start = time.monotonic()
    while not (found := poll()):
        waited = time.monotonic() - start
        if waited < _EAGER_SECONDS:
            os.sched_yield()
        else:
            time.sleep(min(waited / 50, 0.005))
    return found


class MpiWorld(World):
    def __init__(self, comm: MPI.Intracomm) -> None:
        # In a duplicate, a caller's own messages never meet ours. pkl5 sends objects of any size.
        self._comm = pkl5.Intracomm(comm.Dup())
        self._has_left = False
        self.rank, self.size = self._comm.rank, self._comm.size
        self.library = " ".join(MPI.Get_library_version().strip("\0").splitlines()[0].split())
        if self.size > 1:
            uncaught.end_all_ranks_on_an_exception()

    def assemble(self) -> None:
        if self._count(present=True) < self.size:
            raise RunError(
                "another rank has ended its program, so this run would wait for it for ever. All "
                "ranks must call mpivmc.run; for a run on some of them, pass their communicator "
                "as comm."
            )

    def leave(self, *_: Any) -> None:
        """Stays until all ranks are leaving, and tells any that begin a run that it is gone."""
        if not (self._has_left or uncaught.has_happened()):
            self._has_left = True
            while self._count(present=False):
                pass

    def _count(self, present: bool) -> int:
        count = np.array([present], np.int64)
        _wait_for(self._comm.Iallreduce(MPI.IN_PLACE, count, op=MPI.SUM).Test)
        return int(count[0])

    def free(self) -> None:
        self._comm.Free()

    def broadcast(self, message: Any) -> Any:
        data = bytearray(_FIRST_PIECE)
        if self.rank == 0:
            body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
            data[: 8 + len(body)] = len(body).to_bytes(8) + body
        _wait_for(self._comm.Ibcast(memoryview(data)[:_FIRST_PIECE]).Test)
        length = 8 + int.from_bytes(data[:8])
        whole = memoryview(data if length <= len(data) else data.ljust(length))
        for start in range(_FIRST_PIECE, length, _LARGEST_PIECE):
            _wait_for(self._comm.Ibcast(whole[start : start + _LARGEST_PIECE]).Test)
        return message if self.rank == 0 else pickle.loads(whole[8:])

    def add_up(self, integers: np.ndarray) -> None:
        source, target = (MPI.IN_PLACE, integers) if self.rank == 0 else (integers, None)
        _wait_for(self._comm.Ireduce(source, target, op=MPI.SUM).Test)

    def total_before(self, integers: np.ndarray) -> np.ndarray:
        total = np.zeros_like(integers)
        _wait_for(self._comm.Iscan(integers, total, op=MPI.SUM).Test)
        return total - integers

    def gather(self, part: Any) -> list[Any]:
        _wait_for(self._comm.Ibarrier().Test)
        return self._comm.gather(part) or []

    def scatter(self, parts: Sequence[Any]) -> Any:
        _wait_for(self._comm.Ibarrier().Test)
        return self._comm.scatter(parts if self.rank == 0 else None)

    def exchange(self, outgoing: Mapping[int, np.ndarray], rows: int) -> list[np.ndarray]:
        arrived = {rank: array for rank, array in outgoing.items() if rank == self.rank}
        sends = [self._comm.isend(outgoing[rank], rank) for rank in outgoing if rank != self.rank]
        sender = MPI.Status()
        while sum(map(len, arrived.values())) < rows:
            message = _wait_for(lambda: self._comm.improbe(status=sender))
            arrived[sender.source] = message.recv()
        _wait_for(lambda: pkl5.Request.testall(sends)[0])
        return [arrived[rank] for rank in sorted(arrived)]

    def abort(self, status: int) -> NoReturn:
        MPI.COMM_WORLD.Abort(status)


@functools.cache
def whole_world() -> MpiWorld:
    """All ranks that were launched."""
    world = MpiWorld(MPI.COMM_WORLD)
    if world.size > 1:
        atexit.register(world.leave)
        # A program may finalise MPI itself, which begins by deleting these attributes.
        MPI.COMM_SELF.Set_attr(MPI.Comm.Create_keyval(delete_fn=world.leave), True)
    return world


@contextlib.contextmanager
def world_of(comm: Any) -> Iterator[World]:
    """The ranks of a caller's communicator, for one run."""
    if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
        raise InputError(
            "comm must be an mpi4py intracommunicator that this rank belongs to, such as "
            f"MPI.COMM_SELF, not {'MPI.COMM_NULL' if comm == MPI.COMM_NULL else repr(comm)}."
        )
    if comm == MPI.COMM_WORLD:
        yield whole_world()
        return
    world = MpiWorld(comm)
    try:
        yield world
    finally:
        world.free()  # MPI has room for only some thousands
