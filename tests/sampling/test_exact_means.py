"""Sampled energies against quadrature and closed forms."""

import numpy as np
import pytest
from support import assert_agrees, atom, dot, reference, run

EXACT = reference("exact_means.json")


def name(case):
    return " ".join(str(value) for part in case["job"].values() for value in part.values())


def measure(case, samples, **sampling):
    system, trial = case["job"]["system"], case["job"]["wavefunction"]
    samples = samples // system.get("electrons", 4)
    return run(system, wavefunction=trial, sampling=sampling, vmc={"samples": samples}).vmc


def step_of_half_acceptance(case):
    step = 1 / case["job"]["system"].get("omega", 30)
    for _ in range(8):
        step *= (measure(case, 4e4, time_step=step).acceptance / 0.5) ** 2
    return step


@pytest.mark.parametrize("samples", [6e6, pytest.param(2e8, marks=pytest.mark.long)])
@pytest.mark.parametrize("how", ["importance", "metropolis", "large step"])
@pytest.mark.parametrize("case", EXACT, ids=name)
def test_the_mean_is_exact(case, how, samples):
    keys = {"time_step": step_of_half_acceptance(case)} if how == "large step" else {"method": how}
    # One step for core and valence alike decorrelates an atom slowly.
    slow = how == "large step" and case["job"]["system"]["kind"] == "atom"
    vmc = measure(case, samples * (4 if slow else 1), **keys)
    assert_agrees(vmc.energy, case["energy"], resolving=15 * abs(case["energy"]) / samples**0.5)
    assert how != "large step" or 0.45 < vmc.acceptance < 0.55


FREE = {"interaction": False}


@pytest.mark.parametrize(
    ("system", "energy"),
    [
        (atom("H"), -0.5),
        (atom("Be", **FREE), -20),
        (atom("Ne", **FREE), -200),
        (dot(1, dimensions=1), 0.5),
        (dot(5, **FREE), 8),
        (dot(20, omega=0.01, **FREE), 0.6),
        (dot(56, **FREE), 280),
        (dot(40, dimensions=3, **FREE), 150),
        (dot(240, **FREE), 2480),
    ],
)
def test_an_eigenstate_has_no_variance(system, energy):
    vmc = run(system, sampling={"walkers": 16}, vmc={"samples": 2000}).vmc
    assert vmc.energy.mean == pytest.approx(energy, rel=1e-12)
    assert str(vmc.variance) == "0" and vmc.reliable


def test_every_part_of_the_energy_matches_its_closed_form():
    alpha, omega = 0.8, 0.5
    trial = {"alpha": alpha, "jastrow": "none"}
    vmc = run(dot(2, omega=omega, dimensions=3), wavefunction=trial, vmc={"samples": 4e6}).vmc
    assert_agrees(vmc.kinetic, 1.5 * alpha * omega, resolving=0.003)
    assert_agrees(vmc.external, 1.5 * omega / alpha, resolving=0.003)
    assert_agrees(vmc.repulsion, np.sqrt(2 * alpha * omega / np.pi), resolving=0.003)
    assert_agrees(vmc.pair_distance, np.sqrt(8 / (np.pi * alpha * omega)), resolving=0.005)


def test_the_variance_matches_its_closed_form():
    vmc = run(dot(1, dimensions=1), wavefunction={"alpha": 0.5}, vmc={"samples": 4e6}).vmc
    assert_agrees(vmc.variance, (1 - 0.5**2) ** 2 / (8 * 0.5**2), resolving=0.004)


@pytest.mark.parametrize(
    ("system", "alpha", "energy"),
    [
        (dot(20, omega=0.01, **FREE), 0.3, 0.6 * (0.3 + 1 / 0.3) / 2),
        # Hydrogen-like orbitals have the kinetic energy alpha^2 / 2n^2, and 1/r = alpha / n^2.
        (atom("Kr", **FREE), 30, (2 + 8 / 4 + 18 / 9 + 8 / 16) * (30**2 / 2 - 36 * 30)),
    ],
)
def test_the_warm_up_suffices_at_the_extremes(system, alpha, energy):
    """Many walkers and few sweeps, so that any memory of the start would show."""
    keys = {"sampling": {"walkers": 2048}, "vmc": {"samples": 2048 * 32}}
    result = run(system, wavefunction={"alpha": alpha}, **keys)
    assert_agrees(result.vmc.energy, energy, resolving=0.01 * abs(energy))
    assert not any("stuck" in warning or "drift" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "system",
    [
        dot(6),
        pytest.param(dot(20), marks=pytest.mark.long),
        pytest.param(dot(8, dimensions=3), marks=pytest.mark.long),
        pytest.param(atom("Ne"), marks=pytest.mark.long),
        pytest.param(atom("N"), marks=pytest.mark.long),
        pytest.param(atom("Ar"), marks=pytest.mark.long),
    ],
    ids=str,
)
def test_vmc_without_a_jastrow_factor_returns_the_hartree_fock_energy(system):
    trial = {"orbitals": "hartree-fock", "jastrow": "none"}
    result = run(system, wavefunction=trial, vmc={"samples": 3e6})
    energy = result.hartree_fock.energy
    assert_agrees(result.vmc.energy, energy, resolving=1e-3 * abs(energy))


def test_the_target_error_is_met_without_much_to_spare():
    error = run(dot(6), vmc={"target_error": 5e-4}).vmc.energy.error
    assert 3e-4 < error <= 5e-4
    short = run(dot(6), vmc={"target_error": 1e-6, "samples": 1e5})
    assert "Raise vmc.samples" in short.warnings[-1]


def test_walkers_that_cannot_move_are_not_passed_off_as_a_result():
    result = run(atom("Ne"), sampling={"time_step": 1e4}, vmc={"samples": 1e5})
    assert not result.vmc.reliable and "stuck" in " ".join(result.warnings)
