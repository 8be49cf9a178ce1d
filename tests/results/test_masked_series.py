"""`block` leaves out what a masked array hides."""

import numpy as np
import pytest

import mpivmc


@pytest.mark.parametrize("hidden", [1e6, np.nan])
@pytest.mark.parametrize("masked", ["series", "weighted series", "weights"])
def test_masked_samples_are_left_out(masked, hidden):
    values, weights, draw = np.random.default_rng(1).random((3, 500))
    mask = draw < 0.2
    values[mask] = weights[mask] = hidden
    if masked == "series":
        found, right = mpivmc.block(np.ma.array(values, mask=mask)), mpivmc.block(values[~mask])
    else:
        right = mpivmc.block(values[~mask], weights[~mask])
        if masked == "weights":
            found = mpivmc.block(values, np.ma.array(weights, mask=mask))
        else:
            found = mpivmc.block(np.ma.array(values, mask=mask), weights)
    assert (found.mean, found.error, found.samples) == (right.mean, right.error, sum(~mask))


def test_a_series_that_is_all_masked_is_refused():
    with pytest.raises(ValueError, match="masked"):
        mpivmc.block(np.ma.masked_all(5))
