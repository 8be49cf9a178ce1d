"""Errors and diagnoses of mock runs, whose walkers are AR(1) series of mean 0."""

import numpy as np
import pytest
from scipy.signal import lfilter

from mpivmc.statistics.blocking import block
from mpivmc.statistics.estimate import Estimate
from mpivmc.statistics.walkers import diagnose, estimate_from_walkers


def walk(seed: int, time: float, walkers: int, sweeps: int) -> np.ndarray:
    memory = (time - 1) / (time + 1)
    noise = np.random.default_rng(seed).normal(size=(walkers, sweeps))
    noise[:, 1:] *= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], noise)


def estimate(run: np.ndarray) -> Estimate:
    scatter = run.mean(axis=1).std(ddof=1) / np.sqrt(len(run))
    return estimate_from_walkers(block(run.mean(axis=0)), scatter, len(run), run.var(), run.size)


def warnings(run: np.ndarray, acceptances: np.ndarray | float = 0.7) -> str:
    acceptances = np.broadcast_to(acceptances, len(run))
    return " ".join(diagnose(block(run.mean(axis=0)), run.mean(axis=1), acceptances, run.shape[1]))


@pytest.mark.parametrize(("time", "sweeps"), [(3, 400), (100, 100)], ids=["long", "too short"])
def test_one_error_covers_the_truth_two_times_in_three(time: int, sweeps: int) -> None:
    estimates = [estimate(walk(seed, time, 32, sweeps)) for seed in range(1000)]
    assert 0.62 <= np.mean([abs(each.mean) < each.error for each in estimates]) <= 0.75


def test_the_autocorrelation_is_in_sweeps() -> None:
    times = [estimate(walk(seed, 5, 32, 2000)).autocorrelation for seed in range(100)]
    assert np.mean(times) == pytest.approx(5, rel=0.1)


def test_healthy_runs_do_not_cry_wolf() -> None:
    acceptances = np.random.default_rng(0).binomial(500, 0.5, size=(500, 32)) / 500
    assert sum(bool(warnings(walk(seed, 3, 32, 500), acceptances[seed])) for seed in range(500)) < 5


def test_an_exact_trial_function_has_no_error_and_no_warning() -> None:
    run = np.full((8, 100), 3.0)
    assert (estimate(run), warnings(run)) == (Estimate(3.0, 0.0), "")


def test_one_walker_has_the_blocked_error() -> None:
    run = walk(0, 3, 1, 2000)
    blocking = block(run[0])
    assert estimate_from_walkers(blocking, np.nan, 1, run.var(), run.size).error == blocking.error
    assert warnings(run) == ""


def test_walkers_that_never_mix_get_the_error_of_their_scatter() -> None:
    offsets = np.linspace(-1, 1, 32)
    run = walk(0, 3, 32, 2000) + offsets[:, None]
    assert "disagree" in warnings(run)
    assert estimate(run).error == pytest.approx(offsets.std(ddof=1) / np.sqrt(32), rel=0.05)


def test_drift_and_short_runs_are_named() -> None:
    assert "drifts" in warnings(walk(0, 3, 32, 2000) + np.exp(-np.arange(2000) / 100))
    assert "too short for its correlation time, at 100 sweeps" in warnings(walk(0, 100, 32, 100))


def test_stuck_walkers_are_counted() -> None:
    run = walk(0, 3, 32, 2000)
    assert "2 of 32 walkers got stuck" in warnings(run, np.r_[0.0, 0.1, np.full(30, 0.7)])
    assert "The walkers are stuck" in warnings(run, 0.001)


def test_a_few_unlucky_moves_are_not_being_stuck() -> None:
    assert "stuck" not in warnings(walk(0, 1, 32, 4), np.r_[0.0, np.full(31, 0.5)])


def test_many_walkers_give_a_steady_error() -> None:
    """Blocking 400 sweeps would give errors that scatter by a fifth."""
    errors = np.array([estimate(walk(seed, 3, 128, 400)).error for seed in range(200)])
    ratios = errors / np.sqrt(3 / (128 * 400))
    assert ratios.mean() == pytest.approx(1, abs=0.02) and ratios.std() < 0.08
