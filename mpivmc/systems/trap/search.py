"""The lowest orbitals of a trap: a search among guesses on a coarse mesh, then a finer mesh.

Hartree-Fock has a local minimum for each way to share the electrons among deep wells, and for
each pattern of spins, so one start is not enough.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...errors import InputError
from .grid import GridPotential
from .hartree_fock import Solver, State
from .mesh import Mesh, resample
from .operators import Magnetic, repulsion
from .survey import WINDOW_ADVICE, Survey
from .wells import find_wells

_ROUGH, _FINE = 1e-6, 1e-13  # the gain, in level spacings, at which minimising stops
_WORTH_BREAKING = 1e-4  # the gain for which a guess replaces an earlier, more symmetric one
_MOST_NODES = 2**17
REACH = {1: 14.0, 2: 11.0, 3: 8.0}


@dataclass(frozen=True)
class Filling:
    """The electrons that the orbitals are for."""

    up: int
    down: int
    repel: bool
    softening: float = 0.0
    restricted: bool = False  # if so, no guess but the most symmetric one is tried
    screened: bool = True  # whether a CI's levels feel the other electrons
    momentum: int | None = None  # the total L, in a circular trap

    @property
    def counts(self) -> list[int]:
        return [count for count in (self.up, self.down) if count]

    def guessed_level(self, survey: Survey) -> float:
        return survey.highest_level(max(self.counts), (sum(self.counts) - 1) * self.repel)


def lowest_state(survey: Survey, filling: Filling) -> tuple[Mesh, State]:
    """Raises an `InputError` if the trap does not hold the electrons."""
    level = survey.below_rim(filling.guessed_level(survey))
    fermi = survey.highest_level(max(filling.counts), 0) - survey.highest_level(1, 0)
    spacing = np.pi / (4.5 / survey.lengths + np.sqrt(2 * fermi) + _gauge_waves(survey, level))
    solver = solver_for(survey, filling, mesh_for(survey, level, 4.0, spacing))
    state = _search(solver, survey, filling)

    spacing, reach = spacing / (1.1 if len(spacing) == 3 else 1.4), REACH[len(spacing)]
    for _ in range(4):
        level = bound_level(survey, state.highest)
        coarse, solver = (
            solver,
            solver_for(survey, filling, mesh_for(survey, level, reach, spacing)),
        )
        guess = [resample(orbitals, coarse.mesh.axes, solver.mesh, 5) for orbitals in state.sets]
        state = solver.relax(guess, state.filling, _FINE)
        rough = _unresolved(state)
        if not rough.any() and bound_level(survey, state.highest) < level + 0.3 * survey.quantum:
            break
        spacing = np.where(rough, spacing / 1.4, spacing)
    bound_level(survey, state.highest)
    return solver.mesh, state


def _gauge_waves(survey: Survey, level: float) -> np.ndarray:
    """[axis]: an electron at rest has the wave vector -A, which grows away from the centre."""
    waves = np.zeros(len(survey.lengths))
    if survey.cyclotron:
        wells = survey.minima[survey.depths <= max(level, survey.depths[0])] - survey.gauge_centre
        waves[:2] = survey.cyclotron / 2 * abs(wells[:, 1::-1]).max(axis=0)
    return waves


def bound_level(survey: Survey, level: float) -> float:
    """The level. Raises an `InputError` if an electron there would leave the trap."""
    show = survey.units.show_energy
    if level < survey.rim - 0.002 * survey.quantum:
        return float(level)
    if isinstance(survey.potential, GridPotential):
        raise InputError(
            f"the potential leaks: it is {show(survey.rim)} on the grid's edge, at "
            f"{survey.units.show_point(survey.rim_point)}, and the last electron has about "
            f"{show(level)}. {WINDOW_ADVICE}"
        )
    raise InputError(
        f"the potential does not bind all the electrons: it levels off at {show(survey.rim)}, and "
        f"the last one has about {show(level)}. Deepen or widen the wells, or use fewer electrons."
    )


def mesh_for(survey: Survey, level: float, reach: float, spacing: np.ndarray) -> Mesh:
    """Where that takes too many nodes, it gives up some of the tails, then some resolution."""
    for shorter, coarser in ((1, 1), (0.75, 1), (0.6, 1.2), (0.5, 1.5)):
        low, high = survey.box(level, max(shorter * reach, 3.0))
        mesh = Mesh.with_spacing(low, high, np.minimum(coarser * spacing, (high - low) / 11))
        if np.prod(mesh.shape) <= _MOST_NODES:
            return mesh
    raise InputError(
        f"the orbitals would need a mesh of {' x '.join(map(str, mesh.shape))} nodes, and the "
        f"limit is {_MOST_NODES} in all. Bring the wells closer, bind the electrons more tightly, "
        "or leave out an axis along which they hardly move."
    )


def _unresolved(state: State) -> np.ndarray:
    """[axis]: whether some orbital has weight in the shortest waves that the mesh can hold."""
    orbitals, weights = np.concatenate(state.sets), []
    for axis in range(1, orbitals.ndim):
        waves = np.moveaxis(fft.dst(orbitals, 1, axis=axis, norm="ortho"), axis, 1)
        shortest = waves[:, int(0.8 * waves.shape[1]) :]
        weights.append((abs(shortest) ** 2).reshape(len(waves), -1).sum(axis=1).max())
    return np.array(weights) > (1e-5 if orbitals.ndim == 4 else 1e-7)


def solver_for(survey: Survey, filling: Filling, mesh: Mesh) -> Solver:
    kernel = repulsion(mesh, survey.units.coupling, filling.softening) if filling.repel else None
    magnetic = Magnetic(mesh, survey.cyclotron, survey.gauge_centre) if survey.cyclotron else None
    return Solver(mesh, survey.values_on(mesh), kernel, survey.quantum, magnetic)


def _search(solver: Solver, survey: Survey, filling: Filling) -> State:
    guesses, paired = _Guesses(solver, survey), filling.up == filling.down
    alone = Solver(
        solver.mesh, solver.potential + solver.bottom, None, solver.quantum, solver.magnetic
    )
    most = max(filling.counts)
    # A few spare orbitals keep the last wanted one from settling in the wrong well.
    levels = alone.relax([guesses.noise(most + 2)], 1, _ROUGH * 1e-2).sets[0]
    sets = [levels[:count] for count in filling.counts[: 2 - paired]]
    best = solver.relax(sets, 1 + paired, _ROUGH * 1e-2)

    def improve(sets: list[np.ndarray], each_holds: int = 1) -> bool:
        nonlocal best
        state = solver.relax(sets, each_holds, _ROUGH)
        better = state.energy < best.energy - _WORTH_BREAKING * solver.quantum
        best = state if better else best
        return better

    if filling.restricted and filling.repel and solver.magnetic:
        # The repulsion may draw in more vortices than the bare levels have.
        improve([guesses.shaken(orbitals) for orbitals in best.sets], best.filling)
        improve(guesses.point_charges(filling.counts, 1.0)[: len(sets)], best.filling)
    if filling.restricted or not filling.repel:
        return best
    wells = find_wells(survey, solver.mesh)
    is_pair = paired and most == 1
    if is_pair and len(wells.centres) == 1 and _is_round(abs(best.sets[0][0]) ** 2, solver.mesh):
        return best  # to part the two would single out a direction that the singlet does not have
    improve([guesses.shaken(orbitals) for orbitals in best.sets * best.filling])
    for softness in (0.5, 1.5):
        improve(guesses.point_charges(filling.counts, softness))
    for _ in range(sum(filling.counts) * (len(wells.centres) > 1)):
        if not any(map(improve, guesses.transfers(best, wells.holding(solver.mesh.points)))):
            break
    return best


def _is_round(density: np.ndarray, mesh: Mesh) -> bool:
    """Whether the density's two longest axes are equally long."""
    if mesh.dimensions == 1:
        return False
    points = mesh.points.reshape(-1, mesh.dimensions)
    spreads = np.linalg.eigvalsh(np.cov(points.T, aweights=density.ravel()))
    return bool(spreads[-2] > 0.9 * spreads[-1])


class _Guesses:
    def __init__(self, solver: Solver, survey: Survey) -> None:
        self.solver, self.lengths, self.coupling = solver, survey.lengths, survey.units.coupling
        self.random = np.random.default_rng(0)  # the orbitals do not depend on the job's seed

    def smooth(self, count: int) -> np.ndarray:
        """Random functions of order one that vary over an orbital's width."""
        mesh = self.solver.mesh
        white = self.random.normal(size=(count, *mesh.shape))
        functions = ndimage.gaussian_filter(white, (0, *(0.7 * self.lengths / mesh.spacing)))
        return functions / functions.std()

    def noise(self, count: int) -> np.ndarray:
        warmth = self.solver.quantum * count + (self.lengths**-2).max()
        return self.smooth(count) * np.exp(-self.solver.potential / warmth)

    def shaken(self, orbitals: np.ndarray) -> np.ndarray:
        return orbitals + 0.3 * self.smooth(len(orbitals)) * np.sqrt(
            (abs(orbitals) ** 2).mean(axis=0)
        )

    def cloud(self, node: int | np.integer) -> np.ndarray:
        """An electron at rest at a node, which in a field has the gauge factor exp(-i A . r)."""
        offsets, field = (
            self.solver.mesh.points - self.solver.mesh.point(node),
            self.solver.magnetic,
        )
        cloud = np.exp(-0.5 * ((offsets / self.lengths) ** 2).sum(axis=-1))
        if field is None:
            return cloud
        return cloud * np.exp(-1j * offsets[..., :2] @ field.potential.reshape(2, -1)[:, node])

    def point_charges(self, counts: list[int], softness: float) -> list[np.ndarray]:
        """A cloud for each electron, where classical charges settle. Equal spins keep apart."""
        mesh, core = self.solver.mesh, softness * self.lengths.max()
        spins = [spin for _, spin in sorted((k, s) for s, n in enumerate(counts) for k in range(n))]
        fields, nodes = np.zeros((len(spins), *mesh.shape)), np.zeros(len(spins), int)
        exclusion = np.zeros_like(fields)
        for _, (i, spin) in itertools.product(range(8), enumerate(spins)):
            fields[i] = exclusion[i] = 0
            felt = fields.sum(axis=0) + exclusion[np.equal(spins, spin)].sum(axis=0)
            nodes[i] = np.argmin(self.solver.potential + felt)
            squared = ((mesh.points - mesh.point(nodes[i])) ** 2).sum(axis=-1)
            fields[i] = self.coupling / np.sqrt(squared + core**2)
            exclusion[i] = self.solver.quantum * abs(self.cloud(nodes[i]))
        clouds = np.array([self.cloud(node) for node in nodes])
        clouds *= 1 + 0.1 * self.smooth(len(nodes))
        return [clouds[np.equal(spins, spin)] for spin in range(len(counts))]

    def transfers(self, state: State, labels: np.ndarray) -> Iterator[list[np.ndarray]]:
        """The state with the highest electron of one spin moved into each well in turn."""
        sets = state.sets * state.filling
        for spin, well in itertools.product(range(len(sets)), range(labels.max() + 1)):
            if (abs(sets[spin][-1][labels == well]) ** 2).sum() < 0.6:
                bottom = np.where(labels == well, self.solver.potential, np.inf).argmin()
                moved = self.cloud(bottom) * (1 + self.smooth(1))
                yield [*sets[:spin], np.concatenate([sets[spin][:-1], moved]), *sets[spin + 1 :]]
