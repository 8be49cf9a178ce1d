"""A trap's Hamiltonian on lanes: a formula or a grid, and a repulsion that may be softened."""

import math
from typing import NamedTuple

import numpy as np

from ...simd import (
    LaneArray,
    Real,
    Table,
    Vector,
    component,
    components,
    cos_sin,
    dot,
    exp,
    floor,
    locate,
    log,
    splat,
    spline,
    spline_frame,
    spread_out,
    sqrt,
    where,
)
from ...wavefunction.electrons import Electrons
from ...wavefunction.trial import Trial
from ..hamiltonian import External, Term
from .grid import GridPotential
from .program import ABS, ADD, DIVIDE, EXP, LOG, MAX, MIN, MULTIPLY, SQRT, SUBTRACT, Program


@component
class Interpreter(NamedTuple):
    """Runs a `Program`. Each instruction is looked at once, and carried out for every electron."""

    instructions: Table
    constants: Table
    registers: LaneArray  # [register, electron]

    def local_value(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> Real:
        registers, steps = self.registers, self.instructions.shape[0]
        first_result = registers.shape[0] - steps
        for i in range(electrons.number):
            coordinates = components(electrons.position[i])
            for axis in range(len(coordinates)):
                registers[axis, i] = coordinates[axis]
            for k in range(self.constants.size):
                registers[len(coordinates) + k, i] = splat(self.constants[k])
        for step in range(steps):
            code = self.instructions[step, 0]
            a, b = self.instructions[step, 1], self.instructions[step, 2]
            for i in range(electrons.number):
                result = self.operate(code, registers[a, i], registers[b, i])
                registers[first_result + step, i] = result
        total = splat(0.0)
        for i in range(electrons.number):
            total += registers[first_result + steps - 1, i]
        return total

    def operate(self, code: int, a: Real, b: Real) -> Real:
        if code == MULTIPLY:
            return a * b
        if code == ADD:
            return a + b
        if code == SUBTRACT:
            return a - b
        if code == DIVIDE:
            return a / b
        if code == MIN:
            return where(a < b, a, b)
        if code == MAX:
            return where(a > b, a, b)
        if code == ABS:
            return abs(a)
        if code == SQRT:
            return sqrt(a)
        if code == EXP:
            return exp(a)
        if code == LOG:
            return log(a)
        return cos_sin(a - (2 * math.pi) * floor(a * (0.5 / math.pi) + 0.5))[1]


@component
class Interpolated(NamedTuple):
    """A `GridPotential`."""

    frame: Table
    coefficients: Table
    box: Table  # [row, axis]: its middle, half its size, and the wall's stiffness

    def energy_at(self, r: Vector) -> Real:
        beyond = abs(r - spread_out(self.box, 0, r)) - spread_out(self.box, 1, r)
        beyond = where(beyond > 0.0, beyond, 0.0)
        wall = dot(beyond * beyond, spread_out(self.box, 2, r))
        return spline(self.coefficients, 0, locate(self.frame, r))[0] + wall


@component
class SoftCoulomb(NamedTuple):
    """The sum of coupling / sqrt(r_ij^2 + softening^2) over the pairs."""

    coupling: float
    softening: float

    def local_value(self, trial: Trial, electrons: Electrons, stream: LaneArray) -> Real:
        total = splat(0.0)
        for i in range(electrons.number if self.coupling else 0):
            for j in range(i):
                distance = electrons.distances[i, j]
                if self.softening:
                    distance = sqrt(distance * distance + self.softening * self.softening)
                total += 1.0 / distance
        return self.coupling * total


def external(potential: Program | GridPotential, electrons: int) -> Term:
    if isinstance(potential, Program):
        registers = potential.dimensions + len(potential.constants) + len(potential.instructions)
        tables = Table(potential.instructions, int), Table(potential.constants)
        return Interpreter(*tables, LaneArray(registers, electrons))
    splines = potential.splines
    box = np.array([splines.high + splines.low, splines.high - splines.low]) / 2
    frame = spline_frame(splines.low, splines.spacing, splines.coefficients.shape[1:])
    return External(Interpolated(frame, Table(splines.coefficients), Table([*box, potential.wall])))
