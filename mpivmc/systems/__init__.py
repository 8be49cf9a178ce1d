"""What is simulated: the potential, the shells that fill, and the scales of length and time."""

from typing import TypeAlias

from .atom import Atom, Nucleus
from .dot import Dot, Trap

System: TypeAlias = Atom | Dot
Potential: TypeAlias = Nucleus | Trap

__all__ = ["Atom", "Dot", "Nucleus", "Potential", "System", "Trap"]
