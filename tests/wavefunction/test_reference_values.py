"""Local values from brute-force determinants in 40-digit arithmetic."""

import numpy as np
import pytest
from support import dot, reference

import mpivmc


@pytest.mark.parametrize("case", reference("local_values.json"), ids=lambda case: case["name"])
def test_local_values(case):
    values = mpivmc.evaluate(case["job"], [case["positions"], case["other_positions"]])

    def close(found, expected):
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8)

    for name in ("local_energy", "kinetic", "external", "repulsion", "gradient"):
        close(getattr(values, name)[0], case[name])
    close(values.log_psi[0] - values.log_psi[1], case["log_psi_minus_other"])
    for name, expected in case["its_parameter_derivatives"].items():
        close(-np.diff(values.parameter_derivatives[name]), expected)


def test_any_number_of_configurations():
    job, positions = {"system": dot(2)}, np.random.default_rng(0).normal(size=(19, 2, 2))
    whole = mpivmc.evaluate(job, positions).local_energy
    for count in (0, 1, 8, 9):
        assert (
            mpivmc.evaluate(job, positions[:count]).local_energy.tolist() == whole[:count].tolist()
        )


def test_a_nan_stays_a_nan_and_in_its_own_lane():
    positions = np.random.default_rng(0).normal(size=(8, 6, 2))
    positions[3, 2, 1] = np.nan
    values = mpivmc.evaluate({"system": dot(6)}, positions)
    for found in (values.log_psi, values.local_energy):
        assert np.flatnonzero(np.isnan(found)).tolist() == [3]


@pytest.mark.parametrize("positions", [np.zeros((2, 2)), np.zeros((1, 3, 2)), "here"])
def test_a_wrong_shape_is_named(positions):
    with pytest.raises(mpivmc.InputError, match=r"\(configurations, 2, 2\)"):
        mpivmc.evaluate({"system": dot(2)}, positions)
