"""Writing a file so that a kill or a full disk leaves either the old one or the new one."""

import contextlib
import errno
import fcntl
import os
import shutil
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError

_CLAIM_PATIENCE = 2.0  # seconds: a killed run may take a moment to die

# POSIX locks hold across the nodes of GPFS, as flock does not. But they belong to a whole process,
# which drops them by closing any descriptor of the file. So no marker is opened a second time.
_held: set[str] = set()
_claiming = threading.Lock()


def replace(path: Path, content: bytes) -> None:
    """Temporary file, fsync, rename. The next write reuses a temporary file that a kill left."""
    temporary = _beside(path, "tmp")
    try:
        temporary.unlink(missing_ok=True)
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(path, temporary)
        temporary.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            temporary.unlink()
        raise
    with contextlib.suppress(OSError):  # not every file system can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextlib.contextmanager
def claim(path: Path) -> Iterator[None]:
    """Keeps other runs off a file. The system drops the claim when its process dies."""
    marker = Path(os.path.realpath(_beside(path, "lock")))
    give_up = time.monotonic() + _CLAIM_PATIENCE
    try:
        while (held := _try_to_lock(marker)) is None:
            if time.monotonic() > give_up:
                raise InputError(
                    f"another run is writing {path}. Wait for it, or choose another output."
                )
            time.sleep(0.1)
    except OSError as error:
        raise InputError(
            f"cannot write in {path.parent}: {error.strerror}. "
            "Choose an output in a folder that exists and that you may write to."
        ) from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            marker.unlink()
        os.close(held)
        _held.remove(str(marker))


def _try_to_lock(marker: Path) -> int | None:
    with _claiming:
        descriptor = None if str(marker) in _held else _open_locked(marker)
        if descriptor is not None:
            _held.add(str(marker))
        return descriptor


def _open_locked(marker: Path) -> int | None:
    descriptor = os.open(marker, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # Its last holder may have removed the marker between our opening and our locking it.
        if os.path.samestat(os.fstat(descriptor), marker.stat()):
            return descriptor
    except OSError as error:
        if error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT):
            return descriptor  # a file system without locks must not stop the run
    os.close(descriptor)
    return None


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{suffix}")
