"""Where compiled kernels are kept between runs.

numba's own cache misses edits outside a kernel's file, lets processes race, and crashes on a
cut-off file. Here a kernel is one file that begins with its checksum and is put in place by a
rename, so reading takes no lock. Only a miss locks, so that one process compiles while the others
wait. Loading a kernel runs its code, so nothing is read that another user could have written.
"""

import contextlib
import errno
import fcntl
import functools
import hashlib
import logging
import os
import stat
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_PATIENCE = 900.0  # seconds, after which the process that compiles is taken to be stuck

_log = logging.getLogger(__name__)
_unwritable: set[Path] = set()  # found so by trying, as with a full quota


def read(name: str) -> bytes | None:
    """What was stored under this name, if it is whole."""
    for folder in _folders():
        with contextlib.suppress(OSError), open(folder / name, "rb") as file:
            if _objection(os.fstat(file.fileno())) is None:
                checksum, content = file.read(_CHECKSUM_BYTES), file.read()
                if checksum == hashlib.sha256(content).digest():
                    return content
    return None


def write(name: str, content: bytes) -> None:
    """Stores it in the first folder that takes it. A full disk costs compile time, not the run."""
    for folder in _folders():
        try:
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                draft = Path(scratch, name)
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                draft.chmod(0o600)
                draft.replace(folder / name)
            return
        except OSError as error:
            _unwritable.add(folder)
            _pass_over(folder, f"it cannot be written ({error.strerror})")


@contextlib.contextmanager
def turn_to_write(name: str, meanwhile: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Waits until no other process is making this entry, or until one has made it."""
    with contextlib.ExitStack() as held:
        for folder in _folders():
            marker = folder / f"{name}.lock"
            with contextlib.suppress(OSError):  # where there are no locks, each process compiles
                lock = held.enter_context(open(marker, "ab"))
                give_up = time.monotonic() + _PATIENCE
                while not _try_to_lock(lock.fileno()):
                    if read(name) is not None or time.monotonic() > give_up:
                        break
                    meanwhile()
                    time.sleep(0.2)
                break
        yield


def folder_in_use() -> Path | None:
    """The folder in which new kernels are stored, if there is one."""
    usable = (folder for folder in _folders() if folder not in _unwritable)
    return next((folder for folder in usable if os.access(folder, os.W_OK)), None)


def _try_to_lock(descriptor: int) -> bool:
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)  # on GPFS, flock is node-local
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        raise
    return True


def _folders() -> Iterator[Path]:
    """The first choice, and the spare in the temporary folder, as far as they are safe."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("MPIVMC_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    first = Path(chosen or Path(user_cache, "mpivmc"))
    if _is_usable(first):
        yield first
    with contextlib.suppress(FileNotFoundError):  # there is no temporary folder
        spare = Path(tempfile.gettempdir(), f"mpivmc-{os.getuid()}")
        if _is_usable(spare):
            yield spare


def _is_usable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        objection = _objection(folder.stat())  # of the target, if it is a symbolic link
    except OSError as error:
        objection = f"it cannot be made ({error.strerror})"
    if objection is not None:
        _pass_over(folder, objection)
    return objection is None


def _objection(status: os.stat_result) -> str | None:
    if status.st_uid != os.getuid():
        return "it belongs to another user"
    if status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        return "others can write to it (chmod go-w mends that)"
    return None


@functools.cache  # said once
def _pass_over(folder: Path, reason: str) -> None:
    _log.warning(
        "the compile cache %s is passed over: %s. MPIVMC_CACHE_DIR chooses another folder.",
        folder,
        reason,
    )
