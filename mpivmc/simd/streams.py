"""One random stream per lane: xoshiro256++ (Blackman and Vigna 2021), with four words of state."""

import math

import numpy as np

from .arrays import LaneArray
from .components import inline
from .conversion import as_single
from .elementary import cos_sin, log_of_ordinary
from .lanes import Bits, Real, as_real, by_precision, sqrt


def seed_stream(seed: int, *key: int) -> np.ndarray:
    """The state of the stream that `key` names. Different seeds or keys never share a stream."""
    return np.random.SeedSequence(seed, spawn_key=key).generate_state(4, np.uint64)


@inline
def _rotate(x: Bits, places: int) -> Bits:
    return (x << places) | (x >> (64 - places))


@inline
def _step(a: Bits, b: Bits, c: Bits, d: Bits) -> tuple[Bits, tuple[Bits, Bits, Bits, Bits]]:
    """A random word, and the next state."""
    word, c, d = _rotate(a + d, 23) + a, c ^ a, d ^ b
    return word, (a ^ d, b ^ c, c ^ (b << 17), _rotate(d, 45))


@inline
def _fraction(word: Bits) -> Real:
    """In (0, 1]. Single precision takes only the low half of the word."""
    double = 2.0 - as_real((word >> 12) | 0x3FF0000000000000)
    return by_precision(double, as_single(word) * 2.0**-31 + 2.0**-32)


@inline
def uniform(stream: LaneArray) -> Real:
    """In (0, 1]."""
    word, state = _step(stream[0], stream[1], stream[2], stream[3])
    stream[0], stream[1], stream[2], stream[3] = state
    return _fraction(word)


@inline
def fill_normal(stream: LaneArray, numbers: LaneArray) -> None:
    """Fills an array of even length with standard normal deviates (Box and Muller 1958).

    Three short loops let the processor overlap their rounds, where one long loop would wait
    on each logarithm in turn.
    """
    a, b, c, d = stream[0], stream[1], stream[2], stream[3]  # kept in registers meanwhile
    for k in range(0, numbers.size, by_precision(1, 2)):
        word, (a, b, c, d) = _step(a, b, c, d)
        numbers[k] = _fraction(word)
        if by_precision(False, True):
            numbers[k + 1] = _fraction(word >> 32)
    stream[0], stream[1], stream[2], stream[3] = a, b, c, d
    for k in range(0, numbers.size, 2):
        numbers[k] = sqrt(-2.0 * log_of_ordinary(numbers[k]))
    for k in range(0, numbers.size, 2):
        cos, sin = cos_sin((numbers[k + 1] - 0.5) * (2.0 * math.pi))
        numbers[k], numbers[k + 1] = numbers[k] * cos, numbers[k] * sin
