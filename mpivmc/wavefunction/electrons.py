"""Where the electrons of one crowd are, and how far apart."""

from typing import NamedTuple

from ..simd import LaneArray, Mask, Real, Vector, component, inline, norm, splat, where
from .particles import Particles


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

    def of_spin(self, spin: int) -> tuple[int, int]:
        """The range of the electrons that have it."""
        return (self.up, self.number) if spin else (0, self.up)

    def channel(self, i: int, j: int) -> int:
        """0 for equal spins, 1 for opposite ones."""
        return self.spin(i) ^ self.spin(j)

    def measure_distances(self) -> None:
        for i in range(self.number):
            for j in range(i):
                self.distances[i, j] = norm(self.position[i] - self.position[j])

    def mean_distance(self) -> Real:
        total = splat(0.0)
        for i in range(self.number):
            for j in range(1, i, 2):  # in twos, which halves the wait for each sum
                total += self.distances[i, j - 1] + self.distances[i, j]
            if i % 2:
                total += self.distances[i, i - 1]
        return total * (1 / max(self.number * (self.number - 1) // 2, 1))

    def spare(self) -> int:
        return self.number

    def try_out(self, i: int, r: Vector) -> None:
        """Puts electron i's proposed position in the spare slot. With i = -1, it is anyone's."""
        self.position[self.spare()] = r
        for j in range(self.number):
            if j != i:
                self.distances[self.spare(), j] = norm(r - self.position[j])

    def settle(self, i: int, accepted: Mask) -> None:
        self.position[i] = where(accepted, self.position[self.spare()], self.position[i])
        settle_pairs(self.distances, i, accepted)


@inline
def settle_pairs(table: LaneArray, i: int, accepted: Mask) -> None:
    """In the lanes that accepted, the spare slot's pairs become electron i's."""
    spare = table.shape[0] - 1
    for j in range(i):
        table[i, j] = where(accepted, table[spare, j], table[i, j])
    for j in range(i + 1, spare):
        table[j, i] = where(accepted, table[spare, j], table[j, i])


def electrons(system: Particles) -> Electrons:
    slots = system.electrons + 1
    position = LaneArray(slots, of=(system.dimensions,))
    return Electrons(system.electrons, system.up, position, LaneArray(slots, slots))
