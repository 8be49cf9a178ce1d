"""What the loop asks of a stage, and what all stages share."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ..parallel.team import Team
from ..sampling.crowds import Walkers
from ..systems.base import System
from ..wavefunction.ansatz import Ansatz
from ..wavefunction.blocks import Block, names_in

if TYPE_CHECKING:
    from ..job import Job


@dataclass(frozen=True)
class Context:
    job: Job
    system: System
    ansatz: Ansatz
    parameters: np.ndarray  # the optimisation changes them in place
    walkers: int
    seed: int

    @functools.cached_property
    def blocks(self) -> list[Block]:
        return self.system.blocks(self.ansatz)

    @functools.cached_property
    def names(self) -> list[str]:
        return names_in(self.blocks)


class Progress(NamedTuple):
    fraction: float
    text: str


@dataclass
class Findings:
    """The stages' parts of the result."""

    fields: dict[str, Any] = field(default_factory=lambda: {"traces": {}, "densities": {}})
    warnings: list[str] = field(default_factory=list)


class Stage(Protocol):
    """All that a stage remembers is in its `state`, which the checkpoint holds."""

    name: str
    state: Any  # a dataclass, with the `seconds` that the stage has taken

    def finished(self) -> bool: ...

    def advance(self, team: Team) -> None:
        """Runs one block."""

    def progress(self) -> Progress: ...

    def report(
        self, findings: Findings, walkers: dict[str, Walkers], counts: dict[str, np.ndarray]
    ) -> None:
        """Adds what it has found so far."""
