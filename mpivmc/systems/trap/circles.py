"""A circular trap's levels R(r) exp(i m phi), and those of them that suit a total L.

    -(r R')' / (2 r) + [m^2 / (2 r^2) + omega_c m / 2 + omega_c^2 r^2 / 8 + V + screening] R = e R

The screening is Fermi and Amaldi's: (N - 1) / N of the potential of the electrons' own charge.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.interpolate import CubicSpline

from .fillings import lowest_filling
from .hartree_fock import Solver, orthonormal
from .mesh import Mesh
from .search import REACH, Filling, bound_level, mesh_for, solver_for
from .survey import Survey

_OUT_OF_ROUND = 1e-4  # in level spacings
_RADII, _RADIAL_LEVELS, _SPARE_MOMENTA = 600, 6, 12


def symmetry_centre(survey: Survey, level: float) -> np.ndarray | None:
    """The point about which a 2D potential is circular up to this level, if there is one."""
    if len(survey.lengths) != 2:
        return None
    low, high = survey.box(level, 4.0)
    centre, half, bottom = (low + high) / 2, (high - low).max() / 2, survey.depths[0]
    top = min(level + 4 * survey.quantum, survey.below_rim(np.inf) - survey.landau_level)
    for _ in range(8):  # on a mesh about the true centre, the centroid is exactly there
        points = Mesh(centre - half, centre + half, (128, 128)).points.reshape(-1, 2)
        weights = np.fmax(1 - (survey.potential(points) - bottom) / (top - bottom), 0) ** 4
        if not weights.any():
            return None
        centre = np.average(points, 0, weights)
    centre = np.where(abs(centre) < 1e-7 * half, 0.0, centre)
    angles = np.arange(64.0)  # in radians, so that no polygon's symmetry matches them
    turns = np.column_stack([np.cos(angles), np.sin(angles)])
    values = survey.potential(centre + np.linspace(0, half, 201)[1:, None, None] * turns)
    spreads = np.ptp(values[values.min(axis=1) < top], axis=1)
    return centre if (spreads < _OUT_OF_ROUND * survey.quantum).all() else None


class Levels(NamedTuple):
    energies: np.ndarray
    momenta: np.ndarray
    radial: np.ndarray  # [level, radius]


class Circle:
    """The radial equation within a square mesh, whose middle is a node."""

    def __init__(self, survey: Survey, solver: Solver) -> None:
        self.solver, self.cyclotron, mesh = solver, survey.cyclotron, solver.mesh
        self.offsets = (mesh.points - survey.gauge_centre) @ [1, 1j]
        self.step = (mesh.high - mesh.low)[0] / (2 * _RADII)
        self.r = self.step * (np.arange(_RADII) + 0.5)
        bare = survey.potential(survey.gauge_centre + np.outer(self.r, [1, 0]))
        bare = np.fmin(bare, survey.depths[0] + 1e3 / self.step**2)
        self.bare, self.screening = bare + (self.cyclotron * self.r) ** 2 / 8, np.zeros(_RADII)
        self.flux = self.cyclotron * self.r[np.argmin(bare)] ** 2 / 2  # through a ring, in quanta

    def levels(self, momenta: Iterable[int]) -> Levels:
        """The lowest few of each m in turn."""
        r, step, found = self.r, self.step, []
        beside = -(r[:-1] + step / 2) / (2 * step**2 * np.sqrt(r[:-1] * r[1:]))
        for m in momenta:
            diagonal = step**-2 + m**2 / (2 * r**2) + self.bare + self.screening
            energies, vectors = linalg.eigh_tridiagonal(
                diagonal, beside, select="i", select_range=(0, _RADIAL_LEVELS - 1)
            )
            energies += self.cyclotron * m / 2
            found.append((energies, np.full(len(energies), m), vectors.T / np.sqrt(r)))
        return Levels(*map(np.concatenate, zip(*found, strict=True)))

    def on_mesh(self, levels: Levels, chosen: np.ndarray) -> np.ndarray:
        """[orbital, *nodes], each of norm one."""
        radii, orbitals = abs(self.offsets), []
        for m, radial in zip(levels.momenta[chosen], levels.radial[chosen], strict=True):
            through = np.r_[-self.r[::-1], self.r], np.r_[(-1.0) ** m * radial[::-1], radial]
            values = np.where(radii < self.r[-1], CubicSpline(*through)(radii), 0.0)
            orbitals.append(
                values * np.exp(1j * m * np.angle(self.offsets)) / np.linalg.norm(values)
            )
        return np.array(orbitals)

    def screen(self, levels: Levels, filled: np.ndarray) -> None:
        """Makes the screening that of the electrons in these levels, as they relax under it."""
        assert self.solver.repulsion is not None
        momenta, owners = np.unique(levels.momenta[filled], return_inverse=True)
        filled = owners * _RADIAL_LEVELS + filled % _RADIAL_LEVELS
        middle = len(self.offsets) // 2
        for turn in range(16):
            density = (abs(self.on_mesh(self.levels(momenta), filled)) ** 2).mean(axis=0)
            potential = (len(filled) - 1) * self.solver.repulsion(density[None])[0]
            along_axis = CubicSpline(self.offsets[:, middle].real, potential[:, middle])
            self.screening += (along_axis(self.r) - self.screening) / (1.5 + turn / 3)


class Basis(NamedTuple):
    """Orthonormal orbitals on the solver's mesh, with the most important first."""

    solver: Solver
    orbitals: np.ndarray
    level: float  # of the highest electron
    momenta: np.ndarray | None = None


def circular_basis(survey: Survey, filling: Filling, count: int) -> Basis:
    """The levels that enter the lowest determinants of the filling's L, if it has one."""
    level, wave_number = survey.below_rim(filling.guessed_level(survey)), 0.0
    electrons = filling.up + filling.down
    for _ in range(5):
        circle = Circle(survey, solver_for(survey, filling, _square(survey, level, wave_number)))
        mean = -circle.flux if filling.momentum is None else filling.momentum / electrons
        spare = electrons + _SPARE_MOMENTA
        momenta = range(int(min(2 * mean, 0)) - spare, int(max(2 * mean, 0)) + spare)
        levels = circle.levels(momenta)
        filled, order = lowest_filling(levels.energies, levels.momenta, filling)
        if filling.repel and filling.screened:
            circle.screen(levels, filled)
            levels = circle.levels(momenta)
            filled, order = lowest_filling(levels.energies, levels.momenta, filling)

        weights = levels.radial[filled] ** 2 * circle.r
        around = (abs(levels.momenta[filled]) / np.sqrt(weights @ circle.r**2)).max()
        highest = levels.energies[filled].max()
        wanted = survey.below_rim(highest + survey.quantum * (count > len(set(filled))))
        if wanted < level + 0.3 * survey.quantum and around < wave_number + 0.5 / survey.lengths[0]:
            break
        level, wave_number = max(level, wanted), max(wave_number, around)
    orbitals = orthonormal(circle.on_mesh(levels, order[:count]))
    return Basis(
        circle.solver, orbitals, bound_level(survey, highest), levels.momenta[order[:count]]
    )


def _square(survey: Survey, level: float, wave_number: float) -> Mesh:
    spacing = np.full(2, np.pi / (6.5 / survey.lengths.min() + 1.4 * wave_number))
    rough = mesh_for(survey, level, REACH[2], spacing)
    half = (rough.high - rough.low).max() / 2
    count = 2 * (max(rough.shape) // 2) + 1
    return Mesh(survey.gauge_centre - half, survey.gauge_centre + half, (count, count))
