"""A name for all that a kernel's machine code depends on.

It holds no path and no file time, so installs with the same kernel sources share their entries.
"""

import contextlib
import functools
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

from .processor import processor_features, processor_name

_PACKAGE = Path(__file__).resolve().parent.parent
# What all kernels share. A kind's own folder counts only for the kernels that use its components.
_SHARED = ("simd/*.py", "wavefunction/**/*.py", "systems/*.py", "sampling/*.py")
_WITHOUT_KERNELS = ("simd/cache*.py", "simd/kernel.py", "systems/*keys.py", "systems/__init__.py")


def key(function: Callable[..., None], signature: tuple[Any, ...], options: str) -> str:
    """Of a kernel that is compiled for these numba types, with these compiler options."""
    seen: set[int] = set()
    parts = [_environment(), options, str(signature)]
    for thing in (function, *_classes(signature)):
        parts.extend(_describe(thing, seen))
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


@functools.cache
def _kernel_sources() -> frozenset[Path]:
    found = {path for pattern in _SHARED for path in _PACKAGE.glob(pattern)}
    return frozenset(found.difference(*map(_PACKAGE.glob, _WITHOUT_KERNELS)))


@functools.cache
def _environment() -> str:
    config = numba.config
    sources = [_digest(path.read_bytes()) for path in sorted(_kernel_sources())]
    versions = numba.__version__, llvmlite.__version__, sys.version
    settings = int(config.OPT), config.BOUNDSCHECK, config.ENABLE_AVX
    return str((sources, versions, settings, processor_name(), processor_features()))


def _classes(types: Any) -> Iterator[type]:
    """The components among numba types, at any depth."""
    for each in types:
        if isinstance(each, numba.types.BaseNamedTuple):
            yield each.instance_class
        if isinstance(each, numba.types.BaseTuple):
            yield from _classes(each.types)


def _describe(thing: Any, seen: set[int]) -> Iterator[str]:
    """A component, function or constant, with all that numba would compile into it."""
    if is_jitted(thing):
        thing = thing.py_func
    if isinstance(thing, np.ndarray):
        yield f"{thing.dtype}{thing.shape}{_digest(thing.tobytes())}"
    elif isinstance(thing, tuple):
        yield f"tuple of {len(thing)}"
        for item in thing:
            yield from _describe(item, seen)
    elif isinstance(thing, int | float | complex | str | np.generic | None):
        yield repr(thing)
    elif inspect.isfunction(thing) or (inspect.isclass(thing) and issubclass(thing, tuple)):
        yield f"{thing.__module__}.{thing.__qualname__}"
        if id(thing) not in seen:
            seen.add(id(thing))
            for part in _parts(thing):
                yield from _describe(part, seen)


def _parts(thing: Any) -> Iterator[Any]:
    """What a component or function consists of, beyond the shared sources."""
    if inspect.isclass(thing):
        yield getattr(thing, "_fields", ())
        for name, method in vars(thing).items():
            if inspect.isfunction(method) and not name.startswith("_"):
                yield method
        return
    enclosed = [cell.cell_contents for cell in thing.__closure__ or ()]
    yield from enclosed
    path = Path(thing.__code__.co_filename).resolve()
    if path in _kernel_sources():
        return
    with contextlib.suppress(OSError):  # generated code has no file, but it has its bytecode
        yield _digest(path.read_bytes())
    yield thing.__defaults__
    for code in _nested(thing.__code__):
        yield code.co_code.hex(), code.co_consts, code.co_names
        named = [thing.__globals__.get(name) for name in code.co_names]
        for module in [each for each in named + enclosed if isinstance(each, ModuleType)]:
            named += [vars(module).get(name) for name in code.co_names]
        yield from (each for each in named if not inspect.isfunction(each))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
