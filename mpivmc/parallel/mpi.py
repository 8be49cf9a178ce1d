"""The world of an MPI launcher. Importing this module starts MPI."""

import os
import pickle
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn, TypeVar

import numpy as np
from mpi4py import MPI

from .world import World

Found = TypeVar("Found")

_FIRST_PIECE = 1024  # bytes: most messages fit, and then take one broadcast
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
    def __init__(self) -> None:
        self._comm = MPI.COMM_WORLD.Dup()  # a caller's own messages never meet ours
        self.rank, self.size = self._comm.rank, self._comm.size
        self.library = " ".join(MPI.Get_library_version().strip("\0").splitlines()[0].split())

    def broadcast(self, message: Any) -> Any:
        data = bytearray(_FIRST_PIECE)
        if self.rank == 0:
            body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
            data[: 8 + len(body)] = len(body).to_bytes(8) + body
        _wait_for(self._comm.Ibcast(memoryview(data)[:_FIRST_PIECE]).Test)
        length = 8 + int.from_bytes(data[:8])
        if length > _FIRST_PIECE:
            data = data.ljust(length)
            _wait_for(self._comm.Ibcast(memoryview(data)[_FIRST_PIECE:]).Test)
        return message if self.rank == 0 else pickle.loads(data[8:])

    def add_up(self, integers: np.ndarray) -> None:
        source, target = (MPI.IN_PLACE, integers) if self.rank == 0 else (integers, None)
        _wait_for(self._comm.Ireduce(source, target, op=MPI.SUM).Test)

    def total_before(self, integer: int) -> int:
        own, total = np.array([integer], np.int64), np.zeros(1, np.int64)
        _wait_for(self._comm.Iscan(own, total, op=MPI.SUM).Test)
        return int(total[0]) - integer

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
        _wait_for(lambda: MPI.Request.Testall(sends))
        return [arrived[rank] for rank in sorted(arrived)]

    def abort(self, status: int) -> NoReturn:
        MPI.COMM_WORLD.Abort(status)
