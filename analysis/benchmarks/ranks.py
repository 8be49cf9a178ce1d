"""Scaling with ranks: measured here, and modelled for many."""

import contextlib
import json
import math
import os
import pickle
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import mpivmc
from mpivmc.methods.vmc import Measure, VmcStage
from mpivmc.parallel.launcher import join_world
from mpivmc.parallel.tally import Tally

from .timing import SCRATCH, Timing, heading, in_turn, job_for, ratio, row, timing_of

# What the model assumes of a network, for each hop of a tree.
LATENCY, BYTES_PER_SECOND = 5e-6, 1e9


def python_on(ranks: int) -> list[str]:
    beside = Path(sys.executable).with_name("mpiexec")
    return [str(beside) if beside.exists() else "mpiexec", "-n", str(ranks), sys.executable]


def report() -> None:
    """Two ranks in VMC, beside two independent runs, which are all that the machine can give."""
    program = "from benchmarks import ranks; ranks.take_turns()"
    subprocess.run([*python_on(2), "-c", program], cwd=Path(__file__).parents[1], check=True)


def take_turns(turns: int = 7, seconds: float = 3.0) -> None:
    """On both of two ranks. Each run samples for about so long, if the cores are free."""
    from mpi4py import MPI

    world = join_world()  # whose waits sleep, so an idle rank leaves its core alone

    def speed(samples: float, comm: Any) -> float:
        job = job_for("dot20") | {"vmc": {"samples": int(samples)}}
        vmc = mpivmc.run(job, quiet=True, comm=comm).vmc
        return vmc.samples / vmc.seconds

    def alone(samples: float) -> float:
        return world.broadcast(speed(samples, MPI.COMM_SELF) if world.rank == 0 else None)

    samples, rows = seconds * alone(3e5), []
    for _ in range(turns):
        shared, one = speed(2 * samples, MPI.COMM_WORLD), alone(samples)
        apart = MPI.COMM_WORLD.allreduce(speed(samples, MPI.COMM_SELF))
        rows.append((shared / one, apart / one, shared / apart))
    if world.rank == 0:
        heading("Samples per second in dot20's VMC", "Ratio", "Median", "Least", "Most")
        names = "Two ranks / one", "Two independent runs / one", "Two ranks / two independent runs"
        for name, ratios in zip(names, zip(*rows, strict=True), strict=True):
            row(name, statistics.median(ratios), min(ratios), max(ratios))


def launched(job: dict[str, Any], ranks: int) -> Timing:
    SCRATCH.mkdir(parents=True, exist_ok=True)
    (SCRATCH / "ranks.yaml").write_text(json.dumps(job))
    arguments = [*python_on(ranks), "-m", "mpivmc", "run", "ranks.yaml", "--fresh"]
    subprocess.run(arguments, cwd=SCRATCH, check=True, capture_output=True)
    return timing_of(mpivmc.load(SCRATCH / "ranks.h5"))


def last_block(walkers: int) -> tuple[float, float, int, int]:
    """For one rank's share of dot20: seconds of sampling and of the rest, bytes out and back."""
    job = job_for("dot20") | {"sampling": {"walkers": walkers}, "vmc": {"samples": 2e4 * walkers}}
    with _timed(Measure, "execute") as orders, _timed(VmcStage, "advance") as blocks:
        mpivmc.run(job, quiet=True)
    working, whole = (sum(seconds for _, seconds in calls[-20:]) / 20 for calls in (orders, blocks))
    last, rank = orders[-1][0]
    return working, whole - working, len(pickle.dumps(last)), Tally(last.shapes(rank)).buffer.nbytes


@contextlib.contextmanager
def _timed(owner: type, name: str) -> Iterator[list[tuple[Any, float]]]:
    """Meanwhile, notes the object, first argument and seconds of each call of a method."""
    usual, calls = getattr(owner, name), []

    def timed(self: Any, *arguments: Any) -> None:
        start = time.perf_counter()
        usual(self, *arguments)
        calls.append(((self, *arguments[:1]), time.perf_counter() - start))

    with mock.patch.object(owner, name, timed):
        yield calls


def report_scaling() -> None:
    heading("dot20 on more ranks", "Stage", "Ranks", "Speed over one rank's")
    stages = {"vmc": {"samples": 3e6}, "dmc": {"samples": 2e6, "time_steps": [0.02]}}
    for stage, keys in stages.items():
        job = job_for("dot20") | {stage: keys}
        for power in range(1, min(os.cpu_count() or 1, 32).bit_length()):
            one, many = (lambda n=n, job=job: launched(job, n) for n in (1, 2**power))
            row(stage.upper(), 2**power, ratio(*in_turn(one, many)).move)

    heading(
        "A model of dot20's VMC blocks on many ranks, with no noise between them",
        *("Walkers per rank", "Sampling (ms)", "Rank 0 alone (ms)", "Bytes out", "Bytes back"),
        *("Busy at 1,000 ranks", "Busy at 10,000"),
    )
    for walkers in 8, 64:
        working, serial, out, back = last_block(walkers)
        hop = 2 * LATENCY + (max(out, 1024) + back) / BYTES_PER_SECOND
        busy = (working / (working + serial + hop * math.log2(n)) for n in (1e3, 1e4))
        row(walkers, 1e3 * working, 1e3 * serial, out, back, *(f"{each:.0%}" for each in busy))
