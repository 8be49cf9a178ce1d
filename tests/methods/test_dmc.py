import numpy as np
import pytest
from scipy import stats
from support import assert_agrees, atom, dot, published, run

import mpivmc
from mpivmc.errors import RunError
from mpivmc.methods import dmc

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
    """Errors that were a fifth too small would put both ratios at 1.25, far beyond the limits."""
    keys = {"wavefunction": trial, "dmc": {"samples": 5e5, "walkers": 256}}
    keys["sampling"] = {"walkers": 64, "densities": False}
    found = [run(system, seed=seed, **keys).dmc for seed in range(400)]
    estimates = [[each.energy, *(step.energy for step in each.runs)] for each in found]
    means, errors = np.moveaxis([[(x.mean, x.error) for x in row] for row in estimates], 2, 0)
    ratios = np.sqrt(np.mean(((means - means.mean(axis=0)) / errors) ** 2, axis=0))
    print(f"scatter / error, extrapolated and by step: {ratios.round(2)}")
    assert ratios[0] == pytest.approx(1, abs=0.12)
    assert ratios[1:].mean() == pytest.approx(1, abs=0.08)
    assert abs(means[:, 0].mean() - exact) < 4 * stats.sem(means[:, 0])
    assert np.mean([each.chi_square for each in found]) == pytest.approx(1, abs=0.3)


def test_a_short_run_knows_its_error():
    """Blocking these 32 blocks would give errors that scatter by 30%, and are too small."""
    keys = {"time_steps": [0.01], "walkers": 512, "samples": 32 * 32 * 512}
    keys = {"wavefunction": POOR_DOT, "sampling": {"walkers": 16, "densities": False}, "dmc": keys}
    found = [run(dot(2), seed=seed, **keys).dmc.energy for seed in range(16)]
    errors = np.array([each.error for each in found])
    assert errors.std() < 0.15 * errors.mean()

    # The true error, from 256 stretches as long, of an eighth of the walkers.
    keys["dmc"] |= {"walkers": 64, "samples": 32 * 32 * 512 * 32}
    energies = run(dot(2), **keys).traces["dmc_0"].energy
    pieces = energies.reshape(256, -1).mean(axis=1)
    assert errors.mean() == pytest.approx(pieces.std() / np.sqrt(512 / 64), rel=0.15)


def test_the_autocorrelation_links_the_error_to_the_variance():
    """The mixed density of an oscillator is a Gaussian, so the variance of E_L is known."""
    alpha, keys = 0.7, {"samples": 2e6, "walkers": 256}
    variance = 0.5 * ((1 - alpha**2) / (1 + alpha)) ** 2
    found = run(dot(1, dimensions=1), wavefunction={"alpha": alpha}, dmc=keys).dmc
    parts = [(each.energy, each.samples) for each in found.runs]
    for energy, samples in [*parts, (found.energy, sum(samples for _, samples in parts))]:
        assert energy.error**2 * samples / energy.autocorrelation == pytest.approx(variance, 0.1)


def test_a_run_stops_as_soon_as_it_meets_its_target():
    result = run(dot(2), wavefunction=POOR_DOT, dmc={"target_error": 3e-4})
    assert 0.9 * 3e-4 < result.dmc.energy.error <= 3e-4


@pytest.mark.parametrize("system", [dot(6), atom("Be")], ids=str)
def test_steps_ten_times_too_large_are_flagged(system):
    usual = run(system, dmc={"samples": 1e3, "walkers": 64}).dmc.runs
    keys = {"time_steps": [10 * each.time_step for each in usual], "samples": 3e5, "walkers": 256}
    result = run(system, dmc=keys)
    assert not result.dmc.reliable and "Use smaller dmc.time_steps" in " ".join(result.warnings)


def with_planted_walker(monkeypatch, place, gap):
    """Be without repulsion has exact nodes, at r_1 = r_2, and here a wrong cusp."""
    usual, planted = dmc.Population.advance, []

    def advance(population, team, context, number, *others):
        if population.series.steps == 10:
            walker = team.rank_state.ensembles[f"dmc_{number}"].positions.data[0, ..., 0]
            walker[0] = gap + (-walker[1] if place == "node" else 0.0)
            planted.append(number)
        usual(population, team, context, number, *others)

    monkeypatch.setattr(dmc.Population, "advance", advance)
    keys = {"samples": 4e5, "walkers": 128}
    result = run(atom("Be", interaction=False), wavefunction={"alpha": 3.9}, dmc=keys)
    assert sorted(planted) == [0, 1, 2]
    return result


@pytest.mark.parametrize("gap", [1e-12, 1e-5])
def test_a_walker_planted_beside_a_node_walks_away(monkeypatch, gap):
    """With an unlimited drift, it would be stuck for good."""
    result = with_planted_walker(monkeypatch, "node", gap)
    assert result.warnings == []
    assert_agrees(result.dmc.energy, -20.0, resolving=0.02)


@pytest.mark.parametrize("gap", [1e-12, 1e-5])
def test_a_walker_planted_beside_the_nucleus_does_not_take_over(monkeypatch, gap):
    """If its first move is rejected, its energy of -0.1 / gap counts, and must widen the error."""
    result = with_planted_walker(monkeypatch, "nucleus", gap)
    assert_agrees(result.dmc.energy, -20.0)
    assert not any("stuck" in warning for warning in result.warnings)
    for number in range(3):
        trace = result.traces[f"dmc_{number}"]
        assert trace.weight.max() < 1.5 * np.median(trace.weight)
        assert_agrees(mpivmc.block(trace.energy[11:], trace.weight[11:]), -20.0, resolving=0.02)


@pytest.mark.parametrize("place", ["node", "nucleus"])
def test_a_walker_planted_on_a_singularity_ends_the_run(monkeypatch, place):
    with pytest.raises(RunError, match="NaN"):
        with_planted_walker(monkeypatch, place, 0.0)
