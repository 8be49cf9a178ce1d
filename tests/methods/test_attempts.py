"""After a NaN, the message names a way on that keeps the earlier stages."""

import re

import numpy as np
import pytest
from support import assert_agrees, assert_same_bits, dot

import mpivmc
from mpivmc.methods import dmc, optimize, vmc, warm_up

JOB = {
    "system": dot(2),
    "sampling": {"seed": 1, "walkers": 64},
    "optimize": {"iterations": 2},
    "vmc": {"samples": 2e4},
    "dmc": {"walkers": 128, "samples": 4e4},
    "checkpoint": {"every": 0},
}


@pytest.mark.parametrize(("stage", "task"), [("vmc", vmc.Measure), ("dmc", dmc.Diffuse)])
def test_the_advice_after_a_nan_can_be_followed(monkeypatch, tmp_path, stage, task):
    usual, seen = task.execute, []

    def execute(self, rank, tally):
        """Like a real one, this NaN comes whenever the same random numbers do."""
        crowds = rank.ensembles[self.ensemble]
        seen.append(crowds.streams.data.tobytes())
        if len(seen) >= 3 and seen[-1] == seen[2]:
            crowds.positions.data[0, 0, 0, 0] = np.nan
        usual(self, rank, tally)

    monkeypatch.setattr(task, "execute", execute)
    path = tmp_path / "run.h5"
    for _ in range(2):
        with pytest.raises(mpivmc.RunError, match="met a NaN") as failure:
            mpivmc.run(JOB, path, quiet=True)
    advice = re.findall(r"--set (\S+)", str(failure.value))
    assert advice == [f"{stage}.attempt=2"]

    mpivmc.run(JOB, tmp_path / "unbroken.h5", overrides=advice, quiet=True)
    for earlier in [optimize.OptimizeStage, warm_up.WarmUpStage] + [vmc.VmcStage] * (
        stage == "dmc"
    ):
        monkeypatch.delattr(earlier, "advance")
    result = mpivmc.run(JOB, path, overrides=advice, quiet=True)
    assert_agrees(result.dmc.energy, 3.0, resolving=0.01)
    assert_same_bits(path, tmp_path / "unbroken.h5")
    assert mpivmc.run(JOB, path, quiet=True).summary() == result.summary()
