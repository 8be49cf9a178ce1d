"""The Hartree-Fock orbitals that `mpivmc.hartree_fock` solves for, on lanes."""

from typing import NamedTuple

import numpy as np

from ...simd import LaneArray, Real, Table, component, exp, splat
from ...systems import Atom, Dot
from ..ansatz import Ansatz
from ..factors import Unity
from ..parameters import Parameters
from ..radial import polynomial
from .central_field import SECOND, SLOPE, VALUE, CentralField, central_field
from .envelopes import Gaussian
from .harmonics import orders
from .laguerre import laguerre_coefficients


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


@component
class OscillatorBasis(NamedTuple):
    """R = P(w r^2), over the basis's Gaussian."""

    w: float
    polynomials: Table

    def tabulate_shells(self, distance: Real, radial: LaneArray) -> None:
        x, degree = self.w * distance * distance, self.polynomials.shape[1] - 1
        for shell in range(radial.shape[0]):
            value, first, second = polynomial(self.polynomials, shell, degree, x)
            radial[shell, VALUE], radial[shell, SLOPE] = value, 2.0 * self.w * first
            radial[shell, SECOND] = 2.0 * self.w * (first + 2.0 * x * second)

    def add_dilation(self, dilation: Real) -> None:
        pass


def atom_hartree_fock(
    system: Atom, ansatz: Ansatz, parameters: Parameters
) -> tuple[CentralField, Unity]:
    assert ansatz.hartree_fock is not None
    zetas, labels = ansatz.hartree_fock.exponents, ansatz.hartree_fock.shells.tolist()
    coefficients = ansatz.hartree_fock.coefficients[..., None] * (-zetas[:, None]) ** np.arange(3)
    shells = SlaterType(Table(zetas), Table(coefficients), LaneArray(zetas.size))
    makeup = [(labels.index([n - l - 1, l]), l, m) for n, l, m in system.orbitals()]
    return central_field(shells, makeup, 3), Unity()


def dot_hartree_fock(
    system: Dot, ansatz: Ansatz, parameters: Parameters
) -> tuple[CentralField, Gaussian]:
    assert ansatz.hartree_fock is not None
    solution, axes = ansatz.hartree_fock, system.dimensions
    w, degrees = float(solution.exponents[0]), solution.shells[:, 1].tolist()
    polynomials = np.zeros_like(solution.coefficients)
    for (shell, k), coefficient in np.ndenumerate(solution.coefficients):
        order = degrees[shell] + axes / 2 - 1
        polynomials[shell, : k + 1] += coefficient * laguerre_coefficients(k, order)
    makeup = [(shell, l, m) for shell, l in enumerate(degrees) for m in orders(l, axes)]
    orbitals = central_field(OscillatorBasis(w, Table(polynomials)), makeup, axes)
    return orbitals, Gaussian(parameters.single("alpha", otherwise=1.0), w)
