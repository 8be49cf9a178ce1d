"""Walkers: positions and random streams, packed into crowds of lanes."""

import numpy as np

from ..simd import WIDTH, LaneArray


def to_lanes(by_walker: np.ndarray) -> np.ndarray:
    """[walker, ...] as [crowd, ..., lane]."""
    return np.moveaxis(by_walker.reshape(-1, WIDTH, *by_walker.shape[1:]), 1, -1)


def to_walkers(by_lane: np.ndarray) -> np.ndarray:
    """[crowd, ..., lane] as [walker, ...]."""
    return np.moveaxis(by_lane, -1, 1).reshape(len(by_lane) * WIDTH, *by_lane.shape[1:-1])


def pack_positions(positions: np.ndarray) -> LaneArray:
    """From [walker, electron, axis]."""
    walkers, electrons, axes = positions.shape
    packed = LaneArray(walkers // WIDTH, electrons, of=(axes,))
    packed.data[:] = to_lanes(positions)
    return packed


class Crowds:
    """The walkers that one rank owns, from number `first` on."""

    def __init__(self, first: int, positions: np.ndarray, streams: np.ndarray) -> None:
        self.first = first
        self.positions = pack_positions(positions)
        self.streams = LaneArray(len(self), streams.shape[1], bits=True)
        self.streams.data[:] = to_lanes(streams)

    def __len__(self) -> int:
        return self.positions.shape[0]

    @property
    def numbers(self) -> np.ndarray:
        """Each walker's number in the whole run, as [crowd, lane]."""
        return self.first + np.arange(len(self) * WIDTH).reshape(-1, WIDTH)
