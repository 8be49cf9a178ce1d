"""Functions that Python calls and numba compiles: once for each combination of components."""

import contextlib
import contextvars
import functools
import gc
import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding
import numba
from numba.core import event, serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from ..errors import Paused
from . import cache, cache_key
from .components import OPTIONS

# Loops here make few rounds of vector work, so unrolling them costs more than it saves.
_LLVM_OPTION = "-unroll-runtime=false"

_log = logging.getLogger(__name__)
_should_pause: ContextVar[Callable[[], bool]] = ContextVar("should_pause", default=lambda: False)


class Kernel:
    """Decorates the outermost function of a compiled computation."""

    # Of all kernels of this process:
    seconds_loading = 0.0  # for timings to leave out
    compilations = 0

    def __init__(self, function: Callable[..., None]) -> None:
        self.function = function
        self.__doc__ = function.__doc__
        self._compiled: dict[tuple[Any, ...], CompileResult] = {}

    @staticmethod
    @contextlib.contextmanager
    def pausing_if(condition: Callable[[], bool]) -> Iterator[None]:
        """Meanwhile, a wait for the compiler ends with `Paused` as soon as the condition holds."""
        token = _should_pause.set(condition)
        try:
            yield
        finally:
            _should_pause.reset(token)

    @staticmethod
    def cache_folder() -> Path | None:
        """Where newly compiled kernels are stored, if they can be."""
        return cache.folder_in_use()

    def __call__(self, *arguments: Any) -> None:
        self.compiled_for(*arguments)(*arguments)

    def compiled_for(self, *arguments: Any) -> Callable[..., None]:
        """The machine code for arguments of just these types, which it does not check again.

        The precision that is current must be the one in which the trial function was made.
        """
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
            _log.info("compiling the kernel '%s', which later runs reuse", self.function.__name__)
            with cache.turn_to_write(name, _pause_if_asked):
                if (stored := cache.read(name)) is None:
                    compiled = self._compile(signature, key)
                    _store(name, compiled)
                    return compiled
        return _load(stored)

    def _compile(self, signature: tuple[Any, ...], key: str) -> CompileResult:
        _set_llvm_option()
        dispatcher = numba.njit(**OPTIONS)(_renamed(self.function, key))
        context = contextvars.copy_context()  # for its precision
        _interruptibly(lambda: context.run(dispatcher.compile, signature))
        Kernel.compilations += 1
        return dispatcher.overloads[signature]


def _pause_if_asked() -> None:
    if _should_pause.get()():
        raise Paused("paused while compiling")


class _Brake(event.Listener):
    """Ends an abandoned compilation before numba's next pass."""

    def __init__(self) -> None:
        self.thread, self.applied = threading.get_ident(), False

    def on_start(self, _: Any) -> None:
        if self.applied and threading.get_ident() == self.thread:
            raise SystemExit

    def on_end(self, _: Any) -> None:
        pass


def _interruptibly(compilation: Callable[[], None]) -> None:
    """One call of LLVM can take many seconds, in which its thread cannot answer a signal."""
    brake = _Brake()

    def work() -> None:
        brake.thread = threading.get_ident()
        with event.install_listener("numba:run_pass", brake), _collecting_rarely():
            compilation()

    _pause_if_asked()
    pool = ThreadPoolExecutor(1, thread_name_prefix="mpivmc-compiler")
    try:
        outcome = pool.submit(work)
        while not wait([outcome], timeout=0.1).done:
            _pause_if_asked()
        outcome.result()
    finally:
        brake.applied = True
        pool.shutdown(wait=False)


@contextlib.contextmanager
def _collecting_rarely() -> Iterator[None]:
    """numba makes millions of objects, and looking for garbage among them takes a tenth longer."""
    usual = gc.get_threshold()
    gc.set_threshold(50_000, 20, 100)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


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
    """Machine code needs only numba's runtime. Its whole library would be a third of a start."""
    with global_compiler_lock:
        context = cpu_target.target_context
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(stored))
