"""Blocking against AR(1) series, whose mean and correlation time are known, and against pyblock."""

import importlib.util
import runpy
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from mpivmc.statistics.blocking import block

quick = settings(derandomize=True, database=None, deadline=None, max_examples=60)
any_series = st.lists(st.integers(-1000, 1000), min_size=1, max_size=200).map(np.array)


def ar1(time: float, length: int, count: int = 1) -> Iterator[np.ndarray]:
    """Stationary series of mean 0 and variance 1; their means have variance time / length."""
    memory = (time - 1) / (time + 1)
    random = np.random.default_rng([length, round(10 * time)])
    for _ in range(count):
        noise = random.normal(size=length)
        noise[1:] *= np.sqrt(1 - memory**2)
        yield lfilter([1], [1, -memory], noise)


# 2000 series fix a coverage to 1%. In series of only 100 correlation times, false alarms come
# close to their limit, and it takes more series for the verdict not to hang on the seed.
@pytest.mark.parametrize(
    ("time", "length", "count"),
    [(1, 1000, 2000), (3, 1000, 2000), (10, 3000, 2000), (30, 5000, 2000)]
    + [pytest.param(time, 100 * time, 10_000, marks=pytest.mark.long) for time in (100, 300)],
)
def test_one_error_covers_the_truth_two_times_in_three(time: int, length: int, count: int) -> None:
    results = [block(series) for series in ar1(time, length, count)]
    coverage = np.mean([abs(each.mean) < each.error for each in results])
    found = np.mean([each.autocorrelation for each in results])
    flagged = np.mean([not each.reliable for each in results])
    print(f"\n| {time} | {length} | {count} | {coverage:.1%} | {found:.3g} | {flagged:.1%} |")
    assert 0.62 <= coverage <= 0.75
    assert found == pytest.approx(time, rel=0.05)
    assert flagged < 0.01


@pytest.mark.parametrize("time", [1, 10, 50])
def test_long_series_agree_with_pyblock(time: int) -> None:
    # The package imports pandas, which its blocking module does not need.
    pyblock = runpy.run_path(
        str(Path(importlib.util.find_spec("pyblock").origin).with_name("blocking.py"))
    )
    series = next(ar1(time, 2**19))
    levels = pyblock["reblock"](series)
    best = levels[pyblock["find_optimal_block"](len(series), levels)[0]]
    result = block(series)
    assert result.errors == pytest.approx([float(level.std_err) for level in levels], rel=1e-9)
    assert result.error == pytest.approx(best.std_err, abs=3 * best.std_err_err)


def test_weighted_errors_cover_the_truth() -> None:
    weights = np.random.default_rng(0).exponential(size=(2000, 1000))
    results = [block(*pair) for pair in zip(ar1(2, 1000, 2000), weights, strict=True)]
    assert 0.62 <= np.mean([abs(each.mean) < each.error for each in results]) <= 0.75
    # Exponential weights have a mean square of 2, which adds one variance to the sum.
    assert np.mean([each.error**2 for each in results]) == pytest.approx(3 / 1000, rel=0.05)


def test_a_sample_of_no_weight_is_left_out() -> None:
    result = block([1.0, 1e9, 2.0, 4.0], [1, 0, 2, 1])
    assert (result.mean, result.samples) == (2.25, 3)


@pytest.mark.parametrize("value", [0.0, 0.1, -2752.3])
def test_a_constant_series_has_no_error(value: float) -> None:
    result = block(np.full(1001, value))
    assert (result.mean, result.error, result.reliable, result.warnings) == (value, 0, True, ())


def test_rounding_is_not_taken_for_drift() -> None:
    assert block(3 + np.linspace(0, 1e-14, 1000)).reliable


@pytest.mark.parametrize(("time", "length"), [(1, 1), (1, 20), (100, 500), (100, 1000)])
def test_a_short_series_is_flagged(time: int, length: int) -> None:
    results = [block(series) for series in ar1(time, length, 200)]
    flagged = [each for each in results if each.too_short]
    assert len(flagged) >= 190
    assert all(not each.reliable and "too short" in each.warnings[-1] for each in flagged)


@pytest.mark.parametrize(
    "drift",
    [np.linspace(0, 1.5, 4000), 5 * np.exp(-np.arange(4000) / 150), np.arange(4000) > 2000],
    ids=["slope", "equilibration", "step"],
)
def test_drift_is_flagged(drift: np.ndarray) -> None:
    for series in ar1(5, 4000, 50):
        result = block(series + drift)
        assert result.drifts and not result.reliable
        assert "--skip" in result.warnings[0]


@pytest.mark.parametrize(
    ("series", "weights"),
    [([], None), ([[1, 2]], None), ([1, np.nan], None)]
    + [([1, 2], weights) for weights in ([1], [0, 0], [2, -1], [1, np.inf])],
)
def test_bad_arguments(series: list, weights: list | None) -> None:
    with pytest.raises(ValueError, match=r"series|weights"):
        block(series, weights)


@quick
@given(any_series)
def test_the_mean_uses_every_sample(series: np.ndarray) -> None:
    result, weights = block(series), 1 + np.arange(len(series))
    assert result.samples == len(series)
    assert result.mean == pytest.approx(series.mean(), abs=1e-10)
    assert block(series, weights).mean == pytest.approx(series @ weights / weights.sum(), abs=1e-10)
    assert result.reliable == (not result.warnings)


@quick
@given(any_series, st.sampled_from([-1.0, 2.0**-600, 2.0**600]))
def test_the_unit_does_not_matter(series: np.ndarray, unit: float) -> None:
    plain, scaled = block(series), block(unit * series)
    assert (scaled.error, scaled.reliable) == (abs(unit) * plain.error, plain.reliable)
