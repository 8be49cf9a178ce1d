"""Estimates print their significant digits only."""

import re
from decimal import Decimal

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
