"""How long blocks are. Results must not depend on the clock, so this rests on a formula."""

import math

from ..systems.base import System
from ..wavefunction.ansatz import Ansatz

_BLOCK_SECONDS = 0.008  # for one crowd: long beside a reduction, and short beside a wall time
_LONGEST_SECONDS = 0.04
_AMPLE_SWEEPS = 128  # enough to pay for rebuilding the inverses at a block's start


def power_of_two_below(number: float) -> int:
    return 1 << max(math.floor(math.log2(max(number, 1.0))), 0)


def sweep_seconds(system: System, ansatz: Ansatz) -> float:
    """What a sweep of one crowd costs on a typical core, within a factor of two or so."""
    n, centres = system.electrons, len(system.centres)
    move = 40 + 6 * n + 0.08 * n * n + system.orbital_cost(ansatz)
    if ansatz.jastrow == "flexible":
        move += (50 + 20 * n) * centres
    if ansatz.backflow:
        move += 40 * n * centres + n * n
    move += len(system.configurations or ()) * (1.0 if ansatz.backflow else 0.1)
    return 8e-9 * n * move


def longest_block(system: System, ansatz: Ansatz) -> int:
    """In sweeps."""
    cost = sweep_seconds(system, ansatz)
    sweeps = max(_BLOCK_SECONDS / cost, min(_AMPLE_SWEEPS, _LONGEST_SECONDS / cost))
    return min(power_of_two_below(sweeps), 1024)
