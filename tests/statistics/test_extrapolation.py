"""The line to zero time step, against numpy's fit and closed forms."""

import numpy as np
import pytest

from mpivmc.statistics.extrapolation import extrapolate

STEPS = np.array([0.04, 0.02, 0.01, 0.005])
ERRORS = np.array([1e-4, 3e-4, 2e-4, 5e-4])
WEIGHTS = ERRORS**-2


def test_agrees_with_polyfit() -> None:
    means = np.random.default_rng(0).normal(3 + 0.2 * STEPS, ERRORS)
    line, covariance = np.polyfit(STEPS, means, 1, w=1 / ERRORS, cov="unscaled")
    fit = extrapolate(STEPS, means, ERRORS, WEIGHTS)
    assert [fit.slope, fit.intercept.mean] == pytest.approx(line, rel=1e-9)
    assert fit.intercept.error == pytest.approx(np.sqrt(covariance[1, 1]))
    assert fit.chi_square == pytest.approx(
        np.sum(((np.polyval(line, STEPS) - means) / ERRORS) ** 2)
    )
    assert fit.degrees_of_freedom == 2


def test_error_and_chi_square_are_true_with_poor_weights() -> None:
    lines = np.random.default_rng(0).normal(3 + 0.2 * STEPS, ERRORS, size=(2000, 4))
    fits = [extrapolate(STEPS, means, ERRORS, [1, 9, 1, 9]) for means in lines]
    scatter = np.std([fit.intercept.mean for fit in fits])
    assert fits[0].intercept.error == pytest.approx(scatter, rel=0.05)
    assert np.mean([fit.chi_square for fit in fits]) == pytest.approx(2, abs=0.15)
    assert sum(fit.poor for fit in fits) <= 8


def test_the_line_does_not_follow_an_error_that_came_out_low() -> None:
    means = np.random.default_rng(0).normal(3 + 0.2 * STEPS, ERRORS)
    usual, lucky = (extrapolate(STEPS, means, ERRORS * [1, k, 1, 1], WEIGHTS) for k in (1, 0.1))
    assert (lucky.intercept.mean, lucky.slope) == (usual.intercept.mean, usual.slope)


def test_a_parabola_is_a_poor_fit() -> None:
    assert extrapolate(STEPS, 3 + 20 * STEPS**2, ERRORS, WEIGHTS).poor


@pytest.mark.parametrize(("chi_square", "poor"), [(9, False), (14, True)])
def test_the_limit_for_one_degree_of_freedom(chi_square: float, poor: bool) -> None:
    fit = extrapolate([1, 2, 3], [0, np.sqrt(1.5 * chi_square), 0], np.ones(3), np.ones(3))
    assert (fit.chi_square, fit.poor) == (pytest.approx(chi_square), poor)


def test_one_time_step_gives_the_weighted_mean() -> None:
    assert extrapolate([0.01], [3.0], [0.1], [1]).intercept.error == 0.1
    fit = extrapolate([0.01, 0.01], [1.0, 2.0], [0.3, 0.4], [16, 9])
    assert (fit.intercept.mean, fit.intercept.error, fit.slope) == pytest.approx((1.36, 0.24, 0))


def test_exact_points_give_an_exact_intercept() -> None:
    fit = extrapolate(STEPS, np.full(4, -0.5), np.zeros(4), WEIGHTS)
    assert (fit.intercept.mean, fit.intercept.error, fit.poor) == (-0.5, 0, False)


@pytest.mark.parametrize(
    "points",
    [
        ([], [], [], []),
        ([1, 2], [1], [1], [1]),
        ([1], [np.nan], [1], [1]),
        ([1], [1], [-1], [1]),
        ([1], [1], [1], [0]),
    ],
)
def test_bad_points(points: tuple[list[float], ...]) -> None:
    with pytest.raises(ValueError, match="a fit needs"):
        extrapolate(*points)
