"""What pseudopotentials with nonlocal channels add to a sweep: an energy, and in DMC T-moves."""

import functools
from typing import Literal, NamedTuple

import numpy as np

from ..simd import LaneArray, Table, component, splat
from ..systems.base import Step, System
from ..wavefunction.ansatz import Ansatz
from ..wavefunction.electrons import Electrons
from ..wavefunction.ratios import ratios
from ..wavefunction.trial import Trial
from .columns import ENERGY, KINETIC, PAIR_DISTANCE, term_columns
from .projectors import Projectors
from .quadrature import Quadrature
from .spheres import rule
from .t_moves import TMoves

Accuracy = Literal["none", "random", "fine"]

WEAK = 0.1  # hartree: for water, dropping pairs below this adds 3e-4 to the variance
_FINE_DEGREE = 35


@component
class AllLocal(NamedTuple):
    empty: None = None

    def t_move(self, trial: Trial, electrons: Electrons, i: int, stream: LaneArray) -> None:
        pass

    def complete_record(
        self, trial: Trial, electrons: Electrons, stream: LaneArray, record: LaneArray
    ) -> None:
        pass


@component
class Semilocal(NamedTuple):
    quadrature: Quadrature
    t_moves: TMoves
    column: int

    def t_move(self, trial: Trial, electrons: Electrons, i: int, stream: LaneArray) -> None:
        if self.t_moves.time_step:
            self.t_moves.try_hop(trial, electrons, i, stream)

    def complete_record(
        self, trial: Trial, electrons: Electrons, stream: LaneArray, record: LaneArray
    ) -> None:
        """Fills in the nonlocal energy, and adds up the local energy anew."""
        if self.quadrature.points.size:
            record[self.column] = self.quadrature.nonlocal_energy(trial, electrons, stream)
            total = splat(0.0)
            for column in range(KINETIC, record.size + PAIR_DISTANCE):
                total += record[column]
            record[ENERGY] = total


def degree_for(channels: int) -> int:
    """Of the rule, for channels up to l = channels - 1."""
    return 2 * channels


def semilocal(system: System, ansatz: Ansatz, trial: Trial) -> AllLocal | Semilocal:
    """As VMC needs it."""
    if (channels := system.nonlocal_channels()) is None:
        return AllLocal()
    count, pairs = channels.channel_count(), (system.electrons, channels.core_count())
    shared = Projectors(channels, LaneArray(count)), ratios(system, trial, ansatz.backflow)
    quadrature = Quadrature(
        *shared,
        Table(rule(degree_for(count))),
        WEAK,
        jastrow_in_positive=True,
        jastrow_in_negative=True,
        turns=LaneArray(*pairs),
        queued=LaneArray(*pairs, count),
        branch=LaneArray(4, bits=True),
    )
    return Semilocal(quadrature, TMoves(*shared, 0.0), term_columns(system)["nonlocal"])


def for_step(term: AllLocal | Semilocal, step: Step) -> AllLocal | Semilocal:
    if isinstance(term, AllLocal):
        return term
    methods = step.nonlocal_moves.split("+")
    quadrature = term.quadrature._replace(
        jastrow_in_positive="dla" not in methods, jastrow_in_negative=methods != ["dla"]
    )
    t_moves = term.t_moves._replace(time_step=float(step.size) * ("t-moves" in methods))
    return term._replace(quadrature=quadrature, t_moves=t_moves)


def with_accuracy(term: AllLocal | Semilocal, accuracy: Accuracy) -> AllLocal | Semilocal:
    """`none` leaves the nonlocal energy out, and `fine` converges it. In double precision."""
    if isinstance(term, AllLocal) or accuracy == "random":
        return term
    return term._replace(quadrature=term.quadrature._replace(points=_points(accuracy), weak=0.0))


@functools.cache
def _points(accuracy: Accuracy) -> Table:
    return Table(rule(_FINE_DEGREE) if accuracy == "fine" else np.zeros((0, 4)))
