"""Rank 0 leads and the others follow: each carries out every order on its own walkers."""

import functools
import sys
import traceback
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np

from ..errors import NotFinite, RunError
from . import signals
from .tally import FAILED, NOT_FINITE, SIGNALLED, Shapes, Tally
from .world import World

Outcome = TypeVar("Outcome")


class Order(Protocol):
    """Work that each rank does alone, at the price of one broadcast and one reduction."""

    def shapes(self) -> Shapes:
        """The sums that it yields."""

    def carry_out(self, desk: Any, tally: Tally) -> None: ...


class Team:
    """One rank's view of the team. Its `desk` is what it keeps from one order to the next."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.desk: Any = None
        self.signalled = False  # whether any rank has been asked to pause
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

    def order(self, order: Order) -> dict[str, np.ndarray]:
        """Has all ranks carry out an order, and returns its sums."""
        self.world.broadcast((Team._carry_out, order))
        tally = self._carry_out(order)
        self.signalled |= bool(tally.flags[SIGNALLED])
        if tally.flags[FAILED]:
            raise RunError(next(filter(None, self.together(Team._gather_failures))))
        if tally.flags[NOT_FINITE]:
            raise NotFinite(
                "a walker met a NaN or an overflow, which would spoil the result. The trial "
                "function or the step is far from what suits this system: check alpha, beta and "
                "the coefficients, and leave the steps on auto."
            )
        return tally.totals()

    def together(self, errand: Callable[..., Outcome], *arguments: Any, **own: Any) -> Outcome:
        """Calls errand(team, *arguments) on all ranks, which may talk to each other in it.

        Keyword arguments are not sent: only rank 0's call gets them.
        """
        self.world.broadcast((Team._run_errand, (errand, arguments)))
        return self._run_errand((functools.partial(errand, **own), arguments))

    def _follow(self) -> Any:
        while True:
            try:
                action, content = self.world.broadcast(None)
            except Exception as error:
                self._abort(error)
            if action is None:
                return content
            action(self, content)

    def _carry_out(self, order: Order) -> Tally:
        self._failure = ""
        tally = self._run_errand((lambda _: Tally(order.shapes()), ()))
        try:
            with np.errstate(all="ignore"):  # the tally reports what is not finite
                order.carry_out(self.desk, tally)
        except Exception as error:
            self._failure, tally.flags[FAILED] = _describe(error, self.world.rank), 1
        tally.flags[SIGNALLED] = signals.received()
        self.world.add_up(tally.buffer)
        return tally

    def _gather_failures(self) -> list[str]:
        return self.world.gather(self._failure)

    def _run_errand(self, call: tuple[Callable[..., Any], tuple[Any, ...]]) -> Any:
        errand, arguments = call
        try:
            return errand(self, *arguments)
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
