"""An uncaught exception on one rank ends all ranks, which would otherwise wait for it for ever."""

import functools
import sys
from typing import Any

_failures: list[BaseException] = []


@functools.cache
def end_all_ranks_on_an_exception() -> None:
    """From now on. The traceback is printed as usual, and the world is aborted at exit."""
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, traceback: Any) -> None:
        usual(kind, error, traceback)
        if "mpi4py.MPI" in sys.modules:
            from mpi4py.run import set_abort_status

            _failures.append(error)
            set_abort_status(1)

    sys.excepthook = hook


def has_happened() -> bool:
    return bool(_failures)
