"""An atom's orbitals: those of one electron around a charge alpha, or those of Hartree-Fock."""

from typing import NamedTuple

import numpy as np

from ...hartree_fock.solution import HartreeFock
from ...simd import (
    LaneArray,
    Real,
    Table,
    component,
    exp,
    splat,
)
from ...wavefunction.factors import Unity
from ...wavefunction.orbitals.central_field import SECOND, SLOPE, VALUE, CentralField, central_field
from ...wavefunction.orbitals.envelopes import Exponential
from ...wavefunction.orbitals.laguerre import laguerre_coefficients
from ...wavefunction.parameters import Parameter, Parameters
from ...wavefunction.particles import Particles
from ...wavefunction.radial import polynomial
from ...wavefunction.sums import OneBody, one_body


@component
class Hydrogenic(NamedTuple):
    """R = P(alpha r) exp(-decay alpha r), over the outermost shell's exponential."""

    alpha: Parameter
    decays: Table  # rising, so that shells of one n are neighbours and share an exponential
    nodes: Table
    polynomials: Table
    total_l: int

    def tabulate_shells(self, distance: Real, radial: LaneArray) -> None:
        alpha, decay, falloff = self.alpha.get(), 0.0, splat(1.0)
        x, alpha_over_r = alpha * distance, alpha * (1.0 / distance)
        for shell in range(self.decays.size):
            if self.decays[shell] != decay:
                decay = self.decays[shell]
                falloff = exp(-decay * x)
            p, first, second = polynomial(self.polynomials, shell, self.nodes[shell], x)
            rise = first - decay * p
            radial[shell, VALUE] = p * falloff
            radial[shell, SLOPE] = rise * alpha_over_r * falloff
            radial[shell, SECOND] = (second - decay * (first + rise)) * (alpha * alpha) * falloff

    def add_dilation(self, dilation: Real) -> None:
        # Stretching r also stretches each harmonic, by its degree; alpha does not.
        self.alpha.add_log_derivative((dilation - self.total_l) / self.alpha.get())


@component
class SlaterType(NamedTuple):
    """R = sum of c[shell, b] exp(-zeta_b r)."""

    zetas: Table
    coefficients: Table  # [shell, b, derivative]: c times the power of -zeta
    exponentials: LaneArray

    def tabulate_shells(self, distance: Real, radial: LaneArray) -> None:
        for b in range(self.zetas.size):
            self.exponentials[b] = exp(-self.zetas[b] * distance)
        for shell in range(radial.shape[0]):
            value = first = second = splat(0.0)
            for b in range(self.zetas.size):
                value += self.coefficients[shell, b, 0] * self.exponentials[b]
                first += self.coefficients[shell, b, 1] * self.exponentials[b]
                second += self.coefficients[shell, b, 2] * self.exponentials[b]
            radial[shell, VALUE], radial[shell, SECOND] = value, second
            radial[shell, SLOPE] = first * (1.0 / distance)

    def add_dilation(self, dilation: Real) -> None:
        pass


def hydrogenic(
    system: Particles, orbitals: list[tuple[int, int, int]], parameters: Parameters
) -> tuple[CentralField, OneBody]:
    """From each orbital's (n, l, m)."""
    subshells = sorted({(n, l) for n, l, _ in orbitals}, reverse=True)
    outermost = subshells[0][0]
    polynomials = np.zeros((len(subshells), outermost))
    for row, (n, l) in zip(polynomials, subshells, strict=True):
        row[: n - l] = laguerre_coefficients(n - l - 1, 2 * l + 1) * (2 / n) ** np.arange(n - l)
    alpha = parameters.single("alpha", otherwise=1.0)
    shells = Hydrogenic(
        alpha,
        Table([1 / n - 1 / outermost for n, _ in subshells]),
        Table([n - l - 1 for n, l in subshells], int),
        Table(polynomials),
        sum(l for _, l, _ in orbitals[: system.up] + orbitals[: system.down]),
    )
    makeup = [(subshells.index((n, l)), l, m) for n, l, m in orbitals]
    return central_field(shells, makeup, 3), one_body(system, Exponential(alpha, 1 / outermost))


def hartree_fock(
    solution: HartreeFock, orbitals: list[tuple[int, int, int]]
) -> tuple[CentralField, Unity]:
    zetas, labels = solution.exponents, solution.shells.tolist()
    coefficients = solution.coefficients[..., None] * (-zetas[:, None]) ** np.arange(3)
    shells = SlaterType(Table(zetas), Table(coefficients), LaneArray(zetas.size))
    makeup = [(labels.index([n - l - 1, l]), l, m) for n, l, m in orbitals]
    return central_field(shells, makeup, 3), Unity()
