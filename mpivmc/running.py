"""Runs a job or a scan, on however many ranks there are."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from .errors import InputError
from .parallel import signals, slurm
from .parallel.launcher import join_world
from .parallel.team import Team
from .parallel.threads import single_threaded

if TYPE_CHECKING:
    from .job import Job
    from .results.result import Result

JobSource: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | Job"


def run(
    job: JobSource,
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Sequence[str] = (),
    fresh: bool = False,
    max_time: float | str | None = None,
    point: int | None = None,
    quiet: bool = False,
) -> Any:
    """Runs, resumes or extends a job, given as a path or a dict. Under MPI, all ranks must call it.

    Every rank gets the `Result`; for a scan without `point`, a list of them, and `output` is a
    folder. Without an `output`, no file is written. The other arguments are those of `mpivmc run`.
    Raises `InputError`, `RunError`, or `Paused` after a signal or at the time limit.
    """
    started = time.monotonic()

    def lead(team: Team) -> Result | list[Result]:
        from .job import read_job  # only rank 0 needs these imports

        checked, deadline = read_job(job, overrides), _deadline(started, max_time)
        outputs = _outputs(checked, None if output is None else Path(output), point, job)
        results = _run_each(outputs, team, folder_of(job), fresh, deadline, quiet)
        return results if checked.scan and point is None else results[0]

    with signals.listening(), single_threaded():
        return Team(join_world()).work(lead)


def folder_of(job: JobSource) -> Path:
    return Path(job).parent if isinstance(job, str | os.PathLike) else Path()


def _deadline(started: float, max_time: float | str | None) -> float:
    from .job import parse_duration

    deadline = math.inf if max_time is None else started + parse_duration(str(max_time))
    if (left := slurm.seconds_left()) is not None:
        deadline = min(deadline, time.monotonic() + left - min(max(left / 10, 5.0), 30.0))
    return deadline


def _outputs(
    job: Job, output: Path | None, point: int | None, source: JobSource
) -> list[tuple[Job, Path | None, str]]:
    """The jobs to run, each with its file and, in a scan, its name."""
    from .job import scan_points

    points = scan_points(job)
    if point is not None:
        if not 0 <= point < len(points):
            have = (
                f"has points 0 to {len(points) - 1}" if job.scan else "has no scan, so only point 0"
            )
            raise InputError(f"--point {point} does not exist: the job {have}.")
        points = [points[point]]
    if not job.scan:
        is_file = isinstance(source, str | os.PathLike)
        if is_file and output and output.exists() and output.samefile(str(source)):
            raise InputError(f"the output {output} is the job file itself. Choose another name.")
        return [(job, output, "")]
    if output is not None:
        try:
            output.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"a scan needs a folder for its points, and {output} cannot be one: "
                f"{error.strerror}. Choose another output."
            ) from None
    return [(each.job, output and output / f"{each.name}.h5", each.name) for each in points]


def _run_each(
    outputs: list[tuple[Job, Path | None, str]],
    team: Team,
    folder: Path,
    fresh: bool,
    deadline: float,
    quiet: bool,
) -> list[Result]:
    from .report.progress import display
    from .stages.start import Sitting, finished_result, run_job

    with display(quiet) as shown:
        sitting = Sitting(team, shown, folder, fresh, deadline)
        # A point that cannot go on is refused now, rather than when its turn comes.
        stored = [finished_result(job, path, sitting) for job, path, _ in outputs]
        results, has_run = [], False
        for (job, path, name), result in zip(outputs, stored, strict=True):
            if result is None:
                if has_run:
                    sitting.check_for_pause(path)
                if name:
                    shown.note(f"scan point {name}")
                result, has_run = run_job(job, path, sitting), True
            results.append(result)
    return results
