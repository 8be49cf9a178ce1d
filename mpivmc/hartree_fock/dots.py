"""Restricted Hartree-Fock for closed-shell quantum dots, in the basis of an oscillator."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.optimize import brentq
from scipy.special import eval_genlaguerre

from mpivmc.errors import RunError
from mpivmc.hartree_fock.angular import Filling
from mpivmc.hartree_fock.basis import tabulate
from mpivmc.hartree_fock.compact import Limit, one_thread
from mpivmc.hartree_fock.energy import Problem, Shell
from mpivmc.hartree_fock.grid import Array, RadialGrid
from mpivmc.hartree_fock.solution import HartreeFock

TOLERANCE = 1e-7
"""The energy that the compact basis may lose, in units of N^2 hartree."""
SPARE_FUNCTIONS = 14
"""The basis that gives the limit has this many functions more than the most radial nodes."""


@dataclass(frozen=True)
class Oscillator:
    """The lowest radial states of an oscillator: L_k^(l + d/2 - 1)(w r^2) exp(-w r^2 / 2)."""

    dimensions: int
    frequency: float
    size: int

    @property
    def exponents(self) -> Array:
        return np.array([self.frequency])

    def evaluate(self, degree: int, radii: Array) -> tuple[Array, Array]:
        r = radii[:, None]
        x = self.frequency * r**2
        k, order = np.arange(self.size), degree + self.dimensions / 2 - 1
        values = eval_genlaguerre(k, order, x) * np.exp(-x / 2)
        # The derivative of L_k is minus the sum of all the polynomials before it.
        return values, self.frequency * r * (values - 2 * np.cumsum(values, axis=1))

    def allowed(self, degree: int) -> Array:
        return np.eye(self.size)


@one_thread()
def solve_dot(dimensions: int, omega: float, electrons: int) -> HartreeFock:
    """The lowest determinant with the symmetry of the trap and the shells of free electrons."""
    shells = _closed_shells(dimensions, electrons)
    swollen = _swollen_frequency(dimensions, omega, shells)
    # The dot is as wide as the swollen oscillator's, but its edge is as sharp as the trap's.
    frequency = np.sqrt(swollen * omega)
    length = 1 / np.sqrt(frequency)
    grid = RadialGrid(dimensions, 10 ** (-10 / dimensions) * length, 18 * length, step=0.05)
    problem = Problem(grid, shells, (omega * grid.radii) ** 2 / 2, (swollen * grid.radii) ** 2 / 2)

    most_nodes = max(shell.nodes for shell in shells)
    generous = Oscillator(dimensions, frequency, most_nodes + SPARE_FUNCTIONS)
    limit = Limit(problem, generous)
    sizes = range(most_nodes + 2, generous.size + 8)
    compact = limit.first_within(TOLERANCE * electrons**2, _fitted_bases(limit, generous, sizes))
    return _best_scaled(compact, problem)


def _closed_shells(dimensions: int, electrons: int) -> list[Shell]:
    shells: list[Shell] = []
    for level in count():
        for nodes in range(level // 2 + 1):
            degree = level - 2 * nodes
            ms = tuple(m for m in range(-degree, degree + 1) if dimensions == 3 or abs(m) == degree)
            shells.append(Shell(nodes, Filling(degree, ms, ms)))
        capacity = sum(shell.filling.electrons for shell in shells)
        if capacity >= electrons:
            break
    if capacity != electrons or dimensions not in (2, 3):
        raise RunError(
            "Hartree-Fock orbitals need a dot with closed shells in 2 or 3 dimensions, not "
            f"{electrons} electrons in {dimensions}. Use 2, 6, 12, 20, ... electrons in 2D, "
            "2, 8, 20, 40, ... in 3D, or orbitals other than hartree-fock."
        )
    return shells


def _swollen_frequency(dimensions: int, omega: float, shells: list[Shell]) -> float:
    """The frequency w of the oscillator whose states are about as wide as the interacting dot.

    They have the energy quanta (w + omega^2 / w) / 2 + repulsion sqrt(w), which w minimises.
    """
    electrons = sum(shell.filling.electrons for shell in shells)
    quanta = sum(s.filling.electrons * (2 * s.nodes + s.degree + dimensions / 2) for s in shells)
    typical_radius = np.sqrt(quanta / electrons)
    repulsion = electrons * (electrons - 1) / 2 / typical_radius

    def slope(w: float) -> float:
        return quanta * (1 - (omega / w) ** 2) + repulsion / np.sqrt(w)

    return brentq(slope, 1e-6 * omega, omega)


def _fitted_bases(
    limit: Limit, generous: Oscillator, sizes: range
) -> Iterator[tuple[Oscillator, float]]:
    """Ever larger bases with the frequency that fits the limit best, and their estimated losses."""
    # The loss dips once for each sign change of the first omitted coefficient: hence a scan.
    frequencies = generous.frequency * np.geomspace(0.7, 1.9, 15)
    for size in sizes:
        bases = [Oscillator(generous.dimensions, float(w), size) for w in frequencies]
        losses = [float(np.sum(limit.misfit(b, size * generous.frequency) ** 2)) for b in bases]
        yield bases[np.argmin(losses)], min(losses)


def _best_scaled(dot: HartreeFock, problem: Problem) -> HartreeFock:
    """Shrink all lengths by the s that minimises s^2 T + V / s^2 + s U (Fock's scaling).

    The frequency comes from a coarse scan. This refines it, and so restores the virial theorem.
    """
    dimensions = problem.grid.dimensions
    basis = Oscillator(dimensions, dot.exponents[0], dot.coefficients.shape[1])
    kinetic = trap = 0.0
    for shell, row in zip(problem.shells, dot.coefficients, strict=True):
        orbital = tabulate(basis, problem.grid, shell.degree).combined(row)
        kinetic += shell.filling.electrons * float(orbital.kinetic())
        trap += shell.filling.electrons * float(problem.potential @ orbital.values**2)
    repulsion = dot.energy - kinetic - trap
    scale = brentq(lambda s: 2 * s * kinetic - 2 * trap / s**3 + repulsion, 0.5, 2.0)
    return HartreeFock(
        energy=scale**2 * kinetic + trap / scale**2 + scale * repulsion,
        shells=dot.shells,
        exponents=scale**2 * dot.exponents,
        coefficients=scale ** (dot.shells[:, 1:] + dimensions / 2) * dot.coefficients,
    )
