"""Runs blocks in stretches, each with one broadcast and one reduction.

Cores keep no steady pace. Ranks that meet after every block always wait for whichever was slowest,
whereas over a second their delays even out. The sums still come block by block, and a stretch that
ran past the end is taken back. So its length, which depends on the clock, changes no bit.
"""

import math
import time
from collections.abc import Callable, Iterable
from typing import Generic, Protocol, TypeVar

import numpy as np

from ..ensembles.rank_state import remember, rewind
from ..errors import NotFinite
from ..parallel.team import Task, Team

_MOST_BLOCKS = 256  # bounds the size of the reduction


class Sweeping(Task, Protocol):
    """A task that advances one ensemble."""

    @property
    def ensemble(self) -> str: ...

    @property
    def sweeps(self) -> int: ...


Block = TypeVar("Block", bound=Sweeping)


class Stretches(Generic[Block]):
    """For a stage whose coming blocks are known before the sums of the earlier ones are."""

    def __init__(self, take_in: Callable[[Block, dict[str, np.ndarray]], bool]) -> None:
        """`take_in` gets each block with its sums, and returns whether the stage is finished."""
        self._take_in = take_in
        self._seconds_per_sweep = math.inf

    def run(self, team: Team, coming: Iterable[Block], may_end_early: bool) -> None:
        """Runs the first of the coming blocks, and as many more as the team's leeway allows."""
        blocks, start = self._those_that_fit(coming, team.leeway), time.monotonic()
        if may_end_early and len(blocks) > 1:
            self._run_on_trial(team, blocks)
        else:
            self._take_in_until_finished(blocks, team.assign_all(blocks))
        sweeps = sum(block.sweeps for block in blocks)
        self._seconds_per_sweep = (time.monotonic() - start) / sweeps

    def _those_that_fit(self, coming: Iterable[Block], seconds: float) -> list[Block]:
        blocks: list[Block] = []
        for block in coming:
            seconds -= block.sweeps * self._seconds_per_sweep
            if blocks and (seconds < 0 or len(blocks) == _MOST_BLOCKS):
                break
            blocks.append(block)
        return blocks

    def _run_on_trial(self, team: Team, blocks: list[Block]) -> None:
        ensemble = blocks[0].ensemble
        team.collective(remember, ensemble)
        try:
            needed = self._take_in_until_finished(blocks, team.assign_all(blocks))
        except NotFinite:  # perhaps only after the end
            team.collective(rewind, ensemble)
            self._take_in_until_finished(blocks, map(team.assign, blocks))
            return
        if needed < len(blocks):
            team.collective(rewind, ensemble)
            team.assign_all(blocks[:needed])

    def _take_in_until_finished(
        self, blocks: list[Block], sums: Iterable[dict[str, np.ndarray]]
    ) -> int:
        """Returns how many blocks that took."""
        for count, (block, its_sums) in enumerate(zip(blocks, sums, strict=True), 1):
            if self._take_in(block, its_sums):
                return count
        return len(blocks)
