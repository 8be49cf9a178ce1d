"""The orbitals of one electron around a nucleus of charge alpha."""

from typing import NamedTuple

import numpy as np

from ...simd import LaneArray, Real, Table, component, exp, splat
from ...systems import Atom
from ..ansatz import Ansatz
from ..parameters import Parameter, Parameters
from ..radial import polynomial
from ..sums import OneBody, one_body
from .central_field import SECOND, SLOPE, VALUE, CentralField, central_field
from .envelopes import Exponential
from .laguerre import laguerre_coefficients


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


def hydrogenic(
    system: Atom, ansatz: Ansatz, parameters: Parameters
) -> tuple[CentralField, OneBody]:
    orbitals = system.orbitals()
    subshells = sorted({(n, l) for n, l, _ in orbitals}, reverse=True)
    outermost = subshells[0][0]
    polynomials = np.zeros((len(subshells), outermost))
    for row, (n, l) in zip(polynomials, subshells, strict=True):
        row[: n - l] = laguerre_coefficients(n - l - 1, 2 * l + 1) * (2 / n) ** np.arange(n - l)
    alpha = parameters.single("alpha", otherwise=system.charge)
    shells = Hydrogenic(
        alpha,
        Table([1 / n - 1 / outermost for n, _ in subshells]),
        Table([n - l - 1 for n, l in subshells], int),
        Table(polynomials),
        sum(l for _, l, _ in orbitals[: system.up] + orbitals[: system.down]),
    )
    makeup = [(subshells.index((n, l)), l, m) for n, l, m in orbitals]
    return central_field(shells, makeup, 3), one_body(system, Exponential(alpha, 1 / outermost))
