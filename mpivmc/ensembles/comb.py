"""Resampling of weighted walkers by a comb that spans all ranks.

Lay the walkers end to end, each as long as its weight, and put down a comb with one evenly spaced
tooth for each slot: a slot takes the walker under its tooth. The population stays fixed, and each
walker has as many copies as its weight asks for, on average. Weights are integers, so every rank
agrees on where the teeth fall.
"""

import numpy as np

from ..parallel.team import Team
from ..sampling.crowds import Crowds, Walkers, to_lanes, to_walkers
from ..simd import WIDTH
from .rank_state import own_walkers

_UNIT = 2**30


def whole_weights(weights: np.ndarray) -> np.ndarray:
    """Bounded, so that a million of them cannot overflow."""
    return np.rint(np.clip(np.nan_to_num(weights) * _UNIT, 2**10, _UNIT * 1024.0)).astype(int)


def teeth_before(places: np.ndarray, total: int, slots: int, offset: float) -> np.ndarray:
    """How many teeth fall before each of some places along the walkers, whose length is `total`."""
    spacing = total // slots
    return np.clip(-((int(offset * spacing) - places) // spacing), 0, slots)


def resample(
    team: Team, rows: np.ndarray, weights: np.ndarray, slots: int, total: int, offset: float
) -> np.ndarray:
    """The rows under the teeth of this rank's slots. `offset`, from 0 to 1, places the comb."""
    world = team.world
    ends = world.total_before(int(weights.sum())) + np.concatenate([[0], np.cumsum(weights)])
    teeth = teeth_before(ends, total, slots, offset)
    chosen, first, stop = np.repeat(rows, np.diff(teeth), axis=0), int(teeth[0]), int(teeth[-1])

    outgoing, slot = {}, first
    while slot < stop:
        rank = world.owner(slots // WIDTH, slot // WIDTH)
        end = min(own_walkers(team, slots, rank).stop, stop)
        outgoing[rank], slot = chosen[slot - first : end - first], end
    arrived = world.exchange(outgoing, len(own_walkers(team, slots, world.rank)))
    return np.concatenate([rows[:0], *arrived])


def comb(team: Team, name: str, total: int, slots: int, offset: float) -> None:
    """Positions and ages travel. Streams stay with their slots, so that copies part ways."""
    crowds = team.rank_state.ensembles[name]
    positions, ages = to_walkers(crowds.positions.data), to_walkers(crowds.accumulators.data)
    rows = np.concatenate([positions, ages[..., None]], axis=2)
    rows = resample(team, rows, team.rank_state.weights, slots, total, offset)
    crowds.positions.data[:] = to_lanes(rows[..., :-1])
    crowds.accumulators.data[:] = to_lanes(rows[..., -1])


def spawn(team: Team, source: str, sources: int, target: str, slots: int, key: int) -> None:
    """A new ensemble of any size, with an age for each electron, from evenly chosen walkers."""
    positions = to_walkers(team.rank_state.ensembles[source].positions.data)
    weights = np.full(len(positions), _UNIT)
    positions = resample(team, positions, weights, slots, sources * _UNIT, 0.5)
    own = own_walkers(team, slots, team.world.rank)
    walkers = Walkers(positions, team.rank_state.streams(key, own), np.zeros(positions.shape[:2]))
    team.rank_state.ensembles[target] = Crowds(own.start // WIDTH, walkers)
