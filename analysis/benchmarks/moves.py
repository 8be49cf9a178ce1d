"""What a move costs on one rank, for each system and kind of trial function."""

import math
import time

import mpivmc

from .timing import (
    SCRATCH,
    dmc_timer,
    heading,
    in_turn,
    job_for,
    optimised,
    ratio,
    row,
    timer,
    typical,
)

DOTS = 2, 6, 12, 20, 30, 56, 110
EXPANSIONS = {
    "flexible": ("dot2", "dot6", "dot20", "He", "Be", "Ne", "Ar"),
    "backflow": ("dot6", "dot12", "dot20", "Ne"),
}


def report() -> None:
    heading("VMC on one rank", "System", "Trial function", "ns per move", "Efficiency")
    costs = {}
    for name in [f"dot{count}" for count in DOTS] + ["He", "Be", "Ne", "Ar"]:
        job = job_for(name) | {"sampling": {"walkers": 32 if name == "dot110" else 256}}
        costs[name] = typical(*in_turn(timer(job), turns=3))
        row(name, "pade", *costs[name])
    for trial, names in EXPANSIONS.items():
        for name in names:
            row(name, trial, *typical(*in_turn(timer(optimised(name, trial)), turns=3)))
    for few, many in (20, 56), (56, 110):
        power = math.log(costs[f"dot{many}"].move / costs[f"dot{few}"].move, many / few)
        print(f"\nFrom N = {few} to {many}, a move's cost grows as N^{power:.2f}.")


def report_extras() -> None:
    """What DMC, densities and checkpoints add."""
    columns = "System", "Trial function", "ns per move", "Over VMC", "Efficiency"
    heading("DMC at one time step", *columns)
    for name, trial, step, samples in [
        ("dot6", "pade", 0.02, 6e6),
        ("dot20", "pade", 0.013, 1e6),
        ("Ne", "pade", 0.002, 2e6),
        ("Ne", "flexible", 0.002, 6e5),
        ("dot6", "backflow", 0.01, 1e6),
    ]:
        job = job_for(name) if trial == "pade" else optimised(name, trial)
        vmc, dmc = in_turn(timer(job), dmc_timer(job, step, samples))
        row(name, trial, typical(dmc).move, ratio(dmc, vmc).move, typical(dmc).efficiency)

    heading("Densities", "System", "Time with them over time without")
    for name in "dot2", "dot6", "dot20", "Ne":
        bare = job_for(name) | {"sampling": {"densities": False}}
        row(name, ratio(*in_turn(timer(job_for(name), 0.3), timer(bare, 0.3), turns=15)).move)

    heading("Checkpoints of dot20", "Samples", "File (kB)", "ms to read and write it")
    SCRATCH.mkdir(parents=True, exist_ok=True)
    for samples in 2e6, 2e7:
        job, path = job_for("dot20") | {"vmc": {"samples": samples}}, SCRATCH / "checkpoint.h5"
        mpivmc.run(job, path, fresh=True, quiet=True)
        start = time.perf_counter()
        for extra in range(1, 6):  # each has its samples already, so it only resumes and saves
            mpivmc.run(job | {"vmc": {"samples": samples + extra}}, path, quiet=True)
        row(samples, path.stat().st_size / 1e3, 200 * (time.perf_counter() - start))
