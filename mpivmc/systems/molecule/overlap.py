"""Overlap integrals of a Gaussian basis, by the recurrence of Obara and Saika (1986)."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .basis import Basis
from .polynomials import monomials, solid_harmonics

_BATCH = 128  # primitives at a time, which bounds the memory


class _Primitives(NamedTuple):
    """Gaussians times all the monomials of one degree."""

    degree: int
    positions: np.ndarray
    exponents: np.ndarray
    contraction: sparse.csr_array  # [function, monomial and primitive]


def overlap(basis: Basis) -> np.ndarray:
    """S[function, function]."""
    total = np.zeros((basis.size, basis.size))
    for a, b in itertools.combinations_with_replacement(_batches(basis), 2):
        rows, columns = (np.flatnonzero(np.diff(x.contraction.indptr)) for x in (a, b))
        block = a.contraction[rows] @ _primitive_overlap(a, b) @ b.contraction[columns].T
        total[np.ix_(rows, columns)] += block
        if a is not b:
            total[np.ix_(columns, rows)] += block.T
    return total


def _batches(basis: Basis) -> list[_Primitives]:
    batches, size = [], basis.size
    for degree in sorted({shell.degree for shell in basis.shells}):
        primitives = [
            (shell, start, a, c)
            for shell, start in zip(basis.shells, basis.starts, strict=True)
            for a, c in zip(shell.exponents, shell.coefficients, strict=True)
            if shell.degree == degree
        ]
        for first in range(0, len(primitives), _BATCH):
            batch = primitives[first : first + _BATCH]
            weights = np.zeros((size, len(monomials(degree)), len(batch)))
            for k, (shell, start, _, c) in enumerate(batch):
                polynomials = solid_harmonics(shell.l, shell.squares)
                weights[start : start + shell.size, :, k] = c * polynomials
            positions = basis.positions[[shell.centre for shell, *_ in batch]]
            exponents = np.array([a for _, _, a, _ in batch])
            contraction = sparse.csr_array(weights.reshape(size, -1))
            batches.append(_Primitives(degree, positions, exponents, contraction))
    return batches


def _primitive_overlap(a: _Primitives, b: _Primitives) -> np.ndarray:
    """[monomial and primitive of a, the same of b]: a product of one integral along each axis."""
    alpha, beta = a.exponents[:, None], b.exponents[None, :]
    p = alpha + beta
    apart = b.positions.T[:, None, :] - a.positions.T[:, :, None]
    # line[i, j] is the integral with x_a^i x_b^j. The last row and column stand for the power -1.
    line = np.zeros((a.degree + 2, b.degree + 2, *apart.shape))
    line[0, 0] = np.sqrt(np.pi / p) * np.exp(-alpha * beta / p * apart**2)
    for i in range(a.degree):
        line[i + 1, 0] = (beta * apart * line[i, 0] + 0.5 * i * line[i - 1, 0]) / p
    for j, i in itertools.product(range(b.degree), range(a.degree + 1)):
        lower = i * line[i - 1, j] + j * line[i, j - 1]
        line[i, j + 1] = (0.5 * lower - alpha * apart * line[i, j]) / p
    left, right = np.array(monomials(a.degree)), np.array(monomials(b.degree))
    x, y, z = (line[left[:, None, axis], right[None, :, axis], axis] for axis in range(3))
    return (x * y * z).transpose(0, 2, 1, 3).reshape(len(left) * alpha.size, -1)
