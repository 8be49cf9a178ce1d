"""A formula as a list of instructions on registers, which numpy or lanes can run.

Instructions and constants are both data, so another formula needs no other compiled code.
The registers hold the coordinates, then the constants, then each instruction's result.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .formula import Item

ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX, ABS, SQRT, EXP, LOG, SIN = range(11)
_UFUNCS: tuple[np.ufunc, ...] = (
    *(np.add, np.subtract, np.multiply, np.divide, np.minimum, np.maximum),
    *(np.abs, np.sqrt, np.exp, np.log, np.sin),
)
_CODES = {
    "+": ADD,
    "-": SUBTRACT,
    "*": MULTIPLY,
    "/": DIVIDE,
    "min": MIN,
    "max": MAX,
    "abs": ABS,
    "sqrt": SQRT,
    "exp": EXP,
    "log": LOG,
    "sin": SIN,
}
_REGISTER_BYTES = 2**25


@dataclass(frozen=True)
class Program:
    dimensions: int
    constants: np.ndarray
    instructions: np.ndarray  # [step]: the operation, and the registers of its two operands

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The formula at points[..., axis]: the last instruction's result."""
        flat = points.reshape(-1, self.dimensions)
        batches = 1 + flat.nbytes * len(self.instructions) // _REGISTER_BYTES
        values = [self._run(batch) for batch in np.array_split(flat, batches)]
        return np.concatenate(values).reshape(points.shape[:-1])

    def _run(self, points: np.ndarray) -> np.ndarray:
        registers = [*np.ascontiguousarray(points.T), *self.constants]
        for code, a, b in self.instructions:
            registers.append(_apply(code, registers[a], registers[b]))
        return np.broadcast_to(registers[-1], len(points))


def _apply(code: int, a: np.ndarray | float, b: np.ndarray | float) -> np.ndarray:
    with np.errstate(all="ignore"):  # the survey says where a potential is not finite
        return _UFUNCS[code](a, b) if code < ABS else _UFUNCS[code](a)


class _Result(NamedTuple):
    """What depends on the position: a coordinate (-1 is x), or the result of an instruction."""

    step: int


_Value = _Result | float


class _Builder:
    """Works out at once all that is constant, and emits nothing twice."""

    def __init__(self) -> None:
        self.steps: dict[tuple[int, _Value, _Value], _Result] = {}

    def emit(self, code: int, a: _Value, b: _Value | None = None) -> _Value:
        b = a if b is None else b
        if isinstance(a, float) and isinstance(b, float):
            return float(_apply(code, a, b))
        if b == {ADD: 0.0, SUBTRACT: 0.0, MULTIPLY: 1.0, DIVIDE: 1.0}.get(code):
            return a
        if code == DIVIDE and isinstance(b, float):
            return self.emit(MULTIPLY, a, self.emit(DIVIDE, 1.0, b))
        if code == MULTIPLY and isinstance(a, float):
            return self.emit(MULTIPLY, b, a)
        return self.steps.setdefault((code, a, b), _Result(len(self.steps)))

    def operate(self, name: str, operands: list[_Value]) -> _Value:
        emit, a = self.emit, operands[0]
        if name == "^":
            return self.power(a, operands[1])
        if name == "negate":
            return emit(SUBTRACT, 0.0, a)
        if name == "cos":
            return emit(SIN, emit(ADD, a, math.pi / 2))
        if name == "tanh":
            return emit(
                SUBTRACT, 1.0, emit(DIVIDE, 2.0, emit(ADD, emit(EXP, emit(ADD, a, a)), 1.0))
            )
        if len(operands) == 1:
            return emit(_CODES[name], a)
        return functools.reduce(functools.partial(emit, _CODES[name]), operands)

    def power(self, base: _Value, exponent: _Value) -> _Value:
        """Whole powers multiply, which is quick and allows a negative base."""
        if not isinstance(exponent, float) or not (2 * exponent).is_integer():
            return self.emit(EXP, self.emit(MULTIPLY, self.emit(LOG, base), exponent))
        if exponent < 0:
            return self.emit(DIVIDE, 1.0, self.power(base, -exponent))
        result = 1.0 if exponent.is_integer() else self.emit(SQRT, base)
        for digit in reversed(f"{int(exponent):b}"):
            result = self.emit(MULTIPLY, result, base) if digit == "1" else result
            base = self.emit(MULTIPLY, base, base)
        return result

    def finish(self, result: _Value, dimensions: int) -> Program:
        """Numbers the registers, and drops the instructions that `result` does not need."""
        steps = list(self.steps)
        if isinstance(result, float) or result.step < 0:
            steps.append((ADD, result, 0.0))
            result = _Result(len(steps) - 1)
        needed = {result.step}
        for step in range(result.step, -1, -1):
            if step in needed:
                needed |= {value.step for value in steps[step][1:] if isinstance(value, _Result)}
        kept = sorted(step for step in needed if step >= 0)
        constants = [v for step in kept for v in steps[step][1:] if isinstance(v, float)]
        coordinates = [_Result(-1 - axis) for axis in range(dimensions)]
        order = [*coordinates, *constants, *map(_Result, kept)]
        register = {value: number for number, value in enumerate(order)}
        rows = [(code, register[a], register[b]) for code, a, b in (steps[step] for step in kept)]
        return Program(dimensions, np.array(constants), np.array(rows))


def assemble(
    formula: list[Item], dimensions: int, constants: Mapping[str, float], length: float = 1.0
) -> Program:
    """The program of a formula. It takes positions in units of `length`."""
    builder = _Builder()
    axes = [builder.emit(MULTIPLY, _Result(-1 - axis), length) for axis in range(dimensions)]
    squared = functools.reduce(
        functools.partial(builder.emit, ADD), (builder.power(axis, 2.0) for axis in axes)
    )
    names: dict[str, _Value] = {name: float(value) for name, value in constants.items()}
    names |= dict(zip("xyz", axes, strict=False), pi=math.pi, r=builder.emit(SQRT, squared))

    stack: list[_Value] = []
    for kind, text, count in formula:
        if kind != "operation":
            stack.append(float(text) if kind == "number" else names[text])
        elif text == "^" and stack[-2:] == [names["r"], 2.0]:
            stack[-2:] = [squared]  # spares the root
        else:
            stack[-count:] = [builder.operate(text, stack[-count:])]
    return builder.finish(stack.pop(), dimensions)
