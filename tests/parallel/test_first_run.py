"""A cold start: what it says, how it is stopped, and how `mpivmc compile` spares it."""

import os
import signal
import subprocess
import time

import pytest
from support import atom, cli, command, dot, write_job

import mpivmc


@pytest.fixture
def cold(tmp_path):
    return {"MPIVMC_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}


@pytest.mark.parametrize("ranks", [1, 2])
def test_it_says_that_it_compiles_and_a_signal_ends_that(tmp_path, cold, ranks):
    job = write_job(tmp_path / "job.yaml", system=dot(6), wavefunction={"backflow": True})
    options = {"cwd": tmp_path, "env": os.environ | cold, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command("run", job, ranks=ranks), **options) as process:
        assert "compiling" in process.stderr.readline()
        time.sleep(1)
        process.send_signal(signal.SIGUSR1)
        assert process.stderr.read().count("paused on a signal, while compiling") == 1
    assert process.returncode == 75
    assert all(path.suffix == ".lock" for path in (tmp_path / "cache").iterdir())
    assert mpivmc.load(tmp_path / "job.h5").status == "unfinished"


STAGES = {
    "optimize": {"iterations": 4},
    "vmc": {"samples": 1e5},
    "dmc": {"walkers": 64, "samples": 5e4},
}


@pytest.mark.parametrize(
    "job",
    [
        {"system": dot(2)},
        pytest.param(
            {"system": atom("Be"), "scan": {"wavefunction.jastrow": ["pade", "flexible"]}},
            marks=pytest.mark.long,
        ),
    ],
)
def test_after_compile_no_stage_or_point_compiles(tmp_path, cold, job):
    file = write_job(tmp_path / "job.yaml", **job, **STAGES)
    compiled = cli("compile", file, cwd=tmp_path, env=cold)
    assert compiled.returncode == 0 and str(tmp_path / "cache") in compiled.stdout
    assert "compiling" in compiled.stderr and not list(tmp_path.rglob("*.h5"))
    entries = set((tmp_path / "cache").iterdir())
    finished = cli("run", file, cwd=tmp_path, env=cold)
    assert finished.returncode == 0 and "compiling" not in finished.stderr
    assert set((tmp_path / "cache").iterdir()) == entries


def test_compile_refuses_if_no_folder_is_safe(tmp_path, cold):
    for folder in tmp_path / "cache", tmp_path / f"mpivmc-{os.getuid()}":
        folder.mkdir()
        folder.chmod(0o777)
    finished = cli("compile", write_job(tmp_path / "job.yaml", system=dot(2)), env=cold)
    assert finished.returncode == 1 and "Set MPIVMC_CACHE_DIR" in finished.stderr
    assert f"{tmp_path / 'cache'} is passed over" in finished.stderr
