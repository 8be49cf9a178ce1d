"""Rank 0 leads and the others follow: each carries out every task on its own walkers."""

import functools
import sys
import traceback
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from ..errors import NotFinite, Paused, RunError
from . import signals
from .tally import FAILED, INTERRUPTED, NOT_FINITE, SIGNALLED, Shapes, Tally
from .world import World

Outcome = TypeVar("Outcome")


class Task(Protocol):
    """Work that each rank does alone, at the price of one broadcast and one reduction."""

    def shapes(self, rank_state: Any) -> Shapes:
        """The sums that it yields."""

    def execute(self, rank_state: Any, tally: Tally) -> None: ...


class Team:
    """One rank's view of the team. Its `rank_state` lasts from one task to the next."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.rank_state: Any = None
        self.signalled = False  # whether any rank has been asked to pause
        self.leeway = 0.0  # seconds for which the ranks may work without meeting
        self._failure = ""

    def work(self, leader: Callable[["Team"], Outcome]) -> Outcome:
        """Runs `leader` on rank 0 while the others serve it. All return or raise what it does."""
        if self.world.rank > 0:
            return self._follow()
        try:
            outcome = leader(self)
        except BaseException as error:
            ours = type(error).__module__ == RunError.__module__
            self.world.broadcast((_raise, error if ours else RunError(_describe(error, 0))))
            raise
        self.world.broadcast((None, outcome))
        return outcome

    def assign(self, task: Task) -> dict[str, np.ndarray]:
        """Has all ranks carry out a task, and returns its sums."""
        return self.assign_all([task])[0]

    def assign_all(self, tasks: Sequence[Task]) -> list[dict[str, np.ndarray]]:
        """The same for several in a row, between which the ranks do not wait for each other."""
        self.world.broadcast((Team._execute, tasks))
        tallies = self._execute(tasks)
        flags = np.sum([tally.flags for tally in tallies], axis=0)
        self.signalled |= bool(flags[SIGNALLED])
        if flags[FAILED]:
            raise RunError(next(filter(None, self.collective(Team._gather_failures))))
        if flags[INTERRUPTED]:  # amid a block, so there is nothing to save
            raise Paused("paused on a signal, while compiling. Run the same command again.")
        if flags[NOT_FINITE]:
            raise NotFinite(
                "a walker met a NaN or an overflow, which would spoil the result. The trial "
                "function or the step is far from what suits this system: check alpha, beta and "
                "the coefficients, and leave the steps on auto."
            )
        return [tally.totals() for tally in tallies]

    def collective(self, function: Callable[..., Outcome], *arguments: Any, **own: Any) -> Outcome:
        """Calls function(team, *arguments) on all ranks, which may talk to each other in it.

        Keyword arguments are not sent: only rank 0's call gets them.
        """
        self.world.broadcast((Team._call, (function, arguments)))
        return self._call((functools.partial(function, **own), arguments))

    def _follow(self) -> Any:
        while True:
            try:
                action, content = self.world.broadcast(None)
            except Exception as error:
                self._abort(error)
            if action is None:
                return content
            action(self, content)

    def _execute(self, tasks: Sequence[Task]) -> list[Tally]:
        from ..simd import Kernel  # not earlier, so that a bad job is refused without numba

        self._failure = ""
        tallies = self._call(
            (lambda _: [Tally(each.shapes(self.rank_state)) for each in tasks], ())
        )
        flags = tallies[0].flags
        try:
            # The tallies report what is not finite.
            with np.errstate(all="ignore"), Kernel.pausing_if(signals.received):
                for task, tally in zip(tasks, tallies, strict=True):
                    task.execute(self.rank_state, tally)
        except Paused:
            flags[INTERRUPTED] = 1
        except Exception as error:
            self._failure, flags[FAILED] = _describe(error, self.world.rank), 1
        flags[SIGNALLED] = signals.received()
        self._add_up([tally.buffer for tally in tallies])
        return tallies

    def _add_up(self, buffers: list[np.ndarray]) -> None:
        if len(buffers) == 1:  # it may be too large to copy for nothing
            self.world.add_up(buffers[0])
            return
        joined = np.concatenate(buffers)
        self.world.add_up(joined)
        for buffer in buffers:
            buffer[:], joined = joined[: len(buffer)], joined[len(buffer) :]

    def _gather_failures(self) -> list[str]:
        return self.world.gather(self._failure)

    def _call(self, call: tuple[Callable[..., Any], tuple[Any, ...]]) -> Any:
        function, arguments = call
        try:
            return function(self, *arguments)
        except Exception as error:
            self._abort(error)

    def _abort(self, error: Exception) -> None:
        """The other ranks may be waiting for this one, and there is no way to tell them."""
        message = _describe(error, self.world.rank)
        if self.world.size == 1:
            raise RunError(message) from error
        print(f"mpivmc: error: {message}", file=sys.stderr, flush=True)
        self.world.abort(1)


def _raise(team: Team, error: BaseException) -> None:
    raise error


def _describe(error: BaseException, rank: int) -> str:
    if isinstance(error, MemoryError):
        return f"rank {rank} ran out of memory. Take fewer walkers, or give each rank more memory."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"rank {rank} failed with {type(error).__name__}: {error} "
        f"({place.filename}, line {place.lineno}). The last checkpoint stays."
    )
