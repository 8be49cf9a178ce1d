"""exp, log, sine and cosine on lanes, good to a few units in the last place. NaN stays NaN."""

import math
import struct

from .components import inline
from .lanes import Real, as_bits, as_real, splat, where

# Taylor coefficients, highest power first.
_COSH = tuple(1 / math.factorial(k) for k in range(12, -1, -2))
_SINH = tuple(1 / math.factorial(k) for k in range(13, 0, -2))
_ATANH = tuple(1 / k for k in range(19, 0, -2))
_COS = tuple((-1) ** (k // 2) / math.factorial(k) for k in range(18, -1, -2))
_SIN = tuple((-1) ** (k // 2) / math.factorial(k) for k in range(19, 0, -2))

_LN2 = math.log(2.0)
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10  # k * head is exact
_ROUNDER = 1.5 * 2.0**52 + 1022  # adding it leaves the exponent of 2^(k-1) in the low bits
_SMALLEST_NORMAL = 2.0**-1022
_ROOT_MAGIC = 0x5FE6EB50C7B537A9
_ROOT_OF_ONE = struct.unpack("d", struct.pack("Q", _ROOT_MAGIC - 0x1FF8000000000000))[0]
_ROOT_SCALE = 1 / (_ROOT_OF_ONE * (1.5 - 0.5 * _ROOT_OF_ONE**2))


@inline
def _horner(coefficients: tuple[float, ...], x: Real) -> Real:
    total = splat(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@inline
def exp(x: Real) -> Real:
    """e^x, as 2^k e^rest. Below e^-707 it is zero, which keeps slow subnormals out."""
    bounded = where(x > 710.0, 710.0, x)
    shifted = bounded * (1.0 / _LN2) + _ROUNDER
    k = shifted - _ROUNDER
    rest = bounded - k * _LN2_HEAD - k * _LN2_TAIL
    series = _horner(_COSH, rest * rest) + rest * _horner(_SINH, rest * rest)
    return where(x < -707.0, 0.0, (series + series) * as_real(as_bits(shifted) << 52))


@inline
def log_of_ordinary(x: Real) -> Real:
    """ln x, where x is known to be positive, finite and not subnormal."""
    shifted = as_bits(x) + 0x00095F6200000000  # puts the mantissa in [sqrt(1/2), sqrt(2))
    k = as_real((shifted >> 52) | 0x4330000000000000) - (2.0**52 + 1023)
    mantissa = as_real((shifted & 0x000FFFFFFFFFFFFF) + 0x3FE6A09E00000000)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return k * _LN2 + (s + s) * _horner(_ATANH, s * s)


@inline
def log(x: Real) -> Real:
    subnormal = x < _SMALLEST_NORMAL
    value = log_of_ordinary(where(subnormal, x * 2.0**54, x)) - where(subnormal, 54 * _LN2, 0.0)
    edge = where(x < 0.0, math.nan, where(x != 0.0, x, -math.inf))
    return where((x > 0.0) & (x < math.inf), value, edge)


@inline
def rough_inverse_root(x: Real) -> Real:
    """1 / sqrt(x) to 0.2%, and exact at 1, for choices that need not be exact. It never divides.

    Halving the exponent's bits is a first guess (Lomont 2003), and one Newton step follows.
    """
    guess = as_real(_ROOT_MAGIC - (as_bits(x) >> 1))
    return guess * (1.5 * _ROOT_SCALE - (0.5 * _ROOT_SCALE * x) * (guess * guess))


@inline
def cos_sin(angle: Real) -> tuple[Real, Real]:
    """For angles within pi of zero, from those of the half angle."""
    half = 0.5 * angle
    cos, sin = _horner(_COS, half * half), half * _horner(_SIN, half * half)
    return cos * cos - sin * sin, 2.0 * sin * cos
