"""Tell a series that is still on its way from one that fluctuates about its mean."""

import numpy as np
from numpy.typing import NDArray

_PARTS = 32
_PART = np.arange(_PARTS)

# The shapes that drift takes, each with the Student's t beyond which it counts: a steady slope,
# or a start unlike the rest. A lone spike can mimic a brief start, so that one needs more.
_SHAPES = (
    (_PART, 4.5),
    (_PART < 1, 7.0),
    (_PART < 2, 5.0),
    (_PART < 4, 5.0),
    (_PART < 8, 5.0),
    (_PART < 16, 5.0),
)


def has_drift(
    values: NDArray[np.float64], weights: NDArray[np.float64], error: float | None = None
) -> bool:
    """Whether the means of 32 consecutive parts of the series follow a shape of drift.

    Each shape is judged against the `error` of the mean, if that is known from elsewhere, or else
    against the scatter that remains once the shape is fitted. The blocked error would not do as
    the yardstick, because drift inflates it.
    """
    if len(values) < _PARTS:
        return False
    starts = _PART * len(values) // _PARTS
    means = np.add.reduceat(weights * values, starts) / np.add.reduceat(weights, starts)
    means -= means.mean()
    total = (means**2).sum()
    for shape, limit in _SHAPES:
        centred = shape - shape.mean()
        explained = (centred * means).sum() ** 2 / (centred**2).sum()
        noise = (total - explained) / (_PARTS - 2) if error is None else _PARTS * error**2
        if explained > limit**2 * noise:
            return True
    return False
