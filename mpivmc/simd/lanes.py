"""The numba type of a value on lanes, and its elementwise operations.

Operations are emitted as LLVM instructions in place. Going through numba's `overload` would
compile a function for each of them.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from .precision import DOUBLE, WIDTH, Precision, current_precision

# What kernels compute on. These exist only in compiled code, where numba checks their types.
Real: TypeAlias = Any  # a number for each walker
Vector: TypeAlias = Any  # a point or a direction for each walker
Matrix: TypeAlias = Any  # dimensions x dimensions numbers for each walker
Mask: TypeAlias = Any  # true or false for each walker
Bits: TypeAlias = Any  # an unsigned integer for each walker

FUSE = ["contract"]  # fused multiply-add, but no reassociation: results stay reproducible


class Lanes(types.Type):
    """Real numbers, bits or masks in one register or, with a shape, a vector or matrix of those."""

    def __init__(
        self, element: str, shape: tuple[int, ...] = (), precision: Precision | None = None
    ) -> None:
        self.element, self.shape, self.precision = element, shape, precision or current_precision()
        super().__init__(f"{element}{self.precision.bits}x{self.precision.width}{list(shape)}")

    def shaped(self, *shape: int) -> "Lanes":
        return Lanes(self.element, shape, self.precision)

    @property
    def scalar(self) -> types.Type:
        """What one lane holds."""
        names = {"real": f"float{self.precision.bits}", "bits": f"uint{self.precision.bits}"}
        return getattr(types, names.get(self.element, "boolean"))

    @property
    def llvm(self) -> ir.Type:
        bits = self.precision.bits
        real = ir.DoubleType() if bits == 64 else ir.FloatType()
        element = {"real": real, "bits": ir.IntType(bits), "mask": ir.IntType(1)}[self.element]
        register = ir.VectorType(element, self.precision.width)
        return ir.ArrayType(register, math.prod(self.shape)) if self.shape else register

    def constant(self, value: float) -> Any:
        """One register of it."""
        return self.shaped().llvm([value] * self.precision.width)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.llvm)


def register_of(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes, index: int) -> Any:
    """One register of an operand. Plain numbers and shapeless lanes are broadcast."""
    if isinstance(kind, Lanes):
        return builder.extract_value(value, index) if kind.shape else value
    value = context.cast(builder, value, kind, lanes.scalar)
    first = builder.insert_element(lanes.shaped().llvm(ir.Undefined), value, ir.IntType(32)(0))
    return shuffle(builder, first, first, [0] * lanes.precision.width)


def shuffle(builder: Any, a: Any, b: Any, order: Sequence[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(order))(list(order)))


def _signature(result: str, kinds: tuple[Any, ...]) -> Any:
    lanes = [kind for kind in kinds if isinstance(kind, Lanes)]
    shapes, precisions = {each.shape for each in lanes} - {()}, {each.precision for each in lanes}
    if len(shapes) > 1 or len(precisions) > 1:
        return None
    return Lanes(result, max(shapes, default=()), max(precisions, default=None))(*kinds)


def emitter(emit: Callable[..., Any], element: str, result: Lanes | None = None) -> Any:
    """Code for `emit(builder, *registers)`, on each register of the result."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands, kind = (
            list(zip(values, signature.args, strict=True)),
            result or signature.return_type,
        )
        lanes = Lanes(element, (), kind.precision)
        registers = [
            emit(builder, *(register_of(context, builder, *pair, lanes, i) for pair in operands))
            for i in range(math.prod(kind.shape))
        ]
        return cgutils.pack_array(builder, registers) if kind.shape else registers[0]

    return generate


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind, suffix = ir.FunctionType(x.type, [x.type]), x.type.element.intrinsic_name
        whole_name = f"llvm.{name}.v{x.type.count}{suffix}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, whole_name), [x])

    return emit


def _builtin(function: Any, typing: Callable[..., Any], generate: Callable[..., Any]) -> None:
    """Like numba's `intrinsic`, which would remember its typing from the other precision."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, kinds: Any, _: Any) -> Any:
            return typing(*kinds)

    lower_builtin(function, types.VarArg(types.Any))(generate)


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
        return emitter(by_element[element], element)(context, builder, signature, values)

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


def sqrt(x: Real) -> Real:
    """Of lanes, or of a plain number in every lane."""


def floor(x: Real) -> Real:
    """Likewise."""


def splat(x: float) -> Real:
    """The same number in every lane."""


def by_precision(in_double: Any, in_single: Any) -> Any:
    """The one for the precision that is being compiled."""


for _function, _emit in (sqrt, _call("sqrt")), (floor, _call("floor")), (splat, lambda _, x: x):
    _builtin(_function, lambda x: _signature("real", (x,)), emitter(_emit, "real"))
_builtin(
    by_precision,
    lambda *kinds: kinds[current_precision() != DOUBLE](*kinds),
    lambda c, b, s, values: values[current_precision() != DOUBLE],
)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """The lanes' `if`: each takes its own branch."""
    return _signature("real", (mask, chosen, otherwise)), emitter(ir.IRBuilder.select, "real")


@intrinsic
def across(_: Any, x: Any) -> Any:
    """The sum over the lanes of a crowd in double precision, in a fixed order."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total, reach = values[0], WIDTH
        while reach := reach // 2:
            partners = [k ^ reach for k in range(WIDTH)]
            total = builder.fadd(total, shuffle(builder, total, total, partners))
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(x), generate


@intrinsic
def anywhere(_: Any, mask: Any) -> Any:
    """Whether it is true in any lane: for skipping work whose result no lane would keep."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(mask.precision.width))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), generate


@intrinsic
def lane(_: Any, x: Any, number: Any) -> Any:
    """One walker's value."""
    return x.scalar(x, number), lambda c, builder, s, values: builder.extract_element(*values)


@intrinsic
def zeros_like(_: Any, x: Any) -> Any:
    return x(x), lambda *_: x.llvm(None)


def _reinterpreted(x: Lanes, element: str) -> Any:
    kind = Lanes(element, (), x.precision)
    return kind(x), lambda c, builder, s, values: builder.bitcast(values[0], kind.llvm)


@intrinsic
def as_bits(_: Any, x: Any) -> Any:
    return _reinterpreted(x, "bits")


@intrinsic
def as_real(_: Any, x: Any) -> Any:
    return _reinterpreted(x, "real")
