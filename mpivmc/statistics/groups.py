"""A mean and its error, from the sums of independent groups of walkers."""

import numpy as np


def mean_and_residuals(sums: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From sums[group, column] of samples[group] each. At least two groups must have any.

    Returns the mean of each column, and r[group, column], where r^T r is the means' covariance.
    """
    sums, samples = sums[samples > 0], samples[samples > 0, None]
    mean, bessel = sums.sum(axis=0) / samples.sum(), len(samples) / (len(samples) - 1)
    return mean, (sums - samples * mean) * (np.sqrt(bessel) / samples.sum())


def mean_and_error(
    sums: np.ndarray, samples: np.ndarray, resolution: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The same, with each mean's error. No total is known to better than its `resolution`."""
    mean, residuals = mean_and_residuals(sums, samples)
    return mean, np.maximum(np.linalg.norm(residuals, axis=0), resolution / samples.sum())
