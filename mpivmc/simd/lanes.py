"""The numba type of a value on lanes, and its elementwise operations.

Operations are emitted as LLVM instructions in place. Going through numba's `overload` would
compile a function for each of them.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 8

# What kernels compute on. These exist only in compiled code, where numba checks their types.
Real: TypeAlias = Any  # a number for each walker
Vector: TypeAlias = Any  # a point or a direction for each walker
Matrix: TypeAlias = Any  # dimensions x dimensions numbers for each walker
Mask: TypeAlias = Any  # true or false for each walker
Bits: TypeAlias = Any  # an unsigned 64-bit integer for each walker

_ELEMENTS = {"real": ir.DoubleType(), "bits": ir.IntType(64), "mask": ir.IntType(1)}
FUSE = ["contract"]  # fused multiply-add, but no reassociation: results stay reproducible


class Lanes(types.Type):
    """WIDTH elements in one register or, with a shape, a vector or matrix of such registers."""

    def __init__(self, element: str, shape: tuple[int, ...] = ()) -> None:
        self.element, self.shape = element, shape
        super().__init__(f"{element}x{WIDTH}{list(shape)}")

    @property
    def llvm(self) -> ir.Type:
        register = ir.VectorType(_ELEMENTS[self.element], WIDTH)
        return ir.ArrayType(register, math.prod(self.shape)) if self.shape else register


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.llvm)


def register_of(context: Any, builder: Any, value: Any, kind: Any, element: str, index: int) -> Any:
    """One register of an operand. Plain numbers and shapeless lanes are broadcast."""
    if isinstance(kind, Lanes):
        return builder.extract_value(value, index) if kind.shape else value
    value = context.cast(builder, value, kind, types.float64 if element == "real" else types.uint64)
    first = builder.insert_element(Lanes(element).llvm(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _signature(result: str, kinds: tuple[Any, ...]) -> Any:
    shapes = {kind.shape for kind in kinds if isinstance(kind, Lanes) and kind.shape}
    return Lanes(result, *shapes)(*kinds) if len(shapes) < 2 else None


def _emitter(emit: Callable[..., Any], element: str) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = list(zip(values, signature.args, strict=True))
        shape = signature.return_type.shape
        registers = [
            emit(builder, *(register_of(context, builder, *pair, element, i) for pair in operands))
            for i in range(math.prod(shape))
        ]
        return cgutils.pack_array(builder, registers) if shape else registers[0]

    return generate


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(x.type, [x.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [x])

    return emit


def _define(names: str, result: str | None = None, **by_element: Callable[..., Any]) -> None:
    """Gives lanes the operators `names`, with an emitter for each type of element they take."""

    def element_of(kinds: Any) -> str | None:
        elements = {kind.element for kind in kinds if isinstance(kind, Lanes)}
        numeric = all(isinstance(kind, Lanes | types.Number) for kind in kinds)
        return elements.pop() if numeric and len(elements) == 1 else None

    class Typing(AbstractTemplate):
        def generic(self, kinds: Any, _: Any) -> Any:
            element = element_of(kinds)
            return _signature(result or element, kinds) if element in by_element else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = str(element_of(signature.args))
        return _emitter(by_element[element], element)(context, builder, signature, values)

    for name in names.split():
        function = abs if name == "abs" else getattr(operator, name)
        infer_global(function)(Typing)
        for kinds in ((Lanes,), (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
            lower_builtin(function, *kinds)(generate)


_define("add iadd", real=lambda b, x, y: b.fadd(x, y, flags=FUSE), bits=ir.IRBuilder.add)
_define("sub isub", real=lambda b, x, y: b.fsub(x, y, flags=FUSE), bits=ir.IRBuilder.sub)
_define("mul imul", real=lambda b, x, y: b.fmul(x, y, flags=FUSE))
_define("truediv", real=ir.IRBuilder.fdiv)
_define("neg", real=ir.IRBuilder.fneg)
_define("abs", real=_call("fabs"))
_define("lt", "mask", real=lambda b, x, y: b.fcmp_ordered("<", x, y))
_define("gt", "mask", real=lambda b, x, y: b.fcmp_ordered(">", x, y))
_define("ne", "mask", real=lambda b, x, y: b.fcmp_unordered("!=", x, y))
_define("and_", bits=ir.IRBuilder.and_, mask=ir.IRBuilder.and_)
_define("or_", bits=ir.IRBuilder.or_, mask=ir.IRBuilder.or_)
_define("xor", bits=ir.IRBuilder.xor)
_define("lshift", bits=ir.IRBuilder.shl)
_define("rshift", bits=ir.IRBuilder.lshr)


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _signature("real", (x,)), _emitter(_call("sqrt"), "real")


@intrinsic
def floor(_: Any, x: Any) -> Any:
    return _signature("real", (x,)), _emitter(_call("floor"), "real")


@intrinsic
def splat(_: Any, x: Any) -> Any:
    """The same number in every lane."""
    return _signature("real", (x,)), _emitter(lambda _, value: value, "real")


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """The lanes' `if`: each takes its own branch."""
    return _signature("real", (mask, chosen, otherwise)), _emitter(ir.IRBuilder.select, "real")


@intrinsic
def across(_: Any, x: Any) -> Any:
    """The sum over the lanes, in a fixed order."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total, reach = values[0], WIDTH
        while reach := reach // 2:
            partners = ir.VectorType(ir.IntType(32), WIDTH)([k ^ reach for k in range(WIDTH)])
            total = builder.fadd(total, builder.shuffle_vector(total, total, partners))
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(x), generate


@intrinsic
def lane(_: Any, x: Any, number: Any) -> Any:
    """One walker's value."""
    return types.float64(x, number), lambda c, builder, s, values: builder.extract_element(*values)


@intrinsic
def zeros_like(_: Any, x: Any) -> Any:
    return x(x), lambda *_: x.llvm(None)


@intrinsic
def as_bits(_: Any, x: Any) -> Any:
    return Lanes("bits")(x), lambda c, b, s, values: b.bitcast(values[0], s.return_type.llvm)


@intrinsic
def as_real(_: Any, x: Any) -> Any:
    return Lanes("real")(x), lambda c, b, s, values: b.bitcast(values[0], s.return_type.llvm)
