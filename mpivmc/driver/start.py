"""Opens a job's output: starts afresh, resumes, extends, or finds that nothing is left to do."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, RunError
from ..job import Job, check_continuation, read_job
from ..parallel.team import Team
from ..records import from_tree
from ..results.result import Result, load, result_in
from ..simd import WIDTH
from ..storage import atomic, hdf5
from .calculation import Calculation, State
from .loop import Display, pause_if_due, run_blocks, save
from .problem import solve_orbitals, starting_parameters

_FEWEST_WALKERS = 256


@dataclass(frozen=True)
class Invocation:
    """What belongs to this start of the program rather than to the job."""

    team: Team
    display: Display
    folder: Path  # the job file's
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
    asked, done = _continued(job, stored, path).as_dict(), dict(stored.job)
    del asked["checkpoint"], done["checkpoint"]
    return stored if stored.status == "finished" and asked == done else None


def _run_job(job: Job, path: Path | None, invocation: Invocation) -> Result:
    if path is not None and os.path.islink(path):
        path = path.resolve()  # a rename would replace the link, not the file
    with atomic.claim(path) if path else contextlib.nullcontext():
        if path is not None and path.exists() and not invocation.fresh:
            calculation = _resumed(job, path)
            invocation.display.note(f"resuming {path}")
        else:
            calculation = _started(job, invocation)
            try:
                save(calculation, invocation.team, path)  # from here on, the seed cannot be lost
            except RunError as error:
                raise InputError(str(error)) from None
        _warn_of_idle_ranks(calculation, invocation)
        return run_blocks(
            calculation, invocation.team, path, invocation.deadline, invocation.display
        )


def automatic_walkers(ranks: int) -> int:
    return max(_FEWEST_WALKERS, WIDTH * ranks)


def _started(job: Job, invocation: Invocation) -> Calculation:
    if job.sampling.seed is None:
        job = job.with_values({"sampling.seed": secrets.randbits(32)})
    if job.sampling.walkers == "auto":
        job = job.with_values({"sampling.walkers": automatic_walkers(invocation.team.world.size)})
    return Calculation(job, State(starting_parameters(job, invocation.folder), solve_orbitals(job)))


@contextlib.contextmanager
def _offering_a_fresh_start() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} Choose another output, or replace it with --fresh.") from None


def _resumed(job: Job, path: Path) -> Calculation:
    with _offering_a_fresh_start():
        tree = hdf5.read(path)
        with hdf5.expecting_our_layout(path):
            stored, state = result_in(tree), from_tree(State, tree["state"], "state")
    return Calculation(_continued(job, stored, path), state)


def _continued(job: Job, stored: Result, path: Path) -> Job:
    try:
        return check_continuation(read_job(stored.job), job)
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
