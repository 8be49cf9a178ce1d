"""The radial functions of pseudopotentials on lanes: sums of c r^power exp(-a r^2)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...simd import (
    Mask,
    Real,
    Table,
    Vector,
    anywhere,
    component,
    dot,
    exp,
    splat,
    spread_out,
    sqrt,
    where,
)
from ..hamiltonian import Potential
from .pseudopotential import Channel, Gaussian, radial

_NEGLIGIBLE = 1e-12  # hartree
_RADII = np.geomspace(1e-3, 1e3, 1001)  # at which a core may end


@component
class GaussianChannels(NamedTuple):
    positions: Table  # [core, axis]
    reaches: Table  # [core], squared
    first_terms: Table  # [core, l], with a last column that ends the ranges
    r_powers: Table  # [term]
    exponents: Table
    coefficients: Table

    def core_count(self) -> int:
        return self.reaches.size

    def channel_count(self) -> int:
        return self.first_terms.shape[1] - 1

    def from_core(self, core: int, r: Vector) -> Vector:
        return r - spread_out(self.positions, core, r)

    def within_core(self, core: int, squared: Real) -> Mask:
        return squared < self.reaches[core]

    def channel_at(self, core: int, l: int, squared: Real) -> Real:
        total = splat(0.0)
        for term in range(self.first_terms[core, l], self.first_terms[core, l + 1]):
            value = self.coefficients[term] * exp(-self.exponents[term] * squared)
            power = self.r_powers[term]
            if power:
                factor = sqrt(squared) if power > 0 else 1.0 / sqrt(squared)
                for _ in range(abs(power)):
                    value *= factor
            total += value
        return where(self.within_core(core, squared), total, 0.0)


@component
class Screened(NamedTuple):
    """The nuclei's -Z / r, and each pseudopotential's local channel."""

    nuclei: Potential
    local: GaussianChannels

    def energy_at(self, r: Vector) -> Real:
        total = self.nuclei.energy_at(r)
        for core in range(self.local.core_count()):
            offset = self.local.from_core(core, r)
            if anywhere(self.local.within_core(core, dot(offset, offset))):
                total += self.local.channel_at(core, 0, dot(offset, offset))
        return total


def gaussian_channels(
    cores: Sequence[tuple[Sequence[float], Sequence[Channel]]],
) -> GaussianChannels:
    """From each core's position, and its channels by l."""
    count = max(len(channels) for _, channels in cores)
    terms: list[Gaussian] = []
    first_terms = []
    for _, channels in cores:
        sizes = [len(channels[l]) if l < len(channels) else 0 for l in range(count)]
        first_terms.append(len(terms) + np.cumsum([0, *sizes]))
        terms += [term for channel in channels for term in channel]
    return GaussianChannels(
        Table([position for position, _ in cores]),
        Table([_reach(channels) ** 2 for _, channels in cores]),
        Table(first_terms, int),
        Table([term.power for term in terms], int),
        Table([term.exponent for term in terms]),
        Table([term.coefficient for term in terms]),
    )


def _reach(channels: Sequence[Channel]) -> float:
    felt = np.abs([radial(channel, _RADII) for channel in channels]).sum(axis=0) > _NEGLIGIBLE
    return float(_RADII[1:][felt[:-1]].max(initial=0.0))
