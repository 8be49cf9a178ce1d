"""The harmonic trap on lanes."""

from typing import NamedTuple

from ...simd import Real, Vector, component, dot


@component
class Harmonic(NamedTuple):
    omega: float

    def energy_at(self, r: Vector) -> Real:
        return 0.5 * self.omega * self.omega * dot(r, r)
