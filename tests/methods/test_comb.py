"""The comb keeps the population, gives each walker its share, and adds little noise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpivmc.ensembles.comb import new_slots, whole_weights
from mpivmc.parallel.world import World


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
