"""A trap's `Tables` on lanes.

    Psi = det(ratios, up) det(ratios, down) exp(sum over i of u(r_i))

Two electrons of opposite spin in different orbitals, exp(u + t) and exp(u - t), would be a mixture
of singlet and triplet. Their singlet is the symmetric sum, which is positive everywhere:

    Psi = exp(u(r_1) + u(r_2)) cosh(t(r_1) - t(r_2))
"""

from typing import NamedTuple

import numpy as np

from ...simd import (
    LaneArray,
    Mask,
    Matrix,
    Real,
    Table,
    Vector,
    component,
    dot,
    exp,
    locate,
    log_of_ordinary,
    splat,
    spline,
    spline_frame,
    spread_out,
    trace,
    where,
    zeros_like,
)
from ...wavefunction.electrons import Electrons
from ...wavefunction.factors import Factor, multiply
from ...wavefunction.orbitals.rows import Rows
from ...wavefunction.parameters import Parameter, Parameters
from ...wavefunction.particles import Particles
from .tables import COMPENSATION, LOCALISATION, TILT, Tables


@component
class Ratios(NamedTuple):
    """The orbitals over their envelope. They may be complex."""

    frame: Table
    coefficients: Table
    spans: Table  # [spin]: its first function, their number, and whether it is the constant 1

    def needs_laplacians(self) -> bool:
        return True

    def evaluate(self, r: Vector, spin: int, rows: Rows, slot: int) -> None:
        if self.spans[spin, 2]:
            rows.value[0], rows.laplacian[slot, 0] = splat(1.0), splat(0.0)
            rows.gradient[slot, 0] = zeros_like(r)
            return
        cell = locate(self.frame, r)
        for j in range(self.spans[spin, 1]):
            value, gradient, hessian = spline(self.coefficients, self.spans[spin, 0] + j, cell)
            rows.value[j], rows.gradient[slot, j] = value, gradient
            rows.laplacian[slot, j] = trace(hessian)

    def curvatures(self, r: Vector, spin: int, metric: Matrix, rows: Rows, slot: int) -> None:
        cell = locate(self.frame, r)
        for j in range(self.spans[spin, 1]):
            rows.value[j] = dot(metric, spline(self.coefficients, self.spans[spin, 0] + j, cell)[2])

    def add_dilation(self, dilation: Real) -> None:
        pass


@component
class Samples(NamedTuple):
    """A function of one electron's position, as last evaluated for each slot."""

    value: LaneArray
    gradient: LaneArray
    laplacian: LaneArray

    def keep_accepted(self, i: int, accepted: Mask) -> None:
        spare = self.value.size - 1
        self.value[i] = where(accepted, self.value[spare], self.value[i])
        self.gradient[i] = where(accepted, self.gradient[spare], self.gradient[i])
        self.laplacian[i] = where(accepted, self.laplacian[spare], self.laplacian[i])


@component
class Envelope(NamedTuple):
    """The sum of u = alpha (logarithm + c compensation + Gaussian), by spin."""

    alpha: Parameter
    c: Parameter
    frame: Table
    logarithms: Table
    compensations: Table
    mixed: Table  # logarithms + c compensations, so that a move reads one table
    mixed_for: Table  # that c
    flat: tuple[Table, Table, Table]  # the same three tables, with one index
    gaussian: Table  # [row, axis]: its middle and its widths
    u: Samples

    def rebuild(self, electrons: Electrons) -> None:
        if self.mixed_for[0] != self.c.get():
            self.mixed_for[0] = c = self.c.get()
            logarithms, compensations, mixed = self.flat
            for k in range(mixed.size):
                mixed[k] = logarithms[k] + c * compensations[k]
        for i in range(electrons.number):
            self.compute(electrons, i, i)

    def function_of(self, electrons: Electrons, i: int) -> int:
        return min(electrons.spin(i), self.mixed.shape[0] - 1)

    def compute(self, electrons: Electrons, i: int, slot: int) -> tuple[Real, Vector]:
        r, alpha = electrons.position[slot], self.alpha.get()
        cell = locate(self.frame, r)
        value, gradient, hessian = spline(self.mixed, self.function_of(electrons, i), cell)
        offset, widths = r - spread_out(self.gaussian, 0, r), spread_out(self.gaussian, 1, r)
        value = alpha * (value - 0.5 * dot(widths * offset, offset))
        gradient = alpha * (gradient - widths * offset)
        self.u.value[slot], self.u.gradient[slot] = value, gradient
        self.u.laplacian[slot] = alpha * (trace(hessian) - dot(widths, zeros_like(r) + 1.0))
        return value, gradient

    def before_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        return self.u.value[i], self.u.gradient[i]

    def after_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        return self.compute(electrons, i, electrons.spare())

    def moved(self, electrons: Electrons, i: int, accepted: Mask) -> None:
        self.u.keep_accepted(i, accepted)

    def exponent(self, electrons: Electrons) -> Real:
        total = splat(0.0)
        for i in range(electrons.number):
            total += self.u.value[i]
        return total

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        laplacian = splat(0.0)
        for i in range(electrons.number):
            gradient[i] += self.u.gradient[i]
            laplacian += self.u.laplacian[i]
        return laplacian

    def add_log_derivatives(self, electrons: Electrons) -> None:
        self.alpha.add_log_derivative(self.exponent(electrons) / self.alpha.get())
        for i in range(electrons.number):
            cell = locate(self.frame, electrons.position[i])
            compensation = spline(self.compensations, self.function_of(electrons, i), cell)[0]
            self.c.add_log_derivative(self.alpha.get() * compensation)


@component
class Singlet(NamedTuple):
    """ln 2 cosh(d) + tilt (t_1 + t_2) for two electrons, where d = gamma (t_1 - t_2).

    t has another sign in each well. So gamma sets how often the two share a well, and tilt which.
    """

    gamma: Parameter
    tilt: Parameter
    frame: Table
    coefficients: Table
    t: Samples
    shared: LaneArray  # [now, proposed]: the whole term, and tanh(d)

    def sample_imbalance(self, electrons: Electrons, slot: int) -> None:
        cell = locate(self.frame, electrons.position[slot])
        self.t.value[slot], self.t.gradient[slot], hessian = spline(self.coefficients, 0, cell)
        self.t.laplacian[slot] = trace(hessian)

    def join_pair(self, first: int, second: int, row: int) -> None:
        d = self.gamma.get() * (self.t.value[first] - self.t.value[second])
        small = exp(-2.0 * abs(d))
        tilted = self.tilt.get() * (self.t.value[first] + self.t.value[second])
        self.shared[row, 0] = abs(d) + tilted + log_of_ordinary(1.0 + small)
        self.shared[row, 1] = where(d < 0.0, small - 1.0, 1.0 - small) / (1.0 + small)

    def singlet_term(self, i: int, slot: int, row: int) -> tuple[Real, Vector]:
        steepness = (1 - 2 * i) * self.gamma.get() * self.shared[row, 1] + self.tilt.get()
        return self.shared[row, 0], steepness * self.t.gradient[slot]

    def rebuild(self, electrons: Electrons) -> None:
        for i in range(electrons.number):
            self.sample_imbalance(electrons, i)
        self.join_pair(0, 1, 0)

    def before_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        return self.singlet_term(i, i, 0)

    def after_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        spare = electrons.spare()
        self.sample_imbalance(electrons, spare)
        self.join_pair(0 if i else spare, spare if i else 1, 1)
        return self.singlet_term(i, spare, 1)

    def moved(self, electrons: Electrons, i: int, accepted: Mask) -> None:
        self.t.keep_accepted(i, accepted)
        for column in range(2):
            self.shared[0, column] = where(accepted, self.shared[1, column], self.shared[0, column])

    def exponent(self, electrons: Electrons) -> Real:
        return self.shared[0, 0]

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        t, gamma, tanh = self.t, self.gamma.get(), self.shared[0, 1]
        for i in range(electrons.number):
            gradient[i] += self.before_move(electrons, i)[1]
        squares = dot(t.gradient[0], t.gradient[0]) + dot(t.gradient[1], t.gradient[1])
        bends = tanh * (t.laplacian[0] - t.laplacian[1])
        tilted = self.tilt.get() * (t.laplacian[0] + t.laplacian[1])
        return tilted + gamma * (bends + gamma * (1.0 - tanh * tanh) * squares)

    def add_log_derivatives(self, electrons: Electrons) -> None:
        self.gamma.add_log_derivative(self.shared[0, 1] * (self.t.value[0] - self.t.value[1]))
        self.tilt.add_log_derivative(self.t.value[0] + self.t.value[1])


def on_lanes(system: Particles, tables: Tables, parameters: Parameters) -> tuple[Ratios, Factor]:
    """The orbitals over their envelope, and the envelope."""
    frame = spline_frame(tables.low, tables.spacing, tables.logarithms.shape[1:])
    spans = [(0, system.up), (len(tables.ratios) - system.down, system.down)]
    if (determinants := system.configurations) is not None:
        spans = [(0, each.max(initial=-1) + 1) for each in (determinants.up, determinants.down)]
    constant = [
        count == 1 and np.allclose(tables.ratios[first], 1, 0, 1e-9) for first, count in spans
    ]
    ratios = Ratios(frame, Table(tables.ratios), Table(np.column_stack([spans, constant]), int))

    def samples() -> Samples:
        slots = system.electrons + 1
        return Samples(
            LaneArray(slots), LaneArray(slots, of=(system.dimensions,)), LaneArray(slots)
        )

    splines = Table(tables.logarithms), Table(tables.compensations), Table(tables.logarithms.copy())
    logarithms, compensations, mixed = (each.reshaped(-1) for each in splines)
    envelope: Factor = Envelope(
        parameters.single("alpha", otherwise=1.0),
        parameters.single(COMPENSATION, otherwise=0.0),
        frame,
        *splines,
        Table(np.zeros(1)),
        (logarithms, compensations, mixed),
        Table([tables.middle, tables.widths]),
        samples(),
    )
    if tables.imbalance is not None:
        gamma = parameters.single(LOCALISATION, otherwise=1.0)
        tilt = parameters.single(TILT, otherwise=0.0)
        singlet = Singlet(gamma, tilt, frame, Table(tables.imbalance), samples(), LaneArray(2, 2))
        envelope = multiply(envelope, singlet)
    return ratios, envelope
