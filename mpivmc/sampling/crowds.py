"""Walkers: positions and random streams, packed into crowds of lanes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..records import Stored
from ..simd import WIDTH, LaneArray


def to_lanes(by_walker: np.ndarray) -> np.ndarray:
    """[walker, ...] as [crowd, ..., lane]."""
    return np.moveaxis(
        by_walker.reshape(len(by_walker) // WIDTH, WIDTH, *by_walker.shape[1:]), 1, -1
    )


def to_walkers(by_lane: np.ndarray) -> np.ndarray:
    """[crowd, ..., lane] as [walker, ...]."""
    return np.moveaxis(by_lane, -1, 1).reshape(len(by_lane) * WIDTH, *by_lane.shape[1:-1])


def pack_positions(positions: np.ndarray) -> LaneArray:
    """From [walker, electron, axis]."""
    walkers, electrons, axes = positions.shape
    packed = LaneArray(walkers // WIDTH, electrons, of=(axes,))
    packed.data[:] = to_lanes(positions)
    return packed


@dataclass
class Walkers:
    """Walkers one by one, as they are stored."""

    positions: Annotated[np.ndarray, Stored("positions")]  # [walker, electron, axis]
    streams: Annotated[np.ndarray, Stored("streams")]  # [walker, word]
    accumulators: Annotated[
        np.ndarray, Stored("notes")
    ]  # [walker, column]: what a stage remembers of each

    def part(self, start: int, stop: int) -> "Walkers":
        return Walkers(
            self.positions[start:stop], self.streams[start:stop], self.accumulators[start:stop]
        )

    @staticmethod
    def joined(parts: Sequence["Walkers"]) -> "Walkers":
        arrays = zip(*((p.positions, p.streams, p.accumulators) for p in parts), strict=True)
        return Walkers(*map(np.concatenate, arrays))


class Crowds:
    """The walkers that one rank owns, from crowd number `first` on."""

    def __init__(self, first: int, walkers: Walkers) -> None:
        self.first = first
        self.positions = pack_positions(walkers.positions)
        self.streams = LaneArray(len(self), walkers.streams.shape[1], bits=True)
        self.streams.data[:] = to_lanes(walkers.streams)
        self.accumulators = LaneArray(len(self), walkers.accumulators.shape[1])
        self.accumulators.data[:] = to_lanes(walkers.accumulators)

    def __len__(self) -> int:
        return self.positions.shape[0]

    @property
    def first_walker(self) -> int:
        """The number of this rank's first walker among those of all ranks."""
        return self.first * WIDTH

    def walkers(self) -> Walkers:
        arrays = self.positions, self.streams, self.accumulators
        return Walkers(*(to_walkers(array.data).copy() for array in arrays))
