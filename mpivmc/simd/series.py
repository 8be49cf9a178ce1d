"""Sets of powers that are fixed when a kernel compiles, so that sums over them unroll."""

from collections.abc import Iterable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from .arithmetic import FUSE
from .arrays import address
from .lanes import register_of


class _ExponentsType(types.Type):
    def __init__(self, exponents: tuple[int, ...]) -> None:
        self.exponents = exponents
        super().__init__(f"exponents{exponents}")


register_model(_ExponentsType)(models.OpaqueModel)
unbox(_ExponentsType)(lambda _, __, c: NativeValue(c.context.get_dummy_value()))


class Exponents:
    """They live in the type, so another set means another compilation."""

    def __init__(self, exponents: Iterable[int]) -> None:
        self._numba_type_ = _ExponentsType(tuple(exponents))


@intrinsic
def powers(_: Any, x: Any, chosen: Any) -> Any:
    """Three vectors: x^k for each chosen k, and its first and second derivatives."""
    vector = x.shaped(len(chosen.exponents))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        ladder = [x.constant(1.0), values[0]]
        for k in range(2, max(chosen.exponents) + 1):
            ladder.append(builder.fmul(ladder[k // 2], ladder[k - k // 2], flags=FUSE))

        def term(k: int, order: int) -> Any:
            factor = x.constant(float((1, k, k * (k - 1))[order]))
            return builder.fmul(factor, ladder[max(k - order, 0)], flags=FUSE)

        rows = [[term(k, order) for k in chosen.exponents] for order in range(3)]
        vectors = [cgutils.pack_array(builder, row) for row in rows]
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(vector, 3)(x, chosen), generate


@intrinsic
def spread_out(_: Any, numbers: Any, row: Any, like: Any) -> Any:
    """A row of plain numbers in every lane, as a vector or matrix of the shape of `like`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = context.cast(builder, values[1], row, types.intp)
        first = address(context, builder, numbers, values[0], [at, at.type(0)])
        loaded = (builder.load(cgutils.gep(builder, first, k)) for k in range(len(like.llvm)))
        registers = [register_of(context, builder, x, numbers.dtype, like, 0) for x in loaded]
        return cgutils.pack_array(builder, registers)

    return like.of("real").promoted(numbers.dtype)(numbers, row, like), generate
