"""Vectors and matrices in 1, 2 or 3 dimensions, unrolled when a kernel compiles."""

import functools
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin

from . import arithmetic
from .arrays import address
from .components import inline
from .lanes import Lanes, Real, Vector, sqrt


class _Algebra:
    """Sums and products of registers."""

    def __init__(self, builder: Any, kind: Lanes) -> None:
        self.one = kind.constant(1.0)
        self.add = functools.partial(arithmetic.add, builder)
        self.multiply = functools.partial(arithmetic.multiply, builder)

    def product(self, factors: list[Any]) -> Any:
        return functools.reduce(self.multiply, factors or [self.one])

    def dot(self, a: Iterable[Any], b: Iterable[Any]) -> Any:
        return functools.reduce(self.add, map(self.multiply, a, b))


def _generator(formula: Callable[..., Any]) -> Callable[..., Any]:
    """Code for a formula from lists of registers (a matrix row by row) to one or a list."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [
            [builder.extract_value(value, i) for i in range(math.prod(kind.shape))]
            for value, kind in zip(values, signature.args, strict=True)
        ]
        result = formula(_Algebra(builder, signature.return_type), *operands)
        return cgutils.pack_array(builder, result) if signature.return_type.shape else result

    return generate


@intrinsic
def dimensions(_: Any, v: Any) -> Any:
    return types.intp(v), lambda context, *_: context.get_constant(types.intp, v.shape[0])


@intrinsic
def vector(_: Any, numbers: Any) -> Any:
    """From a tuple of its components, which is the same thing to LLVM."""
    assert len(set(numbers)) == 1, "the components must be all real or all complex"
    return numbers[0].shaped(len(numbers))(numbers), lambda c, b, s, values: values[0]


@intrinsic
def components(_: Any, v: Any) -> Any:
    return types.UniTuple(v.shaped(), *v.shape)(v), lambda c, b, s, values: values[0]


@intrinsic
def dot(_: Any, a: Any, b: Any) -> Any:
    """The sum of elementwise products, of two vectors or two matrices."""
    return a.shaped().promoted(b)(a, b), _generator(_Algebra.dot)


@inline
def norm(v: Vector) -> Real:
    return sqrt(dot(v, v))


@intrinsic
def product(_: Any, v: Any) -> Any:
    """x y z."""
    return v.shaped()(v), _generator(_Algebra.product)


@intrinsic
def cofactors(_: Any, v: Any) -> Any:
    """(y z, x z, x y): the gradient of `product`."""
    return v(v), _generator(lambda do, x: [do.product(x[:i] + x[i + 1 :]) for i in range(len(x))])


@intrinsic
def outer(_: Any, a: Any, b: Any) -> Any:
    kind = a.shaped(*a.shape, *b.shape).promoted(b)
    return kind(a, b), _generator(lambda do, a, b: [do.multiply(x, y) for x in a for y in b])


@intrinsic
def identity_like(_: Any, v: Any) -> Any:
    axes = range(v.shape[0])
    entries = [v.constant(float(i == j)) for i in axes for j in axes]
    return v.shaped(*v.shape * 2).of("real")(v), _generator(lambda *_: entries)


@intrinsic
def trace(_: Any, m: Any) -> Any:
    diagonal = slice(None, None, m.shape[0] + 1)
    return m.shaped()(m), _generator(lambda do, m: functools.reduce(do.add, m[diagonal]))


@intrinsic
def transpose(_: Any, m: Any) -> Any:
    size = m.shape[0]
    return m(m), _generator(lambda _, m: [x for column in range(size) for x in m[column::size]])


@infer_global(operator.matmul)
class _MatrixProduct(AbstractTemplate):
    def generic(self, kinds: Any, _: Any) -> Any:
        a, b = kinds
        if isinstance(a, Lanes) and isinstance(b, Lanes):
            return a.shaped(*a.shape[:-1], *b.shape[1:]).promoted(b)(a, b)
        return None


@lower_builtin(operator.matmul, Lanes, Lanes)
def _matrix_product(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    size = signature.args[0].shape[-1]

    def formula(do: _Algebra, a: list[Any], b: list[Any]) -> list[Any]:
        rows = [a[start : start + size] for start in range(0, len(a), size)]
        width = len(b) // size
        return [do.dot(row, b[column::width]) for row in rows for column in range(width)]

    return _generator(formula)(context, builder, signature, values)


@intrinsic
def pick(_: Any, vectors: Any, choices: Any, row: Any) -> Any:
    """The vector whose component along each axis is that of `vectors[choices[row, axis]]`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = context.cast(builder, values[2], row, types.intp)
        registers = []
        for axis in range(vectors.dtype.shape[0]):
            choice = builder.load(
                address(context, builder, choices, values[1], [at, at.type(axis)])
            )
            vector = address(context, builder, vectors, values[0], [choice])
            registers.append(builder.load(cgutils.gep(builder, vector, 0, axis), align=8))
        return cgutils.pack_array(builder, registers)

    return vectors.dtype(vectors, choices, row), generate


@intrinsic
def read_vector(_: Any, numbers: Any, index: Any, like: Any) -> Any:
    """Vector number `index` of a flat array of numbers, with as many axes as `like`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = context.cast(builder, values[1], index, types.intp)
        first = address(
            context, builder, numbers, values[0], [builder.mul(at, at.type(*like.shape))]
        )
        return builder.load(builder.bitcast(first, like.llvm.as_pointer()), align=8)

    return like(numbers, index, like), generate
