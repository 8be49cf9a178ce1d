"""One random stream per lane: xoshiro256++ (Blackman and Vigna 2021), with four words of state."""

import math

import numpy as np

from .arrays import LaneArray
from .components import inline
from .elementary import cos_sin, log_of_ordinary
from .lanes import Bits, Real, as_real, sqrt


def seed_stream(seed: int, *key: int) -> np.ndarray:
    """The state of the stream that `key` names. Different seeds or keys never share a stream."""
    return np.random.SeedSequence(seed, spawn_key=key).generate_state(4, np.uint64)


@inline
def _rotate(x: Bits, places: int) -> Bits:
    return (x << places) | (x >> (64 - places))


@inline
def _step(a: Bits, b: Bits, c: Bits, d: Bits) -> tuple[Real, tuple[Bits, Bits, Bits, Bits]]:
    """A number in (0, 1], and the next state."""
    word, c, d = _rotate(a + d, 23) + a, c ^ a, d ^ b
    state = a ^ d, b ^ c, c ^ (b << 17), _rotate(d, 45)
    return 2.0 - as_real((word >> 12) | 0x3FF0000000000000), state


@inline
def uniform(stream: LaneArray) -> Real:
    """In (0, 1]."""
    number, state = _step(stream[0], stream[1], stream[2], stream[3])
    stream[0], stream[1], stream[2], stream[3] = state
    return number


@inline
def fill_normal(stream: LaneArray, numbers: LaneArray) -> None:
    """Fills an array of even length with standard normal deviates (Box and Muller 1958).

    Three short loops let the processor overlap their rounds, where one long loop would wait
    on each logarithm in turn.
    """
    a, b, c, d = stream[0], stream[1], stream[2], stream[3]  # kept in registers meanwhile
    for k in range(numbers.size):
        numbers[k], (a, b, c, d) = _step(a, b, c, d)
    stream[0], stream[1], stream[2], stream[3] = a, b, c, d
    for k in range(0, numbers.size, 2):
        numbers[k] = sqrt(-2.0 * log_of_ordinary(numbers[k]))
    for k in range(0, numbers.size, 2):
        cos, sin = cos_sin((numbers[k + 1] - 0.5) * (2.0 * math.pi))
        numbers[k], numbers[k + 1] = numbers[k] * cos, numbers[k] * sin
