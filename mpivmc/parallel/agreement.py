"""Only rank 0 reads the job, so a rank that asks for another must not get its result."""

import hashlib
import numbers
import os
import socket
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..errors import InputError
from .world import World


class Place(NamedTuple):
    """A path as one rank gave it."""

    given: str
    real: str
    host: str


def place(path: str | os.PathLike[str]) -> Place:
    return Place(os.fspath(path), os.path.realpath(path), socket.gethostname())


def require_agreement(world: World, arguments: Mapping[str, Any]) -> None:
    """Raises `InputError` on all ranks, unless all pass the same `arguments`, given by name.

    A rank whose `job` is None has no wishes, and follows rank 0.
    """
    if world.size == 1:
        return
    own = {
        name: value if isinstance(value, Place) else _digest(value)
        for name, value in arguments.items()
    }
    first = world.broadcast(own)
    differing = [name for name in own if not _same(own[name], first[name])]
    verdicts = world.gather(differing if arguments["job"] is not None else [])
    found = world.broadcast(next((each for each in enumerate(verdicts) if each[1]), None))
    if found is not None:
        rank, names = found
        raise InputError(
            f"rank {rank} and rank 0 differ in their {' and '.join(names)}, but the ranks share "
            "one run. To give each rank a job of its own, pass comm=MPI.COMM_SELF to mpivmc.run, "
            "or --serial to the command."
        )


def _same(own: Any, first: Any) -> bool:
    if isinstance(own, Place) and isinstance(first, Place):
        # Another node may have the same folder mounted elsewhere, or not at all.
        return own.real == first.real or (own.given == first.given and own.host != first.host)
    return bool(own == first)


def _digest(value: Any) -> str:
    return hashlib.sha256(ascii(_plain(value)).encode()).hexdigest()


def _plain(value: Any) -> Any:
    """The same for values that mean the same: keys in any order, tuples or lists, 1 or 1.0."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return sorted(([str(key), _plain(each)] for key, each in value.items()), key=ascii)
    if isinstance(value, Sequence):
        return [_plain(each) for each in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, numbers.Number | None):
        return value
    return _plain(value.as_dict()) if hasattr(value, "as_dict") else type(value).__name__
