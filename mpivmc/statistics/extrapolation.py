"""Extrapolate energies to zero time step along a straight line."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpivmc.statistics.estimate import ROUNDING, Estimate

_POOR_FIT_PROBABILITY = 0.001  # a chi-square of 10.8 for one degree of freedom


@dataclass(frozen=True)
class Fit:
    """The line intercept + slope * time_step."""

    intercept: Estimate
    slope: float
    chi_square: float  # the least that any line has
    degrees_of_freedom: int

    @property
    def poor(self) -> bool:
        """Whether the points are further from any line than chance would put them."""
        from scipy.special import chdtrc  # slow to import, and few runs get here

        freedom = self.degrees_of_freedom
        return freedom > 0 and bool(chdtrc(freedom, self.chi_square) < _POOR_FIT_PROBABILITY)


def extrapolate(
    time_steps: ArrayLike, means: ArrayLike, errors: ArrayLike, weights: ArrayLike
) -> Fit:
    """Least squares with the given weights. With only one time step, the line is level.

    All four arguments have one entry for each point. The weights should go roughly as
    1 / errors^2, but not be computed from them: a fit that trusts the point whose error came out
    low by chance has too small an error itself. The intercept's error is right for any weights.
    """
    steps, values, sigmas, weights = (
        np.asarray(each, dtype=np.float64) for each in (time_steps, means, errors, weights)
    )
    if steps.ndim != 1 or steps.size == 0:
        raise ValueError("a fit needs one or more time steps")
    if not steps.shape == values.shape == sigmas.shape == weights.shape:
        raise ValueError("a fit needs a mean, an error and a weight for each time step")
    if not np.isfinite([steps, values, sigmas, weights]).all():
        raise ValueError("a fit needs finite values")
    if sigmas.min() < 0 or weights.min() <= 0:
        raise ValueError("a fit needs positive weights, and errors that are not negative")

    intercept, slope, intercept_per_point = _line(steps, values, weights)
    error = float(np.sqrt(((intercept_per_point * sigmas) ** 2).sum()))

    # An exact point would weigh infinitely much in chi-square, so grant it the error of rounding.
    tolerances = np.maximum(sigmas, ROUNDING * (max(np.abs(values).max(), sigmas.max()) or 1.0))
    best_intercept, best_slope, _ = _line(steps, values, (tolerances.min() / tolerances) ** 2)
    chi_square = float((((values - best_intercept - best_slope * steps) / tolerances) ** 2).sum())
    freedom = len(steps) - (2 if np.ptp(steps) else 1)
    return Fit(Estimate(intercept, error), slope, chi_square, freedom)


def _line(
    steps: NDArray[np.float64], values: NDArray[np.float64], weights: NDArray[np.float64]
) -> tuple[float, float, NDArray[np.float64]]:
    """The intercept, the slope, and the derivative of the intercept by each value."""
    weights = weights / weights.sum()
    # Measuring from the heaviest point keeps its rounding from drowning the light ones.
    anchor = weights.argmax()
    rises, runs = values - values[anchor], steps - steps[anchor]
    mean_run = (weights * runs).sum()
    spread = (weights * (runs - mean_run) ** 2).sum()

    slope_per_point = weights * (runs - mean_run) / (spread or 1.0)
    intercept_per_point = weights - (steps[anchor] + mean_run) * slope_per_point
    intercept = float(values[anchor] + (intercept_per_point * rises).sum())
    return intercept, float((slope_per_point * rises).sum()), intercept_per_point
