"""Cubic B-splines on an even mesh in 1, 2 or 3 dimensions, where each lane is in its own cell.

A lane's four coefficients along the last axis lie side by side. Loading those and transposing
them in registers is several times as fast as the processor's gather.
"""

import itertools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import make_array

from . import arithmetic
from .arrays import Table
from .components import inline
from .lanes import Vector, floor, shuffle, where
from .series import spread_out

_INDEX = ir.IntType(32)
_LOW, _INVERSE_SPACING, _CELLS = range(3)


def spline_frame(low: np.ndarray, spacing: np.ndarray, shape: tuple[int, ...]) -> Table:
    """For `locate`: a mesh from the corner `low`, whose coefficients have this shape."""
    return Table([low, 1 / spacing, np.array(shape) - 3])


@inline
def locate(frame: Table, r: Vector) -> Any:
    """The cell of r, and the weights of its four splines with their first two derivatives.

    What lies outside the mesh, or is NaN, is taken to a face.
    """
    scale, cells = spread_out(frame, _INVERSE_SPACING, r), spread_out(frame, _CELLS, r)
    place = (r - spread_out(frame, _LOW, r)) * scale
    place = where(place > 0.0, place, 0.0)
    place = where(place < cells, place, cells)
    cell = floor(where(place < cells, place, cells - 1.0))
    t = place - cell
    s = 1.0 - t
    tt, ss, twice = t * t, s * s, scale * scale
    values = ss * s * (1 / 6), tt * (0.5 * t - 1.0) + 2 / 3, ss * (0.5 * s - 1.0) + 2 / 3
    slopes = (-0.5 * scale) * ss, (scale * t) * (1.5 * t - 2.0), (scale * s) * (2.0 - 1.5 * s)
    bends = twice * s, twice * (3.0 * t - 2.0), twice * (3.0 * s - 2.0), twice * t
    return cell, (values + (tt * t * (1 / 6),), slopes + ((0.5 * scale) * tt,), bends)  # noqa: RUF005


@intrinsic
def spline(_: Any, coefficients: Any, function: Any, located: Any) -> Any:
    """The value, gradient and Hessian of coefficients[function, *nodes] at a located point.

    The coefficients may be complex. What a caller leaves unused is not computed.
    """
    vector, axes = located[0].promoted(coefficients.dtype), located[0].shape[0]
    result = types.Tuple([vector.shaped(), vector, vector.shaped(axes, axes)])

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table = make_array(coefficients)(context, builder, values[0])
        number = context.cast(builder, values[1], function, types.intp)
        rows = _Rows(builder, table, number, builder.extract_value(values[2], 0))
        sums = _contract(builder, rows, builder.extract_value(values[2], 1), axes, ())

        def derivative(*by: int) -> Any:
            return sums[tuple(by.count(axis) for axis in range(axes))]

        gradient = [derivative(a) for a in range(axes)]
        hessian = [derivative(a, b) for a in range(axes) for b in range(axes)]
        parts = [cgutils.pack_array(builder, registers) for registers in (gradient, hessian)]
        return context.make_tuple(builder, result, [derivative(), *parts])

    return result(coefficients, function, located), generate


class _Rows:
    """Emits the loads of one function's coefficients around each lane's cell."""

    def __init__(self, builder: Any, table: Any, function: Any, cell: Any) -> None:
        self.builder, self.sizes = builder, cgutils.unpack_tuple(builder, table.shape)[1:]
        self.width = cell.type.element.count
        whole = ir.VectorType(_INDEX, self.width)
        first = whole(None)
        for axis, size in enumerate(self.sizes):
            size = builder.insert_element(whole(None), builder.trunc(size, _INDEX), _INDEX(0))
            first = builder.mul(first, shuffle(builder, size, size, [0] * self.width))
            first = builder.add(first, builder.fptosi(builder.extract_value(cell, axis), whole))
        self.table, self.function = table.data, function
        self.firsts = [
            builder.zext(builder.extract_element(first, _INDEX(lane)), function.type)
            for lane in range(self.width)
        ]

    def along_last_axis(self, steps: tuple[int, ...]) -> list[Any]:
        """Four registers, at these steps from the cell along the other axes."""
        builder, offset = self.builder, self.function
        for size, step in zip(self.sizes, (*steps, 0), strict=True):
            offset = builder.add(builder.mul(offset, size), offset.type(step))
        row = builder.gep(self.table, [offset])
        number = row.type.pointee
        real, count = (
            (number.elements[0], 8) if isinstance(number, ir.BaseStructType) else (number, 4)
        )
        run = ir.VectorType(real, count).as_pointer()
        pointers = (builder.bitcast(builder.gep(row, [first]), run) for first in self.firsts)
        parts = [builder.load(pointer, align=4) for pointer in pointers]
        while len(parts) > count:
            both = range(2 * parts[0].type.count)
            parts = [
                shuffle(builder, parts[k], parts[k + 1], both) for k in range(0, len(parts), 2)
            ]
        halves, evens = [range(odd, 2 * self.width, 2) for odd in range(2)], range(0, count, 2)
        for _ in range(count.bit_length() - 1):
            parts = [
                shuffle(builder, parts[k], parts[k + 1], half) for half in halves for k in evens
            ]
        return parts if count == 4 else [arithmetic.pair(builder, *parts[k : k + 2]) for k in evens]


def _contract(
    builder: Any, rows: _Rows, weights: Any, axes: int, steps: tuple[int, ...]
) -> dict[tuple[int, ...], Any]:
    """The sums over the axes that `steps` leaves open, by their orders of derivative up to two."""
    axis = len(steps)
    if axis == axes - 1:
        inner: list[dict[Any, Any]] = [{(): each} for each in rows.along_last_axis(steps)]
    else:
        inner = [_contract(builder, rows, weights, axes, (*steps, step)) for step in range(4)]
    sums: dict[tuple[int, ...], Any] = {}
    for step, order, orders in itertools.product(range(4), range(3), inner[0]):
        if order + sum(orders) <= 2:
            weight = builder.extract_value(weights, [order, step, axis])
            term, key = arithmetic.multiply(builder, weight, inner[step][orders]), (order, *orders)
            sums[key] = arithmetic.add(builder, sums[key], term) if step else term
    return sums
