"""Between the precisions, and between the lanes of one crowd and of two."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .arithmetic import partwise
from .lanes import Lanes, emitter, shuffle
from .precision import DOUBLE, WIDTH, Precision


def _rounded(builder: Any, register: Any, source: Lanes, target: Lanes) -> Any:
    """On as many lanes as the register has."""
    if source.precision.bits == target.precision.bits:
        return register
    change = builder.fptrunc if target.precision.bits == 32 else builder.fpext
    return change(register, ir.VectorType(target.constant(0).type.element, register.type.count))


@intrinsic
def converted(_: Any, x: Any, like: Any) -> Any:
    """x in the precision of `like`, which has the same lanes and shape."""

    def emit(builder: Any, value: Any, _: Any) -> Any:
        return partwise(builder, lambda part: _rounded(builder, part, x, like), value)

    return like.of(x.element)(x, like), emitter(emit, "real")


@intrinsic
def joined(_: Any, first: Any, last: Any, like: Any) -> Any:
    """The values of two crowds, side by side as in `like`; or of the first, if it holds one."""

    def emit(builder: Any, a: Any, b: Any, _: Any) -> Any:
        return _rounded(builder, shuffle(builder, a, b, range(like.precision.width)), first, like)

    return like(first, last, like), emitter(emit, like.element)


@intrinsic
def by_crowd(_: Any, x: Any) -> Any:
    """Undoes `joined`: a tuple of one crowd's values or two, in double precision."""
    kind, starts = Lanes(x.element, x.shape, DOUBLE), range(0, x.precision.width, WIDTH)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def crowd(start: int) -> Any:
            def emit(builder: Any, both: Any) -> Any:
                return _rounded(
                    builder, shuffle(builder, both, both, range(start, start + WIDTH)), x, kind
                )

            return emitter(emit, x.element, kind)(context, builder, signature, values)

        return context.make_tuple(builder, signature.return_type, list(map(crowd, starts)))

    return types.UniTuple(kind, len(starts))(x), generate


@intrinsic
def as_single(_: Any, x: Any) -> Any:
    """The low 31 bits of each lane's integer, as a number in single precision."""
    single = Precision(32, x.precision.width)
    kind, words = Lanes("real", (), single), Lanes("bits", (), single)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        low = builder.and_(builder.trunc(values[0], words.llvm), words.constant(2**31 - 1))
        return builder.sitofp(low, kind.llvm)

    return kind(x), generate
