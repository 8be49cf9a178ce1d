"""Single precision on the lanes of two crowds, against numpy and scipy."""

import numpy as np
from scipy import stats

from mpivmc.simd import (
    SINGLE,
    WIDTH,
    Kernel,
    LaneArray,
    by_crowd,
    exp,
    fill_normal,
    in_precision,
    joined,
    log,
    rough_inverse_root,
    seed_stream,
    uniform,
)
from mpivmc.simd.elementary import cos_sin

RANDOM = np.random.default_rng(1)


@Kernel
def tabulate(x, table):
    for k in range(x.size):
        table[0, k], table[1, k], table[2, k] = exp(x[k]), log(x[k]), rough_inverse_root(x[k])
        table[3, k], table[4, k] = cos_sin(x[k])


def on_lanes(numbers):
    """The numbers as single precision rounds them, and the five functions of those."""
    with in_precision(SINGLE):
        x = LaneArray(-(-len(numbers) // SINGLE.width))
        x.data.flat[: len(numbers)] = numbers
        table = LaneArray(5, x.size)
        tabulate(x, table)
    rows = np.vstack([x.data.ravel(), table.data.reshape(5, -1)])
    return rows[:, : len(numbers)].astype(float)


def test_the_functions_are_good_to_the_last_places_and_unbiased():
    x, found, *_ = on_lanes(RANDOM.uniform(-85, 88, 100_000))
    assert np.abs(found / np.exp(x) - 1).max() < 2.5e-7
    assert abs(np.mean(found / np.exp(x) - 1)) < 1e-8
    x, _, found, root, *_ = on_lanes(np.exp(RANDOM.uniform(-87, 88, 100_000)))
    np.testing.assert_allclose(found, np.log(x), rtol=2.5e-7)
    np.testing.assert_allclose(root, x**-0.5, rtol=2e-3)
    x, *_, cos, sin = on_lanes(np.linspace(-np.pi, np.pi, 10_001))
    np.testing.assert_allclose([cos, sin], [np.cos(x), np.sin(x)], rtol=0, atol=5e-7)


def test_the_edges():
    _, exps, logs, *_ = on_lanes([0, -87, 89, np.inf, -np.inf, np.nan, 2.0**-140])
    np.testing.assert_array_equal(exps, [1, 0, np.inf, np.inf, 0, np.nan, 1])
    expected = [-np.inf, np.nan, np.log(89), np.inf, np.nan, np.nan, -140 * np.log(2)]
    np.testing.assert_allclose(logs, expected, rtol=2.5e-7)


@Kernel
def draw(crowds, stream, normals, uniforms):
    for k in range(4):
        stream[k] = joined(crowds[0, k], crowds[1, k], stream[k])
    fill_normal(stream, normals)
    for k in range(uniforms.shape[1]):
        uniforms[0, k], uniforms[1, k] = by_crowd(uniform(stream))


def test_random_numbers_keep_to_their_walkers_and_their_distributions():
    crowds, uniforms = LaneArray(2, 4, bits=True), LaneArray(2, 20_000)
    for crowd, lane in np.ndindex(2, WIDTH):
        crowds.data[crowd, :, lane] = seed_stream(1, crowd, lane)
    with in_precision(SINGLE):
        stream, normals = LaneArray(4, bits=True), LaneArray(40_000)
        draw(crowds, stream, normals, uniforms)
        first = uniforms.data.copy()
        crowds.data[:] = crowds.data[::-1].copy()
        draw(crowds, stream, normals, uniforms)
    np.testing.assert_array_equal(uniforms.data, first[::-1])
    assert first.min() > 0 and first.max() <= 1
    assert stats.kstest(first.ravel(), "uniform").pvalue > 1e-3
    assert stats.kstest(normals.data.ravel().astype(float), "norm").pvalue > 1e-3
    squares = normals.data.reshape(-1, 2, SINGLE.width).astype(float) ** 2  # two share one word
    assert abs(np.corrcoef(squares[:, 0].ravel(), squares[:, 1].ravel())[0, 1]) < 4 / 320_000**0.5
