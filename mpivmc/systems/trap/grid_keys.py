"""The keys of a potential that is given on a grid: its file, its units and its window."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ...keys.faults import Fault
from ...keys.section import Section
from ...keys.values import FileName, Number, Spelled
from .file_units import ENERGIES, ENERGY_SYNONYMS, LENGTH_SYNONYMS, LENGTHS


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError(f"has the window [{ends[0]:g}, {ends[1]:g}]; write the lower end first")
    return ends


Interval = Annotated[tuple[Number, Number], AfterValidator(_rising)]


class Window(Section):
    """The part of a grid to keep, in the job's unit of length."""

    x: Interval | None = Field(None, description="The lowest and the highest x")
    y: Interval | None = Field(None, description="The lowest and the highest y")
    z: Interval | None = Field(None, description="The lowest and the highest z")


class GridFile(Section):
    """A potential on a rectilinear grid."""

    file: FileName = Field(description="CSV or other text, or .npz")
    length: (
        Annotated[Literal["bohr", "m", "um", "nm", "angstrom"], Spelled(**LENGTH_SYNONYMS)] | None
    ) = Field(None, description="The unit of the file's coordinates")
    energy: (
        Annotated[
            Literal["hartree", "J", "eV", "meV", "ueV", "V", "mV"], Spelled(**ENERGY_SYNONYMS)
        ]
        | None
    ) = Field(None, description="The unit of the file's values. Volts flip the sign")
    window: Window | None = Field(None, description="The part of the grid to keep")

    def check_units(self, has_material: bool) -> None:
        atomic = [self.length in (None, "bohr"), self.energy in (None, "hartree")]
        if not has_material and not all(atomic):
            raise Fault(
                "system.potential",
                f"is in {self.energy if atomic[0] else self.length}, which needs a material to "
                "give the electrons' mass and repulsion; add one, as in 'material: GaAs'",
            )
        if has_material and any(atomic):
            part, known = ("length", LENGTHS) if atomic[0] else ("energy", ENERGIES)
            raise Fault(
                "system.potential",
                f"needs the file's unit of {part}, one of {', '.join(list(known)[1:])}, as in "
                "{file: gates.csv, length: nm, energy: meV}",
            )
