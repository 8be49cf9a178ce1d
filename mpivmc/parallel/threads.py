"""One BLAS thread per rank: ranks already fill the cores, and threads would change the bits."""

import contextlib
import os
import sys
from typing import Any

_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

_started_single_threaded = False


def start_single_threaded() -> None:
    """For a process of our own, before numpy is imported: the threads are then never started."""
    global _started_single_threaded
    if "numpy" not in sys.modules:
        os.environ.update(dict.fromkeys(_SETTINGS, "1"))
        _started_single_threaded = True


def single_threaded() -> contextlib.AbstractContextManager[Any]:
    """For a caller's process, whose settings come back afterwards."""
    if _started_single_threaded:
        return contextlib.nullcontext()
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own, which must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)
