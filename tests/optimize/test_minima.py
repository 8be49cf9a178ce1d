"""Every optimiser, from poor starts to known minima."""

import csv

import pytest
from support import DATA, ROOT, assert_agrees, atom, dot, published, reference, run

import mpivmc
from mpivmc.optimize.steps import METHODS

NO_JASTROW = {"jastrow": "none"}
MINIMA = [
    *(case["job"] for case in reference("exact_means.json") if case.get("is_minimum")),
    {"system": atom("He"), "wavefunction": NO_JASTROW | {"alpha": 27 / 16}},
    {"system": dot(1, dimensions=1), "wavefunction": NO_JASTROW | {"alpha": 1.0}},
]
POOR = {"alpha": 0.6, "beta": 0.1}


def name(job):
    return " ".join(map(str, job["system"].values())) + " " + job["wavefunction"]["jastrow"]


def find_minimum(job, method, seed):
    best = {key: value for key, value in job["wavefunction"].items() if key != "jastrow"}
    factors = [(0.5, 0.3), (1.6, 4.0), (0.5, 4.0), (1.6, 0.3)][seed % 4]
    start = {key: best[key] * factor for key, factor in zip(best, factors, strict=False)}
    trial = job["wavefunction"] | start
    result = run(job["system"], seed=seed, wavefunction=trial, optimize={"method": method})
    assert result.optimize.converged and not result.warnings
    for key, value in best.items():
        assert result.parameters[key] == pytest.approx(value, rel=0.004 if key == "alpha" else 0.02)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("number", range(len(MINIMA)), ids=map(name, MINIMA))
def test_each_method_finds_each_minimum(number, method):
    find_minimum(MINIMA[number], method, seed=number + list(METHODS).index(method))


@pytest.mark.parametrize("method", METHODS)
def test_a_beta_that_heads_for_zero_does_not_hold_alpha_still(method):
    trial = {"alpha": 2.95, "beta": 0.1}
    result = run(atom("He"), wavefunction=trial, optimize={"method": method, "iterations": 10})
    assert result.parameters["alpha"] < 2.1 and result.parameters["beta"] > 0.05


@pytest.mark.long
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("job", MINIMA, ids=name)
def test_on_ten_seeds_out_of_ten(job, method):
    for seed in range(100, 110):
        find_minimum(job, method, seed)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"linear"}))
def test_the_variance_vanishes_at_the_eigenstate(method):
    keys = {"method": method, "objective": "variance"}
    result = run(dot(6, interaction=False), wavefunction={"alpha": 0.5}, optimize=keys)
    assert result.optimize.converged and result.parameters["alpha"] == pytest.approx(1, abs=1e-4)


def test_the_two_objectives_have_their_own_minima():
    energy, variance = (
        run(atom("He"), optimize={"objective": objective}, vmc={"samples": 4e6}).vmc
        for objective in ("energy", "variance")
    )
    assert variance.variance.mean < 0.8 * energy.variance.mean
    assert variance.energy.mean > energy.energy.mean + 0.003


@pytest.mark.parametrize("method", ["sd", "cg"])
@pytest.mark.parametrize("omega", [1.0, 0.28])
@pytest.mark.parametrize(
    "electrons", [6, *(pytest.param(n, marks=pytest.mark.long) for n in (2, 12, 20))]
)
def test_published_pade_energies_are_reached(electrons, omega, method):
    stages = {"optimize": {"method": method}, "vmc": {"samples": 4e6}}
    result = run(dot(electrons, omega=omega), wavefunction=POOR, **stages)
    energy, error = lowest_published_pade("dot", electrons, omega)
    assert_agrees(result.vmc.energy, energy, error, resolving=3e-4 * energy)
    assert result.optimize.converged


@pytest.mark.long
@pytest.mark.parametrize("method", ["sd", "cg"])
@pytest.mark.parametrize(("element", "electrons"), [("He", 2), ("Be", 4), ("Ne", 10)])
def test_atoms_are_reached_from_the_defaults(element, electrons, method):
    result = run(atom(element), optimize={"method": method}, vmc={"samples": 1e7})
    energy, error = lowest_published_pade(element, electrons)
    assert_agrees(result.vmc.energy, energy, error, resolving=6e-4 * abs(energy))


def lowest_published_pade(system, electrons, omega=0.0):
    """The others were not fully optimised: those of one system differ by up to ten errors."""
    with (DATA / "published.csv").open() as file:
        return min(
            (float(row["energy"]), float(row["error"] or 0))
            for row in csv.DictReader(file)
            if (row["system"], row["method"], int(row["electrons"])) == (system, "VMC", electrons)
            and (float(row["omega"] or 0), row["dimensions"]) == (omega, "2" if omega else "3")
            and "Pade" in row["trial_function"]
        )


@pytest.mark.long
@pytest.mark.parametrize("start", [{}, POOR], ids=["default", "poor"])
@pytest.mark.parametrize("omega", [1.0, 0.1, 0.01])
@pytest.mark.parametrize("electrons", [2, 6, 20, 56])
def test_the_default_needs_at_most_fifteen_iterations(electrons, omega, start):
    result = run(dot(electrons, omega=omega), wavefunction=start, optimize={})
    print(electrons, omega, result.optimize, result.parameters)
    assert result.optimize.converged
    if (electrons, omega, start) == (56, 0.01, POOR) and result.optimize.iterations > 15:
        pytest.xfail("a known shortfall: see docs/validation.md")
    assert result.optimize.iterations <= 15


@pytest.mark.long
@pytest.mark.parametrize("electrons", [30, 42])
def test_backflow_goes_below_dmc_on_the_plain_nodes(electrons):
    job = ROOT / "jobs" / f"dot{electrons}-backflow.yaml"
    result = mpivmc.run(job, overrides=["sampling.seed=1", "vmc.target_error=3e-3"], quiet=True)
    plain, error = published("dot", "DMC", electrons, 1.0)
    assert result.vmc.energy.mean < plain - 4 * (result.vmc.energy.error + error)
    assert not result.warnings


def test_fixed_parameters_stay():
    result = run(dot(2), wavefunction={"alpha": 0.9886, "beta": 1.0}, optimize={"fixed": ["alpha"]})
    assert result.parameters == {"alpha": 0.9886, "beta": pytest.approx(0.3986, rel=0.01)}


def test_a_flexible_factor_starts_from_a_simpler_result_and_gains(tmp_path):
    simple = run(dot(2, omega=0.9), tmp_path / "pade.h5", optimize={})
    trial = {"jastrow": "flexible", "start_from": str(tmp_path / "pade.h5")}
    result = run(dot(2), wavefunction=trial, optimize={}, vmc={"samples": 1e6})
    assert result.history.parameters[0, :2].tolist() == list(simple.parameters.values())
    assert result.optimize.converged and result.vmc.variance.mean < 1e-4
    assert -4 * result.vmc.energy.error < result.vmc.energy.mean - 3 < 3e-5
