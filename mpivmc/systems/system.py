"""Any physical system, and any potential."""

from typing import TypeAlias

from .atom.system import Atom, Nucleus
from .dot.system import Dot, Trap

System: TypeAlias = Atom | Dot
Potential: TypeAlias = Nucleus | Trap
