"""The parameters of an expansion in determinants, and the limit on its size."""

from ..errors import InputError
from .blocks import Block
from .configurations import Configurations
from .particles import Particles

MOST_DETERMINANTS = 200_000
BYTES_PER_DETERMINANT = 2500  # on each rank


def amplitude_names(expansion: Configurations) -> tuple[str, ...]:
    """Each is added to a function's amplitude. The first function's stays, as the norm is free."""
    return tuple(f"determinants_{k}" for k in range(1, len(expansion.amplitudes)))


def amplitude_blocks(system: Particles) -> list[Block]:
    """Raises `InputError` for too many determinants."""
    if (expansion := system.configurations) is None:
        return []
    check_count(len(expansion))
    names = amplitude_names(expansion)
    return [Block("determinants", names, damping=1e-2, moves_nodes=True)] if names else []


def check_count(determinants: int) -> None:
    if determinants > MOST_DETERMINANTS:
        raise InputError(
            f"the expansion has {determinants:,} determinants, and the limit is "
            f"{MOST_DETERMINANTS:,}. They would need about "
            f"{determinants * BYTES_PER_DETERMINANT / 1e9:.1f} GB on each rank. Raise "
            "wavefunction.determinant_cutoff, or take a smaller active space."
        )
