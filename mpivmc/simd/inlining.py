"""A shorter way through numba for functions that are only ever compiled into a kernel.

numba optimises each function with all that it calls, and makes machine code for it. So the
innermost of ten nested methods would go through LLVM ten times. Here it goes once, with the kernel.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _WithoutMachineCode:
    """numba's code generator, which has no address at which to put a function's environment."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _IntermediateLibrary(JITCodeLibrary):
    """Holds a function as LLVM's intermediate code, for its caller to link in."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class InliningCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        library = _IntermediateLibrary(_WithoutMachineCode(target.codegen()), "inlined")
        super().__init__(typing, target, library, *others)
