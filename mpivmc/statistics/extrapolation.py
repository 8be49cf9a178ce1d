"""Extrapolate energies to zero time step along a straight line."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mpivmc.statistics.estimate import ROUNDING, Estimate

_POOR_FIT_PROBABILITY = 0.003


@dataclass(frozen=True)
class Fit:
    """The line intercept + slope * time_step. It is `poor` if the points do not lie on it."""

    intercept: Estimate
    slope: float
    chi_square: float
    degrees_of_freedom: int
    poor: bool


def extrapolate(
    time_steps: ArrayLike, means: ArrayLike, errors: ArrayLike, certainty: float = 1e6
) -> Fit:
    """Weighted least squares. With only one time step, the line is level.

    The errors are estimates themselves, and `certainty` is their degrees of freedom.
    """
    steps, values, sigmas = (
        np.asarray(each, dtype=np.float64) for each in (time_steps, means, errors)
    )
    if steps.ndim != 1 or steps.size == 0 or not steps.shape == values.shape == sigmas.shape:
        raise ValueError("a fit needs one or more time steps, each with a mean and an error")
    if not np.isfinite([steps, values, sigmas]).all() or sigmas.min() < 0:
        raise ValueError("a fit needs finite values, and errors that are not negative")

    # An exact point would weigh infinitely much, so grant it the error of rounding.
    tolerances = np.maximum(sigmas, ROUNDING * (max(np.abs(values).max(), sigmas.max()) or 1.0))
    weights = (tolerances.min() / tolerances) ** 2
    weights /= weights.sum()

    # Measuring from the heaviest point keeps its rounding from drowning the light ones.
    anchor = weights.argmax()
    rises, runs = values - values[anchor], steps - steps[anchor]
    mean_run = (weights * runs).sum()
    spread = (weights * (runs - mean_run) ** 2).sum()

    # Slope and intercept are linear in the points, which makes their errors easy to propagate.
    slope_per_point = weights * (runs - mean_run) / (spread or 1.0)
    intercept_per_point = weights - (steps[anchor] + mean_run) * slope_per_point
    slope = float((slope_per_point * rises).sum())
    intercept = float(values[anchor] + (intercept_per_point * rises).sum())
    error = float(np.sqrt(((intercept_per_point * sigmas) ** 2).sum()))

    chi_square = float((((values - intercept - slope * steps) / tolerances) ** 2).sum())
    freedom = len(steps) - (2 if spread else 1)
    poor = _is_poor(chi_square, freedom, certainty)
    return Fit(Estimate(intercept, error), slope, chi_square, freedom, poor)


def _is_poor(chi_square: float, freedom: int, certainty: float) -> bool:
    from scipy.special import fdtrc  # slow to import, and few runs get here

    if freedom == 0:
        return False
    return bool(fdtrc(freedom, certainty, chi_square / freedom) < _POOR_FIT_PROBABILITY)
