"""A trap's scales, orbitals, wells and starting positions."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ...records import LayoutError, Tree, from_tree, to_tree
from ...units import Units
from ...wavefunction.ansatz import Ansatz
from ...wavefunction.blocks import Block
from ...wavefunction.configurations import Configurations
from ...wavefunction.particles import Centre
from ..base import System
from ..grids import Box, DensityGrid, Regions, rounded
from ..magnetic import MagneticField
from .grid import GridPotential
from .pair import PairTerm
from .potentials import Source
from .search import Filling
from .solution import Outline, Solution, is_solved_under_jastrow, outline, solve
from .survey import Potential
from .tables import COMPENSATION, LOCALISATION, TILT

if TYPE_CHECKING:
    from ...wavefunction.factors import Factor
    from ...wavefunction.orbitals.rows import Orbitals
    from ...wavefunction.parameters import Parameters
    from ..hamiltonian import Term

_BINS = {1: 256, 2: 96, 3: 40}
_MOST_SPECIES = 3  # more wells than these share their coefficients


@dataclass(frozen=True, eq=False)
class Trap(System):
    softening: float
    source: Source
    potential: Potential
    outline: Outline
    magnetic: MagneticField = field(default=MagneticField())
    wanted_momentum: int | None = None
    solution: Solution | None = field(default=None, kw_only=True)

    @property
    def units(self) -> Units:
        return self.source.units

    @property
    def warnings(self) -> list[str]:
        of_the_state = self.solution and self.solution.warning
        return self.outline.warnings.splitlines() + ([of_the_state] if of_the_state else [])

    @property
    def solved(self) -> Solution:
        assert self.solution is not None
        return self.solution

    @property
    def filling(self) -> Filling:
        return Setting(
            self.up,
            self.down,
            self.interaction,
            self.softening,
            self.magnetic,
            self.wanted_momentum,
        ).filling

    # Scales

    @property
    def length(self) -> float:
        return float(self.outline.lengths.min())

    @property
    def typical_omega(self) -> float:
        """Of the two softest axes, along which electrons avoid each other."""
        return float(np.exp(-2 * np.log(np.sort(self.outline.lengths)[-2:]).mean()))

    @property
    def relaxation_time(self) -> float:
        return self.solved.relaxation_time

    @property
    def diffusion_step(self) -> float:
        step = 0.04 * self.length**2 / max(self.electrons / 6, 1.0) ** (1 / 3)
        if self.dimensions == 1 and self.filling.repel:  # on a line, no pair avoids the soft core
            return min(step, 0.5 * self.softening**2)
        return step

    def forgetting_length(self, graded: bool) -> float:
        return self.relaxation_time**0.5

    # The Hamiltonian

    def external(self) -> Term:
        from .terms import external

        return external(self.potential, self.electrons)

    @property
    def term_names(self) -> tuple[str, ...]:
        return super().term_names + self.magnetic.term_names

    def terms(self) -> tuple[Term, ...]:
        from .terms import SoftCoulomb

        repulsion = SoftCoulomb(self.units.coupling * self.interaction, self.softening)
        return self.external(), repulsion, *self.magnetic.terms(self.middle)

    # The trial function

    @property
    def is_complex(self) -> bool:
        return bool(self.magnetic.cyclotron) or self.wanted_momentum is not None

    @property
    def configurations(self) -> Configurations | None:
        return self.solution.determinants if self.solution else None

    @property
    def angular_momentum(self) -> int | None:
        return self.solution.momentum if self.solution else self.wanted_momentum

    @functools.cached_property
    def centres(self) -> tuple[Centre, ...]:
        points = self.outline.wells.centres
        rounding = 0.0 if self.outline.is_circular else 1e-2 * self.length
        points = np.where(abs(points) < rounding, 0.0, points).tolist()
        if not 1 < len(points) <= _MOST_SPECIES:
            return tuple(Centre(tuple(point)) for point in points)
        return tuple(Centre(tuple(point), f"well{k}") for k, point in enumerate(points, 1))

    @property
    def pair_term(self) -> PairTerm:
        return PairTerm.suiting(
            self.dimensions, self.electrons, self.units.coupling, self.softening, self.typical_omega
        )

    @property
    def pair_cusps(self) -> tuple[float, float]:
        return self.pair_term.slopes

    @property
    def pair_cores(self) -> tuple[float, float]:
        return self.pair_term.cores

    def orbital_blocks(self, ansatz: Ansatz) -> list[Block]:
        blocks = [Block("alpha", ("alpha",), positive=True)]
        if ansatz.jastrow != "none" and self.filling.repel:
            is_mixture = self.is_complex or ansatz.active_space is not None
            is_spread = ansatz.orbitals != "one-electron"
            if is_mixture and is_solved_under_jastrow(self.filling, ansatz):
                is_spread = False
            blocks.append(Block("envelope", (COMPENSATION,), start=float(is_spread)))
            if ansatz.orbitals == "hartree-fock" and self.up == self.down == 1 and not is_mixture:
                blocks.append(Block("envelope", (LOCALISATION,), positive=True, start=1.0))
                blocks.append(Block("envelope", (TILT,)))
        return blocks

    def orbitals(self, ansatz: Ansatz, parameters: Parameters) -> tuple[Orbitals, Factor]:
        from .orbitals import on_lanes

        return on_lanes(self, self.solved.tables, parameters)

    def orbital_cost(self, ansatz: Ansatz) -> float:
        count = len(self.solved.tables.ratios) if self.configurations else max(self.up, self.down)
        return 4.0**self.dimensions * (1 + count * (1 + self.is_complex) / 4)

    def solve(self, ansatz: Ansatz) -> Self:
        solution = solve(self.source, self.filling, ansatz, self.pair_term)
        is_reversed = _is_reversed(self.magnetic, self.wanted_momentum)
        return replace(self, solution=solution.reversed() if is_reversed else solution)

    def groups(self) -> Tree:
        return to_tree({"trap": self.outline, "trap_orbitals": self.solution})

    @property
    def hartree_fock_energy(self) -> float | None:
        energy = self.solved.energy
        return None if energy is None else energy + (self.magnetic.zeeman or 0.0)

    # Sampling

    def starting_positions(self, generator: np.random.Generator) -> np.ndarray:
        """Each electron is drawn from a localised orbital of its own, so every well is served."""
        starts = self.solved.starts
        drawn = starts[
            np.arange(self.electrons), generator.integers(starts.shape[1], size=len(starts))
        ]
        return drawn + 0.1 * self.length * generator.standard_normal(drawn.shape)

    @property
    def well_centres(self) -> np.ndarray:
        return self.outline.wells.centres

    # Densities

    @property
    def middle(self) -> tuple[float, ...]:
        centre = self.outline.gauge_centre
        return super().middle if centre is None else tuple(centre.tolist())

    @property
    def _box(self) -> Box:
        lower, upper = self.solved.corners.tolist()
        return Box(tuple(lower), tuple(upper), (_BINS[self.dimensions],) * self.dimensions)

    def density_grid(self, outermost: float) -> DensityGrid:
        wells, edge = self.outline.wells, None
        if isinstance(self.potential, GridPotential):
            ends = self.potential.splines.low, self.potential.splines.high
            edge = tuple(tuple(end.tolist()) for end in ends)
        regions = Regions(
            tuple(map(tuple, wells.centres.tolist())), (*wells.offsets.tolist(),), edge
        )
        reach = rounded(outermost + 3.0 * self.outline.lengths.max())
        return DensityGrid(self.middle, reach, box=self._box, regions=regions)

    def potential_map(self) -> tuple[Box, np.ndarray]:
        return self._box, self.potential(self._box.middles())


def _is_reversed(magnetic: MagneticField, momentum: int | None) -> bool:
    """Whether the solver is given the opposite field and L, so that both ways agree to the bit."""
    return magnetic.cyclotron < 0 or (not magnetic.cyclotron and (momentum or 0) > 0)


class Setting(NamedTuple):
    """All that a job says of a trap but its potential."""

    up: int
    down: int
    interaction: bool
    softening: float
    magnetic: MagneticField
    momentum: int | None

    @property
    def filling(self) -> Filling:
        momentum, repel = self.momentum, self.interaction and self.up + self.down > 1
        if momentum and _is_reversed(self.magnetic, momentum):
            momentum = -momentum
        return Filling(self.up, self.down, repel, self.softening, momentum=momentum)

    def trap(self, source: Source, potential: Potential, found: Outline) -> Trap:
        plain = self.up, self.down, source.dimensions, self.interaction, self.softening
        return Trap(*plain, source, potential, found, self.magnetic, self.momentum)


def surveyed(source: Source, setting: Setting) -> Trap:
    """Raises an `InputError` for a potential that does not hold the electrons."""
    survey, found = outline(source, setting.filling)
    return setting.trap(source, survey.potential, found)


def restored(source: Source, setting: Setting, groups: Tree) -> Trap:
    """The solved trap, from the groups that it stored."""
    if missing := [f"state/{name}" for name in ("trap", "trap_orbitals") if name not in groups]:
        raise LayoutError(missing, [])
    found = from_tree(Outline, groups["trap"], "state/trap")
    if found.grid is None and not (source.formula or source.omegas):
        raise LayoutError(["state/trap/grid"], [])
    potential = found.grid.potential(source.units) if found.grid else source.program()
    solution = from_tree(Solution, groups["trap_orbitals"], "state/trap_orbitals")
    return replace(setting.trap(source, potential, found), solution=solution)
