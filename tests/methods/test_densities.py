"""Densities against their closed forms."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats
from support import assert_agrees, atom, dot, run

import mpivmc
from mpivmc.ensembles.rank_state import GROUPS
from mpivmc.results.curves import shell_volumes
from mpivmc.systems.grids import DensityGrid

FREE_PAIR = dot(2, interaction=False)


def chi_square(profile, per_distance, dimensions=None):
    """Reduced, over the well-filled bins. `per_distance` is the exact count per unit of r."""
    edges = profile.edges
    sizes = shell_volumes(edges, dimensions) if dimensions else np.diff(edges)
    exact = np.array([integrate.quad(per_distance, *ends)[0] for ends in pairwise(edges)]) / sizes
    filled = exact > 20 * profile.error
    assert filled.sum() > 50
    return np.mean(((profile.density - exact) / profile.error)[filled] ** 2)


def assert_fits(*arguments):
    """From both sides, since errors that are too large would excuse any density."""
    assert 0.55 < chi_square(*arguments) < 1.7


def free_dot(shells):
    """Electrons per unit of radius, from the Fock-Darwin states at omega = 1."""
    states = [(n, abs(m)) for n in range(shells) for m in range(-shells, shells)]
    return lambda r: sum(
        4 * r ** (2 * m + 1) * np.exp(-r * r) * special.eval_genlaguerre(n, m, r * r) ** 2
        / special.poch(n + 1, m)
        for n, m in states
        if 2 * n + m < shells
    )  # fmt: skip


@pytest.mark.parametrize(
    ("system", "exact"),
    [
        (atom("H"), lambda r: 4 * r * r * np.exp(-2 * r)),
        *((dot(k * (k + 1), interaction=False), free_dot(k)) for k in (1, 2, 4)),
        (dot(1, dimensions=1), lambda r: 2 * np.exp(-r * r) / np.sqrt(np.pi)),
    ],
    ids=["H", "dot2", "dot6", "dot20", "1D"],
)
def test_the_radial_density(system, exact):
    result = run(system, vmc={"samples": 2e7 // system.get("electrons", 1)})
    count, axes = (result.job["system"][key] for key in ("electrons", "dimensions"))
    total = result.densities["vmc"].total
    assert_fits(total, exact, axes)
    inside = total.density @ shell_volumes(total.edges, axes)
    assert inside + total.outside == pytest.approx(count, rel=1e-12)
    assert total.outside < 2e-4 * count


@pytest.mark.parametrize(
    ("system", "part", "below"),
    [
        (atom("H"), "total", stats.gamma(3, scale=0.5).cdf),
        pytest.param(FREE_PAIR, "up", stats.chi(2, scale=0.5**0.5).cdf, marks=pytest.mark.long),
        pytest.param(FREE_PAIR, "opposite", stats.chi(2).cdf, marks=pytest.mark.long),
    ],
    ids=["H", "one spin", "pairs"],
)
def test_the_errors_are_neither_too_small_nor_too_large(system, part, below):
    """One run's chi-square cannot show errors that are a fifth off, but that of many runs can."""
    squares = []
    for seed in range(40):
        result = run(system, seed=seed, vmc={"samples": 2e5})
        found, axes = getattr(result.densities["vmc"], part), result.job["system"]["dimensions"]
        sizes = np.diff(found.edges) if part == "opposite" else shell_volumes(found.edges, axes)
        share = np.diff(below(found.edges))
        squares.append(np.mean(((found.density - share / sizes) / found.error)[share > 3e-3] ** 2))
    noise = np.std(squares, ddof=1) / np.sqrt(len(squares))
    # The errors come from the scatter of a few groups, so the deviations follow Student's t.
    assert_agrees(
        mpivmc.Estimate(np.mean(squares), noise), stats.t(GROUPS - 1).var(), resolving=0.2
    )


def test_what_falls_outside_is_counted_and_not_spread_over_the_rest(monkeypatch):
    grid = DensityGrid((0.0, 0.0, 0.0), reach=2.0, quadratic=True)
    monkeypatch.setattr("mpivmc.systems.atom.system.Atom.density_grid", lambda *_: grid)
    total = run(atom("H"), vmc={"samples": 8e6}).densities["vmc"].total
    assert total.outside == pytest.approx(13 * np.exp(-4), abs=2e-3)
    assert_fits(total, lambda r: 4 * r * r * np.exp(-2 * r), 3)


def test_spins_pairs_and_the_plane():
    """Of three free electrons, the odd one is spin up and in the orbital along x."""
    found = run(dot(3, interaction=False), vmc={"samples": 8e6}).densities["vmc"]
    assert_fits(found.down, lambda r: 2 * r * np.exp(-r * r), 2)
    assert_fits(found.up, lambda r: 2 * r * (1 + r * r) * np.exp(-r * r), 2)
    assert_fits(found.equal, stats.chi(4).pdf)
    assert found.opposite.density @ np.diff(found.opposite.edges) == pytest.approx(2, abs=1e-4)
    edges = found.plane.edges
    x, y = np.meshgrid(*[(edges[1:] + edges[:-1]) / 2] * 2, indexing="ij")
    exact = 2 * (1 + x * x) * np.exp(-x * x - y * y) / np.pi
    assert np.abs(found.plane.density - exact).max() < 0.04 * exact.max()


def test_dmc_gives_the_mixed_density_and_a_better_extrapolated_one():
    keys = {"vmc": {"samples": 1.6e7}, "dmc": {"samples": 8e6, "walkers": 512}}
    found = run(dot(1), wavefunction={"alpha": 0.9}, **keys).densities

    def misfit(name, alpha):
        return chi_square(found[name].total, lambda r: 2 * alpha * r * np.exp(-alpha * r * r), 2)

    assert 0.55 < misfit("vmc", 0.9) < 1.7 and 0.55 < misfit("mixed", 0.95) < 1.7
    assert 0.55 < misfit("extrapolated", 1.0) < 2 < 5 < misfit("mixed", 1.0)


@pytest.mark.parametrize("system", [dot(6, omega=0.01), atom("Kr")], ids=str)
def test_the_range_suits_the_extremes(system):
    result = run(system, sampling={"walkers": 32}, vmc={"samples": 1e4})
    total, keys = result.densities["vmc"].total, result.job["system"]
    assert total.outside < 0.01 and np.count_nonzero(total.density) > 40
    assert keys["kind"] == "dot" or np.count_nonzero(total.edges < 1 / 36) >= 6
