"""Functions that Python calls and numba compiles: once for each combination of components."""

import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

from . import cache
from .components import OPTIONS


@functools.cache
def _keep_loops_rolled() -> None:
    """Loops here make few rounds of vector work, so unrolling them costs more than it saves."""
    llvmlite.binding.set_option("mpivmc", "-unroll-runtime=false")


class Kernel:
    """Decorates the outermost function of a compiled computation."""

    seconds_loading = 0.0  # by all kernels of this process, for timings to leave out

    def __init__(self, function: Callable[..., None]) -> None:
        self.function = function
        self.__doc__ = function.__doc__
        self._dispatchers: dict[tuple[Any, ...], Any] = {}

    def __call__(self, *arguments: Any) -> None:
        self.compiled_for(*arguments)(*arguments)

    def compiled_for(self, *arguments: Any) -> Callable[..., None]:
        """The machine code for arguments of just these types, which it does not check again."""
        signature = tuple(numba.typeof(argument) for argument in arguments)
        if signature not in self._dispatchers:
            start = time.monotonic()
            self._dispatchers[signature] = self._load_or_compile(signature)
            Kernel.seconds_loading += time.monotonic() - start
        return self._dispatchers[signature].overloads[signature].entry_point

    def _load_or_compile(self, signature: tuple[Any, ...]) -> Any:
        with cache.entry(self.function.__name__, str(signature)) as folder:
            if folder is not None:
                try:
                    return self._compile(signature, folder)
                except OSError:  # a full disk costs compile time, not the run
                    pass
            return self._compile(signature, None)

    def _compile(self, signature: tuple[Any, ...], folder: Path | None) -> Any:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher = numba.njit(cache=folder is not None, **OPTIONS)(self.function)
        finally:
            numba.config.CACHE_DIR = usual
        _keep_loops_rolled()
        dispatcher.compile(signature)
        return dispatcher
