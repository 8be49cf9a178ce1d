"""One error covers the truth about two times in three, in real runs."""

import numpy as np
import pytest
from support import dot, run

EXACT = 3.00751286  # by quadrature


@pytest.mark.parametrize("seeds", [100, pytest.param(1000, marks=pytest.mark.long)])
@pytest.mark.parametrize(("step", "samples"), [("auto", 1e5), (0.005, 2e6)])
def test_coverage(step, samples, seeds):
    keys = {
        "wavefunction": {"alpha": 0.9, "beta": 0.6},
        "sampling": {"time_step": step, "walkers": 64, "densities": False},
        "vmc": {"samples": samples},
    }
    runs = [run(dot(2), seed=seed, **keys).vmc for seed in range(seeds)]
    covered = np.mean([abs(each.energy.mean - EXACT) <= each.energy.error for each in runs])
    flagged = np.mean([not each.reliable for each in runs])
    time = np.mean([each.autocorrelation for each in runs])
    print(f"step {step}: time {time:.1f}, covered {covered:.1%}, not reliable {flagged:.1%}")
    assert abs(covered - 0.68) < 3.3 * np.sqrt(0.68 * 0.32 / seeds)
    assert flagged <= 0.03


def test_a_run_too_short_for_its_correlation_is_flagged():
    result = run(dot(2), sampling={"time_step": 0.001}, vmc={"samples": 1e5})
    assert not result.vmc.reliable and "vmc.samples" in " ".join(result.warnings)
