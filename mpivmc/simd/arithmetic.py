"""LLVM instructions for arithmetic on registers, which may be real or complex in any mixture.

A complex register is an array of two real ones, so complex arithmetic needs no shuffles. Real
operands emit just the one real instruction.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils

FUSE = ["contract"]  # fused multiply-add, but no reassociation: results stay reproducible


def has_two_parts(x: Any) -> bool:
    return isinstance(x.type, ir.ArrayType)


def pair(builder: Any, real: Any, imaginary: Any) -> Any:
    return cgutils.pack_array(builder, [real, imaginary])


def parts(builder: Any, x: Any) -> tuple[Any, Any]:
    if has_two_parts(x):
        return builder.extract_value(x, 0), builder.extract_value(x, 1)
    return x, x.type(None)


def partwise(builder: Any, emit: Callable[..., Any], *operands: Any) -> Any:
    """`emit` on the real parts and, if any operand has one, on the imaginary parts."""
    if not any(map(has_two_parts, operands)):
        return emit(*operands)
    return pair(builder, *map(emit, *(parts(builder, x) for x in operands)))


def call(name: str) -> Callable[..., Any]:
    """One of LLVM's functions of a real register."""

    def emit(builder: Any, x: Any) -> Any:
        kind, suffix = ir.FunctionType(x.type, [x.type]), x.type.element.intrinsic_name
        whole_name = f"llvm.{name}.v{x.type.count}{suffix}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, whole_name), [x])

    return emit


def add(builder: Any, x: Any, y: Any) -> Any:
    return partwise(builder, lambda a, b: builder.fadd(a, b, flags=FUSE), x, y)


def subtract(builder: Any, x: Any, y: Any) -> Any:
    return partwise(builder, lambda a, b: builder.fsub(a, b, flags=FUSE), x, y)


def negate(builder: Any, x: Any) -> Any:
    return partwise(builder, builder.fneg, x)


def select(builder: Any, mask: Any, x: Any, y: Any) -> Any:
    return partwise(builder, lambda a, b: builder.select(mask, a, b), x, y)


def conjugate(builder: Any, x: Any) -> Any:
    if not has_two_parts(x):
        return x
    real, imaginary = parts(builder, x)
    return pair(builder, real, builder.fneg(imaginary))


def multiply(builder: Any, x: Any, y: Any) -> Any:
    if has_two_parts(x) and has_two_parts(y):
        (a, b), (c, d) = parts(builder, x), parts(builder, y)
        ac, bd, ad, bc = (multiply(builder, *two) for two in ((a, c), (b, d), (a, d), (b, c)))
        return pair(builder, subtract(builder, ac, bd), add(builder, ad, bc))
    if has_two_parts(y):
        return partwise(builder, lambda part: multiply(builder, x, part), y)
    return partwise(builder, lambda part: builder.fmul(part, y, flags=FUSE), x)


def abs_squared(builder: Any, x: Any) -> Any:
    if not has_two_parts(x):
        return multiply(builder, x, x)
    return add(builder, *(multiply(builder, part, part) for part in parts(builder, x)))


def absolute(builder: Any, x: Any) -> Any:
    if not has_two_parts(x):
        return call("fabs")(builder, x)
    return call("sqrt")(builder, abs_squared(builder, x))


def divide(builder: Any, x: Any, y: Any) -> Any:
    """A complex y must have a square that neither overflows nor underflows."""
    if not has_two_parts(y):
        return partwise(builder, lambda part: builder.fdiv(part, y), x)
    squared = abs_squared(builder, y)
    scale = builder.fdiv(squared.type([1.0] * squared.type.count), squared)
    return multiply(builder, x, multiply(builder, conjugate(builder, y), scale))
