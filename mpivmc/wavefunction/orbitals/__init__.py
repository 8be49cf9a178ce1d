"""Orbital sets, by their names in the job file.

Each comes with an envelope: the decay that its orbitals share. Taking that out of the
determinant saves exponentials, and leaves entries that cannot all underflow.
"""

from collections.abc import Callable
from typing import Any

from ...systems import Atom, Dot
from ..ansatz import Ansatz
from ..factors import Factor
from ..parameters import Parameters
from .hartree_fock import atom_hartree_fock, dot_hartree_fock
from .hydrogenic import hydrogenic
from .oscillator import oscillator
from .rows import Orbitals

ORBITALS: dict[tuple[type, str], Callable[[Any, Ansatz, Parameters], tuple[Orbitals, Factor]]] = {
    (Dot, "oscillator"): oscillator,
    (Dot, "hartree-fock"): dot_hartree_fock,
    (Atom, "hydrogenic"): hydrogenic,
    (Atom, "hartree-fock"): atom_hartree_fock,
}
