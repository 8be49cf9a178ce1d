"""Orbitals as an envelope times bounded ratios, with tails that are positive and smooth.

A solver's orbitals are right to a small absolute error, which in their tails is all there is.
Where the envelope is that small, it is solved for again from

    (-Laplacian / 2 + V - level) w = 0

by differences of second order, which keep it positive. The ratios go on by the same equation.

The root of the density has a sharp hole where every orbital has a vortex. There the envelope is
blurred, so that it and the ratios are both smooth.
"""

import functools

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import splu

from .mesh import Mesh


def envelope_and_ratios(
    orbitals: np.ndarray,
    mesh: Mesh,
    barrier: np.ndarray,
    trusted: float,
    cores: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """w = sqrt(density) as [*nodes], and orbitals / w as [orbital, *nodes].

    `barrier` is V - level, made positive. The tails begin where w is `trusted` times its peak.
    Where the density may vanish at vortices, `cores` are their widths along each axis, in nodes.
    """
    values = orbitals.reshape(len(orbitals), -1)
    root = np.sqrt((abs(values) ** 2).sum(axis=0))
    values, filled = np.vstack([root, values]), root.reshape(mesh.shape)
    if cores is not None:
        filled = ndimage.grey_closing(filled, 2 * np.ceil(cores).astype(int) + 1, mode="constant")
    tail = np.maximum(filled.ravel(), root) < trusted * root.max()
    if tail.any():
        lines = [
            sparse.diags([-0.5, 1.0, -0.5], [-1, 0, 1], (count, count)) / step**2
            for count, step in zip(mesh.shape, mesh.spacing, strict=True)
        ]
        kinetic = functools.reduce(lambda a, b: sparse.kronsum(b, a), lines)
        rows = (kinetic + sparse.diags(barrier.ravel())).tocsr()[tail]
        # Pivots on the diagonal never subtract, so even the smallest values keep their digits.
        factors = splu(rows[:, tail].tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        sources = np.ascontiguousarray(-rows[:, ~tail] @ values[:, ~tail].T)
        solved = np.ascontiguousarray(factors.solve(sources.view(float)))
        values[:, tail] = solved.view(values.dtype).T
    envelope = np.maximum(values[0].real, 1e-100).reshape(mesh.shape)
    if cores is not None:
        floor = 0.03 * ndimage.grey_closing(envelope, 3)  # for a node that meets a vortex
        envelope = np.exp(blurred(np.log(np.maximum(envelope, floor)), cores))
    return envelope, values[1:].reshape(orbitals.shape) / envelope


def blurred(values: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Under a Gaussian of these widths in nodes, which only shifts a parabola."""
    margins = np.ceil(4 * widths).astype(int)
    padded = np.pad(values, np.transpose([margins] * 2), "reflect", reflect_type="odd")
    return ndimage.gaussian_filter(padded, widths)[tuple(slice(n, -n) for n in margins)]
