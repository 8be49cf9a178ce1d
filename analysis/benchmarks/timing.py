"""Short timed runs of the whole product, and tables of them."""

import itertools
import statistics
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import mpivmc

SCRATCH = Path(__file__).resolve().parents[2] / "build" / "benchmark"
TURNS = 7


class Timing(NamedTuple):
    move: float  # ns for one electron's move, with its share of everything else
    efficiency: float  # 1 / (error^2 x core-seconds)


Timer = Callable[[], Timing]


def job_for(name: str, trial: str = "pade") -> dict[str, Any]:
    """`name` is such as dot6 or Ne; `trial` is pade, flexible or backflow."""
    is_dot = name.startswith("dot")
    system = {"electrons": int(name[3:])} if is_dot else {"element": name}
    wavefunction: dict[str, Any] = {}
    if trial != "pade":
        wavefunction = {"jastrow": "flexible", "backflow": trial == "backflow"}
        wavefunction |= {} if is_dot else {"orbitals": "hartree-fock"}
    return {"system": {"kind": "dot" if is_dot else "atom", **system}, "wavefunction": wavefunction}


def in_precision(job: dict[str, Any], precision: str) -> dict[str, Any]:
    return job | {"sampling": job.get("sampling", {}) | {"precision": precision}}


def optimised(name: str, trial: str) -> dict[str, Any]:
    """Briefly, and once: the result is kept for the next benchmark."""
    job, path = job_for(name, trial), SCRATCH / f"{name}-{trial}.h5"
    SCRATCH.mkdir(parents=True, exist_ok=True)
    mpivmc.run(job | {"optimize": {"iterations": 6}, "sampling": {"seed": 1}}, path, quiet=True)
    return job | {"wavefunction": job["wavefunction"] | {"start_from": str(path)}}


def timing_of(result: mpivmc.Result) -> Timing:
    """Of DMC if the run has it, and else of VMC."""
    stage, ranks = result.dmc or result.vmc, result.provenance["ranks"]
    samples = sum(run.samples for run in stage.runs) if result.dmc else stage.samples
    moves = samples * result.job["system"]["electrons"]
    return Timing(1e9 * stage.seconds / moves, 1 / (stage.energy.error**2 * stage.seconds * ranks))


def timer(job: dict[str, Any], seconds: float = 0.7, pilot: int = 20_000) -> Timer:
    """Each call runs VMC with a new seed, for about so long."""
    seeds = itertools.count()

    def run(samples: int) -> mpivmc.Result:
        sampling = job.get("sampling", {}) | {"seed": next(seeds)}
        return mpivmc.run(job | {"vmc": {"samples": samples}, "sampling": sampling}, quiet=True)

    def run_at_pace_of(earlier: mpivmc.Result) -> mpivmc.Result:
        return run(int(seconds * earlier.vmc.samples / earlier.vmc.seconds))

    # A short run is mostly its first, small blocks, and so misjudges the pace of a long one.
    trial = run(pilot)
    while trial.vmc.seconds < seconds / 2:
        trial = run_at_pace_of(trial)
    return lambda: timing_of(run_at_pace_of(trial))


def dmc_timer(job: dict[str, Any], time_step: float, samples: float) -> Timer:
    """Each call extends one run by so many samples, so that its equilibration does not count."""
    SCRATCH.mkdir(parents=True, exist_ok=True)
    runs: list[mpivmc.Result] = []

    def extend() -> None:
        keys = {"time_steps": [time_step], "samples": int(samples * len(runs)) + 1}
        path = SCRATCH / "dmc.h5"
        runs.append(mpivmc.run(job | {"dmc": keys}, path, fresh=not runs, quiet=True))

    def timing() -> Timing:
        extend()
        before, after = (run.dmc for run in runs[-2:])
        each = (after.seconds - before.seconds) / (after.runs[0].samples - before.runs[0].samples)
        efficiency = 1 / (after.energy.error**2 * after.runs[0].samples * each)
        return Timing(1e9 * each / runs[0].job["system"]["electrons"], efficiency)

    extend()
    return timing


def in_turn(*timers: Timer, turns: int = TURNS) -> list[Sequence[Timing]]:
    """Each timer's timings."""
    return list(zip(*([each() for each in timers] for _ in range(turns)), strict=True))


def typical(timings: Iterable[Timing]) -> Timing:
    return Timing(*map(statistics.median, zip(*timings, strict=True)))


def ratio(above: Sequence[Timing], below: Sequence[Timing]) -> Timing:
    pairs = zip(above, below, strict=True)
    return typical(Timing(a.move / b.move, a.efficiency / b.efficiency) for a, b in pairs)


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    """Markdown, with three significant digits."""
    texts = (
        f"{float(f'{cell:.3g}'):g}" if isinstance(cell, float) else str(cell) for cell in cells
    )
    print(f"| {' | '.join(texts)} |", flush=True)
