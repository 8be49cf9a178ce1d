"""Elementary functions on lanes, good to a few units in the last place. NaN stays NaN."""

import math
import struct

from .components import inline
from .lanes import Complex, Real, as_bits, as_real, by_precision, splat, sqrt, where

# Taylor coefficients, highest power first. Single precision takes the tail of each.
_COSH = tuple(1 / math.factorial(k) for k in range(12, -1, -2))
_SINH = tuple(1 / math.factorial(k) for k in range(13, 0, -2))
_ATANH = tuple(1 / k for k in range(19, 0, -2))
_COS = tuple((-1) ** (k // 2) / math.factorial(k) for k in range(18, -1, -2))
_SIN = tuple((-1) ** (k // 2) / math.factorial(k) for k in range(19, 0, -2))

_LN2 = math.log(2.0)
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10  # k * head is exact
_LN2_SHORT_HEAD = 355 / 512
_ROOT_MAGIC = 0x5FE6EB50C7B537A9
_ROOT_OF_ONE = struct.unpack("d", struct.pack("Q", _ROOT_MAGIC - 0x1FF8000000000000))[0]
_ROOT_SCALE = 1 / (_ROOT_OF_ONE * (1.5 - 0.5 * _ROOT_OF_ONE**2))


@inline
def _horner(coefficients: tuple[float, ...], in_single: int, x: Real) -> Real:
    first = by_precision(0, len(coefficients) - in_single)
    total = splat(coefficients[first])
    for k in range(first + 1, len(coefficients)):
        total = total * x + coefficients[k]
    return total


@inline
def exp(x: Real) -> Real:
    """e^x, as 2^k e^rest. What would be a slow subnormal is zero."""
    highest, lowest = by_precision(710.0, 89.0), by_precision(-707.0, -86.0)
    # Adding this leaves the exponent of 2^(k-1) in the low bits.
    rounder = by_precision(1.5 * 2.0**52 + 1022, 1.5 * 2.0**23 + 126)
    head, tail = by_precision((_LN2_HEAD, _LN2_TAIL), (_LN2_SHORT_HEAD, _LN2 - _LN2_SHORT_HEAD))
    bounded = where(x > highest, highest, x)
    shifted = bounded * (1.0 / _LN2) + rounder
    k = shifted - rounder
    rest = bounded - k * head - k * tail
    series = _horner(_COSH, 4, rest * rest) + rest * _horner(_SINH, 4, rest * rest)
    power = as_real(as_bits(shifted) << by_precision(52, 23))
    return where(x < lowest, 0.0, (series + series) * power)


@inline
def log_of_ordinary(x: Real) -> Real:
    """ln x, where x is known to be positive, finite and not subnormal."""
    digits, bias = by_precision(52, 23), by_precision(1023, 127)
    root_half = by_precision(0x3FE6A09E00000000, 0x3F3504F3)
    shifted = as_bits(x) + ((bias << digits) - root_half)  # the mantissa goes from sqrt(1/2) on
    k = as_real((shifted >> digits) | ((bias + digits) << digits)) - float((1 << digits) + bias)
    mantissa = as_real((shifted & ((1 << digits) - 1)) + root_half)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return k * _LN2 + (s + s) * _horner(_ATANH, 5, s * s)


@inline
def log(x: Real) -> Real:
    subnormal = x < by_precision(2.0**-1022, 2.0**-126)
    value = log_of_ordinary(where(subnormal, x * 2.0**54, x)) - where(subnormal, 54 * _LN2, 0.0)
    edge = where(x < 0.0, math.nan, where(x != 0.0, x, -math.inf))
    return where((x > 0.0) & (x < math.inf), value, edge)


@inline
def rough_inverse_root(x: Real) -> Real:
    """1 / sqrt(x) to 0.2%, and exact at 1, for choices that need not be exact. It never divides.

    Halving the exponent's bits is a first guess (Lomont 2003), and one Newton step follows.
    """
    guess = as_real(by_precision(_ROOT_MAGIC, 0x5F375A86) - (as_bits(x) >> 1))
    return guess * (1.5 * _ROOT_SCALE - (0.5 * _ROOT_SCALE * x) * (guess * guess))


@inline
def cos_sin(x: Real) -> tuple[Real, Real]:
    """For angles within pi of zero, from those of the half angle."""
    half = 0.5 * x
    cos, sin = _horner(_COS, 7, half * half), half * _horner(_SIN, 7, half * half)
    return cos * cos - sin * sin, 2.0 * sin * cos


@inline
def angle(z: Complex) -> Real:
    """The argument of z, from -pi to pi. Three halvings make the arctangent's series short."""
    tangent = z.imag / (abs(z) + abs(z.real))
    for _ in range(2):
        tangent = tangent / (1.0 + sqrt(1.0 + tangent * tangent))
    acute = 8.0 * tangent * _horner(_ATANH, 5, -tangent * tangent)
    return where(z.real < 0.0, where(z.imag < 0.0, -math.pi, math.pi) - acute, acute)
