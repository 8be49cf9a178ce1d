"""Where a run writes, what it will not replace, and who else may write there meanwhile."""

import subprocess
import sys

import pytest
from support import dot, write_job

import mpivmc
from mpivmc.storage import atomic

JOB = {"system": dot(2), "vmc": {"samples": 1e4}}
RIVAL = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'ab'), fcntl.LOCK_EX | fcntl.LOCK_NB)"


def test_an_output_that_ends_in_a_slash_is_a_folder(tmp_path):
    mpivmc.run(write_job(tmp_path / "two.yaml", **JOB), f"{tmp_path}/new/", quiet=True)
    mpivmc.run(JOB, f"{tmp_path}/new/.", quiet=True)
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == ["job.h5", "two.h5"]
    with pytest.raises(mpivmc.InputError, match="cannot be one"):
        mpivmc.run(JOB, f"{tmp_path}/two.yaml/", fresh=True)


@pytest.mark.parametrize("name", ["other.yaml", "other.txt"])
def test_a_fresh_start_replaces_no_job_file(tmp_path, name):
    other = write_job(tmp_path / name, **JOB)
    before = other.read_text()
    with pytest.raises(mpivmc.InputError, match="is a job file"):
        mpivmc.run(JOB, other, fresh=True)
    assert other.read_text() == before


def test_a_claim_is_a_posix_lock_which_a_refused_claim_does_not_drop(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "_CLAIM_PATIENCE", 0.0)
    rival = [sys.executable, "-c", RIVAL, tmp_path / ".out.h5.lock"]
    with atomic.claim(tmp_path / "out.h5"):
        with (
            pytest.raises(mpivmc.InputError, match="another run"),
            atomic.claim(tmp_path / ".." / tmp_path.name / "out.h5"),
        ):
            pass
        assert b"BlockingIOError" in subprocess.run(rival, capture_output=True).stderr
    assert subprocess.run(rival).returncode == 0
