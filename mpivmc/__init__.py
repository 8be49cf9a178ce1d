"""Real-space quantum Monte Carlo for quantum dots, atoms and molecules."""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError, InputWarning, Paused, RunError
from .parallel import launcher as _launcher
from .parallel import uncaught as _uncaught
from .version import __version__

if TYPE_CHECKING:
    from .evaluation import evaluate
    from .readers.series_file import read_series
    from .results.curves import shell_volumes
    from .results.result import Result, load, load_all
    from .running import run
    from .statistics.blocking import block
    from .statistics.estimate import Estimate
    from .systems.molecule.sources import from_pyscf

# Imported on first use: signal handlers and BLAS settings must be in place before numpy and numba.
_HOMES = {
    "Estimate": "statistics.estimate",
    "Result": "results.result",
    "block": "statistics.blocking",
    "evaluate": "evaluation",
    "from_pyscf": "systems.molecule.sources",
    "load": "results.result",
    "load_all": "results.result",
    "read_series": "readers.series_file",
    "run": "running",
    "shell_volumes": "results.curves",
}

__all__ = [
    "Estimate",
    "InputError",
    "InputWarning",
    "Paused",
    "Result",
    "RunError",
    "__version__",
    "block",
    "evaluate",
    "from_pyscf",
    "load",
    "load_all",
    "read_series",
    "run",
    "shell_volumes",
]

if _launcher.may_have_company():  # a script may fail on one rank even before its first run
    _uncaught.end_all_ranks_on_an_exception()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
