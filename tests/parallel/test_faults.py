"""Signals, failures and mismatched launchers: all ranks end together, with one message."""

import os
import signal
import subprocess
import sys
import time

import pytest
from support import MPIEXEC, cli, command, dot, wait_until, write_job

import mpivmc
from mpivmc.parallel import slurm

ENDLESS = {"system": dot(6), "vmc": {"samples": 1e14}, "checkpoint": {"every": 0}}


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_job(tmp_path / "job.yaml", **ENDLESS)


def samples():
    vmc = os.path.exists("job.h5") and mpivmc.load("job.h5").vmc
    return vmc.samples if vmc else 0


def with_patch(patch, ranks=2):
    """Runs the job, after each rank has run `patch`."""
    program = (
        "import os, signal, sys\n"
        "rank = int(os.environ['PMI_RANK'])\n"
        f"{patch}\n"
        "from mpivmc.cli import main\n"
        "sys.exit(main(['run', 'job.yaml']))"
    )
    arguments = [MPIEXEC, "-n", str(ranks), sys.executable, "-c", program]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=300)


def in_third_block(rank, action, method="vmc.Measure.execute"):
    return (
        "from mpivmc.ensembles import rank_state\n"
        "from mpivmc.methods import vmc\n"
        f"usual, calls = {method}, []\n"
        "def patched(*arguments):\n"
        "    calls.append(1)\n"
        f"    if rank == {rank} and len(calls) == 3: {action}\n"
        "    return usual(*arguments)\n"
        f"{method} = patched"
    )


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_pauses_however_often_it_comes(job, number):
    with subprocess.Popen(command("run", job), stderr=subprocess.PIPE, text=True) as process:
        wait_until(samples)
        while process.poll() is None:
            process.send_signal(number)
            time.sleep(0.002)
        assert process.returncode == 75 and "paused on a signal" in process.stderr.read()
    assert mpivmc.load("job.h5").status == "unfinished"


def test_a_signal_to_the_launcher_pauses_and_a_second_run_is_refused_meanwhile(job):
    with subprocess.Popen(command("run", job, ranks=2)) as process:
        try:
            wait_until(samples)
            rival, watcher = cli("run", job), cli("summary", "job.h5")
        finally:
            process.send_signal(signal.SIGUSR1)
    assert process.returncode == 75
    assert rival.returncode == 2 and "another run is writing" in rival.stderr
    assert watcher.returncode == 0 and "unfinished" in watcher.stdout


def test_a_signal_to_one_rank_pauses_all_after_that_block(job):
    finished = with_patch(in_third_block(1, "signal.raise_signal(signal.SIGTERM)"))
    assert finished.returncode == 75 and finished.stderr.count("paused") == 1
    assert samples() == 3 * 16 * 256


@pytest.mark.parametrize("rank", [0, 1])
def test_an_exception_ends_all_ranks_and_keeps_the_checkpoint(job, rank):
    finished = with_patch(in_third_block(rank, "1 / 0"))
    assert finished.returncode == 1 and "Traceback" not in finished.stderr
    assert finished.stderr.count(f"rank {rank} failed with ZeroDivisionError") == 1
    assert samples() == 2 * 16 * 256


def test_an_exception_amid_communication_aborts_the_world(job):
    patch = in_third_block(1, "raise MemoryError", "rank_state.Walkers.__init__")
    finished = with_patch(patch.replace("== 3", "== 9"))
    assert finished.returncode == 1 and finished.stderr.count("rank 1 ran out of memory") == 1
    assert mpivmc.load("job.h5").status == "unfinished"


def test_a_nan_ends_the_run_and_never_reaches_the_file(job):
    poison = "arguments[1].ensembles['vmc'].positions.data[0, 2, 0, 5] = float('nan')"
    finished = with_patch(in_third_block(1, poison))
    assert finished.returncode == 1 and finished.stderr.count("met a NaN") == 1
    assert samples() == 2 * 16 * 256
    assert mpivmc.load("job.h5").vmc.energy.mean == pytest.approx(20.19, abs=0.05)


def test_a_full_disk_keeps_the_last_checkpoint(job, tmp_path):
    fill = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
    finished = with_patch(in_third_block(0, fill))
    assert finished.returncode == 1 and finished.stderr.count("cannot write job.h5") == 1
    assert samples() == 2 * 16 * 256
    assert sorted(path.name for path in tmp_path.iterdir()) == ["job.h5", "job.yaml"]


def test_a_file_system_without_locks_is_no_obstacle(job):
    patch = (
        "import errno, fcntl\n"
        "def refuse(*_): raise OSError(errno.ENOLCK, 'No locks available')\n"
        "from mpivmc.storage import atomic\n"
        "import types; atomic.fcntl = types.SimpleNamespace(**vars(fcntl) | {'lockf': refuse})"
    )
    write_job(job, system=dot(2), vmc={"samples": 1e4})
    assert with_patch(patch).returncode == 0 and samples() >= 1e4


@pytest.mark.parametrize("output", ["missing/out.h5", "job.yaml/out.h5", ".", "job.yaml"])
def test_an_unusable_output_is_found_before_any_sampling(job, output):
    finished = cli("run", job, "-o", output, ranks=2)
    assert finished.returncode == 2 and len(finished.stderr.splitlines()) == 1


@pytest.mark.parametrize("size", ["OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_launcher_that_does_not_match_is_refused(job, tmp_path, size):
    finished = cli("run", job, env={size: "2"})
    assert finished.returncode == 2 and "srun --mpi=pmi2" in finished.stderr
    assert list(tmp_path.iterdir()) == [job]


@pytest.mark.parametrize("setting", ["PALS_RANKID=3", "ALPS_APP_PE=1", "PALS_LOCAL_SIZE=4"])
def test_a_launcher_that_gives_no_size_is_refused_too(job, tmp_path, setting):
    finished = cli("run", job, env=dict([setting.split("=")]))
    assert finished.returncode == 2 and "does not match" in finished.stderr
    assert list(tmp_path.iterdir()) == [job]


def test_a_serial_run_in_each_task_can_be_asked_for(job):
    task = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "3"}
    finished = cli("run", job, "--serial", "--set", "vmc.samples=1e4", env=task)
    assert finished.returncode == 0 and "VMC energy" in finished.stdout


def test_a_killed_rank_ends_the_job_and_the_checkpoint_stands(job):
    assert with_patch(in_third_block(1, "signal.raise_signal(signal.SIGKILL)")).returncode != 0
    assert samples() == 2 * 16 * 256


def test_without_a_launcher_no_mpi_library_is_needed(job):
    no_library = {"MPI4PY_LIBMPI": "/no/libmpi.so", "SLURM_NTASKS": "2"}
    assert cli("run", job, "--set", "vmc.samples=1e4", env=no_library).returncode == 0
    launched = cli("run", job, "--fresh", ranks=2, env=no_library)
    assert launched.returncode == 2 and launched.stderr.count("mpivmc[mpich]") == 1


@pytest.mark.parametrize("by", ["option", "slurm"])
def test_the_time_limit_pauses(job, by):
    options = ["--max-time", "0:00:01"] * (by == "option")
    end = {"SLURM_JOB_END_TIME": str(int(time.time()) + 6)} if by == "slurm" else {}
    finished = cli("run", job, *options, ranks=2, env=end)
    assert finished.returncode == 75 and finished.stderr.count("at the time limit") == 1


def test_an_older_slurm_is_asked_for_this_task_of_an_array(tmp_path, monkeypatch):
    now = int(time.time())
    (tmp_path / "squeue").write_text(f"#!/bin/sh\necho 8 {now + 50}; echo 7 {now + 5000}\n")
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.delenv("SLURM_JOB_END_TIME", raising=False)
    assert slurm.seconds_left() == pytest.approx(5000, abs=100)


def test_the_pause_file_counts_as_a_signal(job, tmp_path):
    (tmp_path / "pause").touch()
    finished = cli("run", job, ranks=2, env={"MPIVMC_PAUSE_FILE": "pause"})
    assert finished.returncode == 75 and finished.stderr.count("paused on a signal") == 1


@pytest.mark.parametrize("setting", ["OMP_NUM_THREADS=", "OMP_NUM_THREADS=2", "MKL_NUM_THREADS=1"])
@pytest.mark.parametrize("start", ["main(['run', 'job.yaml'])", "import numpy; run('job.yaml')"])
def test_blas_has_one_thread_whatever_the_environment_says(job, monkeypatch, setting, start):
    for name in [name for name in os.environ if name.endswith("_NUM_THREADS")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv(*setting.split("="))
    program = (
        "import threadpoolctl; from mpivmc import run, running; from mpivmc.cli import main\n"
        "def lead(*_):\n"
        "    import scipy.linalg\n"
        "    print({pool['num_threads'] for pool in threadpoolctl.threadpool_info()})\n"
        "    raise SystemExit\n"
        f"running.Request._lead = lead; {start}"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "{1}\n"
