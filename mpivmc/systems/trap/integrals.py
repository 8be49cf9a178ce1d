"""The Hamiltonian among a basis of orbitals, and its lowest state.

For two electrons, the determinants' sum Phi is solved for under the pair term of the Jastrow factor
that will multiply it. With J = exp(u), an integration by parts gives

    <J Phi| H |J Phi> = Re <Phi| J^2 (h_1 + h_2) |Phi> + <Phi| J^2 (repulsion + u'^2) |Phi>

Phi then has no cusp to mimic, and a few natural orbitals hold nearly all of it.
"""

import functools
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from ...ci import solver as ci
from ...errors import InputError
from .circles import Basis
from .hartree_fock import overlaps
from .operators import Convolution
from .pair import PairTerm
from .search import Filling


class Plain(NamedTuple):
    one_body: np.ndarray  # [p, q]
    repulsion: np.ndarray  # [p, q, r, s]: between the densities p* q and r* s

    def among(self, columns: np.ndarray) -> Self:
        """For the orbitals with these coefficients."""
        return type(self)(*(_transformed(each, columns) for each in self))

    def lowest(self, filling: Filling, core: int, momenta: np.ndarray | None) -> ci.State:
        listed = None if momenta is None else momenta.tolist()
        return ci.lowest_state(*self, filling.up, filling.down, core, listed, filling.momentum)


class Correlated(NamedTuple):
    """Between the products J p(1) r(2) and J q(1) s(2), as [p, q, r, s]."""

    energy: np.ndarray
    overlap: np.ndarray

    def among(self, columns: np.ndarray) -> Self:
        return type(self)(*(_transformed(each, columns) for each in self))

    def lowest(self, filling: Filling, core: int, momenta: np.ndarray | None) -> ci.State:
        is_singlet = filling.up == filling.down
        p, r = np.triu_indices(len(self.energy), 0 if is_singlet else 1)
        if momenta is not None and filling.momentum is not None:
            p, r = (each[momenta[p] + momenta[r] == filling.momentum] for each in (p, r))
        if not len(p):
            raise InputError(
                "the active space has no state of this spin and angular momentum; use more active "
                "orbitals"
            )
        rows, sign = (p[:, None], r[:, None]), 1 if is_singlet else -1
        matrices = [m[rows[0], p, rows[1], r] + sign * m[rows[0], r, rows[1], p] for m in self]
        c = linalg.eigh(*matrices, subset_by_index=(0, 0))[1][:, 0]
        if is_singlet:  # p(1) r(2) + r(1) p(2), which for p = r is one determinant twice
            c = np.r_[c * (1 + (p == r)), c[p != r]]
            p, r = np.r_[p, r[p != r]], np.r_[r, p[p != r]]
        c = c * c[np.argmax(abs(c))].conj()
        up, down = np.split(np.column_stack([p, r]), [filling.up], axis=1)
        return ci.State(np.nan, up, down, c / np.linalg.norm(c))


def plain(basis: Basis) -> Plain:
    solver, orbitals = basis.solver, basis.orbitals
    one_body = overlaps(solver.bare(orbitals) + solver.bottom * orbitals, orbitals).T
    repulsion = np.zeros((len(orbitals),) * 4, orbitals.dtype)
    if solver.repulsion is not None:
        repulsion = _pair_integrals(orbitals, solver.repulsion)
    return Plain(_conserving(one_body, basis.momenta), _conserving(repulsion, basis.momenta))


def correlated(basis: Basis, filling: Filling, pair: PairTerm, coupling: float) -> Correlated:
    solver, orbitals, channel = basis.solver, basis.orbitals, int(filling.up == filling.down)
    assert solver.repulsion is not None

    def weight(distance: np.ndarray) -> np.ndarray:
        """J^2, which is 1 where the two meet."""
        return np.exp(2 * (pair.at(channel, distance) - pair.at(channel, np.zeros(()))))

    def finite_part(distance: np.ndarray) -> np.ndarray:
        """All but the bare repulsion, whose pole the mesh alone could not sum."""
        r = np.maximum(distance, 1e-6 * solver.mesh.spacing.min())
        repulsion = coupling / np.hypot(r, filling.softening)
        return (weight(r) - 1) * repulsion + weight(r) * pair.slope_at(channel, r) ** 2

    weighted, interaction = (Convolution(solver.mesh, kernel) for kernel in (weight, finite_part))
    interaction.transform += solver.repulsion.transform
    first = _pair_integrals(orbitals, weighted, solver.bare(orbitals))
    energy = first + first.transpose(2, 3, 0, 1) + _pair_integrals(orbitals, interaction)
    overlap = _pair_integrals(orbitals, weighted)
    return Correlated(_conserving(energy, basis.momenta), _conserving(overlap, basis.momenta))


def _pair_integrals(
    orbitals: np.ndarray, kernel: Convolution, acted: np.ndarray | None = None
) -> np.ndarray:
    """(p* q | r* s). With h `acted` on each orbital, p* q gives way to (p* hq + (hp)* q) / 2."""
    count = len(orbitals)
    flat, integrals = orbitals.reshape(count, -1), np.zeros((count,) * 4, orbitals.dtype)
    for r in range(count):  # only s <= r, since the complex conjugate gives the rest
        potentials = kernel(orbitals[r].conj() * orbitals[: r + 1]).reshape(r + 1, -1)
        for p in range(count):
            densities = flat[p].conj() * flat
            if acted is not None:
                images = acted.reshape(count, -1)
                densities = (flat[p].conj() * images + images[p].conj() * flat) / 2
            block = densities @ potentials.T
            integrals[p, :, r, : r + 1], integrals[:, p, : r + 1, r] = block, block.conj()
    return integrals


def _conserving(integrals: np.ndarray, momenta: np.ndarray | None) -> np.ndarray:
    """Without what breaks a circular trap's symmetry, as the square mesh does a little."""
    if momenta is None:
        return integrals
    gains = [momenta - momenta[:, None]] * (integrals.ndim // 2)
    return integrals.real * (functools.reduce(np.add.outer, gains) == 0)


def _transformed(integrals: np.ndarray, columns: np.ndarray) -> np.ndarray:
    for factor in (columns.conj(), columns) * (integrals.ndim // 2):
        integrals = np.tensordot(integrals, factor, (0, 0))
    return integrals
