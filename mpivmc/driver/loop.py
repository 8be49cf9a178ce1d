"""The one loop over blocks: checkpoints, pauses and progress, for every stage."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from ..errors import Paused, RunError
from ..methods.stage import Progress
from ..parallel import signals
from ..parallel.team import Team
from ..results.result import Result
from ..simd import Kernel
from ..storage import atomic, hdf5
from .calculation import Calculation

# A signal during a stage's compilation loses what is unsaved, so more is saved before a stage.
_EXPENDABLE_SECONDS = 2.0
# Long enough for the ranks' delays to even out, and within the 2 s that Open MPI leaves after TERM.
_LEEWAY_SECONDS = 1.0


class Display(Protocol):
    def note(self, text: str) -> None: ...

    def show(self, stage: str, progress: Callable[[], Progress], last: bool) -> None:
        """Called after every block. It asks for the progress only if it wants to show it."""


def save(calculation: Calculation, team: Team, path: Path | None) -> Result:
    result = calculation.result(team)
    if path is not None:
        content = hdf5.encode(result.as_tree() | {"state": calculation.state_tree()})
        try:
            atomic.replace(path, content)
        except OSError as error:
            raise RunError(
                f"cannot write {path}: {error.strerror}. Any earlier checkpoint stays: mend "
                "this, and run the same command again."
            ) from None
    return result


def run_blocks(
    calculation: Calculation, team: Team, path: Path | None, deadline: float, display: Display
) -> Result:
    """Runs to the end, or raises `Paused`. `deadline` is on the clock of `time.monotonic`."""
    every, saved_at, saving = calculation.context.job.checkpoint.every, time.monotonic(), 0.0
    calculation.hand_out(team)
    for stage in calculation.stages:
        finished = stage.finished()
        while not finished:
            start = time.monotonic() - Kernel.seconds_loading
            team.leeway = _leeway(team, min(every, deadline - time.monotonic()))
            stage.advance(team)
            finished = stage.finished()
            display.show(stage.name, stage.progress, finished)
            now = time.monotonic()
            seconds = now - Kernel.seconds_loading - start
            stage.state.seconds += seconds

            reason = _reason_to_pause(team, deadline - seconds - saving)
            between_stages = finished and stage is not calculation.stages[-1]
            interval = min(every, _EXPENDABLE_SECONDS) if between_stages else every
            if reason or (path is not None and now - saved_at >= interval):
                calculation.collect(team)
                result = save(calculation, team, path)
                saved_at = time.monotonic()
                saving = saved_at - now
                stage.state.seconds += saving
                if result.status == "finished":
                    return result
                if reason:
                    raise _paused(reason, path)
    calculation.collect(team)
    return save(calculation, team, path)


def pause_if_due(team: Team, deadline: float, path: Path | None) -> None:
    """For a moment at which there is nothing to save."""
    if reason := _reason_to_pause(team, deadline):
        raise _paused(reason, path)


def _leeway(team: Team, at_most: float) -> float:
    return min(_LEEWAY_SECONDS, at_most) if team.world.size > 1 else 0.0


def _reason_to_pause(team: Team, deadline: float) -> str:
    if team.signalled or signals.received():
        return "on a signal"
    return "at the time limit" if time.monotonic() > deadline else ""


def _paused(reason: str, path: Path | None) -> Paused:
    if path is None:
        return Paused(f"stopped {reason}. Without an output file, there is no checkpoint.")
    return Paused(f"paused {reason}. Run the same command again to go on with {path}.")
