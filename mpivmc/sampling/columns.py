"""The columns of what is recorded after each sweep. Those after the terms count from the end.

energy, kinetic energy, each term of the Hamiltonian, pair distance, acceptance, diffusion
"""

from ..systems.base import System

ENERGY, KINETIC, FIRST_TERM = range(3)
PAIR_DISTANCE, ACCEPTANCE, DIFFUSION = range(-3, 0)
# In plain sums, the energy counts from a reference, and its square takes the diffusion's place.
SQUARE = DIFFUSION
# Where the trial function is only evaluated, these take the last two places.
LOG_PSI, SIGN = ACCEPTANCE, DIFFUSION


def term_columns(system: System) -> dict[str, int]:
    return {name: FIRST_TERM + k for k, name in enumerate(system.term_names)}


def column_count(system: System) -> int:
    return FIRST_TERM + len(system.term_names) - PAIR_DISTANCE
