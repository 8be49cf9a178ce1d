"""Jastrow factors, by their names in the job file."""

from collections.abc import Callable

from ..ansatz import Ansatz
from ..factors import Factor
from ..parameters import Parameters
from ..particles import Particles
from .flexible import flexible
from .pade import pade

JASTROWS: dict[str, Callable[[Particles, Ansatz, Parameters], Factor]] = {
    "none": pade,  # with both cusps zero, so that it shares the compiled code
    "pade": pade,
    "flexible": flexible,
}
