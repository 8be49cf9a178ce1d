"""All that rank 0 works out for a trap before the walkers start, as the result stores it."""

import functools
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from ...records import Stored
from ...wavefunction.ansatz import Ansatz
from ...wavefunction.configurations import Configurations
from .circles import Basis, circular_basis, symmetry_centre
from .grid import GridPotential
from .hartree_fock import State
from .integrals import Correlated, Plain, correlated, plain
from .limits import MOST_FOR_CIRCLES
from .mesh import Mesh
from .mixture import general_basis, lacking_a_bound, mixture, plan, suggested_momentum
from .pair import PairTerm
from .potentials import Nodes, Source, read
from .search import Filling, lowest_state
from .survey import Survey, survey
from .tables import Tables, slowest_time, starting_points, tabulate, tabulate_mixture
from .wells import Wells, find_wells

_SAFELY_BOUND = 8  # level spacings below the rim, where an orbital has died away long before it
_MOST_BEYOND = 1e-6  # electrons


@dataclass(frozen=True)
class Outline:
    """What is known before any orbital is."""

    lengths: Annotated[np.ndarray, Stored("lengths")]
    wells: Annotated[Wells, Stored("wells")]
    grid: Annotated[Nodes | None, Stored("grid")]
    warnings: Annotated[str, Stored("warnings")]  # one on each line
    # Only with a field or an angular momentum:
    gauge_centre: Annotated[np.ndarray | None, Stored("gauge_centre")] = None
    is_circular: Annotated[bool | None, Stored("is_circular")] = None


@dataclass(frozen=True)
class Solution:
    energy: Annotated[float | None, Stored("hartree_fock_energy")]
    tables: Annotated[Tables, Stored("tables")]
    starts: Annotated[np.ndarray, Stored("starts")]  # [electron, draw, axis]
    relaxation_time: Annotated[float, Stored("relaxation_time")]
    corners: Annotated[np.ndarray, Stored("corners")]  # of a box that holds the density
    mixture_energy: Annotated[float | None, Stored("ci_energy")] = None
    momentum: Annotated[int | None, Stored("angular_momentum")] = None
    determinants: Annotated[Configurations | None, Stored("determinants")] = None
    warning: Annotated[str | None, Stored("warning")] = None

    def reversed(self) -> "Solution":
        """The complex conjugate, which serves the opposite field and angular momentum."""
        determinants = self.determinants
        return replace(
            self,
            tables=replace(self.tables, ratios=self.tables.ratios.conj()),
            momentum=self.momentum and -self.momentum,
            determinants=determinants and replace(determinants, weight=determinants.weight.conj()),
        )


@functools.lru_cache(maxsize=2)
def _surveyed(source: Source) -> tuple[Survey, Nodes | None]:
    nodes = read(source)[0] if source.file else None
    found = survey(nodes.potential(source.units) if nodes else source.program(), source.units)
    return found.in_field(source.cyclotron) if source.cyclotron else found, nodes


@functools.lru_cache(maxsize=32)
def _lowest_state(
    source: Source, filling: Filling, centre: tuple[float, ...]
) -> tuple[Mesh, State]:
    return lowest_state(replace(_surveyed(source)[0], gauge_centre=np.array(centre)), filling)


@functools.lru_cache(maxsize=2)
def outline(source: Source, filling: Filling) -> tuple[Survey, Outline]:
    """Raises an `InputError` if the trap does not hold the electrons.

    It is quick, except near a rim, where only Hartree-Fock can tell.
    """
    (found, nodes), warnings = _surveyed(source), []
    level = filling.guessed_level(found)
    mesh = found.mesh_around(found.below_rim(level))
    wells, centre, is_circular = find_wells(found, mesh), None, None
    if source.cyclotron or filling.momentum is not None:
        axis = symmetry_centre(found, found.below_rim(level))
        wells = wells if axis is None else Wells(axis[None], np.zeros(1))
        centre, is_circular = wells.centres.mean(axis=0), axis is not None
        found = replace(found, gauge_centre=centre)
    if level > found.rim - _SAFELY_BOUND * found.quantum:
        any_momentum = replace(filling, momentum=None)
        warnings += _edge_warnings(
            found, *_lowest_state(source, any_momentum, (*found.gauge_centre,))
        )
    if isinstance(found.potential, GridPotential):
        assert nodes is not None
        if (misfit := nodes.misfit(found.potential, found.units, level)) > 1e-3 * found.quantum:
            warnings.append(
                "The grid's uneven axes could not be evened out finely enough, and the potential "
                f"misses some nodes by {found.units.show_energy(misfit)}. Crop it with a window."
            )
    elif (pole := found.pole(mesh)) is not None:
        warnings.append(
            f"The potential is singular at {found.units.show_point(pole)}, where it rises without "
            "bound. The errors may be understated if electrons come near; min(...) can cap it."
        )
    return found, Outline(found.lengths, wells, nodes, "\n".join(warnings), centre, is_circular)


def _edge_warnings(found: Survey, mesh: Mesh, state: State) -> list[str]:
    if not isinstance(found.potential, GridPotential):
        return []
    outside = found.potential.beyond(mesh.points).any(axis=-1)
    beyond = state.filling * sum((abs(orbitals[:, outside]) ** 2).sum() for orbitals in state.sets)
    warning = (
        f"The orbitals reach the grid's edge, which is lowest at "
        f"{found.units.show_point(found.rim_point)}: {beyond:.1g} electrons lie beyond it, where a "
        "wall stands in for the device. Extend the grid or its window."
    )
    return [warning] * bool(beyond > _MOST_BEYOND)


def solve(source: Source, filling: Filling, ansatz: Ansatz, pair: PairTerm) -> Solution:
    """For a field that is not negative."""
    (found, known), hartree_fock = outline(source, filling), ansatz.orbitals != "one-electron"
    screened = hartree_fock and not is_solved_under_jastrow(filling, ansatz)  # which spreads them
    filling = replace(filling, restricted=ansatz.orbitals == "restricted", screened=screened)
    if known.is_circular and max(filling.counts) <= MOST_FOR_CIRCLES:
        if filling.momentum is None:
            filling = replace(filling, momentum=suggested_momentum(found, filling))
        core, count = plan(filling, 2, ansatz.active_space)
        return _mixed(found, circular_basis(found, filling, count), filling, core, ansatz, pair)

    repel, pair_term = filling.repel and hartree_fock, pair if filling.repel else None
    mesh, state = _lowest_state(source, replace(filling, repel=repel), (*found.gauge_centre,))
    # In a field, no one determinant has a singlet's phase, nor a triplet's as well as J needs it.
    if ansatz.active_space or (source.cyclotron and filling.repel and sum(filling.counts) == 2):
        core, count = plan(filling, mesh.dimensions, ansatz.active_space)
        basis = general_basis(found, filling, mesh, state, count)
        return _mixed(found, basis, filling, core, ansatz, pair, known.wells)

    level = state.highest
    if filling.repel and not repel:  # the Jastrow factor will spread them
        level = max(level, found.below_rim(filling.guessed_level(found)))
    starts, tables = starting_points(mesh, state), tabulate(found, mesh, state, pair_term)
    sites = known.wells.centres if tables.imbalance is None else starts.mean(axis=1)
    return Solution(
        state.energy if hartree_fock else None,
        tables,
        starts,
        _with_hopping(slowest_time(mesh, state), sites, len(starts)),
        np.array(found.box(level, 3.5)),
    )


def is_solved_under_jastrow(filling: Filling, ansatz: Ansatz) -> bool:
    """Whether a mixture of determinants would be."""
    return filling.repel and sum(filling.counts) == 2 and ansatz.jastrow != "none"


def _mixed(
    found: Survey,
    basis: Basis,
    filling: Filling,
    core: int,
    ansatz: Ansatz,
    pair: PairTerm,
    wells: Wells | None = None,
) -> Solution:
    integrals: Plain | Correlated
    if is_solved_under_jastrow(filling, ansatz):
        integrals = correlated(basis, filling, pair, found.units.coupling)
    else:
        integrals = plain(basis)
    state = mixture(basis, integrals, filling, core, ansatz)
    mesh, determinants = basis.solver.mesh, state.determinants
    leading = [
        state.orbitals[each[0]] for each in (determinants.up, determinants.down) if each.size
    ]
    starts = starting_points(mesh, State(0.0, leading, [], 1))
    tables = tabulate_mixture(found, mesh, state, basis.level, pair if filling.repel else None)
    if len(determinants) == 1:  # each spin has its own list of orbitals then
        listed = np.r_[determinants.up[0], determinants.down[0]]
        tables = replace(tables, ratios=tables.ratios[listed])
    time, warning = slowest_time(mesh, state), None
    if isinstance(integrals, Plain) and filling.repel and filling.momentum is not None:
        warning = lacking_a_bound(basis, integrals, filling, core)
    return Solution(
        None,
        tables,
        starts,
        _with_hopping(time, wells.centres, len(starts)) if wells else time,
        np.array(found.box(basis.level, 3.5)),
        state.energy,
        state.momentum,
        determinants if len(determinants) > 1 else None,
        warning,
    )


def _with_hopping(time: float, sites: np.ndarray, electrons: int) -> float:
    """A determinant has no charge that hops between sites, which is slower than all else.

    An electron that is on two sites d apart equally often adds d^2 / 4 to the dipole's variance.
    """
    squares = ((sites[:, None] - sites) ** 2).sum(axis=-1)
    longest_hop = np.sort(squares)[:, 1:2].max(initial=0)
    return float(min(time + longest_hop / (2 * electrons), 5 * time))
