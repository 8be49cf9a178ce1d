"""The size of a VMC step, which is tuned by the share of moves that are accepted."""

import math
from statistics import NormalDist

from ..sampling.sampler import Step
from .stage import Context

# By method, and by whether all electrons move at once. Errors are smallest near these.
_BEST_ACCEPTANCE = {
    ("importance", False): 0.7,
    ("importance", True): 0.55,
    ("metropolis", False): 0.45,
    ("metropolis", True): 0.25,
}
_CORE_STEP = 0.17  # over Z^2


def _power(context: Context) -> int:
    """A time step is a length squared."""
    return 2 if context.job.sampling.method == "importance" else 1


def tunable_step(context: Context, size: float) -> Step:
    """Walkers equilibrate and optimise with a tuned step, even if the job fixes that of VMC."""
    sampling = context.job.sampling
    return Step(sampling.method, size, sampling.graded or sampling.step != "auto")


def first_size(context: Context) -> float:
    together = context.system.electrons if context.ansatz.backflow else 1
    return (0.5 * context.system.length / together**0.25) ** _power(context)


def retuned(context: Context, size: float, acceptance: float) -> float:
    """A better size. Acceptance falls about as the tail of a normal distribution in the length."""
    best = _BEST_ACCEPTANCE[context.job.sampling.method, context.ansatz.backflow]
    tail, largest = NormalDist().inv_cdf, math.inf
    if tunable_step(context, size).overshoots(context.system, context.ansatz):
        # Acceptance then barely depends on the step, and the best one is set by the core's size.
        best, largest = 0.5, _CORE_STEP * context.system.length**2
    stretch = tail(best / 2) / tail(min(max(acceptance, 0.01), 0.99) / 2)
    return min(size * min(max(stretch, 0.1), 3.0) ** (_power(context) / 2), largest)


def sweeps_to_forget(context: Context, size: float) -> float:
    """Roughly how many sweeps it takes for a walker to forget where it was."""
    system = context.system
    graded = tunable_step(context, size).graded
    distance = system.length  # of a trap; in an atom, graded steps widen with the shells
    if system.has_nuclei:
        distance = 0.65 * system.length if graded else 1.0
    time_step = size ** (2 / _power(context))
    return min(max(0.5 * distance**2 / time_step, 1.0), 1000.0)
