"""Effective atomic units, in which a semiconductor's electrons obey the equations of free ones.

hartree* = hartree m / eps^2        bohr* = bohr eps / m
"""

from collections.abc import Iterable
from typing import NamedTuple

# CODATA 2018
HARTREE_IN_MEV = 27211.386245988
BOHR_IN_NM = 0.0529177210903
_JOULE_IN_MEV = 1e3 / 1.602176634e-19

NANOMETRES = {"m": 1e9, "um": 1e3, "nm": 1.0, "angstrom": 0.1}
# An electron's energy falls where the electrostatic potential rises.
MILLIELECTRONVOLTS = {"J": _JOULE_IN_MEV, "eV": 1e3, "meV": 1.0, "ueV": 1e-3, "V": -1e3, "mV": -1.0}


class Units(NamedTuple):
    """The effective hartree and bohr, in the units of a job and its output."""

    energy: float = 1.0
    length: float = 1.0
    energy_name: str = "hartree"
    length_name: str = "bohr"

    @staticmethod
    def of_material(mass: float, permittivity: float) -> "Units":
        """meV and nm, for an effective mass in electron masses and a relative permittivity."""
        energy = HARTREE_IN_MEV * mass / permittivity**2
        return Units(energy, BOHR_IN_NM * permittivity / mass, "meV", "nm")

    def show_energy(self, energy: float) -> str:
        """An energy in effective hartrees, as a message gives it."""
        return f"{energy * self.energy:.4g} {self.energy_name}"

    def show_point(self, point: Iterable[float]) -> str:
        """A position in effective bohrs, as a message gives it."""
        scaled = [round(value * self.length, 9) + 0.0 for value in point]
        parts = (f"{axis} = {value:.4g}" for axis, value in zip("xyz", scaled, strict=False))
        return f"{', '.join(parts)} {self.length_name}"
