"""However many VMC blocks run between two meetings of the ranks, the bits are the same."""

import itertools

import pytest
from support import assert_same_bits, cli, dot, run, write_job

from mpivmc.driver import loop
from mpivmc.methods import stretches, vmc
from mpivmc.parallel.team import Team
from mpivmc.statistics.series import MOST_BINS

SAMPLING = {"walkers": 16}


@pytest.fixture
def lengths(monkeypatch):
    """Notes how many tasks each meeting of the ranks is for."""
    usual, found = Team.assign_all, []
    monkeypatch.setattr(
        Team, "assign_all", lambda team, tasks: found.append(len(tasks)) or usual(team, tasks)
    )
    return found


def give_leeway(monkeypatch):
    monkeypatch.setattr(loop, "_leeway", lambda *_: 1e6)


@pytest.mark.parametrize("keys", [{"samples": 3e5}, {"target_error": 1e-3}])
def test_stretches_change_no_bit(tmp_path, monkeypatch, lengths, keys):
    single = run(dot(6), tmp_path / "single.h5", sampling=SAMPLING, vmc=keys)
    assert max(lengths) == 1 and single.vmc.samples / 16 > 2 * MOST_BINS  # so that bins merge
    give_leeway(monkeypatch)
    run(dot(6), tmp_path / "stretched.h5", sampling=SAMPLING, vmc=keys)
    assert max(lengths) > 8
    assert_same_bits(tmp_path / "single.h5", tmp_path / "stretched.h5")


@pytest.mark.parametrize("nan_after_the_end", [False, True])
def test_a_stretch_that_ran_past_the_target_is_taken_back(tmp_path, monkeypatch, nan_after_the_end):
    keys = {"target_error": 3e-3}
    end = run(dot(6), tmp_path / "single.h5", sampling=SAMPLING, vmc=keys).vmc.samples / 16
    coming, execute = vmc.VmcStage._coming_blocks, vmc.Measure.execute

    def heedless(stage):
        """The blocks of a run without a target."""
        usual, stage._keys = stage._keys, stage._keys.model_copy(update={"target_error": None})
        blocks, done = list(itertools.islice(coming(stage), 100)), stage.state.series.steps
        stage._keys, ends = usual, itertools.accumulate(block.sweeps for block in blocks)
        late.extend(
            block for block, sweeps in zip(blocks, ends, strict=True) if done + sweeps > end
        )
        return blocks

    def poisoned(block, rank, tally):
        if nan_after_the_end and any(block is each for each in late):
            rank.ensembles["vmc"].positions.data[:] = float("nan")
        execute(block, rank, tally)

    late, rewound, rewind = [], [], stretches.rewind
    give_leeway(monkeypatch)
    monkeypatch.setattr(vmc.VmcStage, "_coming_blocks", heedless)
    monkeypatch.setattr(vmc.Measure, "execute", poisoned)
    monkeypatch.setattr(stretches, "rewind", lambda *given: rewound.append(rewind(*given)))
    run(dot(6), tmp_path / "stretched.h5", sampling=SAMPLING, vmc=keys)
    assert len(rewound) == 1
    assert_same_bits(tmp_path / "single.h5", tmp_path / "stretched.h5")


def test_ranks_stop_at_the_target_where_one_rank_does(tmp_path):
    job = {"system": dot(6), "sampling": {"seed": 1, "walkers": 40}, "vmc": {"target_error": 1e-3}}
    file = write_job(tmp_path / "job.yaml", **job)
    for ranks in 1, 2:
        assert cli("run", file, "-o", tmp_path / f"{ranks}.h5", ranks=ranks).returncode == 0
    assert_same_bits(tmp_path / "1.h5", tmp_path / "2.h5")
