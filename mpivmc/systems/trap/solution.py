"""All that rank 0 works out for a trap before the walkers start, as the result stores it."""

import functools
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from ...records import Stored
from .grid import GridPotential
from .hartree_fock import State
from .mesh import Mesh
from .pair import PairTerm
from .potentials import Nodes, Source, read
from .search import Filling, lowest_state
from .survey import Survey, survey
from .tables import Tables, slowest_time, starting_points, tabulate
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


@dataclass(frozen=True)
class Solution:
    energy: Annotated[float | None, Stored("hartree_fock_energy")]
    tables: Annotated[Tables, Stored("tables")]
    starts: Annotated[np.ndarray, Stored("starts")]  # [electron, draw, axis]
    relaxation_time: Annotated[float, Stored("relaxation_time")]
    corners: Annotated[np.ndarray, Stored("corners")]  # of a box that holds the density


@functools.lru_cache(maxsize=2)
def _surveyed(source: Source) -> tuple[Survey, Nodes | None]:
    nodes = read(source)[0] if source.file else None
    return survey(nodes.potential(source.units) if nodes else source.program(), source.units), nodes


@functools.lru_cache(maxsize=32)
def _lowest_state(source: Source, filling: Filling) -> tuple[Mesh, State]:
    return lowest_state(_surveyed(source)[0], filling)


@functools.lru_cache(maxsize=2)
def outline(source: Source, filling: Filling) -> tuple[Survey, Outline]:
    """Raises an `InputError` if the trap does not hold the electrons.

    It is quick, except near a rim, where only Hartree-Fock can tell.
    """
    (found, nodes), warnings = _surveyed(source), []
    level = filling.guessed_level(found)
    mesh = found.mesh_around(found.below_rim(level))
    if level > found.rim - _SAFELY_BOUND * found.quantum:
        warnings += _edge_warnings(found, *_lowest_state(source, filling))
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
    return found, Outline(found.lengths, find_wells(found, mesh), nodes, "\n".join(warnings))


def _edge_warnings(found: Survey, mesh: Mesh, state: State) -> list[str]:
    if not isinstance(found.potential, GridPotential):
        return []
    outside = found.potential.beyond(mesh.points).any(axis=-1)
    beyond = state.filling * sum((orbitals[:, outside] ** 2).sum() for orbitals in state.sets)
    warning = (
        f"The orbitals reach the grid's edge, which is lowest at "
        f"{found.units.show_point(found.rim_point)}: {beyond:.1g} electrons lie beyond it, where a "
        "wall stands in for the device. Extend the grid or its window."
    )
    return [warning] * bool(beyond > _MOST_BEYOND)


def solve(
    source: Source, filling: Filling, orbitals: str, pair: PairTerm, wells: Wells
) -> Solution:
    """`orbitals` is the job's key."""
    hartree_fock, restricted = orbitals != "one-electron", orbitals == "restricted"
    found, repel = _surveyed(source)[0], filling.repel and hartree_fock
    mesh, state = _lowest_state(source, replace(filling, repel=repel, restricted=restricted))
    level = max(levels[-1] for levels in state.levels)
    if filling.repel and not repel:  # the Jastrow factor will spread them
        level = max(level, found.below_rim(filling.guessed_level(found)))
    starts, tables = (
        starting_points(mesh, state),
        tabulate(found, mesh, state, pair if filling.repel else None),
    )
    sites = wells.centres if tables.imbalance is None else starts.mean(axis=1)
    return Solution(
        state.energy if hartree_fock else None,
        tables,
        starts,
        _with_hopping(slowest_time(mesh, state), sites, len(starts)),
        np.array(found.box(level, 3.5)),
    )


def _with_hopping(time: float, sites: np.ndarray, electrons: int) -> float:
    """A determinant has no charge that hops between sites, which is slower than all else.

    An electron that is on two sites d apart equally often adds d^2 / 4 to the dipole's variance.
    """
    squares = ((sites[:, None] - sites) ** 2).sum(axis=-1)
    longest_hop = np.sort(squares)[:, 1:2].max(initial=0)
    return float(min(time + longest_hop / (2 * electrons), 5 * time))
