"""Sums that come out the same in any order and any grouping.

Floating-point addition rounds, so its result depends on how terms are shared among ranks. Here
each term is first cut into four integers on a fixed binary grid, and integers add exactly.
"""

import math
from collections.abc import Mapping
from types import EllipsisType

import numpy as np

Shapes = Mapping[str, tuple[int, ...]]

# Each limb takes 42 bits, which leaves room in an int64 for two million terms.
_UNITS = (2.0**42, 1.0, 2.0**-42, 2.0**-84)
_LARGEST = 2.0**83

_FLAGS = 4
NOT_FINITE, FAILED, SIGNALLED, INTERRUPTED = range(_FLAGS)


class Tally:
    """Named arrays of sums and a few flags, in one buffer for one `MPI.SUM`."""

    def __init__(self, shapes: Shapes) -> None:
        sizes = [len(_UNITS) * math.prod(shape) for shape in shapes.values()]
        self.buffer = np.zeros(_FLAGS + sum(sizes), np.int64)
        self.flags, *parts = np.split(self.buffer, np.cumsum([_FLAGS, *sizes])[:-1])
        self._limbs = {
            name: part.reshape(len(_UNITS), *shape)
            for (name, shape), part in zip(shapes.items(), parts, strict=True)
        }

    def add(self, name: str, terms: np.ndarray, at: slice | EllipsisType = ...) -> None:
        """Adds terms[0], terms[1], ... to a sum, or to a range of its first index."""
        rest = np.array(terms, np.float64)
        largest = max(rest.max(initial=0.0), -rest.min(initial=0.0))
        if not largest < _LARGEST:
            self.flags[NOT_FINITE] = 1
            return
        whole = np.empty_like(rest)
        for limb, unit in enumerate(_UNITS):
            if largest > unit / 2:  # otherwise all terms round to zero here
                np.rint(np.multiply(rest, 1 / unit, out=whole), out=whole)
                self._limbs[name][limb, at] += whole.astype(np.int64).sum(axis=0)
                rest -= np.multiply(whole, unit, out=whole)

    def totals(self) -> dict[str, np.ndarray]:
        return {
            name: np.asarray(sum(limb * unit for limb, unit in zip(limbs, _UNITS, strict=True)))
            for name, limbs in self._limbs.items()
        }
