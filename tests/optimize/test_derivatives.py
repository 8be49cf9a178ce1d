"""Sampled gradients and Hessians against closed forms and finite differences, and exact sums."""

import numpy as np
import pytest
from support import assert_agrees, atom, dot, run

from mpivmc.evaluation import evaluate_with, sampler_for
from mpivmc.methods import optimize
from mpivmc.optimize import moments
from mpivmc.optimize.responses import Snapshots
from mpivmc.sampling.crowds import pack_positions
from mpivmc.statistics.estimate import Estimate

OSCILLATOR = dot(1, dimensions=1)


def sampled(monkeypatch, system, alpha, objective):
    """The first iteration's gradient and Hessian by alpha, with errors from 24 seeds."""
    seen = []

    def derivatives(*arguments):
        found = moments.derivatives(*arguments)
        # They are by the logarithm of alpha.
        gradient, claimed = found.gradient[0], np.linalg.norm(found.fluctuations)
        seen.append([gradient / alpha, found.hessian[0, 0] / alpha**2, claimed / alpha])
        return found

    monkeypatch.setattr(optimize, "derivatives", derivatives)
    keys = {"objective": objective, "iterations": 1, "samples": 2**15}
    for seed in range(24):
        run(system, seed=seed, wavefunction={"alpha": alpha, "jastrow": "none"}, optimize=keys)
    means, scatter = np.mean(seen, axis=0), np.std(seen, axis=0, ddof=1)
    assert 0.55 < means[2] / scatter[0] < 1.8
    return map(Estimate, means[:2], scatter[:2] / np.sqrt(len(seen)) + 1e-5)


@pytest.mark.parametrize(
    ("system", "alpha", "slope", "curvature"),
    [
        # The Hessian is <|grad O|^2>: the sum of <r^2> in a dot, and the electrons in a 1s shell.
        (OSCILLATOR, 0.6, (1 - 0.6**-2) / 4, 0.5 / 0.6),
        (dot(6, interaction=False), 1.3, 5 * (1 - 1.3**-2), 10 / 1.3),
        (atom("H"), 0.8, 0.8 - 1, 1),
        (atom("He"), 1.4, 2 * 1.4 - 2 * 27 / 16, 2),
    ],
)
def test_of_the_energy(monkeypatch, system, alpha, slope, curvature):
    gradient, hessian = sampled(monkeypatch, system, alpha, "energy")
    assert_agrees(gradient, slope, resolving=0.03 * abs(slope))
    assert_agrees(hessian, curvature, resolving=0.02 * curvature)


def test_of_the_energy_by_a_parameter_that_moves_the_nodes(monkeypatch):
    """E = 1.25 (alpha^2 - 2 Z alpha). Without its cut at the nodes, the Hessian would diverge."""
    gradient, hessian = sampled(monkeypatch, atom("Be", interaction=False), 3.5, "energy")
    assert_agrees(gradient, 2.5 * (3.5 - 4), resolving=0.04)
    assert hessian.mean == pytest.approx(2.5, rel=0.25) and hessian.error < 0.02


def test_of_the_variance(monkeypatch):
    """E_L = alpha / 2 + (1 - alpha^2) x^2 / 2, so that 2 <dD dD> = 1."""
    gradient, hessian = sampled(monkeypatch, OSCILLATOR, 0.7, "variance")
    assert_agrees(gradient, (0.7 - 0.7**-3) / 4, resolving=0.03)
    assert_agrees(hessian, 1.0, resolving=0.05)


def test_displacements_give_the_derivatives_by_every_parameter():
    """At one configuration with backflow, against one finite difference for each."""
    trial = {"jastrow": "flexible", "backflow": True}
    sampler, random = (
        sampler_for({"system": dot(3), "wavefunction": trial}),
        np.random.default_rng(1),
    )
    parameters = sampler.parameters.values.data.copy()
    parameters += 0.01 * random.standard_normal(len(parameters))
    sampler.set_parameters(parameters)
    position, free = np.array([[[0.9, 0.1], [-0.7, 0.6], [0.1, -1.0]]]), np.arange(len(parameters))

    positions = pack_positions(np.repeat(position, 4096, axis=0))
    snapshots, noise = (
        Snapshots(sampler, positions, free),
        random.standard_normal(positions.data.shape),
    )
    g = snapshots.random_gradients(noise, kinetic=1e9).reshape(-1, len(free))

    def assert_means(samples, exact):
        errors = samples.std(axis=0) / np.sqrt(len(samples)) + 1e-6
        assert np.median(errors / (np.abs(exact) + 1e-6)) < 0.05
        assert (np.abs(samples.mean(axis=0) - exact) < 4.5 * errors).all()

    def log_derivatives(shift):
        found = evaluate_with(sampler, position + shift).parameter_derivatives
        return np.array(list(found.values())).T

    shifts = 1e-5 * np.eye(6).reshape(6, 3, 2)
    assert_means(g**2, (((log_derivatives(shifts) - log_derivatives(-shifts)) / 2e-5) ** 2).sum(0))

    def energy(change):
        sampler.set_parameters(parameters + change)
        return evaluate_with(sampler, position).local_energy[0]

    exact = [(energy(h) - energy(-h)) / 2e-5 for h in 1e-5 * np.eye(len(free))]
    sampler.set_parameters(parameters)
    for chosen in free, free[::40]:  # many are taken by the coordinates, and few one by one
        d = Snapshots(sampler, positions.part(0, 1), chosen).energy_derivatives()
        assert d[0, 0] == pytest.approx(np.take(exact, chosen), rel=1e-4, abs=1e-5)


def test_products_are_the_same_however_the_samples_are_shared():
    random = np.random.default_rng(2)
    values, weight = random.standard_t(1.5, (6000, 30)), random.uniform(size=6000)
    values[:2500] *= 1e4  # so many at the limit that one product of them all would round
    whole, shared = moments.no_products(30), moments.no_products(30)
    moments.add_products(whole, weight, values, np.ones(30))
    for rows in np.split(random.permutation(6000), [1, 9, 700, 3100]):
        moments.add_products(shared, weight[rows], values[rows], np.ones(30))
    assert whole.max() > 2**48 and (whole == shared).all()


def test_rounding_to_integers_leaves_the_matrices_true():
    random = np.random.default_rng(3)
    spreads, weight = np.logspace(-6, 3, 10), random.uniform(size=3000)
    values = (random.standard_normal((3000, 10)) @ random.uniform(size=(10, 10)) + 1) * spreads
    products = moments.no_products(10)
    moments.add_products(products, weight, values, spreads)
    sums, both = np.ones((2, 2, 11)), np.array([spreads, spreads])
    found = moments.derivatives(sums, [products, products], both, 1 / spreads, "energy")
    values /= spreads
    assert found.overlap == pytest.approx(np.cov(values.T, aweights=weight, ddof=0), abs=1e-4)
    assert found.hessian == pytest.approx(values.T * weight @ values / weight.sum(), abs=1e-4)
