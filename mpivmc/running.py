"""Runs a job or a scan, on however many ranks there are."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from .driver.outputs import file_for, folder_at, stored_job
from .errors import InputError
from .parallel import signals, slurm
from .parallel.launcher import world_for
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
    comm: Any = None,
) -> Any:
    """Runs, resumes or extends a job, given as a path or a dict. Under MPI, all ranks must call it.

    Every rank gets the `Result`; for a scan without `point`, a list of them, and `output` is a
    folder. Without an `output`, no file is written. The other arguments are those of `mpivmc run`.
    `comm` is the mpi4py communicator whose ranks share the run, by default all that were launched.
    They must pass the same job and output. `MPI.COMM_SELF` gives each rank a run of its own.
    Raises `InputError`, `RunError`, or `Paused` after a signal or at the time limit.
    """
    found = Request(job, output, overrides, fresh, max_time, point, quiet).fulfil(comm)
    return list(found.values()) if isinstance(found, dict) else found


@dataclass(frozen=True)
class Request:
    job: JobSource
    output: str | os.PathLike[str] | None
    overrides: Sequence[str]
    fresh: bool
    max_time: float | str | None
    point: int | None
    quiet: bool = False
    default_stem: str | None = None  # names the output, if there is none

    def fulfil(self, comm: Any = None) -> Result | dict[str, Result]:
        """The result; for a whole scan, those of its points by name."""
        started = time.monotonic()
        with signals.listening(), single_threaded(), world_for(comm) as world:
            from .parallel.agreement import require_agreement
            from .parallel.team import Team
            from .report.progress import Silent, log_to

            world.assemble()
            require_agreement(world, self._arguments())
            with log_to(Silent()) if world.rank > 0 else contextlib.nullcontext():
                return Team(world).work(lambda team: self._lead(team, started))

    def _arguments(self) -> dict[str, Any]:
        """Those that decide what is computed, and where it goes."""
        from .parallel.agreement import place

        paths = {"job": self.job, "output": self.output}
        return {
            name: place(value) if isinstance(value, str | os.PathLike) else value
            for name, value in paths.items()
        } | {"overrides": self.overrides, "point": self.point}

    def _lead(self, team: Team, started: float) -> Result | dict[str, Result]:
        """Only rank 0 needs these imports, and numba's can wait until the job is checked."""
        from .job import read_job

        signals.watch_the_pause_file()
        job = read_job(self.job, self.overrides, self._stored_job)
        deadline, points = self._deadline(started), self._points(job)

        from .driver.start import Invocation, run_points
        from .report.progress import display

        with display(self.quiet) as shown:
            for skipped in job.skipped:
                shown.note(f"warning: {skipped}")
            results = run_points(points, Invocation(team, shown, self.fresh, deadline))
        return results if job.scan and self.point is None else results.popitem()[1]

    def _deadline(self, started: float) -> float:
        from .job import parse_duration

        deadline = (
            float("inf") if self.max_time is None else started + parse_duration(str(self.max_time))
        )
        if (left := slurm.seconds_left()) is not None:
            deadline = min(deadline, time.monotonic() + left - min(max(left / 10, 5.0), 30.0))
        return deadline

    @property
    def _source(self) -> Path | None:
        return Path(self.job) if isinstance(self.job, str | os.PathLike) else None

    def _output(self, is_scan: bool) -> str | os.PathLike[str] | None:
        if self.output is None and self.default_stem is not None:
            return self.default_stem + ("" if is_scan else ".h5")
        return self.output

    def _stored_job(self, point: str) -> dict[str, Any] | None:
        output = self._output(is_scan=bool(point))
        return None if self.fresh or output is None else stored_job(output, self._source, point)

    def _points(self, job: Job) -> dict[str, tuple[Job, Path | None]]:
        """The jobs to run and their files, by their names in the scan."""
        from .job import scan_points

        points, output = scan_points(job), self._output(bool(job.scan))
        if self.point is not None:
            if not 0 <= self.point < len(points):
                have = f"points 0 to {len(points) - 1}" if job.scan else "no scan, so only point 0"
                raise InputError(f"--point {self.point} does not exist: the job has {have}.")
            points = [points[self.point]]
        if not job.scan:
            return {"": (job, None if output is None else file_for(job, output, self._source))}
        folder = None
        if output is not None:
            folder = folder_at(Path(output), "a scan needs a folder for its points")
        return {each.name: (each.job, folder and each.file_in(folder)) for each in points}
