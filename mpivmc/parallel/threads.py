"""One BLAS thread per rank, unless the user chose otherwise: ranks already fill the cores."""

import contextlib
import os
from typing import Any

_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")


def _user_chose() -> bool:
    return any(name in os.environ for name in _SETTINGS)


def start_single_threaded() -> None:
    """For a process of our own, before numpy is imported: the threads are then never started."""
    if not _user_chose():
        os.environ.update(dict.fromkeys(_SETTINGS, "1"))


def single_threaded() -> contextlib.AbstractContextManager[Any]:
    """For a caller's process, whose settings come back afterwards."""
    if _user_chose():
        return contextlib.nullcontext()
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own, which must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)
