"""From what a job says of its potential to a function of the kernels' positions."""

import functools
import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from ...errors import InputError
from ...keys.values import word
from ...records import Stored
from ...units import Units
from .file_units import ENERGIES, ENERGY_SYNONYMS, LENGTH_SYNONYMS, LENGTHS
from .formula import parse
from .grid import GridPotential
from .grid_file import FEWEST_NODES, Grid, read_grid
from .program import Program, assemble


class FileSource(NamedTuple):
    path: Path
    version: tuple[int, ...]  # a changed file is read again
    length: str
    energy: str
    window: tuple[tuple[float, float] | None, ...]

    @staticmethod
    def at(
        path: Path,
        length: str | None,
        energy: str | None,
        window: tuple[tuple[float, float] | None, ...],
    ) -> "FileSource":
        status = path.stat()
        version = status.st_dev, status.st_ino, status.st_mtime_ns, status.st_size
        return FileSource(path, version, length or "bohr", energy or "hartree", window)


class Source(NamedTuple):
    """A formula with its constants, or omegas, or else a grid. It can be a cache's key."""

    dimensions: int
    units: Units
    formula: str = ""
    constants: tuple[tuple[str, float], ...] = ()
    omegas: tuple[float, ...] = ()
    file: FileSource | None = None
    cyclotron: float = 0.0  # without its sign

    def program(self) -> Program:
        if self.omegas:
            squares = (f"{w * w / 2!r} * {x}^2" for w, x in zip(self.omegas, "xyz", strict=False))
            return assemble(parse(" + ".join(squares), self.dimensions, []), self.dimensions, {})
        constants = dict(self.constants)
        formula = parse(self.formula, self.dimensions, constants)
        return assemble(formula, self.dimensions, constants, self.units.length)


@dataclass(frozen=True)
class Nodes:
    """The window of a grid that a job uses, in the job's units."""

    axes: Annotated[dict[str, np.ndarray], Stored("axes")]
    values: Annotated[np.ndarray, Stored("potential")]

    def potential(self, units: Units) -> GridPotential:
        axes = [self.axes[name] / units.length for name in sorted(self.axes)]
        return GridPotential.through(axes, self.values)

    def misfit(self, potential: GridPotential, units: Units, below: float) -> float:
        """The most by which the potential misses those of the nodes that are low enough."""
        low = np.nonzero(self.values < below)
        axes = (self.axes[name][index] for name, index in zip(sorted(self.axes), low, strict=True))
        points = np.stack(list(axes), axis=-1) / units.length
        return float(abs(potential(points) - self.values[low]).max(initial=0))


def read(source: Source) -> tuple[Nodes, str]:
    """The grid, and a digest of all the numbers in its file."""
    assert source.file is not None
    file = source.file
    grid, digest = _read(file.path, file.version)
    _check_marks(file.path, grid.length_marks, "length", file.length, LENGTHS)
    _check_marks(file.path, grid.energy_marks, "energy", file.energy, ENERGIES)
    if source.dimensions not in (None, len(grid.axes)):
        raise InputError(
            f"{file.path} has {len(grid.axes)} axes, and dimensions is {source.dimensions}. "
            "Leave that key out, or save a slice."
        )
    if any(file.window[len(grid.axes) :]):
        raise InputError(f"the window names an axis that {file.path} does not have. Remove it.")
    axes, values = {}, grid.values
    for number, (name, axis, ends) in enumerate(zip("xyz", grid.axes, file.window, strict=False)):
        axis = axis * LENGTHS[file.length]
        low, high = np.add(ends or (-np.inf, np.inf), np.array([-1e-9, 1e-9]) * np.ptp(axis))
        kept = (low <= axis) & (axis <= high)
        if kept.sum() < FEWEST_NODES:
            raise InputError(
                f"the window keeps {kept.sum()} of the nodes along {name}, which run from "
                f"{axis[0]:g} to {axis[-1]:g} {source.units.length_name}. Widen it."
            )
        axes[name], values = axis[kept], values.compress(kept, number)
    return Nodes(axes, values * ENERGIES[file.energy]), digest


@functools.lru_cache(maxsize=2)
def _read(path: Path, version: tuple[int, ...]) -> tuple[Grid, str]:
    grid, digest = read_grid(path), hashlib.sha256()
    for array in *grid.axes, grid.values:
        digest.update((array + 0.0).astype("<f8").tobytes())
    return grid, f"sha256-{digest.hexdigest()[:16]}"


def _check_marks(
    path: Path, marks: tuple[str, ...], part: str, stated: str, known: dict[str, float]
) -> None:
    spellings = {word(name): name for name in known} | LENGTH_SYNONYMS | ENERGY_SYNONYMS
    for mark in marks:
        if (unit := spellings.get(word(mark), stated)) in known and unit != stated:
            raise InputError(
                f"the header of {path} gives its {part} in {mark}, and the job in {stated}. "
                f"Write '{part}: {unit}' beside the file's name, or mend the header."
            )
