"""Where compiled kernels are kept between runs.

numba's own cache misses edits outside a kernel's file, lets processes race, and crashes on a
cut-off file. So each kernel gets a folder named after all that its code depends on, which is used
under a lock, and only if its checksum holds.
"""

import contextlib
import fcntl
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import llvmlite.binding
import numba

_PACKAGE = Path(__file__).resolve().parent.parent
_KERNEL_PACKAGES = ("simd", "systems", "wavefunction", "sampling")


@contextlib.contextmanager
def entry(name: str, signature: str) -> Iterator[Path | None]:
    """A kernel's folder, whole or empty, held against other processes. None if none is usable."""
    root = _root()
    if root is None:
        yield None
        return
    key = hashlib.sha256((_environment() + signature).encode()).hexdigest()[:24]
    folder, seal = root / f"{name}-{key}", root / f"{name}-{key}.sha256"
    with contextlib.ExitStack() as held:
        try:
            lock = held.enter_context(open(seal, "a+b", buffering=0))
            fcntl.flock(lock, fcntl.LOCK_EX)
            whole = seal.read_bytes() == _checksum(folder)
        except OSError:
            yield None
            return
        if not whole:
            shutil.rmtree(folder, ignore_errors=True)
        yield folder
        if not whole:
            with contextlib.suppress(OSError):
                lock.truncate(0)
                lock.write(_checksum(folder))


def processor_name() -> str:
    """The kind of processor that kernels are compiled for."""
    return str(numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name())


def _checksum(folder: Path) -> bytes:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest().encode()


@functools.cache
def _environment() -> str:
    """What machine code depends on, besides the types of a kernel's arguments."""
    sources = hashlib.sha256()
    for package in _KERNEL_PACKAGES:
        for path in sorted((_PACKAGE / package).rglob("*.py")):
            sources.update(path.read_bytes())
    processor = (
        processor_name(),
        numba.config.CPU_FEATURES or llvmlite.binding.get_host_cpu_features().flatten(),
    )
    # numba files its cache under the source's path, so two installs cannot share an entry.
    return str((sources.hexdigest(), _PACKAGE, numba.__version__, sys.version, processor))


def _root() -> Path | None:
    """The first of the usual places that is the user's own, and can be written and locked."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("MPIVMC_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    for root in (
        Path(chosen or Path(user_cache, "mpivmc")),
        Path(tempfile.gettempdir(), f"mpivmc-{os.getuid()}"),
    ):
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=root) as probe:
                fcntl.flock(probe, fcntl.LOCK_EX)
            if root.stat().st_uid == os.getuid():
                return root
    return None
