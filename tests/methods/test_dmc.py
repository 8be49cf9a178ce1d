import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import assert_agrees, atom, dot, published, run

from mpivmc.ensembles import comb
from mpivmc.errors import RunError
from mpivmc.methods import dmc
from mpivmc.parallel.team import Team
from mpivmc.parallel.world import World

POOR_DOT = {"alpha": 0.9, "beta": 0.6}  # whose VMC energy is 3.0075


@pytest.mark.parametrize(
    ("system", "trial", "exact", "error"),
    [
        (dot(1, dimensions=1), {"alpha": 0.7}, 0.5, 3e-4),
        (dot(2), POOR_DOT, 3.0, 2e-4),
        (dot(2, dimensions=3, omega=0.5), {"alpha": 1.1, "beta": 0.2}, 2.0, 2e-4),
        (dot(6, interaction=False), {"alpha": 0.9}, 10.0, 1e-3),  # with nodes, which are exact
        (atom("H"), {"alpha": 0.9}, -0.5, 3e-4),
        (atom("He"), {"alpha": 2.0, "beta": 0.15}, -2.903724, 1e-3),
        (dot(6), {}, published("dot", "DMC", 6, 1.0)[0], 1.5e-3),
    ],
    ids=str,
)
def test_the_fixed_node_energy(system, trial, exact, error):
    result = run(system, wavefunction=trial, dmc={"target_error": error, "walkers": 512})
    assert_agrees(result.dmc.energy, exact, resolving=4.001 * error)
    # The test of the fit raises a false alarm now and then, so its rate is checked over seeds.
    assert [warning for warning in result.warnings if "lie on a line" not in warning] == []


def test_a_tiny_population_is_corrected_for_its_control():
    def at(walkers, samples):
        keys = {"walkers": walkers, "time_steps": [0.04], "samples": samples}
        keys = {"wavefunction": {"alpha": 0.6}, "sampling": {"densities": False}, "dmc": keys}
        return run(dot(1, dimensions=1), **keys).dmc.runs[0]

    tiny, ample = at(8, 1e7), at(1024, 4e7)
    uncorrected_bias = -tiny.population_correction
    assert_agrees(tiny.energy, ample.energy.mean, ample.energy.error, resolving=uncorrected_bias)


@pytest.mark.long
@pytest.mark.parametrize(
    ("system", "trial", "exact"), [(dot(2), POOR_DOT, 3.0), (atom("H"), {"alpha": 0.9}, -0.5)]
)
def test_the_scatter_over_seeds_matches_the_error(system, trial, exact):
    keys = {"samples": 1e7, "walkers": 512}
    found = [run(system, seed=seed, wavefunction=trial, dmc=keys).dmc for seed in range(30)]
    assert sum(not each.reliable for each in found) <= 1
    means, errors = np.array([(each.energy.mean, each.energy.error) for each in found]).T
    ratio = means.std(ddof=1) / np.sqrt(np.mean(errors**2))
    print(f"scatter / error {ratio:.2f}, mean {means.mean():.6f} +- {stats.sem(means):.6f}")
    assert 0.001 < stats.chi2.cdf(29 * ratio**2, 29) < 0.999
    assert abs(means.mean() - exact) < 4 * stats.sem(means)


@pytest.mark.parametrize("system", [dot(6), atom("Be")], ids=str)
def test_steps_ten_times_too_large_are_flagged(system):
    usual = run(system, dmc={"samples": 1e3, "walkers": 64}).dmc.runs
    keys = {"time_steps": [10 * each.time_step for each in usual], "samples": 3e5, "walkers": 256}
    result = run(system, dmc=keys)
    assert not result.dmc.reliable and "Use smaller dmc.time_steps" in " ".join(result.warnings)


@pytest.mark.parametrize("gap", [0.0, 1e-12, 1e-5])
@pytest.mark.parametrize("place", ["node", "nucleus"])
def test_a_planted_walker_never_gives_a_quiet_wrong_energy(monkeypatch, place, gap):
    """Be without repulsion has exact nodes, at r_1 = r_2, and here a wrong cusp."""
    usual = dmc.Population.advance

    def advance(population, team, context, number, grid):
        if population.series.steps == 10:
            walker = team.rank_state.ensembles[f"dmc_{number}"].positions.data[0, ..., 0]
            walker[0] = gap + (-walker[1] if place == "node" else 0.0)
        usual(population, team, context, number, grid)

    monkeypatch.setattr(dmc.Population, "advance", advance)
    system, keys = atom("Be", interaction=False), {"samples": 4e5, "walkers": 64}
    try:
        result = run(system, wavefunction={"alpha": 3.9}, dmc=keys)
    except RunError as error:
        assert "NaN" in str(error) and gap == 0
    else:
        if not result.warnings:
            assert_agrees(result.dmc.energy, -20.0, resolving=0.02)


@settings(derandomize=True, deadline=None)
@given(
    st.lists(st.floats(0.01, 20), min_size=1, max_size=50), st.floats(0, 0.999), st.integers(1, 9)
)
def test_the_comb_gives_each_walker_its_share_to_within_one(weights, offset, crowds):
    whole, slots = comb.whole_weights(np.array(weights)), 8 * crowds
    rows = np.arange(len(weights))
    chosen = comb.resample(Team(World()), rows, whole, slots, int(whole.sum()), offset)
    copies = np.bincount(chosen, minlength=len(weights))
    assert len(chosen) == slots and np.abs(copies - slots * whole / whole.sum()).max() < 1.0001
