"""The centres on lanes. `Origin` is the case of one, whose sums compile to a single term."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..simd import (
    Real,
    Table,
    Vector,
    component,
    dimensions,
    dot,
    inline,
    splat,
    spread_out,
    zeros_like,
)
from .particles import Centre, Particles
from .radial import Radial, saturating, scaled


class Centres(Protocol):
    def how_many(self) -> int: ...

    def species_of(self, centre: int) -> int: ...

    def offset(self, r: Vector, centre: int) -> Vector:
        """From a centre to r."""

    def scaled(self, distance: Real, scale: float, axes: int) -> Radial:
        """The distance, mapped onto [0, 1), in which the expansions are polynomials."""

    def has_cores(self) -> bool:
        """Whether backflow has to be multiplied by `core_cutoff`."""

    def core_cutoff(self, r: Vector) -> tuple[Real, Vector, Real]:
        """A function that vanishes as r^2 at each cusp, with its gradient and Laplacian."""


@inline
def empty_sum(like: Real) -> Real:
    """Minus zero. Unlike zero, adding it changes nothing at all, so the compiler drops it."""
    return -zeros_like(like)


@component
class Origin(NamedTuple):
    empty: None = None

    def how_many(self) -> int:
        return 1

    def species_of(self, centre: int) -> int:
        return 0

    def offset(self, r: Vector, centre: int) -> Vector:
        return r

    def scaled(self, distance: Real, scale: float, axes: int) -> Radial:
        return scaled(distance, scale, axes)

    def has_cores(self) -> bool:
        return False  # each term of the backflow vanishes at the nucleus by itself

    def core_cutoff(self, r: Vector) -> tuple[Real, Vector, Real]:
        return splat(1.0), zeros_like(r), splat(0.0)


@component
class Sites(NamedTuple):
    positions: Table  # [centre, axis]
    species: Table
    core_radii: Table

    def how_many(self) -> int:
        return self.species.size

    def species_of(self, centre: int) -> int:
        return self.species[centre]

    def offset(self, r: Vector, centre: int) -> Vector:
        return r - spread_out(self.positions, centre, r)

    def scaled(self, distance: Real, scale: float, axes: int) -> Radial:
        """It levels off exponentially, so that distant fragments do not feel each other."""
        return saturating(distance, scale, axes)

    def has_cores(self) -> bool:
        return True

    def core_cutoff(self, r: Vector) -> tuple[Real, Vector, Real]:
        """The product over the centres of w = r^2 / (a^2 + r^2), for the core radius a."""
        value, gradient, laplacian = splat(1.0), zeros_like(r), splat(0.0)
        for centre in range(self.species.size):
            a = self.core_radii[centre]
            if a > 0:
                offset = self.offset(r, centre)
                inverse = 1.0 / (a * a + dot(offset, offset))
                w, slope = dot(offset, offset) * inverse, (2.0 * a * a) * inverse * inverse
                laplacian = w * laplacian + slope * (
                    2.0 * dot(gradient, offset) + value * (dimensions(r) - 4.0 * w)
                )
                value, gradient = w * value, w * gradient + (value * slope) * offset
        return value, gradient, laplacian


def centres_of(system: Particles) -> Centres:
    return Origin() if system.is_central else sites(system.centres, system.species)


def sites(centres: Sequence[Centre], all_species: list[str]) -> Sites:
    positions, species, core_radii = zip(*centres, strict=True)
    numbers = [all_species.index(name) for name in species]
    return Sites(Table(positions), Table(numbers, int), Table(core_radii))
