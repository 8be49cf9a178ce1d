"""Estimates print their significant digits only."""

import re
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpivmc.statistics.estimate import Estimate, format_estimate


@pytest.mark.parametrize(
    ("mean", "error", "text"),
    [
        (20.19023, 0.00031, "20.1902(3)"),
        (-2.903712, 0.000014, "-2.903712(14)"),
        (1.23456, 0.00097, "1.2346(10)"),
        (1.23456, 0.00196, "1.235(2)"),
        (2.99996, 0.0004, "3.0000(4)"),
        (-0.00001, 0.003, "0.000(3)"),
        (-2753.4, 31.0, "-2750(30)"),
        (1.234e-8, 5e-11, "1.234(5)e-08"),
        (1.234e8, 5e5, "1.234(5)e+08"),
        (-0.5, 0.0, "-0.5"),
        (-0.0, 0.0, "0"),
        (3.0000000000000004, 1e-16, "3"),
        (1.0, float("nan"), "1 +- nan"),
    ],
)
def test_examples(mean: float, error: float, text: str) -> None:
    assert format_estimate(mean, error) == str(Estimate(mean, error)) == text


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(-1e3, 1e3), st.floats(1e-8, 1e3), st.integers(-20, 20))
def test_the_text_reads_back(mean: float, error: float, power: int) -> None:
    mean, error = mean * 10.0**power, error * 10.0**power
    match = re.fullmatch(r"(-?[\d.]+)\((\d+)\)(e.*)?", format_estimate(mean, error))
    assert match
    value = Decimal(match[1] + (match[3] or ""))
    printed_error = float(Decimal(match[2]).scaleb(value.as_tuple().exponent))
    # The coarsest rounding is that of an error of 2.5 units to 2.
    assert 0.799 < printed_error / error < 1.201
    assert abs(float(value) - mean) < 0.26 * error


def test_formats_give_the_mean_and_padding_keeps_the_error():
    energy = Estimate(20.19023, 0.00031)
    assert float(energy) == 20.19023
    assert f"{energy:.4f} {energy:+.1e} {energy:8.3}" == "20.1902 +2.0e+01     20.2"
    assert f"{energy} {energy:>12} {energy:11}|" == "20.1902(3)   20.1902(3) 20.1902(3) |"


def test_arithmetic():
    a, b = Estimate(10.0, 3.0), Estimate(4.0, 4.0)
    assert a + b == sum([a, b]) == Estimate(14.0, 5.0)
    assert a - b == Estimate(6.0, 5.0)
    assert a + 1 == 1 + a == Estimate(11.0, 3.0)
    assert a - 1 == -(1 - a) == Estimate(9.0, 3.0)
    assert a * -2 == np.int64(-2) * a == a / np.float32(-0.5) == Estimate(-20.0, 6.0)
    assert Estimate(1.0, 0.0) + Estimate(2.0, 0.0) == Estimate(3.0, 0.0)
    # Without correlation, these errors would have been 3 and 4.
    assert (Estimate(0, 6.0, 4.0) + Estimate(0, 8.0, 4.0)).autocorrelation == 4
    for refused in lambda: a * b, lambda: a / b, lambda: 1 / a, lambda: a + "1":
        with pytest.raises(TypeError):
            refused()
