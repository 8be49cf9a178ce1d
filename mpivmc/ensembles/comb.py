"""Resampling of weighted walkers by a comb that spans all ranks.

Lay end to end what the heavy walkers weigh above the mean, and beside that what the light ones lack
of it. The two lines are equally long. Put down a comb across both, with its teeth one mean weight
apart: a heavy walker gains a copy for each tooth that falls on it, and a light one dies of it. The
population stays fixed, and each walker has as many copies as its weight asks for, on average.

A comb on one line of whole weights would have that mean too. But with nearly equal weights its
teeth all fall at like places in their walkers, so it selects much or little in all of them at once.
That noise would not show in the scatter among families, which gives the error.

Weights are integers, so every rank agrees on where the teeth fall.
"""

import numpy as np

from ..parallel.team import Team
from ..parallel.world import World
from ..sampling.crowds import Crowds, Walkers, to_lanes, to_walkers
from ..simd import WIDTH
from .rank_state import own_walkers

_UNIT = 2**30


def whole_weights(weights: np.ndarray) -> np.ndarray:
    """Bounded, so that a million of them cannot overflow."""
    return np.rint(np.clip(np.nan_to_num(weights) * _UNIT, 2**10, _UNIT * 1024.0)).astype(int)


def new_slots(
    world: World, weights: np.ndarray, first: int, total: int, slots: int, offset: float
) -> np.ndarray:
    """Where the copies of each of this rank's walkers begin, and then where the last ones end.

    Its walkers are those from slot `first` on. `total` is the weight in all `slots`, and `offset`,
    from 0 to 1, places the comb.
    """
    old = first + np.arange(len(weights) + 1)
    mean, remainder = divmod(total, slots)
    surplus = weights - mean - (old[:-1] < remainder)
    lengths = np.maximum([surplus, -surplus], 0)
    ends = np.column_stack([world.total_before(lengths.sum(axis=1)), lengths]).cumsum(axis=1)
    births, deaths = _teeth_before(ends, mean, offset)
    return old + births - deaths


def comb(team: Team, name: str, total: int, edges: np.ndarray, offset: float) -> np.ndarray:
    """Resamples an ensemble whose families have these `edges`. Rank 0 returns their new ones.

    Positions and ages travel. Streams stay with their slots, so that copies part ways.
    """
    crowds, slots = team.rank_state.ensembles[name], int(edges[-1])
    first = crowds.first_walker
    starts = new_slots(team.world, team.rank_state.weights, first, total, slots, offset)
    positions, ages = to_walkers(crowds.positions.data), to_walkers(crowds.accumulators.data)
    rows = _copied(team, np.concatenate([positions, ages[..., None]], axis=2), starts, slots)
    crowds.positions.data[:] = to_lanes(rows[..., :-1])
    crowds.accumulators.data[:] = to_lanes(rows[..., -1])

    new_edges = starts[np.clip(edges - first, 0, len(starts) - 1)] - starts[0]
    team.world.add_up(new_edges)
    return new_edges


def spawn(team: Team, source: str, sources: int, target: str, slots: int, key: int) -> None:
    """A new ensemble of any size, with an age for each electron, from evenly chosen walkers."""
    crowds = team.rank_state.ensembles[source]
    positions = to_walkers(crowds.positions.data)
    old = crowds.first_walker + np.arange(len(positions) + 1)
    starts = np.minimum(_teeth_before(old * _UNIT, sources * _UNIT // slots, 0.5), slots)
    positions = _copied(team, positions, starts, slots)
    own = own_walkers(team, slots, team.world.rank)
    walkers = Walkers(positions, team.rank_state.streams(key, own), np.zeros(positions.shape[:2]))
    team.rank_state.ensembles[target] = Crowds(own.start // WIDTH, walkers)


def _teeth_before(places: np.ndarray, spacing: int, offset: float) -> np.ndarray:
    return -((int(offset * spacing) - places) // spacing)


def _copied(team: Team, rows: np.ndarray, starts: np.ndarray, slots: int) -> np.ndarray:
    """The rows of this rank's slots, once each row k has filled starts[k] up to starts[k + 1]."""
    world, copies = team.world, np.repeat(rows, np.diff(starts), axis=0)
    first, stop = int(starts[0]), int(starts[-1])
    outgoing, slot = {}, first
    while slot < stop:
        rank = world.owner(slots // WIDTH, slot // WIDTH)
        end = min(own_walkers(team, slots, rank).stop, stop)
        outgoing[rank], slot = copies[slot - first : end - first], end
    arrived = world.exchange(outgoing, len(own_walkers(team, slots, world.rank)))
    return np.concatenate([rows[:0], *arrived])
