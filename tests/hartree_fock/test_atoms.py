"""Hartree-Fock atoms against published energies and exact conditions."""

import csv
from functools import cache
from math import factorial
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from mpivmc.errors import RunError
from mpivmc.hartree_fock import newton
from mpivmc.hartree_fock.atoms import solve_atom
from mpivmc.hartree_fock.solution import HartreeFock

SUBSHELLS = [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (4, 0), (3, 2), (4, 1)]
ORBITALS = [(n, d, m) for n, d in SUBSHELLS for m in (0, 1, -1, 2, -2)[: 2 * d + 1]]

with (Path(__file__).parents[1] / "data" / "published.csv").open() as file:
    PUBLISHED = {
        int(row["electrons"]): float(row["energy"])
        for row in csv.DictReader(file)
        if row["method"] == "HF" and row["system"] != "dot"
    }


@cache
def solve(charge: int, up: int, down: int) -> HartreeFock:
    return solve_atom(charge, ORBITALS[:up], ORBITALS[:down])


def neutral(charge: int) -> HartreeFock:
    """The spins of Hund's rule."""
    spins = "".join("u" * (2 * d + 1) + "d" * (2 * d + 1) for _, d in SUBSHELLS)[:charge]
    return solve(charge, spins.count("u"), spins.count("d"))


def moments(atom: HartreeFock, power: int) -> np.ndarray:
    """The integrals of r^power times each product of two exponentials."""
    return factorial(power) / np.add.outer(atom.exponents, atom.exponents) ** (power + 1)


def assert_fit_for_monte_carlo(atom: HartreeFock, charge: int) -> None:
    radii = np.geomspace(1e-4, 40 / atom.exponents.min(), 5000)
    table = atom.coefficients @ np.exp(-np.outer(atom.exponents, radii))
    for (nodes, degree), row, values in zip(atom.shells, atom.coefficients, table, strict=True):
        assert row.sum() > 0
        assert row @ atom.exponents / row.sum() == pytest.approx(charge / (degree + 1), rel=1e-11)
        assert np.count_nonzero(np.diff(np.sign(values))) == nodes
        assert np.abs(row).sum() < 1e3 * np.abs(values).max()
    for degree in set(atom.shells[:, 1]):
        rows = atom.coefficients[atom.shells[:, 1] == degree]
        overlaps = rows @ moments(atom, 2 * degree + 2) @ rows.T
        assert overlaps == pytest.approx(np.eye(len(rows)), abs=1e-10)


@pytest.mark.parametrize("charge", PUBLISHED)
def test_energy_lies_just_above_the_published_limit(charge: int) -> None:
    allowed = {1: 1e-15, 2: 2e-6}.get(charge, 1e-4 if charge <= 10 else 1e-3)
    assert -1e-8 < neutral(charge).energy - PUBLISHED[charge] < allowed
    assert_fit_for_monte_carlo(neutral(charge), charge)


@pytest.mark.long
@pytest.mark.parametrize("charge", range(19, 36))
def test_the_fourth_row_converges(charge: int) -> None:
    assert_fit_for_monte_carlo(neutral(charge), charge)


@pytest.mark.parametrize(
    ("charge", "up", "down", "limit"),
    [
        pytest.param(1, 1, 1, -0.487930, id="H-"),
        pytest.param(3, 1, 1, -7.236415, id="Li+"),
        pytest.param(10, 1, 1, -93.861114, id="Ne8+"),
        pytest.param(9, 5, 5, -99.459454, id="F-"),
        pytest.param(2, 2, 0, -2.174251, id="triplet He"),
        pytest.param(2, 0, 2, -2.174251, id="triplet He, spins down"),
        pytest.param(5, 0, 1, -12.5, id="B4+"),
    ],
)
def test_ions_and_excited_spins(charge: int, up: int, down: int, limit: float) -> None:
    assert solve(charge, up, down).energy == pytest.approx(limit, rel=1e-6)
    assert_fit_for_monte_carlo(solve(charge, up, down), charge)


@pytest.mark.parametrize(
    ("charge", "occupations"), [(2, [2]), (6, [2, 2, 2]), (10, [2, 2, 6]), (15, [2, 2, 6, 2, 3])]
)
def test_virial_theorem(charge: int, occupations: list[int]) -> None:
    atom = neutral(charge)
    slopes = atom.coefficients * atom.exponents
    kinetic = sum(
        electrons * slope @ moments(atom, 2 * degree + 2) @ slope / 2
        for electrons, slope, (_, degree) in zip(occupations, slopes, atom.shells, strict=True)
    )
    # The virial is of first order in the error of the basis, where the energy is of second.
    assert kinetic == pytest.approx(-atom.energy, rel=5e-4)


def test_the_energy_is_that_of_the_returned_orbital() -> None:
    helium = neutral(2)
    row = helium.coefficients[0]
    slope = row * helium.exponents
    one_body = slope @ moments(helium, 2) @ slope / 2 - 2 * row @ moments(helium, 1) @ row
    density = np.outer(row, row).ravel()
    b = np.add.outer(helium.exponents, helium.exponents).ravel()
    a = b[:, None]
    repulsion = density @ (2 * (a * a + 3 * a * b + b * b) / (a * b) ** 2 / (a + b) ** 3) @ density
    assert helium.energy == pytest.approx(2 * one_body + repulsion, abs=1e-10)


def test_the_orbitals_do_not_depend_on_the_number_of_threads() -> None:
    results = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            helium = solve_atom(2, ORBITALS[:1], ORBITALS[:1])
        results.append((helium.energy, helium.exponents.tolist(), helium.coefficients.tolist()))
    assert results[0] == results[1]


def test_neon_is_cheap_and_its_shells_are_in_order() -> None:
    assert len(neutral(10).exponents) <= 8
    assert neutral(10).shells.tolist() == [[0, 0], [1, 0], [0, 1]]


@pytest.mark.parametrize(("charge", "up", "down", "shell"), [(2, 2, 1, "2s"), (8, 5, 5, "2p")])
def test_an_unbound_electron_is_named(charge: int, up: int, down: int, shell: str) -> None:
    with pytest.raises(RunError, match=f"the {shell} electron drifts away"):
        solve(charge, up, down)


def test_a_failure_to_converge_is_reported(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(newton, "MAX_ITERATIONS", 1)
    with pytest.raises(RunError, match="did not converge"):
        solve_atom(4, ORBITALS[:2], ORBITALS[:2])
