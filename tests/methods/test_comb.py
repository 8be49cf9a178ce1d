"""The comb keeps the population, gives each walker its share, and adds little noise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpivmc.ensembles.comb import comb, new_slots, spawn, whole_weights
from mpivmc.ensembles.rank_state import RankState
from mpivmc.parallel.team import Team
from mpivmc.parallel.world import World
from mpivmc.sampling.crowds import Crowds, Walkers
from mpivmc.simd import WIDTH


def copies(weights, offset):
    whole = whole_weights(np.array(weights))
    slots = new_slots(World(), whole, 0, int(whole.sum()), len(whole), offset)
    assert (slots[0], slots[-1]) == (0, len(whole))
    return np.diff(slots)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(1e-3, 1000), min_size=1, max_size=50), st.floats(0, 1 - 2**-32))
def test_each_walker_gets_its_share_to_within_one(weights, offset):
    found = copies(weights, offset)
    assert found.min() >= 0 and np.abs(found - np.divide(weights, np.mean(weights))).max() < 1.0001


@pytest.mark.parametrize("spread", [0.01, 0.3, 2.0])
def test_the_mean_over_offsets_is_the_share(spread):
    weights = np.exp(spread * np.random.default_rng(0).normal(size=64))
    found = np.mean([copies(weights, (k + 0.5) / 2000) for k in range(2000)], axis=0)
    np.testing.assert_allclose(found, weights / weights.mean(), rtol=0, atol=1e-3)


@pytest.mark.parametrize("spread", [0.003, 0.03, 0.3])
def test_the_noise_is_below_that_of_independent_births_and_deaths(spread):
    """Weights follow the energy. A comb on whole weights has up to tens of times that noise."""
    generator, noise, independent = np.random.default_rng(0), 0.0, 0.0
    for _ in range(300):
        energies = generator.normal(size=2048)
        weights = np.exp(-spread * energies) / np.exp(-spread * energies).mean()
        noise += ((copies(weights, generator.random()) - weights) @ energies) ** 2
        independent += (weights % 1 * (1 - weights % 1)) @ energies**2
    assert 0 < noise < 0.6 * independent


def team_of(walkers):
    """One rank, whose walker number k stands at k."""
    team = Team(World())
    team.rank_state = RankState(sampler=None, seed=0)
    positions = np.arange(walkers, dtype=float).reshape(walkers, 1, 1)
    streams = team.rank_state.streams(0, range(walkers))
    team.rank_state.ensembles["old"] = Crowds(0, Walkers(positions, streams, -positions[..., 0]))
    return team


@settings(derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.sets(st.integers(1, 31)), st.floats(0, 1 - 2**-32))
def test_a_copy_keeps_its_family_and_age_but_not_its_stream(seed, borders, offset):
    team, edges = team_of(32), np.array([0, *sorted(borders), 32])
    before = team.rank_state.ensembles["old"].walkers()
    weights = team.rank_state.weights = whole_weights(
        np.random.default_rng(seed).lognormal(size=32)
    )
    new_edges = comb(team, "old", int(weights.sum()), edges, offset)

    after = team.rank_state.ensembles["old"].walkers()
    parents = after.positions.ravel().astype(int)
    assert np.abs(np.bincount(parents, minlength=32) - weights / weights.mean()).max() < 1.0001
    families = np.searchsorted(new_edges, np.arange(32), side="right")
    np.testing.assert_array_equal(families, np.searchsorted(edges, parents, side="right"))
    np.testing.assert_array_equal(after.accumulators, before.accumulators[parents])
    np.testing.assert_array_equal(after.streams, before.streams)


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 40), st.integers(1, 40))
def test_a_new_ensemble_of_any_size_draws_evenly_on_the_old(old_crowds, new_crowds):
    sources, slots = old_crowds * WIDTH, new_crowds * WIDTH
    team = team_of(sources)
    spawn(team, "old", sources, "new", slots, key=1)

    new = team.rank_state.ensembles["new"].walkers()
    found = np.bincount(new.positions.ravel().astype(int), minlength=sources)
    assert found.sum() == slots and np.abs(found - slots / sources).max() < 1
    assert len(np.unique(new.streams, axis=0)) == slots and not new.accumulators.any()
