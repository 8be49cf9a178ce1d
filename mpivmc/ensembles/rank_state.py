"""What each rank keeps between blocks, and the collective calls that fill, copy and collect it."""

from dataclasses import dataclass, field

import numpy as np

from ..parallel.tally import Tally
from ..parallel.team import Team
from ..sampling.crowds import Crowds, Walkers
from ..sampling.sampler import Sampler
from ..simd import WIDTH, seed_stream
from ..systems.base import System
from ..wavefunction.ansatz import Ansatz

# Walkers are independent, so the scatter among groups of them is an error bar for any sum.
GROUPS = 32

_START, _STREAM = 0, 1  # the first key of a seed sequence: what its numbers are for


@dataclass
class RankState:
    """`ensembles` are this rank's parts of the named sets of walkers."""

    sampler: Sampler
    seed: int
    ensembles: dict[str, Crowds] = field(default_factory=dict)
    counts: dict[str, np.ndarray] = field(default_factory=dict)  # since they were last collected
    weights: np.ndarray | None = None  # from a DMC block, for the comb that follows it
    remembered: tuple[Walkers, dict[str, np.ndarray]] | None = None  # for `rewind`

    def streams(self, key: int, walkers: range) -> np.ndarray:
        states = [seed_stream(self.seed, _STREAM, key, walker) for walker in walkers]
        return np.array(states, np.uint64).reshape(-1, 4)


def own_walkers(team: Team, walkers: int, rank: int) -> range:
    crowds = team.world.share(walkers // WIDTH, rank)
    return range(crowds.start * WIDTH, crowds.stop * WIDTH)


def first_groups(first: int, crowds: int) -> np.ndarray:
    """The group of each crowd's first walker. Walker w is in group w mod GROUPS."""
    return (first + np.arange(crowds)) * WIDTH % GROUPS


def add_by_group(tally: Tally, name: str, first: int, values: np.ndarray) -> None:
    """Adds values[crowd, lane, ...] to sums of [group, ...]."""
    period = GROUPS // WIDTH
    for crowd, group in enumerate(first_groups(first, min(len(values), period))):
        tally.add(name, values[crowd::period], slice(group, group + WIDTH))


def set_up(team: Team, system: System, ansatz: Ansatz, seed: int) -> None:
    team.rank_state = RankState(Sampler(system, ansatz), seed)


def populate(team: Team, name: str, walkers: int, accumulators: int) -> None:
    """Makes new walkers, each from the seed and its own number."""
    rank, own = team.rank_state, own_walkers(team, walkers, team.world.rank)
    system = rank.sampler.system
    positions = np.empty((len(own), system.electrons, system.dimensions))
    for position, walker in zip(positions, own, strict=True):
        seeds = np.random.SeedSequence(rank.seed, spawn_key=(_START, walker))
        position[:] = system.starting_positions(np.random.default_rng(seeds))
    new = Walkers(positions, rank.streams(0, own), np.zeros((len(own), accumulators)))
    rank.ensembles[name] = Crowds(own.start // WIDTH, new)


def copy(team: Team, source: str, target: str, key: int) -> None:
    """Copies an ensemble's positions. The copy has blank accumulators, and the streams of `key`."""
    crowds = team.rank_state.ensembles[source]
    walkers, first = crowds.walkers(), crowds.first_walker
    walkers.streams = team.rank_state.streams(key, range(first, first + len(walkers.streams)))
    walkers.accumulators[:] = 0
    team.rank_state.ensembles[target] = Crowds(crowds.first, walkers)


def clone(team: Team, source: str, target: str) -> None:
    """Copies an ensemble whole, so that the copy goes on as the source would have."""
    crowds = team.rank_state.ensembles[source]
    team.rank_state.ensembles[target] = Crowds(crowds.first, crowds.walkers())


def remember(team: Team, name: str) -> None:
    """Keeps an ensemble and the counts as they are now."""
    rank = team.rank_state
    counts = {key: each.copy() for key, each in rank.counts.items()}
    rank.remembered = rank.ensembles[name].walkers(), counts


def rewind(team: Team, name: str) -> None:
    """Goes back, once, to what `remember` kept."""
    rank = team.rank_state
    (walkers, rank.counts), rank.remembered = rank.remembered, None
    rank.ensembles[name] = Crowds(rank.ensembles[name].first, walkers)


def collect_walkers(team: Team) -> dict[str, Walkers]:
    own = {name: crowds.walkers() for name, crowds in team.rank_state.ensembles.items()}
    parts = team.world.gather(own)
    return {name: Walkers.joined([part[name] for part in parts]) for name in own if parts}


def collect_counts(team: Team) -> dict[str, np.ndarray]:
    """The counts are integers, so it does not matter when they are collected."""
    counts, team.rank_state.counts = team.rank_state.counts, {}
    for name in sorted(counts):
        team.world.add_up(counts[name])
    return counts


def hand_out(team: Team, ensembles: dict[str, Walkers]) -> None:
    """Shares stored walkers among the ranks, however many those are now."""
    for name, walkers in ensembles.items():
        shares = [own_walkers(team, len(walkers.streams), rank) for rank in range(team.world.size)]
        parts = [(own.start // WIDTH, walkers.part(own.start, own.stop)) for own in shares]
        team.collective(_receive, name, parts=parts)


def _receive(team: Team, name: str, parts: list[tuple[int, Walkers]] | None = None) -> None:
    team.rank_state.ensembles[name] = Crowds(*team.world.scatter(parts or []))
