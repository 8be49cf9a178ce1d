"""Streams that come from other streams, or from numbers."""

from .arrays import LaneArray
from .components import inline
from .lanes import Real, as_bits
from .streams import _step


@inline
def fork(stream: LaneArray, branch: LaneArray) -> None:
    """Starts `branch` afresh, at a fixed cost to the stream.

    A loop that runs as long as any lane needs it draws from a branch. Then a walker's own stream
    does not depend on its neighbours.
    """
    state = stream[0], stream[1], stream[2], stream[3]
    for k in range(branch.size):
        word, state = _step(state[0], state[1], state[2], state[3])
        branch[k] = word
    stream[0], stream[1], stream[2], stream[3] = state


@inline
def stir(stream: LaneArray, x: Real) -> None:
    """Makes all that follows depend on every bit of x, which is in double precision."""
    state = stream[0] ^ as_bits(x), stream[1], stream[2], stream[3]
    for k in range(stream.size):
        word, state = _step(state[0], state[1], state[2], state[3])
        stream[k] = word
