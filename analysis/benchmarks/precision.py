"""Mixed precision against double: its time, and what its check finds."""

from typing import Any

import mpivmc

from .timing import heading, in_precision, in_turn, job_for, optimised, ratio, row, timer, typical

JOBS = [
    *((name, "pade") for name in ("dot6", "dot20", "dot56", "Ne", "Ar")),
    ("Ne", "flexible"),
    ("dot12", "backflow"),
]


def report() -> None:
    columns = "Double (ns)", "Mixed (ns)", "Mixed over double", "Discrepancy", "Bound"
    heading("A move in each precision", "System", "Trial function", *columns)
    for name, trial in JOBS:
        job = job_for(name) if trial == "pade" else optimised(name, trial)
        jobs = [in_precision(job, each) for each in ("double", "mixed")]
        double, mixed = in_turn(*map(timer, jobs), turns=3)
        times = typical(double).move, typical(mixed).move, ratio(mixed, double).move
        row(name, trial, *times, *_rounding(jobs[1]))


def _rounding(job: dict[str, Any]) -> tuple[float, float]:
    rounding = mpivmc.run(job | {"vmc": {"samples": 2e5}}, quiet=True).vmc.rounding
    return rounding.discrepancy, rounding.bound
