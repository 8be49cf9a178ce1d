"""What ranks can do together. A run without a launcher is a world of one, and needs no MPI."""

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np


class World:
    """One process alone. `MpiWorld` gives the same methods their meaning among many."""

    rank = 0
    size = 1
    library = "none"

    def assemble(self) -> None:
        """Waits for all ranks to begin a run. Raises `RunError` if one has ended instead."""

    def broadcast(self, message: Any) -> Any:
        """Rank 0's message, on every rank."""
        return message

    def add_up(self, integers: np.ndarray) -> None:
        """Replaces rank 0's int64 array by the sum over all ranks."""

    def total_before(self, integers: np.ndarray) -> np.ndarray:
        """The sum of an int64 array over all lower ranks."""
        return np.zeros_like(integers)

    def gather(self, part: Any) -> list[Any]:
        """Every rank's part, on rank 0."""
        return [part]

    def scatter(self, parts: Sequence[Any]) -> Any:
        """This rank's one of rank 0's parts."""
        return parts[0]

    def exchange(self, outgoing: Mapping[int, np.ndarray], rows: int) -> list[np.ndarray]:
        """Sends arrays straight to their ranks. Returns, by sender, those of `rows` rows in all."""
        return list(outgoing.values())

    def abort(self, status: int) -> NoReturn:
        """Ends every rank, whatever it is waiting for."""
        raise SystemExit(status)

    def share(self, items: int, rank: int) -> range:
        """The consecutive items that a rank owns. Rank 0 always has some."""
        return range(-(-rank * items // self.size), -(-(rank + 1) * items // self.size))

    def owner(self, items: int, item: int) -> int:
        return item * self.size // items
