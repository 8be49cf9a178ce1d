"""What can be wrong with a DMC run, and what to change."""

from ..results.summaries import DmcRun
from ..statistics.estimate import ROUNDING
from ..statistics.extrapolation import Fit
from ..statistics.families import Verdict

STUCK_SWEEPS = 200

_SMALLER = "Use smaller dmc.time_steps"


def time_step_warnings(
    run: DmcRun, verdict: Verdict, stuck: bool, safe_step: float, backflow: bool
) -> list[str]:
    """`stuck` says whether an electron ever was. `safe_step` is the largest automatic one."""
    least_acceptance = 0.6 if backflow else 0.85
    largest_correction = max(3 * run.energy.error, ROUNDING * abs(run.energy.mean))
    checks = {
        f"the step is too large to extrapolate from, with {run.acceptance:.0%} of the moves "
        f"accepted. {_SMALLER}, such as {safe_step:.2g} and below.": (
            run.time_step > 4 * safe_step or run.acceptance < least_acceptance
        ),
        f"{run.limited:.1%} of the local energies had to be limited, which biases the result. "
        f"{_SMALLER}, or a better trial function.": run.limited > 0.02,
        f"an electron was stuck for {STUCK_SWEEPS} sweeps or more, and its walker may have "
        f"taken over. {_SMALLER}, or a better trial function.": stuck,
        f"population control shifted the energy by {run.population_correction:.2g}, more than "
        "its correction can be trusted with. Raise dmc.walkers.": (
            abs(run.population_correction) > largest_correction
        ),
        "the energy drifts, so it may be biased. Raise dmc.samples.": verdict.drifts,
        "the run is too short for its correlation time, so the energy and its error cannot be "
        "confirmed. Raise dmc.samples, or lower dmc.walkers.": verdict.too_short,
    }
    faults = [fault for fault, found in checks.items() if found]
    return [f"DMC at time step {run.time_step:g}: {fault}" for fault in faults]


def fit_warnings(fit: Fit, time_steps: int) -> list[str]:
    if time_steps == 1:
        return [
            "With one time step, the DMC energy is not extrapolated. "
            "Give dmc.time_steps two or more."
        ]
    if fit.poor:
        return [
            f"The DMC energies do not lie on a line in the time step (chi-square "
            f"{fit.chi_square:.1f} for {fit.degrees_of_freedom} degrees of freedom), so the "
            f"extrapolation may be biased. {_SMALLER}."
        ]
    return []
