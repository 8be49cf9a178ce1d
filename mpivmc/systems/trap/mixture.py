"""A trap's state as a mixture of determinants, by configuration interaction on the mesh.

The CI runs first among as many of the trap's levels as it quickly can. Its most occupied natural
orbitals are then the active space, which makes the expansion short and the orbitals compact.
"""

import contextlib
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...ci import solver as ci
from ...ci.higher_spins import no_bound, spins_mixed_in
from ...ci.spaces import MOST_DETERMINANTS
from ...errors import InputError
from ...wavefunction.ansatz import Ansatz
from ...wavefunction.configurations import Configurations, configurations
from .circles import Basis, circular_basis
from .density_matrices import one_body_density, pair_densities
from .hartree_fock import State, mix
from .integrals import Correlated, Plain, plain
from .mesh import Mesh
from .search import REACH, Filling, mesh_for, solver_for
from .survey import Survey

_QUICK = 3000  # determinants; a given L leaves about a tenth of `MOST_DETERMINANTS`
_FINER = {1: 1.5, 2: 1.2, 3: 1.0}  # than the mesh that resolves the filled levels
_MOST_LEVELS = {1: 20, 2: 28, 3: 14}
# Without an active space, smaller coefficients than these are dropped.
_USUAL_CUTOFF, _PAIR_CUTOFF = 0.02, 0.003


class Mixture(NamedTuple):
    energy: float | None  # of the determinants that are kept, unless solved under a Jastrow factor
    orbitals: np.ndarray  # [orbital, *nodes], which both spins share
    determinants: Configurations
    momentum: int | None

    def densities(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """<p+ q>, and <p+ r+ s q> as [p, q, r, s] for equal and for opposite spins."""
        state = self.determinants.up, self.determinants.down, self.determinants.coefficients
        count = len(self.orbitals)
        return one_body_density(*state, count), *pair_densities(*state, count)


def general_basis(survey: Survey, filling: Filling, mesh: Mesh, state: State, count: int) -> Basis:
    """The lowest levels under (N - 1) / N of the potential of the state's charge."""
    higher = survey.below_rim(state.highest + survey.quantum)
    solver = solver_for(
        survey,
        filling,
        mesh_for(survey, higher, REACH[mesh.dimensions], mesh.spacing / _FINER[mesh.dimensions]),
    )
    filled = solver.resampled(np.concatenate(state.sets * state.filling), mesh)
    screening = np.zeros(solver.mesh.shape)
    if solver.repulsion is not None and filling.screened:
        screening = solver.repulsion((abs(filled) ** 2).mean(axis=0)[None])[0] * (len(filled) - 1)
    return Basis(solver, solver.lowest_levels(count, screening, survey.lengths), state.highest)


def suggested_momentum(survey: Survey, filling: Filling) -> int:
    """The L of the lowest state that a small CI finds in a circular trap."""
    core, count = plan(filling, 2, None, _QUICK)
    basis = circular_basis(survey, filling, count)
    state = plain(basis).lowest(filling, core, None)
    leading = np.argmax(abs(state.coefficients))
    assert basis.momenta is not None
    return int(basis.momenta[np.r_[state.up[leading], state.down[leading]]].sum())


def plan(
    filling: Filling, dimensions: int, active_space: tuple[int, int] | None, most: int = 0
) -> tuple[int, int]:
    """The orbitals in the core, and in all, of a first CI of at most so many determinants."""
    most = most or (_QUICK if filling.momentum is None else MOST_DETERMINANTS)

    def fits(core: int, count: int) -> bool:
        counts = filling.up - core, filling.down - core
        return math.prod(math.comb(count - core, each) for each in counts) <= most

    count, paired = max(filling.counts), min(filling.up, filling.down)
    if active_space:
        core = (sum(filling.counts) - active_space[0]) // 2
        count = core + active_space[1]
    else:
        core = next((core for core in range(paired) if fits(core, count + 3)), paired)
        count += paired if filling.momentum is not None else 0  # L may need the pairs parted
        count = min(count, max(filling.counts) + 3)
    while filling.repel and count < _MOST_LEVELS[dimensions] and fits(core, count + 1):
        count += 1
    return core, count


def mixture(
    basis: Basis, integrals: Plain | Correlated, filling: Filling, core: int, ansatz: Ansatz
) -> Mixture:
    state = integrals.lowest(filling, core, basis.momenta)
    occupations, natural, momenta = _natural_orbitals(state, basis, core)
    cutoff = ansatz.determinant_cutoff
    if ansatz.active_space:
        count = core + ansatz.active_space[1]
    elif _is_nodeless(filling):  # a truncated expansion could only add nodes
        count = 1
    else:
        cutoff = cutoff or (_PAIR_CUTOFF if sum(filling.counts) == 2 else _USUAL_CUTOFF)
        count = int((occupations > min(cutoff**2, 0.1)).sum())
    natural, momenta = natural[:, :count], None if momenta is None else momenta[:count]
    integrals = integrals.among(natural)
    state = integrals.lowest(filling, core, momenta)

    determinants, used = configurations(state.up, state.down, state.coefficients, cutoff).compact()
    norm = np.linalg.norm(determinants.coefficients)
    determinants = replace(determinants, amplitudes=determinants.amplitudes / norm)
    found = Mixture(None, mix(natural.T[used], basis.orbitals), determinants, filling.momentum)
    if isinstance(integrals, Correlated):
        return found
    one_body, repulsion = integrals.among(np.eye(count)[:, used])
    single, equal, opposite = found.densities()
    energy = (one_body * single).sum() + (repulsion * (equal + opposite)).sum() / 2
    return found._replace(energy=float(energy.real))


def lacking_a_bound(basis: Basis, integrals: Plain, filling: Filling, core: int) -> str | None:
    """A warning if a higher spin lies lower at the same L, which the trial function can mix in."""
    assert filling.momentum is not None
    electrons, spin = filling.up + filling.down, abs(filling.up - filling.down)
    energies = {}
    for each in spins_mixed_in(spin, electrons - 2 * core):
        with contextlib.suppress(InputError):  # no such state among these orbitals
            higher = replace(filling, up=(electrons + each) // 2, down=(electrons - each) // 2)
            energies[each] = integrals.lowest(higher, core, basis.momenta).energy
    lowest = min(energies, key=energies.__getitem__)
    return None if lowest == spin else no_bound(filling.momentum, spin, lowest)


def _is_nodeless(filling: Filling) -> bool:
    return filling.momentum == 0 and max(filling.counts) == 1


def _natural_orbitals(
    state: ci.State, basis: Basis, core: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Their falling occupations, their columns of coefficients, and their momenta."""
    count = len(basis.orbitals)
    density = one_body_density(state.up, state.down, state.coefficients, count).T
    labels = np.zeros(count) if basis.momenta is None else basis.momenta
    occupations, vectors = np.full(count, np.inf), np.eye(count, dtype=density.dtype)
    for label in np.unique(labels[core:]):
        alike = core + np.flatnonzero(labels[core:] == label)
        block = np.ix_(alike, alike)
        occupations[alike], vectors[block] = np.linalg.eigh(density[block])
    order = np.argsort(-occupations, kind="stable")
    return occupations[order], vectors[:, order], None if basis.momenta is None else labels[order]
