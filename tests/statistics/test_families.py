"""Mock DMC: each walker is a few AR(1) series, and its local energy is a sum of them.

Where the energy varies little, so that walkers seldom branch, the true error has a closed form.
"""

import numpy as np
import pytest

from mpivmc.ensembles.comb import new_slots, whole_weights
from mpivmc.parallel.world import World
from mpivmc.statistics.blocking import block
from mpivmc.statistics.families import Families, estimate_from_families

FAST = [(1e-3, 0.5)]  # each series' standard deviation, and its correlation after one block
WITH_SLOW = [(1e-3, 0.5), (1e-4, 0.98)]
BRANCHING = [(0.2, 0.5)]
SMALL_STEP = [(0.02, 0.95)]  # the comb comes often, and finds the weights nearly equal


def diffuse(seed, modes, walkers, blocks):
    """The arguments of `estimate_from_families`, for blocks of one sweep."""
    generator, (sizes, memories) = np.random.default_rng(seed), np.array(modes).T
    shift = -sizes * memories / (1 - memories)  # of the mixed distribution
    x = shift + generator.normal(size=(walkers, len(modes)))
    families, trace = Families.of(walkers), []
    for _ in range(blocks):
        x = memories * x + np.sqrt(1 - memories**2) * generator.normal(size=x.shape)
        energies = x @ sizes
        weights = np.exp(-energies) / np.exp(-energies).sum()
        ends, sums = (np.r_[0, np.cumsum(each)] for each in (weights, weights * energies))
        whole = whole_weights(weights * walkers)
        slots = new_slots(World(), whole, 0, int(whole.sum()), walkers, generator.random())
        families.add(np.diff(ends[families.edges]), np.diff(sums[families.edges]))
        families.move(slots[families.edges])
        x = np.repeat(x, np.diff(slots), axis=0)
        trace.append(sums[-1])
    return np.array(trace), np.ones(blocks), families, float((sizes**2).sum()), blocks


def true_error(modes, walkers, blocks):
    lags = np.abs(np.subtract.outer(np.arange(blocks), np.arange(blocks)))
    return np.sqrt(sum(size**2 * (memory**lags).mean() for size, memory in modes) / walkers)


@pytest.mark.parametrize(
    ("modes", "blocks"), [(FAST, 8), (FAST, 128), (WITH_SLOW, 128)], ids=["short", "long", "slow"]
)
def test_each_run_finds_the_true_error(modes, blocks):
    found = [estimate_from_families(*diffuse(seed, modes, 1024, blocks)) for seed in range(40)]
    ratios = np.array([each.estimate.error for each in found]) / true_error(modes, 1024, blocks)
    assert np.sqrt(np.mean(ratios**2)) == pytest.approx(1, abs=0.04)
    assert ratios.std() < 0.1
    assert not any(each.drifts for each in found)


@pytest.mark.parametrize("modes", [BRANCHING, SMALL_STEP], ids=["branching", "small step"])
def test_the_error_of_branching_walkers_matches_the_scatter_over_seeds(modes):
    found = [estimate_from_families(*diffuse(seed, modes, 256, 16)) for seed in range(600)]
    means, errors = np.array([(each.estimate.mean, each.estimate.error) for each in found]).T
    assert means.std() / np.sqrt(np.mean(errors**2)) == pytest.approx(1, abs=0.1)


def test_the_error_holds_across_new_divisions():
    trace, _, families, *_ = diffuse(0, BRANCHING, 512, 12000)
    assert families.divisions > 20
    long_blocks = trace.reshape(-1, 30).mean(axis=1)
    assert families.error() == pytest.approx(long_blocks.std() / np.sqrt(400), rel=0.12)


def test_the_autocorrelation_is_that_of_one_walker():
    verdict = estimate_from_families(*diffuse(0, FAST, 2048, 256))
    assert verdict.estimate.autocorrelation == pytest.approx(3, rel=0.3)
    assert not verdict.too_short
    assert estimate_from_families(*diffuse(0, FAST, 2048, 32)).too_short


def test_a_drift_of_all_families_together_is_named_and_counted():
    trace, *rest = diffuse(0, FAST, 1024, 128)
    error = true_error(FAST, 1024, 128)
    verdict = estimate_from_families(trace + 100 * error * np.exp(-np.arange(128) / 16), *rest)
    assert verdict.drifts and verdict.estimate.error > 3 * error


def test_noise_that_all_families_share_is_counted():
    trace, *rest = diffuse(0, FAST, 1024, 128)
    error = true_error(FAST, 1024, 128)
    noise = np.random.default_rng(0).normal(size=128)
    shaken = estimate_from_families(trace + 4 * error * np.sqrt(128) * noise, *rest)
    assert shaken.estimate.error > 2.5 * error


def test_few_walkers_are_left_to_blocking():
    run = diffuse(0, FAST, 32, 1000)
    assert estimate_from_families(*run).estimate.error == block(run[0]).error


def test_families_that_take_over_fast_are_not_trusted():
    trace, weights, families, *rest = diffuse(0, [(0.4, 0.7)], 2048, 400)
    assert families.divisions > 10
    error = estimate_from_families(trace, weights, families, *rest).estimate.error
    assert error == max(block(trace).error, families.error())


def test_families_of_the_later_part_speak_for_the_whole_run():
    early, (late, _, families, variance, _) = (diffuse(k, FAST, 2048, 64 << k) for k in (0, 1))
    found = estimate_from_families(np.r_[early[0], late], np.ones(192), families, variance, 192)
    assert found.estimate.error == pytest.approx(families.error() * np.sqrt(128 / 192))
    unmeasured = estimate_from_families(late, np.ones(128), Families.of(2048), variance, 128)
    assert unmeasured.estimate.error == block(late).error
