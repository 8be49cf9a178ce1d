"""The optimiser's gradient for parameters that move the phase of a complex trial function."""

import numpy as np
import pytest
from support import dot

from mpivmc.evaluation import evaluate_with, sampler_for
from mpivmc.optimize import moments
from mpivmc.optimize.phases import snapshots_at
from mpivmc.sampling.crowds import Crowds, Walkers, to_walkers
from mpivmc.simd import seed_stream
from mpivmc.systems.base import Step

pytestmark = pytest.mark.long


@pytest.mark.parametrize(
    ("system", "backflow"),
    [
        (dot(4, field=1, angular_momentum=-2, spin=0), True),
        (dot(2, field=1.5, omega=[0.5, 1.0]), False),
    ],
)
def test_the_gradient_is_that_of_the_reweighted_energy(system, backflow):
    space = [system["electrons"], 6]
    sampler = sampler_for(
        {"system": system, "wavefunction": {"active_space": space, "backflow": backflow}}
    )
    names, generator, count = sampler.parameters.names, np.random.default_rng(1), 2**15
    start = sampler.parameters.values.data.copy()
    free = np.array([k for k, name in enumerate(names) if name[:4] in ("dete", "back")])
    free = free[:: len(free) // 5 + 1]
    start[free] += 0.15
    sampler.set_parameters(start)
    positions = np.array([sampler.system.starting_positions(generator) for _ in range(count)])
    streams = np.array([seed_stream(1, walker) for walker in range(count)])
    crowds = Crowds(0, Walkers(positions, streams, np.zeros((count, 0))))
    list(sampler.walk(crowds, Step("importance", 0.1 * sampler.system.length**2), 150))

    snapshots = snapshots_at(sampler, crowds.positions, free)
    arrays = np.ones(snapshots.energy.shape), snapshots.energy, snapshots.log_derivatives
    sums = moments.walker_sums(*(array[:, None] for array in arrays), None).reshape(count, 2, -1)
    energy, o = sums[:, 1, :1], sums[:, 0, 1:]
    real_part = 2 * (energy - energy.mean()) * o
    gradient = 2 * (sums[:, 1, 1:] - energy.mean() * o)

    def local_energy(slot, change):
        sampler.set_parameters(start + change * (np.arange(len(start)) == slot))
        return evaluate_with(sampler, to_walkers(crowds.positions.data)).local_energy

    slopes = np.transpose([(local_energy(k, 1e-5) - local_energy(k, -1e-5)) / 2e-5 for k in free])
    misses = (gradient - real_part - slopes).reshape(64, -1, len(free)).mean(axis=1)
    errors = misses.std(axis=0) / 8
    assert (np.abs(misses.mean(axis=0)) < 4 * errors).all()
    assert (np.abs(slopes.mean(axis=0)) > 8 * errors).any()  # so the real part alone would fail
