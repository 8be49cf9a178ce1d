"""Double precision on the lanes of one crowd, or single precision on those of two.

One source serves both. Arrays are made, and kernels compiled, in the precision that is current.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple

WIDTH = 8  # the walkers in a crowd


class Precision(NamedTuple):
    bits: int
    width: int  # lanes

    @property
    def wide(self) -> "Precision":
        """64 bits on the same lanes, for what single precision must not round."""
        return Precision(64, self.width)


DOUBLE, SINGLE = Precision(64, WIDTH), Precision(32, 2 * WIDTH)

_current = ContextVar("precision", default=DOUBLE)


def current_precision() -> Precision:
    return _current.get()


@contextlib.contextmanager
def in_precision(precision: Precision) -> Iterator[None]:
    token = _current.set(precision)
    try:
        yield
    finally:
        _current.reset(token)
