"""The line to zero time step, against numpy's fit and closed forms."""

import numpy as np
import pytest

from mpivmc.statistics.extrapolation import extrapolate

STEPS = np.array([0.04, 0.02, 0.01, 0.005])
ERRORS = np.array([1e-4, 3e-4, 2e-4, 5e-4])


def test_agrees_with_polyfit() -> None:
    means = np.random.default_rng(0).normal(3 + 0.2 * STEPS, ERRORS)
    line, covariance = np.polyfit(STEPS, means, 1, w=1 / ERRORS, cov="unscaled")
    fit = extrapolate(STEPS, means, ERRORS)
    assert [fit.slope, fit.intercept.mean] == pytest.approx(line, rel=1e-9)
    assert fit.intercept.error == pytest.approx(np.sqrt(covariance[1, 1]))
    assert fit.chi_square == pytest.approx(
        np.sum(((np.polyval(line, STEPS) - means) / ERRORS) ** 2)
    )
    assert fit.degrees_of_freedom == 2


def test_a_parabola_is_a_poor_fit_and_a_noisy_line_is_not() -> None:
    assert extrapolate(STEPS, 3 + 20 * STEPS**2, ERRORS).poor
    lines = np.random.default_rng(0).normal(3 + 0.2 * STEPS, ERRORS, size=(1000, 4))
    assert sum(extrapolate(STEPS, means, ERRORS).poor for means in lines) <= 10


def test_one_time_step_gives_the_weighted_mean() -> None:
    assert extrapolate([0.01], [3.0], [0.1]).intercept.error == 0.1
    fit = extrapolate([0.01, 0.01], [1.0, 2.0], [0.3, 0.4])
    assert (fit.intercept.mean, fit.intercept.error, fit.slope) == pytest.approx((1.36, 0.24, 0))


def test_exact_points_give_an_exact_intercept() -> None:
    fit = extrapolate(STEPS, np.full(4, -0.5), np.zeros(4))
    assert (fit.intercept.mean, fit.intercept.error, fit.poor) == (-0.5, 0, False)


@pytest.mark.parametrize(
    "points", [([], [], []), ([1, 2], [1], [1]), ([1], [np.nan], [1]), ([1], [1], [-1])]
)
def test_bad_points(points: tuple[list[float], ...]) -> None:
    with pytest.raises(ValueError, match="a fit needs"):
        extrapolate(*points)


def test_uncertain_errors_raise_no_more_false_alarms():
    generator, steps, freedom = np.random.default_rng(1), [0.04, 0.02, 0.01], 10
    alarms = 0
    for _ in range(4000):
        errors = np.sqrt(generator.chisquare(freedom, 3) / freedom)
        alarms += extrapolate(steps, generator.normal(size=3), errors, freedom).poor
    assert alarms <= 0.003 * 4000
