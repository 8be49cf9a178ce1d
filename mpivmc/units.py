"""The units of a job and its output.

The kernels always have hbar = m = 1. For a semiconductor they take 1 meV as their energy, so that
energies and time steps need no conversion. Their length is then hbar / sqrt(m meV), and in place
of 1 / r two electrons repel with `coupling` / r.
"""

from collections.abc import Iterable
from typing import NamedTuple

# CODATA 2018
_HARTREE_IN_MEV = 27211.386245988
BOHR_IN_NM = 0.0529177210903
BOHR_MAGNETON = 0.05788381806  # meV per tesla
FREE_ELECTRON_G = 2.00231930436


class Units(NamedTuple):
    energy_name: str = "hartree"
    length_name: str = "bohr"
    length: float = 1.0  # the kernels' unit of length, in the job's
    coupling: float = 1.0

    @staticmethod
    def of_material(mass: float, permittivity: float) -> "Units":
        """meV and nm, for an effective mass in electron masses and a relative permittivity."""
        coupling = (_HARTREE_IN_MEV * mass) ** 0.5 / permittivity
        return Units("meV", "nm", BOHR_IN_NM * (_HARTREE_IN_MEV / mass) ** 0.5, coupling)

    @property
    def names(self) -> dict[str, str]:
        return {"energy": self.energy_name, "length": self.length_name}

    def show_energy(self, energy: float) -> str:
        return f"{energy + 0.0:.4g} {self.energy_name}"

    def show_point(self, point: Iterable[float]) -> str:
        """A position in the kernels' unit, as a message gives it."""
        scaled = [round(value * self.length, 4) + 0.0 for value in point]
        parts = (f"{axis} = {value:.4g}" for axis, value in zip("xyz", scaled, strict=False))
        return f"{', '.join(parts)} {self.length_name}"
