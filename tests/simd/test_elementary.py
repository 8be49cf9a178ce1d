"""The functions on lanes, against numpy and scipy."""

import numpy as np
import pytest
from scipy import stats

from mpivmc.simd import (
    WIDTH,
    Kernel,
    LaneArray,
    exp,
    fill_normal,
    log,
    rough_inverse_root,
    seed_stream,
    uniform,
)
from mpivmc.simd.elementary import cos_sin

NAMES = "exp", "log", "inverse root", "cos", "sin"
RANDOM = np.random.default_rng(1)


@Kernel
def tabulate(x, table):
    for k in range(x.size):
        table[0, k], table[1, k], table[2, k] = exp(x[k]), log(x[k]), rough_inverse_root(x[k])
        table[3, k], table[4, k] = cos_sin(x[k])


def on_lanes(name, numbers):
    x = LaneArray(-(-len(numbers) // WIDTH))
    x.data.flat[: len(numbers)] = numbers
    table = LaneArray(len(NAMES), x.size)
    tabulate(x, table)
    return table.data[NAMES.index(name)].ravel()[: len(numbers)]


def test_exp_is_good_to_the_last_places():
    x = np.concatenate([RANDOM.uniform(-707, 709.7, 50_000), RANDOM.normal(size=50_000)])
    np.testing.assert_allclose(on_lanes("exp", x), np.exp(x), rtol=1e-15)


def test_exp_at_the_edges():
    x = [0.0, -0.0, 5e-324, -708.0, -1e300, -np.inf, 709.79, 1e300, np.inf, np.nan]
    np.testing.assert_array_equal(on_lanes("exp", x), [1, 1, 1, 0, 0, 0, *[np.inf] * 3, np.nan])


def test_log_is_good_to_the_last_places():
    x = np.concatenate([np.exp(RANDOM.uniform(-744, 709, 50_000)), RANDOM.normal(1, 1e-3, 50_000)])
    np.testing.assert_allclose(on_lanes("log", x), np.log(x), rtol=1e-15)


def test_log_at_the_edges():
    x = np.array([1, 0, -0.0, -1, -5e-324, 5e-324, 2.0**-1022, 1.79e308, np.inf, -np.inf, np.nan])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(on_lanes("log", x), np.log(x), rtol=1e-15)


@pytest.mark.parametrize("name", NAMES)
def test_no_nan_becomes_a_number(name):
    payloads = [0x7FF8 << 48, 0xFFF8 << 48, (0x7FF0 << 48) + 1, 2**63 - 1, 2**64 - 1]
    assert np.isnan(on_lanes(name, np.array(payloads, np.uint64).view(float))).all()


def test_cosine_sine_and_inverse_root():
    angles, x = np.linspace(-np.pi, np.pi, 10_001), np.geomspace(1e-100, 1e100, 10_001)
    np.testing.assert_allclose(on_lanes("cos", angles), np.cos(angles), rtol=0, atol=3e-14)
    np.testing.assert_allclose(on_lanes("sin", angles), np.sin(angles), rtol=0, atol=3e-14)
    np.testing.assert_allclose(on_lanes("inverse root", x), x**-0.5, rtol=2e-3)


@Kernel
def draw(stream, uniforms, normals):
    for k in range(uniforms.size):
        uniforms[k] = uniform(stream)
    fill_normal(stream, normals)


def deviates(states, uniforms=0, normals=0):
    stream, arrays = LaneArray(4, bits=True), (LaneArray(uniforms), LaneArray(normals))
    stream.data[:] = np.transpose(states)
    draw(stream, *arrays)
    return [array.data for array in arrays]


def test_the_generator_is_xoshiro256_plus_plus():
    # The first outputs from the state (1, 2, 3, 4), as the authors' own program gives them.
    words = [41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205]
    uniforms, _ = deviates([[1, 2, 3, 4]] * WIDTH, uniforms=len(words))
    assert uniforms[:, 0].tolist() == [1 - (word >> 12) / 2**52 for word in words]


def test_deviates_are_uniform_normal_and_independent():
    uniforms, normals = deviates([seed_stream(1, lane) for lane in range(WIDTH)], 2**18, 2**19)
    assert stats.kstest(uniforms.ravel(), "uniform").pvalue > 1e-4
    assert stats.kstest(normals.ravel(), "norm").pvalue > 1e-4
    for depth in 2, 3, 4:
        beyond = int(np.count_nonzero(np.abs(normals) > depth))
        assert stats.binomtest(beyond, normals.size, 2 * stats.norm.sf(depth)).pvalue > 1e-4
    pairs = normals.reshape(-1, 2 * WIDTH)  # across lanes, and the two of each Box-Muller pair
    correlations = np.corrcoef(np.hstack([pairs, pairs**2]).T) - np.eye(4 * WIDTH)
    assert np.abs(correlations).max() < 5 / np.sqrt(len(pairs))


def test_the_extreme_words_give_finite_deviates():
    lowest, highest = [0, 1, 0, 0], [0, 1, 0, 2**64 - 1]
    states = np.array([lowest, highest] * (WIDTH // 2), np.uint64)
    assert deviates(states, uniforms=1)[0][0, :2].tolist() == [1.0, 2.0**-52]
    radii = np.hypot(*deviates(states, normals=2)[1][:, :2])
    np.testing.assert_allclose(radii, [0, np.sqrt(104 * np.log(2))], rtol=1e-12)


def test_neighbouring_seeds_share_no_stream():
    states = [seed_stream(seed, 1, 0, walker) for seed in range(40) for walker in range(40)]
    assert len(np.unique(states)) == 4 * len(states)
