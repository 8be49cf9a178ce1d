"""Point charges on lanes: their potential, and how far from them a step should go."""

from collections.abc import Sequence
from typing import NamedTuple

from ..simd import (
    Real,
    Table,
    Vector,
    component,
    dot,
    inline,
    norm,
    rough_inverse_root,
    splat,
    where,
)
from ..wavefunction.centres import Centres, centres_of, sites
from ..wavefunction.particles import Particles


@inline
def _rough_norm(r: Vector) -> Real:
    squared = dot(r, r)
    return squared * rough_inverse_root(squared)


@component
class Nucleus(NamedTuple):
    """One, at the origin."""

    charge: float
    graded: bool

    def energy_at(self, r: Vector) -> Real:
        return -self.charge / norm(r)

    def step_growth(self, r: Vector) -> Real:
        """Shells widen outwards."""
        if not self.graded:
            return splat(1.0)
        distance = _rough_norm(r)
        return 1.0 + self.charge * distance / (1.0 + 0.17 * distance)

    def nearest_nucleus(self, r: Vector) -> tuple[Vector, Real]:
        """The vector from that nucleus to r, and its charge."""
        return r, self.charge


@component
class Nuclei(NamedTuple):
    centres: Centres
    charges: Table
    radii: Table  # of the innermost shells: 1 / Z, with all electrons
    inverse_length: float  # of the smallest
    graded: bool

    def energy_at(self, r: Vector) -> Real:
        total = splat(0.0)
        for centre in range(self.charges.size):
            total -= self.charges[centre] / norm(self.centres.offset(r, centre))
        return total

    def step_growth(self, r: Vector) -> Real:
        """The shortest step that any nucleus asks for."""
        if not self.graded:
            return splat(1.0)
        shortest = splat(1e3)
        for centre in range(self.charges.size):
            distance = _rough_norm(self.centres.offset(r, centre))
            length = self.radii[centre] + distance / (1.0 + 0.17 * distance)
            shortest = where(length < shortest, length, shortest)
        return self.inverse_length * shortest

    def nearest_nucleus(self, r: Vector) -> tuple[Vector, Real]:
        nearest, charge = self.centres.offset(r, 0), splat(self.charges[0])
        for centre in range(1, self.charges.size):
            offset = self.centres.offset(r, centre)
            nearer = dot(offset, offset) < dot(nearest, nearest)
            nearest = where(nearer, offset, nearest)
            charge = where(nearer, self.charges[centre], charge)
        return nearest, charge


def nuclei_of(
    system: Particles, charges: Sequence[float], inverse_lengths: Sequence[float], graded: bool
) -> Nucleus | Nuclei:
    if system.is_central:
        return Nucleus(float(charges[0]), graded)
    radii = Table([1 / each for each in inverse_lengths])
    return Nuclei(centres_of(system), Table(charges), radii, float(max(inverse_lengths)), graded)


def cusps_of(system: Particles) -> Nuclei:
    """Only the centres that have a cusp, each with the charge that makes it."""
    sharp = [centre for centre in system.centres if centre.core_radius]
    radii = [centre.core_radius for centre in sharp]
    charges = Table([1 / radius for radius in radii])
    return Nuclei(sites(sharp, system.species), charges, Table(radii), 1 / min(radii), False)
