"""Fills the compile cache by running a job in miniature, which needs no list of the kernels."""

import math

from ..job import Job
from ..methods.precision import possible_precisions
from ..parallel.team import Team
from ..parallel.world import World
from .loop import Display
from .start import Invocation, run_points

# Only amounts of work change, for any other key may choose a kernel.
_MINIATURE = {
    "optimize": {"optimize.iterations": 2, "optimize.samples": 256},
    "vmc": {"vmc.samples": 1000},
    "dmc": {"dmc.samples": 1000, "dmc.walkers": 16},
}
_ALWAYS = {"sampling.walkers": 16, "sampling.seed": 1}


def rehearse(jobs: list[Job], display: Display) -> None:
    """Runs all stages of each job briefly, in this process alone, and writes no result."""
    invocation = Invocation(Team(World()), display, True, math.inf)
    done: list[Job] = []
    miniatures = [_in_miniature(job, each) for job in jobs for each in possible_precisions(job)]
    for job in miniatures:
        if job not in done:
            run_points({"": (job, None)}, invocation)
            done.append(job)


def _in_miniature(job: Job, precision: str) -> Job:
    changes: dict[str, object] = {**_ALWAYS, "sampling.precision": precision}
    for stage in job.stages:
        changes |= _MINIATURE[stage]
    return job.with_values(changes)
