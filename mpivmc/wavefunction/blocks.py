"""Parameters come in blocks, which tell the optimiser how to treat them."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Block:
    """A polynomial may do anything where no sample fell, which is about 1 / samples of |Psi|^2.

    So `damping` / samples is added to the diagonal of the block's overlap, as a fraction of it.
    """

    name: str  # as `optimize.fixed` lists it
    parameters: tuple[str, ...]
    positive: bool = False  # they then move by factors, and so never reach zero
    damping: float = 0.0
    moves_nodes: bool = False
    start: float = 0.0  # unless the job gives another value


def names_in(blocks: Iterable[Block]) -> list[str]:
    """Every parameter's name, in the order of the table of values."""
    return [name for block in blocks for name in block.parameters]


def by_parameter(blocks: Iterable[Block]) -> list[Block]:
    """Every parameter's block, in the same order."""
    return [block for block in blocks for _ in block.parameters]
