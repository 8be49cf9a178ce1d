"""The size of a VMC step, which is tuned by the share of moves that are accepted."""

import math
from statistics import NormalDist

from ..systems.base import Step
from .stage import Context

# By method, and by whether all electrons move at once. Errors are smallest near these.
_BEST_ACCEPTANCE = {
    ("importance", False): 0.7,
    ("importance", True): 0.55,
    ("metropolis", False): 0.45,
    ("metropolis", True): 0.25,
}


def _power(context: Context) -> int:
    """A time step is a length squared."""
    return 2 if context.job.sampling.method == "importance" else 1


def tunable_step(context: Context, size: float, mixed: bool = False) -> Step:
    """Walkers equilibrate and optimise with a tuned step, even if the job fixes that of VMC."""
    sampling = context.job.sampling
    return Step(sampling.method, size, sampling.graded or sampling.step != "auto", mixed)


def first_size(context: Context) -> float:
    together = context.system.electrons if context.ansatz.backflow else 1
    return (0.5 * context.system.length / together**0.25) ** _power(context)


def retuned(context: Context, size: float, acceptance: float) -> float:
    """A better size. Acceptance falls about as the tail of a normal distribution in the length."""
    best = _BEST_ACCEPTANCE[context.job.sampling.method, context.ansatz.backflow]
    largest = context.system.best_step(tunable_step(context, size), context.ansatz.backflow)
    best, largest, tail = 0.5 if largest else best, largest or math.inf, NormalDist().inv_cdf
    stretch = tail(best / 2) / tail(min(max(acceptance, 0.01), 0.99) / 2)
    return min(size * min(max(stretch, 0.1), 3.0) ** (_power(context) / 2), largest)


def sweeps_to_forget(context: Context, size: float) -> float:
    """Roughly how many sweeps it takes for a walker to forget where it was."""
    distance = context.system.forgetting_length(tunable_step(context, size).graded)
    time_step = size ** (2 / _power(context))
    return min(max(0.5 * distance**2 / time_step, 1.0), 1000.0)
