"""Runs a job or a scan, on however many ranks there are."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from .errors import InputError
from .parallel import signals, slurm
from .parallel.threads import single_threaded

if TYPE_CHECKING:
    from .job import Job
    from .parallel.team import Team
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
    path = None if output is None else Path(output)
    found = Request(job, path, overrides, fresh, max_time, point, quiet).fulfil()
    return list(found.values()) if isinstance(found, dict) else found


def folder_of(job: JobSource) -> Path:
    return Path(job).parent if isinstance(job, str | os.PathLike) else Path()


@dataclass(frozen=True)
class Request:
    job: JobSource
    output: Path | None
    overrides: Sequence[str]
    fresh: bool
    max_time: float | str | None
    point: int | None
    quiet: bool = False
    default_stem: str | None = None  # names the output, if there is none

    def fulfil(self) -> Result | dict[str, Result]:
        """The result; for a whole scan, those of its points by name."""
        started = time.monotonic()
        with signals.listening(), single_threaded():
            from .parallel.launcher import join_world
            from .parallel.team import Team

            return Team(join_world()).work(lambda team: self._lead(team, started))

    def _lead(self, team: Team, started: float) -> Result | dict[str, Result]:
        """Only rank 0 needs these imports, and numba's can wait until the job is checked."""
        from .job import read_job

        job, deadline = read_job(self.job, self.overrides), self._deadline(started)
        points = self._points(job)

        from .driver.start import Invocation, run_points
        from .report.progress import display

        with display(self.quiet) as shown:
            results = run_points(
                points, Invocation(team, shown, folder_of(self.job), self.fresh, deadline)
            )
        return results if job.scan and self.point is None else results.popitem()[1]

    def _deadline(self, started: float) -> float:
        from .job import parse_duration

        deadline = (
            float("inf") if self.max_time is None else started + parse_duration(str(self.max_time))
        )
        if (left := slurm.seconds_left()) is not None:
            deadline = min(deadline, time.monotonic() + left - min(max(left / 10, 5.0), 30.0))
        return deadline

    def _points(self, job: Job) -> dict[str, tuple[Job, Path | None]]:
        """The jobs to run and their files, by their names in the scan."""
        from .job import scan_points

        points, output = scan_points(job), self.output
        if output is None and self.default_stem is not None:
            output = Path(self.default_stem + ("" if job.scan else ".h5"))
        if self.point is not None:
            if not 0 <= self.point < len(points):
                have = f"points 0 to {len(points) - 1}" if job.scan else "no scan, so only point 0"
                raise InputError(f"--point {self.point} does not exist: the job has {have}.")
            points = [points[self.point]]
        if not job.scan:
            is_file = isinstance(self.job, str | os.PathLike)
            if is_file and output and os.path.exists(output) and output.samefile(str(self.job)):
                raise InputError(
                    f"the output {output} is the job file itself. Choose another name."
                )
            return {"": (job, output)}
        if output is not None:
            try:
                output.mkdir(exist_ok=True)
            except OSError as error:
                raise InputError(
                    f"a scan needs a folder for its points, and {output} cannot be one: "
                    f"{error.strerror}. Choose another output."
                ) from None
        return {each.name: (each.job, output and output / f"{each.name}.h5") for each in points}
