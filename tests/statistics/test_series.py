"""A binned series holds the sums of the steps that it was given, in bounded memory."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from mpivmc.statistics.blocking import block
from mpivmc.statistics.series import MOST_BINS, BinnedSeries


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.lists(st.integers(0, 70), min_size=1, max_size=8))
def test_bins_sum_their_steps_however_those_arrive(lengths: list[int]) -> None:
    steps = np.random.default_rng(0).integers(100, size=(sum(lengths), 2))
    series = BinnedSeries.empty(2)
    with patch("mpivmc.statistics.series.MOST_BINS", 8):
        for part in np.split(steps, np.cumsum(lengths)[:-1]):
            series.extend(part)
    bins = [steps[start : start + series.width] for start in range(0, len(steps), series.width)]
    assert min(len(steps), 5) <= len(bins) <= 8
    assert series.counts.tolist() == [len(each) for each in bins]
    assert series.means.tolist() == [each.mean(axis=0).tolist() for each in bins]


def test_binning_keeps_the_mean_and_its_error() -> None:
    """One error is too noisy to show a bias of a fifth. The mean of 100 is good to about 1%."""
    length, generator, errors = 20_003, np.random.default_rng(0), []
    for _ in range(100):
        steps = lfilter([1], [1, -0.8], generator.normal(size=length))
        series = BinnedSeries.empty(1)
        series.extend(steps[:, None])
        binned = block(series.means[:, 0], series.counts)
        assert len(series.sums) <= MOST_BINS < length
        assert binned.mean == pytest.approx(steps.mean(), abs=1e-13)
        errors.append(binned.error)
    exact = 1 / (1 - 0.8) / np.sqrt(length)
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(exact, rel=0.04)


def test_rows_may_sum_several_steps() -> None:
    series = BinnedSeries(np.array([[8.0]]), width=4, steps=4)
    series.extend([[1.0], [3.0], [6.0]], width=2)
    assert (series.means.tolist(), series.counts.tolist()) == ([[2], [1], [3]], [4, 4, 2])


@pytest.mark.parametrize(("rows", "width"), [([[1, 2]], 1), ([[1]], 0), ([[1]], 2), ([[1]], 3)])
def test_rows_that_do_not_fit_are_refused(rows: list[list[int]], width: int) -> None:
    with pytest.raises(ValueError, match="do not fit"):
        BinnedSeries(np.array([[8.0]]), width=4, steps=3).extend(rows, width)
