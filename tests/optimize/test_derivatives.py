"""Sampled gradients and Hessians against closed forms, and the rules of the search."""

import numpy as np
import pytest
from support import assert_agrees, atom, dot, run

from mpivmc.optimize import moments
from mpivmc.optimize.search import Reading, Search
from mpivmc.statistics.estimate import Estimate

OSCILLATOR = dot(1, dimensions=1)


def sampled(monkeypatch, system, alpha, objective):
    """The first iteration's gradient and Hessian, with errors from the scatter over seeds."""
    usual, seen = moments.derivatives, []
    monkeypatch.setattr(moments, "derivatives", lambda *sums: seen.append(usual(*sums)) or seen[-1])
    keys = {"method": "newton", "objective": objective, "iterations": 1, "samples": 2**16}
    for seed in range(24):
        run(system, seed=seed, wavefunction={"alpha": alpha, "jastrow": "none"}, optimize=keys)
    values = np.array([(found.gradient[0], found.hessian[0, 0]) for found in seen])
    errors = values.std(axis=0, ddof=1) / np.sqrt(len(values))
    claimed = np.mean([np.linalg.norm(found.fluctuations) for found in seen])
    assert 0.55 < claimed / values[:, 0].std(ddof=1) < 1.8
    return map(Estimate, values.mean(axis=0), errors)


@pytest.mark.parametrize(
    ("system", "alpha", "slope", "curvature"),
    [
        (OSCILLATOR, 0.6, (1 - 0.6**-2) / 4, 0.6**-3 / 2),
        (dot(6, interaction=False), 1.3, 5 * (1 - 1.3**-2), 10 * 1.3**-3),
        (atom("H"), 0.8, 0.8 - 1, 1),
        (atom("He"), 1.4, 2 * 1.4 - 2 * 27 / 16, 2),
        # E = 1.25 (alpha^2 - 2 Z alpha), and here alpha also acts inside the determinant.
        (atom("Be", interaction=False), 3.5, 2.5 * (3.5 - 4), 2.5),
    ],
)
def test_of_the_energy(monkeypatch, system, alpha, slope, curvature):
    gradient, hessian = sampled(monkeypatch, system, alpha, "energy")
    assert_agrees(gradient, slope, resolving=0.03 * abs(slope))
    assert_agrees(hessian, curvature, resolving=0.06 * curvature)


def test_of_the_variance(monkeypatch):
    gradient, _ = sampled(monkeypatch, OSCILLATOR, 0.7, "variance")
    assert_agrees(gradient, (0.7 - 0.7**-3) / 4, resolving=0.03)


def test_a_step_that_made_things_worse_is_taken_back_and_the_next_is_shorter():
    before = Reading(value=3.0, error=0.01, variance=1.0)
    search = Search(1000, radius=0.6, origin=np.ones(2), origin_reading=before, change=0.6)
    assert not search.is_worse(Reading(3.02, 0.01, 1.0))
    assert search.is_worse(Reading(3.1, 0.01, 1.0)) and search.is_worse(Reading(2.0, 0.5, 50.0))
    assert search.step_back().tolist() == [1, 1] and search.radius == pytest.approx(0.2)
