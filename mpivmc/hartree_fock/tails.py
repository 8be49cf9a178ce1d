"""Keep the tails of the orbitals from changing sign.

The energy hardly feels a tail, so in a finite basis it ripples about zero. Monte Carlo does: the
local energy diverges at a node, and a fixed-node walker beyond one never comes back. Each orbital
gets the cheapest correction after which its tail keeps its sign and takes no sudden dive.
"""

import numpy as np
from scipy.linalg import cholesky
from scipy.optimize import nnls

from mpivmc.hartree_fock.energy import EnergyFunctional, Orbitals, Shell
from mpivmc.hartree_fock.grid import Array

TAIL_HEIGHT = 0.02
"""A tail starts where the orbital falls below this share of its peak for good."""
STEP = 0.005
"""The spacing in ln r of the radii at which a tail is held."""
REACH = 2.0
"""Tails are held out to this many times the grid's extent, or until they all but underflow."""
STEEPEST_FALL = 0.7
"""The least ratio of neighbouring values. To touch zero in between would take 1/4 or less."""
MARGIN = 1e-9
"""Keeps rounding from deciding the sign."""
FREE_MIXING = 1e-2
"""The relative price of mixing equally filled shells, which costs no energy at all."""


def without_tail_nodes(functional: EnergyFunctional, orbitals: Orbitals) -> Orbitals:
    """Mend the shells from the inside out, so that none disturbs those before it."""
    mended = {degree: columns.copy() for degree, columns in orbitals.items()}
    for shell in sorted(functional.problem.shells):
        columns = mended[shell.degree][:, shell.nodes :]
        if columns.shape[1] > 1:
            conditions = _tail_conditions(functional, shell, columns[:, 0]) @ columns
            directions = _equal_cost_directions(functional, shell, columns[:, 1:])
            amounts = _shortest_solution(conditions[:, 1:] @ directions, MARGIN - conditions[:, 0])
            columns[:, 0] += columns[:, 1:] @ directions @ amounts
            columns[:] = np.linalg.qr(columns)[0]
    return mended


def _tail_conditions(functional: EnergyFunctional, shell: Shell, orbital: Array) -> Array:
    """Rows whose products with a well-behaved orbital are all positive."""
    grid, functions = functional.problem.grid, functional.functions[shell.degree]
    heights = functions.values @ orbital
    start = np.flatnonzero(np.abs(heights) > TAIL_HEIGHT * np.abs(heights).max())[-1]
    radii = np.exp(np.arange(np.log(grid.radii[start]), np.log(REACH * grid.outermost), STEP))
    values = functional.basis.evaluate(shell.degree, radii)[0] @ functions.coefficients
    # Dividing out the decay of the basis itself gives the farthest radii an equal say.
    envelope = np.abs(values).max(axis=1, keepdims=True)
    alive = envelope[:, 0] > 1e-200
    values = np.sign(heights[start]) * values[alive] / envelope[alive]
    return np.vstack([values[0], values[1:] - STEEPEST_FALL * values[:-1]])


def _equal_cost_directions(functional: EnergyFunctional, shell: Shell, others: Array) -> Array:
    """Combinations of the later orbitals that each cost about one unit of energy to mix in."""
    kinetic = others.T @ functional.functions[shell.degree].kinetic() @ others
    equally_filled = sum(n > shell.nodes for n in functional.problem.nodes_with(shell.filling))
    prices = np.where(np.arange(len(kinetic)) < equally_filled, FREE_MIXING, 1.0)
    return np.linalg.inv(cholesky(kinetic / kinetic.max()) * prices)


def _shortest_solution(matrix: Array, bounds: Array) -> Array:
    """The shortest x with matrix @ x >= bounds.

    Lawson and Hanson, Solving Least Squares Problems (1974), chapter 23.
    """
    shortfall = bounds.max()
    if shortfall <= 0:
        return np.zeros(matrix.shape[1])
    dual = np.vstack([matrix.T, bounds / shortfall])
    dual /= np.linalg.norm(dual, axis=0)
    target = np.eye(len(dual))[-1]
    residual = dual @ nnls(dual, target)[0] - target
    return -shortfall * residual[:-1] / residual[-1]
