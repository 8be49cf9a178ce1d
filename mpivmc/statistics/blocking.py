"""The error of the mean of a correlated series, by blocking.

Flyvbjerg and Petersen, J. Chem. Phys. 91, 461 (1989): merge neighbouring samples into ever longer
blocks until the blocks are independent, and the plain formula for the error holds.

Blocks of finite length always touch at their ends, so that formula stays too low, by a fraction
that falls only as 1 / length. The missing part is the covariance of neighbouring blocks. Adding
it leaves a bias that falls exponentially, and so shorter, more numerous blocks will do.

Sums of products avoid `@`, whose rounding depends on the number of BLAS threads.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpivmc.statistics.drift import has_drift
from mpivmc.statistics.estimate import ROUNDING

# A series must span this many correlation times to be reliable.
FEWEST_CORRELATION_TIMES = 32

_FEWEST_BLOCKS = 16  # with fewer, the error is too noisy to report
_AMPLE_BLOCKS = 64  # with fewer, only clear evidence justifies longer blocks
_FEWEST_TO_CALL_CONSTANT = 4


@dataclass(frozen=True)
class Blocking:
    """The mean of a series, its error, and the evidence for that error.

    The three arrays are the plain blocking curve, one entry per level. `error` is
    `errors[level]` corrected for the covariance of neighbouring blocks.
    """

    mean: float
    error: float
    autocorrelation: float
    samples: int
    reliable: bool
    warnings: tuple[str, ...]
    level: int
    block_sizes: NDArray[np.int64]
    errors: NDArray[np.float64]
    error_uncertainties: NDArray[np.float64]
    degrees_of_freedom: float  # of error^2, which is itself an estimate
    constant: bool  # but for rounding
    too_short: bool
    drifts: bool


class _Level(NamedTuple):
    """What blocks of one size say about the variance of the mean."""

    size: int
    blocks: int
    plain: float
    corrected: float
    neighbour_correlation: float

    @property
    def is_correlated(self) -> bool:
        """Between independent blocks, the correlation scatters about 0 by 1 / sqrt(blocks)."""
        return self.neighbour_correlation * math.sqrt(self.blocks) > 2.5


def block(series: ArrayLike, weights: ArrayLike | None = None) -> Blocking:
    """The mean of a correlated series, and its error.

    Args:
        series: Finite numbers of shape (samples,), in the order in which they were drawn.
            The masked values of a masked array are left out.
        weights: Of the same shape, and not negative. The mean is then
            sum(weights * series) / sum(weights). A masked weight leaves its sample out.

    Returns:
        The mean, its error, the correlation time in samples, warnings, and the blocking curve.
    """
    values, shares = _values_and_shares(series, weights)
    samples = len(values)

    # Measuring from one of the samples makes the mean of a constant series exact.
    origin = values[samples // 2]
    mean = float(origin + (shares * (values - origin)).sum())
    # In units of the largest deviation, squares neither overflow nor vanish.
    deviations = values - mean
    unit = float(np.abs(deviations).max())
    deviations /= unit or 1.0
    variance = float((shares * deviations**2).sum()) * samples / max(samples - 1, 1)
    constant = unit * math.sqrt(variance) <= ROUNDING * abs(mean)

    levels = _levels(shares * deviations, shares)
    if constant:
        level, autocorrelation, drifts = 0, 1.0, False
        variance_of_mean = levels[0].plain
        too_short = samples < _FEWEST_TO_CALL_CONSTANT
    else:
        level, found_plateau = _choose_level(levels)
        variance_of_mean = levels[level].corrected
        autocorrelation = variance_of_mean * samples / variance
        too_short = not found_plateau or samples < FEWEST_CORRELATION_TIMES * autocorrelation
        drifts = has_drift(deviations, shares)

    errors = unit * np.sqrt([each.plain for each in levels])
    blocks = np.array([each.blocks for each in levels])
    return Blocking(
        mean=mean,
        error=unit * math.sqrt(variance_of_mean),
        autocorrelation=autocorrelation,
        samples=samples,
        reliable=not (too_short or drifts),
        warnings=_warnings(samples, autocorrelation, too_short, drifts),
        level=level,
        block_sizes=np.array([each.size for each in levels]),
        errors=errors,
        error_uncertainties=errors / np.sqrt(2 * np.maximum(blocks - 1, 1)),
        # The two neighbours' covariances triple the variance of the estimate.
        degrees_of_freedom=max(levels[level].blocks / 3, 1.0),
        constant=constant,
        too_short=too_short,
        drifts=drifts,
    )


def _values_and_shares(
    series: ArrayLike, weights: ArrayLike | None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The samples that have any weight, and their shares of the total weight."""
    values = np.asarray(series, dtype=np.float64)
    if values.ndim != 1 or values.size == 0:
        raise ValueError(f"a series is a non-empty 1D array, not one of shape {values.shape}")
    if weights is not None and np.shape(weights) != values.shape:
        raise ValueError(f"{len(values)} samples cannot have weights of shape {np.shape(weights)}")
    masked = np.ma.getmask(series) | np.ma.getmask(() if weights is None else weights)
    kept = ~np.broadcast_to(masked, values.shape)
    values = values[kept]
    if values.size == 0:
        raise ValueError("every sample of the series is masked")
    if not np.isfinite(values).all():
        raise ValueError("the series holds a NaN or an infinity")
    if weights is None:
        return values, np.full(len(values), 1 / len(values))

    weights = np.asarray(weights, dtype=np.float64)[kept]
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
        raise ValueError("weights must be finite, not negative, and not all zero")
    shares = weights / weights.sum()
    return values[shares > 0], shares[shares > 0]


def _levels(residuals: NDArray[np.float64], shares: NDArray[np.float64]) -> list[_Level]:
    """Blocks of 1, 2, 4, ... samples. A block's residual is its part in the error of the mean."""
    levels = [_measure(1, residuals, shares)]
    while len(residuals) >= 4:
        residuals, shares = _merge_pairs(residuals), _merge_pairs(shares)
        levels.append(_measure(2 * levels[-1].size, residuals, shares))
    return levels


def _merge_pairs(sums: NDArray[np.float64]) -> NDArray[np.float64]:
    """An odd one out joins the last pair, so that no level loses a sample."""
    merged = sums[0:-1:2] + sums[1::2]
    if len(sums) % 2:
        merged[-1] += sums[-1]
    return merged


def _measure(size: int, residuals: NDArray[np.float64], shares: NDArray[np.float64]) -> _Level:
    blocks = len(residuals)
    squares = float((residuals**2).sum())
    products = float((residuals[1:] * residuals[:-1]).sum())

    # Residuals about the series' own mean come out too small. For equal blocks, these factors
    # are Bessel's (n - 1) / n and about (n - 3) / n.
    kept_plain = 1 - float((shares**2).sum())
    kept_corrected = kept_plain - 2 * float((shares[1:] * shares[:-1]).sum())
    if squares == 0 or kept_plain <= 0:
        return _Level(size, blocks, 0.0, 0.0, 0.0)

    plain = corrected = squares / kept_plain
    if kept_corrected > 0.75:
        # Among few blocks, a chance negative covariance could cancel the whole variance.
        corrected = max((squares + 2 * products) / kept_corrected, plain / 2)
    return _Level(size, blocks, plain, corrected, products / squares)


def _choose_level(levels: list[_Level]) -> tuple[int, bool]:
    """The first level on the plateau and True, or else the last usable level and False."""
    samples = levels[0].blocks
    usable = [each for each in levels if each.blocks >= _FEWEST_BLOCKS]
    if not usable[1:] or levels[0].plain == 0:
        return 0, False

    for number, level in enumerate(usable):
        correlation_time = max(level.corrected / levels[0].plain, 1.0)
        spans_correlation = level.size >= correlation_time
        # Blocks are cheap in a long series, so insure against a weak, slow component with the
        # rule of Lee et al., Phys. Rev. E 83, 066706 (2011).
        insured = level.size**3 > 2 * samples * correlation_time**2 or level.blocks < _AMPLE_BLOCKS
        independent = not any(longer.is_correlated for longer in usable[number:])
        if spans_correlation and insured and independent:
            return number, True
    return len(usable) - 1, False


def _warnings(
    samples: int, autocorrelation: float, too_short: bool, drifts: bool
) -> tuple[str, ...]:
    warnings = []
    if drifts:
        warnings.append(
            "The series drifts, so its mean may be biased. Leave out the start (--skip) if that "
            "was not in equilibrium, or else take a longer series."
        )
    if too_short:
        wanted = 100 * max(autocorrelation, samples / FEWEST_CORRELATION_TIMES, 1.0)
        warnings.append(
            f"The series, of length {samples}, is too short for its correlation time, so the "
            f"error may be too small. Take at least {float(f'{wanted:.2g}'):.0f} samples."
        )
    return tuple(warnings)
