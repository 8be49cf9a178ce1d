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
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from . import arithmetic
from .precision import DOUBLE, WIDTH, Precision, current_precision

# What kernels compute on. These exist only in compiled code, where numba checks their types.
Real: TypeAlias = Any  # a number for each walker
Complex: TypeAlias = Any  # one that is complex if the trial function is, and else real
Vector: TypeAlias = Any  # a point or a direction for each walker
Matrix: TypeAlias = Any  # dimensions x dimensions numbers for each walker
Mask: TypeAlias = Any  # true or false for each walker
Bits: TypeAlias = Any  # an unsigned integer for each walker


class Lanes(types.Type):
    """Real or complex numbers, bits or masks; with a shape, a vector or matrix of those."""

    def __init__(
        self, element: str, shape: tuple[int, ...] = (), precision: Precision | None = None
    ) -> None:
        self.element, self.shape, self.precision = element, shape, precision or current_precision()
        super().__init__(f"{element}{self.precision.bits}x{self.precision.width}{list(shape)}")

    def shaped(self, *shape: int) -> "Lanes":
        return Lanes(self.element, shape, self.precision)

    def of(self, element: str) -> "Lanes":
        return Lanes(element, self.shape, self.precision)

    def promoted(self, *others: Any) -> "Lanes":
        """Complex, if any of the other types is."""
        return self.of("complex") if any(map(_is_complex, others)) else self

    def can_convert_to(self, _: Any, other: Any) -> Conversion | None:
        return Conversion.safe if self.element == "real" and other == self.of("complex") else None

    @property
    def scalar(self) -> types.Type:
        """What one lane of a register holds."""
        names = {"mask": "boolean", "bits": f"uint{self.precision.bits}"}
        return getattr(types, names.get(self.element, f"float{self.precision.bits}"))

    @property
    def axes(self) -> tuple[int, ...]:
        """The shape of its scalars in memory."""
        return self.shape + (2,) * (self.element == "complex") + (self.precision.width,)

    @property
    def llvm(self) -> ir.Type:
        bits = self.precision.bits
        real = ir.DoubleType() if bits == 64 else ir.FloatType()
        element = {"bits": ir.IntType(bits), "mask": ir.IntType(1)}.get(self.element, real)
        register = ir.VectorType(element, self.precision.width)
        if self.element == "complex":
            register = ir.ArrayType(register, 2)
        return ir.ArrayType(register, math.prod(self.shape)) if self.shape else register

    def constant(self, value: float) -> Any:
        """One register of it, which is never complex."""
        kind = self.of("real") if self.element == "complex" else self
        return kind.shaped().llvm([value] * self.precision.width)


def _is_complex(kind: Any) -> bool:
    return isinstance(kind, types.Complex) or getattr(kind, "element", None) == "complex"


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.llvm)


def register_of(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes, index: int) -> Any:
    """One register of an operand. Plain numbers and shapeless lanes are broadcast."""
    if isinstance(kind, Lanes):
        return builder.extract_value(value, index) if kind.shape else value
    if isinstance(kind, types.Complex):
        parts, real = cgutils.unpack_tuple(builder, value, 2), kind.underlying_float
        spread = (register_of(context, builder, part, real, lanes, index) for part in parts)
        return arithmetic.pair(builder, *spread)
    value = context.cast(builder, value, kind, lanes.scalar)
    first = builder.insert_element(lanes.constant(0).type(ir.Undefined), value, ir.IntType(32)(0))
    return shuffle(builder, first, first, [0] * lanes.precision.width)


def shuffle(builder: Any, a: Any, b: Any, order: Sequence[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(order))(list(order)))


def _signature(result: str | None, kinds: tuple[Any, ...]) -> Any:
    """With no element for the result, it is real or complex as the operands are."""
    lanes = [kind for kind in kinds if isinstance(kind, Lanes)]
    shapes, precisions = {each.shape for each in lanes} - {()}, {each.precision for each in lanes}
    if len(shapes) > 1 or len(precisions) > 1:
        return None
    kind = Lanes(result or "real", max(shapes, default=()), max(precisions, default=None))
    return (kind if result else kind.promoted(*kinds))(*kinds)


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


def builtin(
    function: Any, typing: Callable[..., Any], generate: Callable[..., Any], *takes: Any
) -> None:
    """Like numba's `intrinsic`, which would remember its typing from the other precision."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, kinds: Any, _: Any) -> Any:
            return typing(*kinds)

    lower_builtin(function, *takes or [types.VarArg(types.Any)])(generate)


def _define(names: str, result: str | None = None, **by_element: Callable[..., Any]) -> None:
    """Gives lanes the operators `names`, with an emitter for each type of element they take.

    That for `numbers` takes real and complex ones in any mixture.
    """

    def element_of(kinds: Any) -> str | None:
        elements = {kind.element for kind in kinds if isinstance(kind, Lanes)}
        if not elements or not all(isinstance(kind, Lanes | types.Number) for kind in kinds):
            return None
        if "numbers" in by_element and elements <= {"real", "complex"}:
            return "numbers"
        return elements.pop() if len(elements) == 1 and not any(map(_is_complex, kinds)) else None

    class Typing(AbstractTemplate):
        def generic(self, kinds: Any, _: Any) -> Any:
            if (element := element_of(kinds)) not in by_element:
                return None
            return _signature(result if element == "numbers" else result or element, kinds)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = str(element_of(signature.args))
        emit = emitter(by_element[element], "real" if element == "numbers" else element)
        return emit(context, builder, signature, values)

    for name in names.split():
        function = abs if name == "abs" else getattr(operator, name)
        infer_global(function)(Typing)
        for kinds in ((Lanes,), (Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
            lower_builtin(function, *kinds)(generate)


_define("add iadd", numbers=arithmetic.add, bits=ir.IRBuilder.add)
_define("sub isub", numbers=arithmetic.subtract, bits=ir.IRBuilder.sub)
_define("mul imul", numbers=arithmetic.multiply)
_define("truediv", numbers=arithmetic.divide)
_define("neg", numbers=arithmetic.negate)
_define("abs", "real", numbers=arithmetic.absolute)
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


def splat(x: complex) -> Real:
    """The same number in every lane."""


def by_precision(in_double: Any, in_single: Any) -> Any:
    """The one for the precision that is being compiled."""


for _function in sqrt, floor:
    _emit = emitter(arithmetic.call(_function.__name__), "real")
    builtin(_function, lambda x: None if _is_complex(x) else _signature("real", (x,)), _emit)
builtin(splat, lambda x: _signature(None, (x,)), emitter(lambda _, x: x, "real"))
builtin(
    by_precision,
    lambda *kinds: kinds[current_precision() != DOUBLE](*kinds),
    lambda c, b, s, values: values[current_precision() != DOUBLE],
)


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """The lanes' `if`: each takes its own branch."""
    return _signature(None, (mask, chosen, otherwise)), emitter(arithmetic.select, "real")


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
