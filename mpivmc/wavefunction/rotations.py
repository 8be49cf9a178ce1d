"""What a trial function asks of rotations among its orbitals, which a kind of system supplies."""

from typing import Any, NamedTuple, Protocol

from ..simd import LaneArray, component


class Rotations(Protocol):
    def add_rotations(self, slater: Any, positions: LaneArray, count: int) -> None:
        """Adds their log-derivatives, from the cofactors of `count` electrons at `positions`."""


@component
class NoRotations(NamedTuple):
    empty: None = None

    def add_rotations(self, slater: Any, positions: LaneArray, count: int) -> None:
        pass
