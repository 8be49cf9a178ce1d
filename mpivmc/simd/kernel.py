"""Functions that Python calls and numba compiles: once for each combination of components."""

import contextlib
import functools
import pickle
import time
from collections.abc import Callable
from types import FunctionType
from typing import Any

import llvmlite.binding
import numba
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from . import cache, cache_key
from .components import OPTIONS

# Loops here make few rounds of vector work, so unrolling them costs more than it saves.
_LLVM_OPTION = "-unroll-runtime=false"


class Kernel:
    """Decorates the outermost function of a compiled computation."""

    # Of all kernels of this process:
    seconds_loading = 0.0  # for timings to leave out
    compilations = 0

    def __init__(self, function: Callable[..., None]) -> None:
        self.function = function
        self.__doc__ = function.__doc__
        self._compiled: dict[tuple[Any, ...], CompileResult] = {}

    def __call__(self, *arguments: Any) -> None:
        self.compiled_for(*arguments)(*arguments)

    def compiled_for(self, *arguments: Any) -> Callable[..., None]:
        """The machine code for arguments of just these types, which it does not check again."""
        signature = tuple(numba.typeof(argument) for argument in arguments)
        if signature not in self._compiled:
            start = time.monotonic()
            self._compiled[signature] = self._load_or_compile(signature)
            Kernel.seconds_loading += time.monotonic() - start
        return self._compiled[signature].entry_point

    def _load_or_compile(self, signature: tuple[Any, ...]) -> CompileResult:
        key = cache_key.key(self.function, signature, _LLVM_OPTION)
        name = f"{self.function.__name__}-{key}"
        if (stored := cache.read(name)) is None:
            with cache.turn_to_write(name):
                if (stored := cache.read(name)) is None:
                    compiled = self._compile(signature, key)
                    _store(name, compiled)
                    return compiled
        return _load(stored)

    def _compile(self, signature: tuple[Any, ...], key: str) -> CompileResult:
        _set_llvm_option()
        dispatcher = numba.njit(**OPTIONS)(_renamed(self.function, key))
        dispatcher.compile(signature)
        Kernel.compilations += 1
        return dispatcher.overloads[signature]


@functools.cache
def _set_llvm_option() -> None:
    llvmlite.binding.set_option("mpivmc", _LLVM_OPTION)


def _renamed(function: Any, key: str) -> FunctionType:
    """Machine code is linked by name, and two components may be called alike."""
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = f"{function.__qualname__}_{key}"
    return copy


def _store(name: str, compiled: CompileResult) -> None:
    if compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
        return
    with contextlib.suppress(pickle.PicklingError, TypeError), global_compiler_lock:
        cache.write(name, serialize.dumps(compiled._reduce()))


def _load(stored: bytes) -> CompileResult:
    with global_compiler_lock:
        context = cpu_target.target_context
        context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(stored))
