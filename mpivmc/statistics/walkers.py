"""Errors and diagnostics for independent walkers.

Their average has two errors: one from blocking it along time, and one from the scatter of the
walkers' own means. The second holds however short the run is, and with many walkers it is the
better determined. The first then checks it.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpivmc.statistics.blocking import Blocking
from mpivmc.statistics.estimate import ROUNDING, Estimate

_SMALLER_STEP = "Lower sampling.time_step (sampling.step_length for metropolis), or set it to auto."
_LONGER_WALKS = (
    "Raise vmc.samples, lower sampling.walkers, or set sampling.time_step "
    "(sampling.step_length for metropolis) to auto."
)


def estimate_from_walkers(
    blocking: Blocking, scatter_error: float, walkers: int, sample_variance: float, samples: int
) -> Estimate:
    """The mean over walkers and sweeps, with the better of its two errors.

    `blocking` is that of the walkers' average per sweep. `sample_variance` and `samples` refer
    to single walkers after single sweeps, so the autocorrelation comes out in sweeps.
    """
    error = better_error(blocking, float(scatter_error), walkers)
    return estimate_from_samples(blocking.mean, error, sample_variance, samples)


def estimate_from_samples(mean: float, error: float, variance: float, samples: int) -> Estimate:
    """With the autocorrelation that the error implies; 1 if the samples are all alike."""
    if error == 0 or variance <= (ROUNDING * mean) ** 2:
        return Estimate(mean, error)
    return Estimate(mean, error, float(error**2 * samples / variance))


def diagnose(
    blocking: Blocking, walker_means: ArrayLike, walker_acceptances: ArrayLike, sweeps: int
) -> list[str]:
    """What is wrong with a run, and what to change. Acceptances are fractions of the moves."""
    means = np.asarray(walker_means, dtype=np.float64)
    warnings = _stuck_walkers(np.asarray(walker_acceptances, dtype=np.float64), sweeps)
    if blocking.drifts:
        warnings.append(
            "The energy drifts during the run: the walkers may not have reached equilibrium, and "
            f"the mean may be biased. {_LONGER_WALKS}"
        )
    if blocking.too_short:
        warnings.append(
            f"The run is too short for its correlation time, at {sweeps} sweeps per walker, so "
            f"blocking cannot confirm the error. {_LONGER_WALKS}"
        )
    # Either fault above would explain a disagreement, and so would mere rounding.
    if blocking.reliable and len(means) > 1 and means.std() > ROUNDING * abs(blocking.mean):
        scatter_error = float(means.std(ddof=1)) / math.sqrt(len(means))
        if errors_disagree(blocking, scatter_error, len(means) - 1):
            warnings.append(
                f"The error from blocking ({blocking.error:.2g}) and that from the scatter of the "
                f"walkers' means ({scatter_error:.2g}) disagree, which points to a correlation "
                f"as slow as the run is long. {_LONGER_WALKS}"
            )
    return warnings


def better_error(blocking: Blocking, scatter_error: float, walkers: int) -> float:
    """The error to report: that from the scatter of the walkers' means, or that from blocking."""
    if walkers < 2:
        return blocking.error
    if blocking.drifts:
        # Walkers that drift together do not scatter.
        return max(blocking.error, scatter_error)
    use_scatter = scatter_is_better(blocking, scatter_error, walkers - 1)
    return scatter_error if use_scatter else blocking.error


def scatter_is_better(blocking: Blocking, scatter_error: float, freedom: float) -> bool:
    """Whether an error from scatter, with `freedom` degrees of freedom, beats the blocked one."""
    if blocking.too_short or freedom >= blocking.degrees_of_freedom:
        return True
    # Two of its own standard errors above the blocked one, it shows something slow.
    return scatter_error > (1 + 2 / math.sqrt(2 * freedom)) * blocking.error


def errors_disagree(blocking: Blocking, scatter_error: float, freedom: float) -> bool:
    """Whether the two errors differ both by enough to matter and by more than chance.

    An F test, using that the cube root of an estimated variance is nearly normal.
    """
    if max(blocking.error, scatter_error) <= 1.25 * min(blocking.error, scatter_error):
        return False
    blocked_root, scatter_root = blocking.error ** (2 / 3), scatter_error ** (2 / 3)
    blocked_noise, scatter_noise = 2 / (9 * blocking.degrees_of_freedom), 2 / (9 * freedom)
    difference = blocked_root * (1 - scatter_noise) - scatter_root * (1 - blocked_noise)
    variance = blocked_root**2 * scatter_noise + scatter_root**2 * blocked_noise
    return abs(difference) > 3.7 * math.sqrt(variance)


def _stuck_walkers(acceptances: NDArray[np.float64], sweeps: int) -> list[str]:
    typical = float(np.median(acceptances))
    if typical < 0.01:
        return [
            f"The walkers are stuck: they accepted {acceptances.mean():.2%} of their moves. "
            f"{_SMALLER_STEP}"
        ]
    # In a short run, a walker can fall far behind by bad luck alone.
    bad_luck = 6 * math.sqrt(typical / max(sweeps, 1))
    stuck = np.count_nonzero(acceptances < min(typical / 4, typical - bad_luck))
    if not stuck:
        return []
    return [
        f"{stuck} of {len(acceptances)} walkers got stuck, accepting as little as "
        f"{acceptances.min():.0%} of their moves where {typical:.0%} is typical. {_SMALLER_STEP}"
    ]
