"""The parts of complex numbers on lanes. Each takes real lanes too, where it costs nothing.

Lanes have `z.real`, `z.imag` and `complex(x, y)` as Python's numbers do. `dot` and `@` conjugate
nothing, and real lanes turn into complex ones wherever those are wanted.
"""

from typing import Any

from numba import types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_cast, lower_getattr_generic, overload

from . import arithmetic
from .components import OPTIONS
from .elementary import angle
from .lanes import Complex, Lanes, Real, builtin, emitter

_PARTS = ("real", "imag")


def conjugate(z: Complex) -> Complex:
    """Of a number, or of each entry of a vector or matrix."""


def abs_squared(z: Complex) -> Real:
    """|z|^2, likewise."""


def taxicab(z: Complex) -> Real:
    """|Re z| + |Im z|: a measure of size that needs no root."""


def is_complex(z: Complex) -> bool:  # type: ignore[empty-body]
    """Of lanes, or of an array of them. The compiler drops the branch that is not taken."""


def direction(z: Complex) -> Complex:
    """z / |z|. A real zero counts as positive."""


def sign_or_phase(z: Complex) -> Real:
    """For a `direction`: a real one as it is, and the angle of a complex one."""


def _direction(builder: Any, z: Any) -> Any:
    if arithmetic.has_two_parts(z):
        return arithmetic.divide(builder, z, arithmetic.absolute(builder, z))
    minus, plus = (z.type([sign] * z.type.count) for sign in (-1.0, 1.0))
    return builder.select(builder.fcmp_ordered("<", z, z.type(None)), minus, plus)


@overload(sign_or_phase, jit_options={**OPTIONS, "forceinline": True})
def _sign_or_phase(z):  # type: ignore[no-untyped-def]  # numba compares the signatures
    return (lambda z: angle(z)) if z.element == "complex" else (lambda z: z)


def _taxicab(builder: Any, z: Any) -> Any:
    if not arithmetic.has_two_parts(z):
        return arithmetic.absolute(builder, z)
    real, imaginary = (arithmetic.absolute(builder, x) for x in arithmetic.parts(builder, z))
    return arithmetic.add(builder, real, imaginary)


def _is_complex(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = getattr(signature.args[0], "dtype", signature.args[0])
    return context.get_constant(types.boolean, kind.element == "complex")


def _from_parts(*kinds: Any) -> Any:
    if len(kinds) == 2 and isinstance(kinds[0], Lanes) and kinds[0] == kinds[1]:
        return kinds[0].of("complex")(*kinds)
    return None


builtin(conjugate, lambda z: z(z), emitter(arithmetic.conjugate, "real"))
builtin(direction, lambda z: z(z), emitter(_direction, "real"))
builtin(abs_squared, lambda z: z.of("real")(z), emitter(arithmetic.abs_squared, "real"))
builtin(taxicab, lambda z: z.of("real")(z), emitter(_taxicab, "real"))
builtin(is_complex, types.boolean, _is_complex)
builtin(complex, _from_parts, emitter(arithmetic.pair, "real"), Lanes, Lanes)


@infer_getattr
class _Parts(AttributeTemplate):
    key = Lanes

    def generic_resolve(self, z: Lanes, name: str) -> Lanes | None:
        return z.of("real") if name in _PARTS else None


@lower_getattr_generic(Lanes)
def _part(context: Any, builder: Any, kind: Lanes, value: Any, name: str) -> Any:
    generate = emitter(lambda _, z: arithmetic.parts(builder, z)[_PARTS.index(name)], "real")
    return generate(context, builder, kind.of("real")(kind), [value])


@lower_cast(Lanes, Lanes)
def _as_complex(context: Any, builder: Any, source: Lanes, target: Lanes, value: Any) -> Any:
    if target != source.of("complex"):
        raise TypeError(f"{source} does not turn into {target}")
    generate = emitter(lambda _, x: arithmetic.pair(builder, *arithmetic.parts(builder, x)), "real")
    return generate(context, builder, target(source), [value])
