"""Mixed precision: where it is chosen, that it checks itself, and that it has no bias."""

import shutil

import numpy as np
import pytest
from support import DATA, assert_agrees, atom, dot, reference, run

import mpivmc
from mpivmc.evaluation import sampler_for
from mpivmc.sampling.crowds import Crowds, Walkers
from mpivmc.simd import WIDTH, seed_stream
from mpivmc.systems.base import Step

BRIEF = {"vmc": {"samples": 5e4}}
MIXED, DOUBLE = {"precision": "mixed"}, {"precision": "double"}


def test_auto_is_mixed_for_a_usual_job_and_reports_its_check():
    result = run(dot(6), dmc={"samples": 5e4, "walkers": 128}, **BRIEF)
    for stage in result.vmc, result.dmc:
        assert stage.precision == "mixed"
        # Single precision has 24 bits, and the energy is 20.
        assert 1e-7 < stage.rounding.discrepancy < 1e-4 and 0 < stage.rounding.bound < 1e-5
    assert run(dot(6), sampling=DOUBLE, **BRIEF).vmc.rounding is None


def test_auto_is_double_for_an_error_that_single_precision_could_spoil(tmp_path):
    job = {"system": dot(20), "sampling": {"seed": 1}, "vmc": {"target_error": 1e-6}}
    result = None
    while not (result and result.vmc):
        with pytest.raises(mpivmc.Paused):
            mpivmc.run(job, tmp_path / "fine.h5", max_time=0.5, quiet=True)
        result = mpivmc.load(tmp_path / "fine.h5")
    assert result.vmc.precision == "double"


@pytest.mark.parametrize(("system", "exact"), [(dot(20), 60), (dot(6, omega=1e-4), 1e-3)], ids=str)
def test_an_eigenstate_is_exact_under_auto_and_a_forced_mixed_warns(system, exact):
    system = system | {"interaction": False}
    automatic, forced = (run(system, sampling=keys, **BRIEF) for keys in ({}, MIXED))
    assert automatic.vmc.energy.mean == pytest.approx(exact, rel=1e-11)
    assert (automatic.vmc.precision, forced.vmc.precision) == ("double", "mixed")
    assert 1e-11 * exact < abs(forced.vmc.energy.mean - exact) <= forced.vmc.rounding.bound
    assert "sampling.precision: double" in " ".join(forced.warnings) and not forced.vmc.reliable


def test_a_resumed_run_keeps_its_precision(tmp_path):
    for first, kept in ({}, "mixed"), (DOUBLE, "double"):
        path = tmp_path / f"{kept}.h5"
        run(dot(6), path, sampling=first, **BRIEF)
        assert run(dot(6), path, vmc={"samples": 1e5}).vmc.precision == kept
    with pytest.raises(mpivmc.InputError, match=r"sampling\.precision"):
        run(dot(6), path, sampling=MIXED, **BRIEF)


def test_an_older_file_goes_on_in_double(tmp_path):
    path = shutil.copy(DATA / "format-1" / "atom-warm-up.h5", tmp_path)
    job = mpivmc.load(path).job
    del job["sampling"]["precision"], job["checkpoint"]
    resumed = mpivmc.run(job, path, quiet=True)
    assert (resumed.vmc.precision, resumed.dmc.precision) == ("double", "double")


def walked(sampler, positions, numbers, mixed=True):
    streams = np.array([seed_stream(3, number) for number in numbers])
    crowds = Crowds(0, Walkers(positions[numbers], streams, np.zeros((len(numbers), 0))))
    ((_, trajectory),) = sampler.walk(crowds, Step("importance", 0.3, mixed=mixed), 8)
    return trajectory.records.data.copy()


def test_a_crowd_does_not_depend_on_its_partner():
    sampler = sampler_for({"system": dot(6)})
    positions = np.random.default_rng(1).normal(size=(3 * WIDTH, 6, 2))
    together = walked(sampler, positions, np.arange(3 * WIDTH))
    np.testing.assert_array_equal(walked(sampler, positions, np.arange(8, 24)), together[1:])


def test_a_crowd_that_single_precision_cannot_follow_walks_in_double():
    sampler, numbers = sampler_for({"system": dot(6)}), np.arange(2 * WIDTH)
    positions = np.random.default_rng(1).normal(size=(2 * WIDTH, 6, 2))
    positions[3, 5] = positions[3, 0] * (1 + 1e-10)  # one point, to single precision
    mixed, double = (walked(sampler, positions, numbers, each) for each in (True, False))
    np.testing.assert_array_equal(mixed[0], double[0])
    assert np.isfinite(mixed).all() and not np.array_equal(mixed[1], double[1])


@pytest.mark.parametrize("error", [1e-4, pytest.param(1e-5, marks=pytest.mark.long)])
def test_an_exact_mean_in_mixed(error):
    trial = {"alpha": 0.9, "beta": 0.6}  # whose mean is known by quadrature
    vmc = run(dot(2), sampling=MIXED, wavefunction=trial, vmc={"target_error": error}).vmc
    assert vmc.precision == "mixed"
    assert_agrees(vmc.energy, 3.00751286, resolving=4.001 * error)


@pytest.mark.long
@pytest.mark.parametrize("case", reference("exact_means.json"))
def test_every_exact_mean_at_a_tenth_of_the_default_error(case):
    job = case["job"] | {"vmc": {"samples": 1e9}, "sampling": MIXED | {"densities": False}}
    energy = run(**job).vmc.energy
    print(case["job"], energy, case["energy"])
    assert_agrees(energy, case["energy"], resolving=2e-4 * abs(case["energy"]))


@pytest.mark.long
@pytest.mark.parametrize("system", [dot(6), atom("Be")], ids=str)
def test_mixed_agrees_with_double(system):
    stages = {"vmc": {"samples": 1e9}, "dmc": {"samples": 5e8}}
    mixed, double = (run(system, sampling=keys, **stages) for keys in (MIXED, DOUBLE))
    for ours, theirs in (mixed.vmc, double.vmc), (mixed.dmc, double.dmc):
        print(ours.energy, theirs.energy, ours.rounding)
        assert_agrees(ours.energy, theirs.energy.mean, theirs.energy.error, resolving=3e-3)
