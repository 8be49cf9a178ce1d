"""When the search steps back and stops, what it returns, and what it costs."""

import numpy as np
import pytest
from support import dot, run

from mpivmc.optimize import secants
from mpivmc.optimize.moments import Derivatives
from mpivmc.optimize.search import LastStep, Measurement, Problem, Search
from mpivmc.optimize.steps import METHODS
from mpivmc.parallel.team import Team
from mpivmc.sampling.sampler import Sampler

POOR = {"alpha": 0.6, "beta": 0.1}
BACKFLOW = {"jastrow": "flexible", "backflow": True}


def test_a_step_that_made_things_worse_is_taken_back_and_the_next_is_shorter():
    last = LastStep(np.ones(2), Measurement(3.0, 0.01, 1.0), 0.1, 1.0, 0.6, 0.1, is_final=False)
    search = Search(np.zeros(2), 1000, radius=0.6, last=last)
    assert not search.is_worse(Measurement(3.02, 0.01, 1.0))
    assert search.is_worse(Measurement(3.1, 0.01, 1.0))
    assert search.is_worse(Measurement(2.0, 0.5, 50.0))
    search.step_back()
    assert search.trial.tolist() == [1, 1] and search.radius == pytest.approx(0.2)


def search_a_parabola(method, seed, size=30, tolerance=1e-4, missed=1.0):
    """With a noisy gradient, and a Hessian whose first curvature is `missed` times too low.

    Returns the excess at the end, and the samples taken.
    """
    random, curvatures = np.random.default_rng(seed), np.linspace(1, 4, size)
    sampled = curvatures / np.where(np.arange(size), 1.0, missed)
    none, damping = np.zeros(size, bool), np.full(size, 1e-9)
    problem = Problem(
        np.arange(size), none, none, damping, 1.0, METHODS[method], tolerance, True, False, None
    )
    search, taken = Search(random.standard_normal(size), 100, radius=10.0), 0
    for _ in range(100):
        samples = 100 if search.is_checking else search.samples
        groups = random.standard_normal((32, size)) * np.sqrt(32 / samples)
        found = Derivatives(
            curvatures * search.trial + groups.mean(axis=0),
            (groups - groups.mean(axis=0)) / np.sqrt(32 * 31),
            np.eye(size),
            np.diag(sampled),
            np.array([np.ones(size), sampled]),
        )
        excess, taken = curvatures @ search.trial**2 / 2, taken + samples
        search.step(problem, Measurement(excess, 1.0, 1.0), found, samples)
        if search.converged:
            return excess / tolerance, taken / ((0.5 / curvatures).sum() / tolerance)
    raise AssertionError("it never converged")


@pytest.mark.parametrize("method", METHODS)
def test_the_tolerance_is_what_is_left_and_few_samples_are_wasted(method):
    """The unit of samples is the least with which any estimator could reach the tolerance."""
    excess, samples = np.mean([search_a_parabola(method, seed) for seed in range(20)], axis=0)
    assert 0.3 < excess < 1.1 and samples < (2 if method in ("newton", "linear") else 4)


def test_a_curvature_that_the_hessian_misses_is_learned():
    """Whole steps with a third of the true curvature would swing ever wider."""
    found = [search_a_parabola("newton", seed, size=2, missed=3.0) for seed in range(20)]
    excess, samples = np.mean(found, axis=0)
    assert excess < 2 and samples < 6


def test_a_correction_is_taken_back_once_the_curvature_has_gone():
    """The true curvature is the sampled 1, and an early correction has made it 4."""
    step, gradient = np.array([0.25]), np.array([-1.0])
    memory = {"corrections": np.sqrt([[3 / 0.95**2]]), "step": step, "change": 4 * step}
    memory["expected"] = gradient + 4 * step
    found = Derivatives(gradient + step, np.zeros((2, 1)), np.eye(1), np.eye(1), np.ones((2, 1)))
    secants.correct(found, memory)
    assert found.hessian[0, 0] == pytest.approx(1.0)


def test_the_tolerance_follows_the_target_error_unless_it_is_given():
    def samples(target, **keys):
        vmc = {"target_error": target, "samples": 1e7}
        return run(dot(2), optimize=keys, vmc=vmc).history.samples.sum()

    assert samples(2e-5) > 2 * samples(1e-3)
    assert samples(1e-3, tolerance=2e-7) == samples(2e-3, tolerance=2e-7) > 2 * samples(1e-3)


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_plateau_is_not_taken_for_the_minimum(seed):
    """At a large beta, 500 samples seldom hold a close pair, and any gain looks like noise."""
    result = run(dot(2), seed=seed, wavefunction={"beta": 50}, optimize={"samples": 500})
    if result.optimize.converged:
        assert result.parameters["beta"] == pytest.approx(0.40, abs=0.02)
    else:
        assert "raise optimize.samples" in result.warnings[0]


@pytest.mark.parametrize("iterations", [1, 2, 50])
def test_only_checked_parameters_are_returned(iterations):
    result = run(dot(6), wavefunction=POOR, optimize={"iterations": iterations})
    checked = result.history.parameters[result.history.accepted]
    assert list(result.parameters.values()) == checked[-1].tolist()
    assert result.optimize.converged == (iterations == 50)
    assert iterations == 50 or "raise optimize.iterations" in result.warnings[0]


def test_a_parameter_that_does_nothing_at_first_is_freed_when_it_comes_alive():
    """Moving all electrons of one spin alike changes no oscillator determinant, at first."""
    history = run(dot(6), wavefunction=BACKFLOW, optimize={"iterations": 4}).history
    moved = history.parameters != history.parameters[0]
    assert moved[1].sum() > 200 and (moved[-1] & ~moved[1]).any()


def test_evaluations_and_messages_do_not_grow_with_the_parameters(monkeypatch):
    def costs(trial):
        evaluated, numbers = [], []
        evaluate, assign = Sampler.evaluate, Team.assign

        def counted_evaluate(self, positions, *rest, **keys):
            evaluated.append(8 * positions.shape[0])
            return evaluate(self, positions, *rest, **keys)

        def counted_assign(self, task):
            sums = assign(self, task)
            numbers.append(sum(values.size for values in sums.values()))
            return sums

        with monkeypatch.context() as patch:
            patch.setattr(Sampler, "evaluate", counted_evaluate)
            patch.setattr(Team, "assign", counted_assign)
            result = run(dot(3), wavefunction=trial, optimize={"iterations": 1})
        return len(result.parameters), sum(evaluated) / result.history.samples[0], max(numbers)

    parameters, evaluations, numbers = costs(BACKFLOW)
    assert parameters > 200 and evaluations < 3.1 and numbers < 70 * parameters
