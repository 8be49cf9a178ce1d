"""A first look at a potential of unknown place and size: where it is low, and whether it confines.

Lengths are in the kernels' unit, except in messages.
"""

import itertools
import math
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from scipy import ndimage

from ...errors import InputError
from ...units import Units
from .grid import GridPotential
from .mesh import Mesh
from .program import Program

Potential: TypeAlias = Program | GridPotential

_SCALES = 2.0 ** np.arange(-10, 23)  # the half-widths of the boxes in which a formula is searched
_NODES_ACROSS = {1: 1024, 2: 64, 3: 20}
_MINIMA_PER_BOX, _MINIMA_PER_GRID = 6, 64
_MOST_PROBES = 2**19
WINDOW_ADVICE = (
    "If a reservoir lies there, cut it off at the barrier with potential.window, as in "
    "window: {x: [-90, 90]}; otherwise extend the grid."
)


@dataclass(frozen=True)
class Survey:
    potential: Potential
    units: Units
    minima: np.ndarray  # [minimum, axis], the lowest first
    depths: np.ndarray  # the potential at each
    lengths: np.ndarray  # [axis]: 1 / sqrt(omega), or what stands for it
    rim: float  # the lowest value far away, or on the grid's edge
    rim_point: np.ndarray
    cyclotron: float = 0.0  # never negative
    gauge_centre: np.ndarray = field(default_factory=lambda: np.zeros(3))

    def in_field(self, cyclotron: float) -> "Survey":
        """A field narrows the orbitals across it, and lifts every level, a free electron's too."""
        lengths = self.lengths.copy()
        lengths[:2] = (lengths[:2] ** -4 + cyclotron**2 / 4) ** -0.25
        return replace(self, lengths=lengths, rim=self.rim + cyclotron / 2, cyclotron=cyclotron)

    @property
    def landau_level(self) -> float:
        return self.cyclotron / 2

    @property
    def quantum(self) -> float:
        """The spacing of the lowest levels, along the softest axis."""
        return float(self.lengths.max() ** -2)

    def highest_level(self, per_spin: int, repelling: int) -> float:
        """A generous guess at the highest orbital energy: all electrons in one harmonic well."""
        omegas = self.lengths**-2
        quanta = np.indices([per_spin] * len(omegas)).reshape(len(omegas), -1)
        filled = np.sort(omegas @ (quanta + 0.5))[per_spin - 1]
        in_plane = math.prod(np.sort(omegas)[:2]) ** (1 / min(len(omegas), 2))
        charging = 1.2 * (self.units.coupling * repelling * in_plane) ** (2 / 3)
        return float(self.depths[0] + filled + charging)

    def below_rim(self, level: float) -> float:
        """The level, or if that is higher, one that is safely bound."""
        depth = self.rim - self.landau_level - self.depths[0]
        return min(level, self.rim - min(0.1 * depth, self.quantum))

    def mesh_around(self, level: float) -> Mesh:
        """A mesh that resolves the potential wherever an electron of this energy goes."""
        return self._probes(*self.box(level, 4.0))

    def box(self, level: float, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """The corners of a box outside which an orbital of this energy is under exp(-reach).

        The decay is WKB's along each axis, in the lowest potential across that axis.
        """
        level, fields = level - self.landau_level, (self.cyclotron, self.cyclotron, 0.0)
        allowed = self.minima[self.depths <= max(level, self.depths[0])]
        low, high = allowed.min(axis=0) - 4 * self.lengths, allowed.max(axis=0) + 4 * self.lengths
        while True:
            mesh = self._probes(low, high)
            values = self.values_on(mesh)
            axes = range(len(low))
            ends = np.array([_ends(values, mesh, a, level, reach, fields[a]) for a in axes]).T
            if np.isfinite(ends).all():
                return ends[0], ends[1]
            growth = np.isinf(ends) * 0.4 * (high - low)
            low, high = low - growth[0], high + growth[1]

    def _probes(self, low: np.ndarray, high: np.ndarray) -> Mesh:
        across = (high - low) / self.lengths
        step = max(0.2, (across.prod() / _MOST_PROBES) ** (1 / len(low)))
        if step > 1.5 or across.max() > 2000:
            raise InputError(
                f"the potential does not confine along {'xyz'[np.argmax(across)]}: it is still low "
                f"{across.max() / 2:.0f} times an orbital's width from its middle. Make it rise on "
                "all sides, or bring its wells closer together."
            )
        return Mesh.with_spacing(low, high, step * self.lengths)

    def values_on(self, mesh: Mesh) -> np.ndarray:
        """The potential at the nodes, or just beside those that meet a 0 / 0."""
        values = np.array(self.potential(mesh.points))
        odd = ~np.isfinite(values)
        if odd.any():
            values[odd] = self.potential(mesh.points[odd] + 1e-6 * mesh.spacing)
        if np.isfinite(values).all():
            return values
        odd_points = mesh.points[~np.isfinite(values)]
        point = odd_points[np.argmin(np.linalg.norm(odd_points - self.minima[0], axis=1))]
        raise InputError(
            f"the potential is {self.potential(point)} at {self.units.show_point(point)}, within "
            "the electrons' reach. Keep roots, logarithms and fractional powers from negative "
            "values, as with abs or max, and exponentials from overflowing, as with min."
        )

    def pole(self, mesh: Mesh) -> np.ndarray | None:
        """A point inside the mesh at which the potential rises without bound, if there is one."""
        values = -self.values_on(mesh)
        nodes = _local_minima(values, mesh, _MINIMA_PER_GRID)
        if not len(nodes):
            return None
        peaks, singular = _descend(self.potential, nodes, mesh.spacing + 0 * nodes, sign=-1)
        return peaks[singular][0] if singular.any() else None


def survey(potential: Potential, units: Units) -> Survey:
    """Raises an `InputError` for a potential that cannot hold any electron, or has no bottom."""
    look = _look_at_grid if isinstance(potential, GridPotential) else _look_at_formula
    starts, cells, rim, rim_point = look(potential)  # type: ignore[arg-type]
    if len(starts):
        minima, singular = _descend(potential, starts, cells)
        if singular.any():
            raise InputError(
                f"the potential is singular at {units.show_point(minima[singular][0])}, where it "
                "falls without bound. Soften it, as in -1 / sqrt(r^2 + 0.01); a nucleus is an atom."
            )
        depths = potential(minima)
        order = np.argsort(depths, kind="stable")
        minima, depths = minima[order], depths[order]
    if not len(starts) or rim <= depths[0] + 1e-9 * abs(depths[0]):
        raise InputError(_no_well(potential, units, rim, rim_point))

    lengths = _lengths(potential, minima)
    softest = np.nan_to_num(lengths[0], nan=np.inf).min()
    lengths = np.fmin.reduce(lengths[depths <= depths[0] + 2 / softest**2])
    if np.isnan(lengths).any():
        raise InputError(
            f"the potential does not confine along {'xyz'[np.argmax(np.isnan(lengths))]}, from "
            f"{units.show_point(minima[0])}. Make it rise along each axis, or lower the dimensions."
        )
    return Survey(potential, units, minima, depths, lengths, rim, rim_point)


def _no_well(potential: Potential, units: Units, rim: float, point: np.ndarray) -> str:
    if isinstance(potential, GridPotential):
        return (
            f"the potential leaks: it is lowest on the grid's edge, with {units.show_energy(rim)} "
            f"at {units.show_point(point)}. Electrons gather where the energy is low and the "
            f"voltage is high, so check potential.energy. {WINDOW_ADVICE}"
        )
    if rim == np.inf:
        return "the potential is nowhere a finite number. Look for a division by a constant of 0."
    return (
        "the potential does not confine: nowhere is it lower than far away, towards "
        f"{units.show_point(point / np.abs(point).max() / units.length).rsplit(' ', 1)[0]}. Check "
        "its signs. A slope must level off where the wells do, as tanh(x / a) does."
    )


def _look_at_formula(program: Program) -> tuple[np.ndarray, np.ndarray, float, np.ndarray]:
    """Rough minima and their uncertainties, and the rim, from boxes that double in size."""
    ones, starts, cells = np.ones(program.dimensions), [], []
    for scale in _SCALES:
        mesh = Mesh(-scale * ones, scale * ones, (_NODES_ACROSS[len(ones)],) * len(ones))
        values = _or_wall(program(mesh.points))
        starts.append(_local_minima(values, mesh, _MINIMA_PER_BOX))
        cells.append(mesh.spacing + 0 * starts[-1])
    # The axes and diagonals are where a channel would run out.
    special = scale * np.array(list(itertools.product((0, 1, -1), repeat=len(ones))))[1:]
    far = 4 * np.concatenate([special, mesh.points[mesh.faces()]])
    values = _or_wall(program(far))
    return np.concatenate(starts), np.concatenate(cells), values.min(), far[values.argmin()]


def _look_at_grid(grid: GridPotential) -> tuple[np.ndarray, np.ndarray, float, np.ndarray]:
    mesh, values = grid.mesh, grid.at_nodes()
    starts = _local_minima(values, mesh, _MINIMA_PER_GRID)
    edge = np.where(mesh.faces(), values, np.inf)
    return starts, mesh.spacing + 0 * starts, edge.min(), mesh.point(edge.argmin())


def _or_wall(values: np.ndarray) -> np.ndarray:
    """A NaN matters only within the electrons' reach, which is not known yet."""
    return np.where(np.isnan(values), np.inf, values)


def _local_minima(values: np.ndarray, mesh: Mesh, most: int) -> np.ndarray:
    """The positions of the lowest inner nodes that have no lower neighbour, and a higher one."""
    lowest = values == ndimage.minimum_filter(values, 3)
    nodes = np.flatnonzero(lowest & (values < ndimage.maximum_filter(values, 3)) & ~mesh.faces())
    nodes = nodes[np.argsort(values.flat[nodes], kind="stable")[:most]]
    return mesh.low + mesh.spacing * np.transpose(np.unravel_index(nodes, mesh.shape))


def _descend(
    potential: Potential, points: np.ndarray, cells: np.ndarray, sign: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Zooms in on the minimum near each point. Also says where the values never settle."""
    offsets = np.array(list(itertools.product((0, -1, 1), repeat=points.shape[1])))
    grain = 1e-12 * np.maximum(abs(points).max(axis=1, keepdims=True), 1)
    for cell in np.geomspace(cells, grain + 0 * cells, 80):
        tried = points[:, None] + offsets * cell[:, None]
        points = tried[np.arange(len(points)), _or_wall(sign * potential(tried)).argmin(axis=1)]
    bottom = sign * potential(points)

    def rise(distance: np.ndarray) -> np.ndarray:
        shifts = distance[:, None] * np.eye(points.shape[1])
        sides = [_or_wall(sign * potential(points[:, None] + way * shifts)) for way in (1, -1)]
        return np.minimum(*sides).max(axis=1) - bottom

    # A hundred times nearer, a cone has a hundredth of its rise left, and a logarithm most of it.
    with np.errstate(invalid="ignore"):
        singular = rise(1e4 * grain) > 0.4 * rise(1e6 * grain) + 1e-6 * (1 + abs(bottom))
    return points, singular | np.isneginf(bottom)


def _lengths(potential: Potential, points: np.ndarray) -> np.ndarray:
    """[point, axis]: the step l at which V(+l) - 2 V + V(-l) reaches 1 / l^2, or NaN."""
    steps = np.geomspace(_SCALES[0] / 16, _SCALES[-1] / 16, 257)
    shifts = steps[:, None, None] * np.eye(points.shape[1])
    centres = points[:, None, None]
    sides = _or_wall(potential(centres + shifts)) + _or_wall(potential(centres - shifts))
    excess = (sides - 2 * potential(centres)) * steps[:, None] ** 2
    first = np.maximum((excess >= 1).argmax(axis=1), 1)[:, None]
    with np.errstate(all="ignore"):
        before, after = (np.log(np.take_along_axis(excess, first - k, 1)[:, 0]) for k in (1, 0))
        back = np.nan_to_num(after / (after - before)).clip(0, 1)
    lengths = steps[first[:, 0]] * (steps[0] / steps[1]) ** back
    return np.where((excess >= 1).any(axis=1), lengths, np.nan)


def _ends(
    values: np.ndarray, mesh: Mesh, axis: int, level: float, reach: float, cyclotron: float
) -> list[float]:
    """Where the decay is complete on both sides of an axis; infinite if not within the mesh."""
    profile = np.moveaxis(values, axis, 0).reshape(mesh.shape[axis], -1).min(axis=1)
    allowed = np.flatnonzero(profile <= max(level, profile.min()))
    x = mesh.axes[axis]
    beyond = x - x.clip(x[allowed[0]], x[allowed[-1]])
    squared = 2 * np.maximum(profile - level, 0) + (cyclotron * beyond / 2) ** 2
    rate = np.sqrt(squared) * mesh.spacing[axis]
    # A steep wall is given a few nodes too.
    decay, ends = np.minimum(rate, reach / 4), []
    for start, direction in ((allowed[0], -1), (allowed[-1], 1)):
        done = np.flatnonzero(np.cumsum(decay[start::direction]) >= reach)
        ends.append(x[start + direction * done[0]] if len(done) else direction * np.inf)
    return ends
