"""Orbitals as an envelope times bounded ratios, with tails that are positive and smooth.

A solver's orbitals are right to a small absolute error, which in their tails is all there is.
Where the envelope is that small, it is solved for again from

    (-Laplacian / 2 + V - level) w = 0

by differences of second order, which keep it positive. The ratios go on by the same equation.
"""

import functools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .mesh import Mesh


def envelope_and_ratios(
    orbitals: np.ndarray, mesh: Mesh, barrier: np.ndarray, trusted: float
) -> tuple[np.ndarray, np.ndarray]:
    """w = sqrt(density) as [*nodes], and orbitals / w as [orbital, *nodes].

    `barrier` is V - level, made positive. The tails begin where w is `trusted` times its peak.
    """
    values = orbitals.reshape(len(orbitals), -1)
    values = np.vstack([np.sqrt((values**2).sum(axis=0)), values])
    tail = values[0] < trusted * values[0].max()
    if tail.any():
        lines = [
            sparse.diags([-0.5, 1.0, -0.5], [-1, 0, 1], (count, count)) / step**2
            for count, step in zip(mesh.shape, mesh.spacing, strict=True)
        ]
        kinetic = functools.reduce(lambda a, b: sparse.kronsum(b, a), lines)
        rows = (kinetic + sparse.diags(barrier.ravel())).tocsr()[tail]
        # Pivots on the diagonal never subtract, so even the smallest values keep their digits.
        factors = splu(rows[:, tail].tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        values[:, tail] = factors.solve(-rows[:, ~tail] @ values[:, ~tail].T).T
    envelope = np.maximum(values[0], 1e-100)
    return envelope.reshape(mesh.shape), (values[1:] / envelope).reshape(orbitals.shape)
