"""Where the electrons of one crowd are, and how far apart."""

from typing import NamedTuple

from ..simd import LaneArray, Mask, Real, Vector, component, norm, where
from ..systems import System


@component
class Electrons(NamedTuple):
    """Each electron has a slot, spin up first. One more slot, the last, holds a proposed move."""

    number: int
    up: int
    position: LaneArray
    distances: LaneArray  # [a, b] for a > b

    def distance(self, a: int, b: int) -> Real:
        return self.distances[max(a, b), min(a, b)]

    def spin(self, i: int) -> int:
        """0 for up, 1 for down."""
        return 0 if i < self.up else 1

    def channel(self, i: int, j: int) -> int:
        """0 for equal spins, 1 for opposite ones."""
        return self.spin(i) ^ self.spin(j)

    def measure_distances(self) -> None:
        for i in range(self.number):
            for j in range(i):
                self.distances[i, j] = norm(self.position[i] - self.position[j])

    def try_out(self, i: int, r: Vector) -> int:
        """Puts electron i's proposed position in the spare slot, and returns that slot."""
        trial = self.number
        self.position[trial] = r
        for j in range(self.number):
            if j != i:
                self.distances[trial, j] = norm(r - self.position[j])
        return trial

    def settle(self, i: int, accepted: Mask) -> None:
        trial, distances = self.number, self.distances
        self.position[i] = where(accepted, self.position[trial], self.position[i])
        for j in range(i):
            distances[i, j] = where(accepted, distances[trial, j], distances[i, j])
        for j in range(i + 1, self.number):
            distances[j, i] = where(accepted, distances[trial, j], distances[j, i])


def electrons(system: System) -> Electrons:
    slots = system.electrons + 1
    position = LaneArray(slots, of=(system.dimensions,))
    return Electrons(system.electrons, system.up, position, LaneArray(slots, slots))
