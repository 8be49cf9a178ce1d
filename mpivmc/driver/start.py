"""Opens a job's output: starts afresh, resumes, extends, or finds that nothing is left to do."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError, RunError
from ..job import AMOUNTS, Job, check_continuation, read_job
from ..methods.warm_up import WarmUpState
from ..parallel.team import Team
from ..results.result import Result, load, result_in
from ..simd import WIDTH
from ..storage import atomic, hdf5
from ..systems.base import System
from .calculation import Calculation, State, restore
from .loop import Display, pause_if_due, run_blocks, save
from .parameters import changes_to, starting_point
from .problem import automatic_walkers


@dataclass(frozen=True)
class Invocation:
    """What belongs to this start of the program rather than to the job."""

    team: Team
    display: Display
    fresh: bool
    deadline: float


def run_points(
    points: dict[str, tuple[Job, Path | None]], invocation: Invocation
) -> dict[str, Result]:
    """Runs each job into its file. One that cannot go on is refused before any of them runs."""
    stored = {name: _finished_result(*point, invocation) for name, point in points.items()}
    results, has_run = {}, False
    for name, (job, path) in points.items():
        if stored[name] is None and has_run:
            pause_if_due(invocation.team, invocation.deadline, path)
        if stored[name] is None and name:
            invocation.display.note(f"scan point {name}")
        results[name] = stored[name] or _run_job(job, path, invocation)
        has_run |= stored[name] is None
    return results


def _finished_result(job: Job, path: Path | None, invocation: Invocation) -> Result | None:
    """The stored result, if it is all that the job asks for. Refuses a job that does not match."""
    if path is not None and os.path.isdir(path):
        raise InputError(f"the output {path} is a folder. Name a file, such as {path / 'run.h5'}.")
    if path is None or invocation.fresh or not os.path.exists(path):
        return None
    with _offering_a_fresh_start():
        stored = load(path)
    continued = _continued(job, stored, path)
    if more := _beyond(job, continued):
        invocation.display.note(f"{path} asks for more than this job, and that stands: {more}")
    asked, done = continued.as_dict(), dict(stored.job)
    del asked["checkpoint"], done["checkpoint"]
    if stored.status != "finished" or asked != done:
        return None
    source = _read(path)[2].source if job.wavefunction.start_from else None
    return _warned(stored, changes_to(source, job, path))


def _beyond(job: Job, continued: Job) -> str:
    """The stages and amounts of work that the stored run adds to the job."""
    asked, amounts = job.flat(), continued.flat()
    more = [f"the {stage} stage" for stage in continued.stages if stage not in job.stages]
    for key in AMOUNTS:
        if key.partition(".")[0] in job.stages and amounts.get(key) != asked.get(key):
            more.append(f"{key} = {amounts[key]:g}")
    return ", ".join(more)


def _warned(result: Result, warnings: list[str]) -> Result:
    return replace(result, warnings=warnings + result.warnings)


def _run_job(job: Job, path: Path | None, invocation: Invocation) -> Result:
    if path is not None and os.path.islink(path):
        path = path.resolve()  # a rename would replace the link, not the file
    changes: list[str] = []
    with atomic.claim(path) if path else contextlib.nullcontext():
        if path is not None and path.exists() and not invocation.fresh:
            calculation = _resumed(job, path, invocation.display)
            changes = changes_to(calculation.state.source, job, path)
        else:
            calculation = _started(job, invocation)
            try:
                save(calculation, invocation.team, path)  # from here on, the seed cannot be lost
            except RunError as error:
                raise InputError(str(error)) from None
        source = calculation.state.source
        known = job.warnings + calculation.context.system.warnings
        for warning in known + (source.warnings if source else []) + changes:
            invocation.display.note(f"warning: {warning}")  # before the time is spent
        _warn_of_idle_ranks(calculation, invocation)
        team, deadline = invocation.team, invocation.deadline
        return _warned(run_blocks(calculation, team, path, deadline, invocation.display), changes)


def _started(job: Job, invocation: Invocation) -> Calculation:
    if job.sampling.seed is None:
        job = job.with_values({"sampling.seed": secrets.randbits(32)})
    if job.sampling.walkers == "auto":
        job = job.with_values({"sampling.walkers": automatic_walkers(invocation.team.world.size)})
    job, system, parameters, source, note = starting_point(job)
    if note:
        invocation.display.note(note)
    return Calculation(job, system, State(parameters, source=source))


@contextlib.contextmanager
def _offering_a_fresh_start() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} Choose another output, or replace it with --fresh.") from None


def _read(path: Path) -> tuple[Result, System, State]:
    with _offering_a_fresh_start():
        tree = hdf5.read(path)
        with hdf5.expecting_our_layout(path):
            stored = result_in(tree)
            return stored, *restore(read_job(stored.job), tree["state"])


def _resumed(job: Job, path: Path, display: Display) -> Calculation:
    stored, system, state = _read(path)
    job = _continued(job, stored, path)
    display.note(f"resuming {path}")
    before, after, search = stored.job_keys(), job.flat(), stored.optimize
    if search and not search.converged:
        ran_out = before["optimize.iterations"] <= search.iterations < after["optimize.iterations"]
        if ran_out and state.warm_up.rounds:
            display.note("the optimisation goes on, so the stages after it will be run anew")
            state.warm_up = WarmUpState()
            _forget(state, "vmc", "dmc")
    for stage in "vmc", "dmc":
        if after.get(f"{stage}.attempt", 1) > before.get(f"{stage}.attempt", 1):
            _forget(state, stage)
    return Calculation(job, system, state)


def _forget(state: State, *stages: str) -> None:
    """Takes these stages back to their start. Their walkers and counts are named after them."""
    for stage in stages:
        setattr(state, stage, type(getattr(state, stage))())
    for named in state.walkers, state.counts:
        for name in [name for name in named if name.startswith(stages)]:
            del named[name]


def _continued(job: Job, stored: Result, path: Path) -> Job:
    samples: dict[str, float] = {"vmc": stored.vmc.samples} if stored.vmc else {}
    if stored.dmc and stored.dmc.runs:
        samples["dmc"] = sum(run.samples for run in stored.dmc.runs) / len(stored.dmc.runs)
    try:
        return check_continuation(read_job(stored.job), job, samples)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _warn_of_idle_ranks(calculation: Calculation, invocation: Invocation) -> None:
    job, ranks = calculation.context.job, invocation.team.world.size
    counts = {"sampling": calculation.context.walkers} | (
        {"dmc": job.dmc.walkers} if job.dmc else {}
    )
    for section, walkers in counts.items():
        if walkers < WIDTH * ranks:
            invocation.display.note(
                f"warning: {walkers} walkers keep only {walkers // WIDTH} of the {ranks} ranks "
                f"busy. Use fewer ranks, or set {section}.walkers to at least {WIDTH * ranks}."
            )
