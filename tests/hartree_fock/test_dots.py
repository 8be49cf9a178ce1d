"""Hartree-Fock dots against published energies, perturbation theory and the virial theorem."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.special import eval_genlaguerre

from mpivmc.errors import RunError
from mpivmc.hartree_fock import dots
from mpivmc.hartree_fock.compact import Limit
from mpivmc.hartree_fock.dots import Oscillator, _closed_shells, solve_dot
from mpivmc.hartree_fock.energy import Problem
from mpivmc.hartree_fock.grid import RadialGrid
from mpivmc.hartree_fock.solution import HartreeFock

with (Path(__file__).parents[1] / "data" / "published.csv").open() as file:
    PUBLISHED = {
        (float(row["omega"]), int(row["electrons"])): row
        for row in csv.DictReader(file)
        if row["method"] == "HF" and row["system"] == "dot"
    }
CLOSED_SHELLS = {2: [2, 6, 12, 20, 30, 42, 56, 72, 90, 110], 3: [2, 8, 20, 40, 70, 112]}

solve = cache(solve_dot)


def radial_functions(dot: HartreeFock, dimensions: int, radii: np.ndarray) -> np.ndarray:
    x = dot.exponents[0] * radii**2
    k = np.arange(dot.coefficients.shape[1])[:, None]
    return np.exp(-x / 2) * [
        row @ eval_genlaguerre(k, degree + dimensions / 2 - 1, x)
        for row, (_, degree) in zip(dot.coefficients, dot.shells, strict=True)
    ]


def assert_virial_theorem(dimensions: int, omega: float, electrons: int) -> None:
    """2 T - 2 V + U = 0, so that E = T + V + U = 3 V - T."""
    dot = solve(dimensions, omega, electrons)
    r, step = np.linspace(1e-9, 14 / np.sqrt(dot.exponents[0]), 4000, retstep=True)
    values = radial_functions(dot, dimensions, r)
    slopes = (radial_functions(dot, dimensions, r + 1e-4 * step) - values) / (1e-4 * step)
    degrees = dot.shells[:, 1]
    occupations = 2 * (2 * degrees + 1 if dimensions == 3 else np.where(degrees, 2, 1))
    weights = occupations[:, None] * step * r ** (2 * degrees[:, None] + dimensions - 1)
    trap, kinetic = np.sum(weights * (omega * r * values) ** 2) / 2, np.sum(weights * slopes**2) / 2
    assert np.sum(weights * values**2) == pytest.approx(electrons, rel=1e-5)
    assert 3 * trap - kinetic == pytest.approx(dot.energy, rel=3e-4)


@pytest.mark.parametrize("electrons", [6, 12, 20])
def test_published_energies_to_the_last_digit(electrons: int) -> None:
    published = float(PUBLISHED[1.0, electrons]["energy"])
    assert solve(2, 1.0, electrons).energy == pytest.approx(published, abs=5e-5)


@pytest.mark.parametrize(
    ("omega", "electrons"),
    [pytest.param(*key, marks=[pytest.mark.long] * (key[1] > 20)) for key in PUBLISHED],
)
def test_published_energies_in_their_own_finite_basis(omega: float, electrons: int) -> None:
    row = PUBLISHED[omega, electrons]
    levels = int(row["trial_function"].split()[1])

    class LowestLevels(Oscillator):
        def allowed(self, degree: int) -> np.ndarray:
            return np.eye(self.size, (levels - degree + 1) // 2)

    grid = RadialGrid(2, 1e-5, 15 / np.sqrt(omega), 0.05)
    trap = (omega * grid.radii) ** 2 / 2
    problem = Problem(grid, _closed_shells(2, electrons), trap, trap)
    published = float(row["energy"])
    finite = Limit(problem, LowestLevels(2, omega, (levels + 1) // 2))
    assert finite.energy == pytest.approx(published, abs=6e-5)
    # The published basis is as good as complete, but for many electrons or a weak trap.
    gain = 0.02 * published if electrons > 20 else 0.01 if (omega, electrons) == (0.1, 20) else 6e-5
    assert published - gain < solve(2, omega, electrons).energy < published + 1e-4


def test_hookes_atom() -> None:
    assert solve(3, 0.5, 2).energy == pytest.approx(2.0384, abs=5e-5)


@pytest.mark.parametrize(("electrons", "quanta", "repulsion"), [(2, 3, 1.0), (8, 18, 83 / 4)])
def test_a_tight_3d_trap_follows_first_order_perturbation_theory(
    electrons: int, quanta: int, repulsion: float
) -> None:
    """In units of sqrt(2 omega / pi): J_ss = 1, J_sp = 5/6, J_xx = 49/60, J_xy = 43/60,
    K_sp = 1/6 and K_xy = 1/20."""
    omega = 1e8
    shift = solve(3, omega, electrons).energy - quanta * omega
    assert shift == pytest.approx(repulsion * np.sqrt(2 * omega / np.pi), rel=1e-4)


@pytest.mark.parametrize(
    ("dimensions", "omega", "electrons"),
    [(2, 0.01, 2), (2, 0.01, 6), (2, 1.0, 20), (2, 100.0, 12), (3, 0.01, 8), (3, 1.0, 40)],
)
def test_virial_theorem_and_no_spurious_nodes(
    dimensions: int, omega: float, electrons: int
) -> None:
    assert_virial_theorem(dimensions, omega, electrons)
    dot = solve(dimensions, omega, electrons)
    values = radial_functions(dot, dimensions, np.linspace(0, 16, 4000) / np.sqrt(dot.exponents[0]))
    assert np.count_nonzero(np.diff(np.sign(values)), axis=1).tolist() == dot.shells[:, 0].tolist()


@pytest.mark.long
@pytest.mark.parametrize("omega", [0.01, 10.0])
@pytest.mark.parametrize(
    ("dimensions", "electrons"), [(d, n) for d, sizes in CLOSED_SHELLS.items() for n in sizes]
)
def test_every_closed_shell_converges(dimensions: int, omega: float, electrons: int) -> None:
    assert_virial_theorem(dimensions, omega, electrons)
    dot = solve(dimensions, omega, electrons)
    radii = np.linspace(0, 20, 4000) / np.sqrt(dot.exponents[0])
    for values, (_, degree) in zip(
        radial_functions(dot, dimensions, radii), dot.shells, strict=True
    ):
        heights = np.abs(values) * radii ** (degree + dimensions / 2)
        tail = values[np.flatnonzero(heights > 0.02 * heights.max())[-1] :]
        assert (tail > 0).all() or (tail < 0).all()


@pytest.mark.long
def test_a_larger_basis_gains_little_in_a_weak_trap(monkeypatch: pytest.MonkeyPatch) -> None:
    energy, allowed = solve(2, 0.01, 56).energy, dots.TOLERANCE * 56**2
    monkeypatch.setattr(dots, "SPARE_FUNCTIONS", 20)
    monkeypatch.setattr(dots, "TOLERANCE", dots.TOLERANCE / 10)
    assert 0 < energy - solve_dot(2, 0.01, 56).energy < allowed


def test_shells_are_ordered_by_oscillator_level() -> None:
    assert solve(2, 1.0, 20).shells.tolist() == [[0, 0], [0, 1], [0, 2], [1, 0], [0, 3], [1, 1]]


@pytest.mark.parametrize(("dimensions", "electrons"), [(2, 4), (3, 6), (1, 2)])
def test_other_dots_are_refused(dimensions: int, electrons: int) -> None:
    with pytest.raises(RunError, match="closed shells in 2 or 3 dimensions"):
        solve_dot(dimensions, 1.0, electrons)
