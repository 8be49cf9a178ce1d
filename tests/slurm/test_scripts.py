"""The batch scripts on a real Slurm of two nodes. `make test-slurm` provides one."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import DATA, ROOT, assert_same_bits, cli, dot, wait_until, write_job

import mpivmc

pytestmark = pytest.mark.slurm

JOB = {
    "system": dot(6),
    "sampling": {"seed": 1},
    "optimize": {},
    "vmc": {"samples": 5e6},
    "dmc": {"walkers": 256, "samples": 1e6},
    "checkpoint": {"every": 0.2},
}
REQUEUE = ROOT / "slurm" / "requeue.sbatch"

MPICH = {"library": "MPICH"}
OPEN_MPI = {
    "library": "Open MPI",
    "MPI4PY_LIBMPI": "libmpi.so.40",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",  # the nodes share their cores
}
LAUNCHES = {
    "mpich-srun": MPICH | {"LAUNCHER": "srun --mpi=pmi2"},
    "mpich-mpiexec": MPICH | {"LAUNCHER": "mpiexec"},
    "openmpi-srun": OPEN_MPI | {"LAUNCHER": "srun --mpi=pmix"},
    "openmpi-mpirun": OPEN_MPI | {"LAUNCHER": "mpirun.openmpi"},
}


def shell(*command, **options):
    return subprocess.check_output(list(map(str, command)), text=True, **options).strip()


def submit(folder, *arguments, launch="mpich-srun", **settings):
    """Two ranks on one node, and one on the other."""
    options = {"cwd": folder, "env": os.environ | LAUNCHES[launch] | settings}
    return shell("sbatch", "--parsable", "--nodes=2", "--ntasks=3", *arguments, **options)


def log(folder):
    return "".join(path.read_text() for path in sorted(folder.glob("slurm-*.out")))


def wait_for_the_end(number, seconds=900):
    wait_until(lambda: not shell("squeue", "-h", "-j", number), seconds, pause=1)
    return re.findall(r"JobState=(\w+)", shell("scontrol", "show", "job", number))


def wait_for_the_log(folder, number, text, count=1):
    def has_come():
        running = shell("squeue", "-h", "-j", number)
        assert running or log(folder).count(text) >= count, log(folder)
        return log(folder).count(text) >= count

    wait_until(has_come, pause=0.1)


def ranks_in(folder):
    """The process ids of the ranks that run in a folder, by the node that they are on."""
    found = {}
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            is_python = (process / "exe").resolve().name.startswith("python")
            if is_python and (process / "cwd").samefile(folder):
                node = shell("nsenter", "--target", process.name, "--uts", "hostname")
                found.setdefault(node, []).append(int(process.name))
    return found


def warn(folder, number):
    """Sends the time limit's warning, and holds the run until it has got through the script."""
    held = [rank for ranks in ranks_in(folder).values() for rank in ranks]
    for rank in held:
        os.kill(rank, signal.SIGSTOP)
    shell("scancel", "--batch", "--signal=USR1", number)
    wait_until(lambda: list(folder.glob(".mpivmc-pause-*")))
    time.sleep(1)
    for rank in held:
        os.kill(rank, signal.SIGCONT)


@pytest.fixture(autouse=True)
def leave_no_job(tmp_path):
    yield
    print(log(tmp_path))
    shell("scancel", "--partition=debug")


@pytest.fixture(scope="module", autouse=True)
def one_rank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-rank")
    assert cli("run", write_job(folder / "job.yaml", **JOB), cwd=folder).returncode == 0
    return folder / "job.h5"


def assert_ran_as(path, launch, one_rank):
    provenance = mpivmc.load(path).provenance
    assert provenance["ranks"] == 3 and LAUNCHES[launch]["library"] in provenance["mpi"]
    assert_same_bits(path, one_rank)


def test_the_nodes_have_their_own_names_networks_and_temporary_folders():
    probe = "hostname; readlink /proc/self/ns/net; stat -c %d /tmp /dev/shm"
    found = shell("srun", "--nodes=2", "sh", "-c", probe).split()
    assert len(set(found)) == 8 and {"node1", "node2"} < set(found)


@pytest.mark.parametrize("launch", LAUNCHES)
def test_a_warned_job_requeues_and_ends_with_the_bits_of_one_rank(tmp_path, one_rank, launch):
    job = write_job(tmp_path / "my job.yaml", **JOB)
    number = submit(tmp_path, REQUEUE, job, "--fresh", launch=launch)
    wait_for_the_log(tmp_path, number, "optimize done")
    assert sorted(ranks_in(tmp_path)) == ["node1", "node2"]
    warn(tmp_path, number)
    assert wait_for_the_end(number) == ["COMPLETED"]
    assert log(tmp_path).count("paused on a signal") == log(tmp_path).count("resuming") == 1
    assert_ran_as(tmp_path / "my job.h5", launch, one_rank)
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("launch", LAUNCHES)
def test_a_killed_rank_ends_the_job_and_the_checkpoint_stands(tmp_path, one_rank, launch):
    job, output = write_job(tmp_path / "job.yaml", **JOB), tmp_path / "job.h5"
    number = submit(tmp_path, REQUEUE, job, launch=launch)
    wait_for_the_log(tmp_path, number, "optimize done")
    wait_until(lambda: mpivmc.load(output).vmc)
    os.kill(ranks_in(tmp_path)["node2"][0], signal.SIGKILL)
    assert wait_for_the_end(number, seconds=80) == ["FAILED"]
    assert mpivmc.load(output).status == "unfinished" and not ranks_in(tmp_path)
    assert wait_for_the_end(submit(tmp_path, REQUEUE, job, launch=launch)) == ["COMPLETED"]
    assert "resuming" in log(tmp_path)
    assert_ran_as(output, launch, one_rank)


@pytest.mark.parametrize("launch", ["mpich-srun", "openmpi-srun"])
def test_walkers_beyond_two_gibibytes_cross_the_network(tmp_path, launch):
    command = f"$LAUNCHER --ntasks=2 '{sys.executable}' '{DATA.parent / 'parallel' / 'large.py'}'"
    assert wait_for_the_end(submit(tmp_path, "--wrap", command, launch=launch)) == ["COMPLETED"]
    assert log(tmp_path).count("all arrived") == 2


def test_a_launcher_that_passes_no_signal_on_still_pauses(tmp_path, one_rank):
    """Intel MPI's mpirun is such a script."""
    (script := tmp_path / "mpirun").write_text('#!/bin/sh\nmpiexec "$@"\nexit $?\n')
    script.chmod(0o755)
    job = write_job(tmp_path / "job.yaml", **JOB)
    number = submit(tmp_path, REQUEUE, job, LAUNCHER=str(script))
    wait_for_the_log(tmp_path, number, "optimize done")
    warn(tmp_path, number)
    assert wait_for_the_end(number) == ["COMPLETED"]
    assert "paused on a signal" in log(tmp_path)
    assert_same_bits(tmp_path / "job.h5", one_rank)


def test_each_point_of_an_array_requeues_by_itself(tmp_path):
    job = {"system": dot(6), "optimize": {}, "vmc": {"samples": 3e7}}
    job = write_job(tmp_path / "scan.yaml", **job, scan={"system.omega": [0.5, 1.0, 2.0]})
    script = tmp_path / "scan.sbatch"
    script.write_text((ROOT / "slurm" / script.name).read_text().replace("ntasks=8", "ntasks=1"))
    number = shell("bash", script, job, "--set", "scan.system.omega=[0.5, 1]", cwd=tmp_path)
    number = number.split()[-1]
    wait_for_the_log(tmp_path, number, "optimize done", count=2)
    warn(tmp_path, f"{number}_1")
    assert wait_for_the_end(number) == ["COMPLETED"] * 2
    assert log(tmp_path).count("paused on a signal") == log(tmp_path).count("resuming") == 1
    results = mpivmc.load_all([tmp_path / "scan"]).values()
    assert [result.status for result in results] == ["finished"] * 2
    assert [result.vmc.energy.mean for result in results] == pytest.approx([11.81, 20.19], abs=2e-3)


def test_the_end_of_the_allocation_is_found_without_a_warning(tmp_path):
    job = write_job(tmp_path / "job.yaml", system=dot(6), vmc={"samples": 1e12})
    number = submit(tmp_path, "--time=1", "--wrap", f"srun -N1 -n1 mpivmc run {job.name}")
    start = time.monotonic()
    wait_for_the_end(number)
    assert "ExitCode=75:0" in shell("scontrol", "show", "job", number)
    assert "paused at the time limit" in log(tmp_path) and time.monotonic() - start > 40
    assert mpivmc.load(tmp_path / "job.h5").vmc.samples > 0


def test_a_cancelled_job_keeps_its_work_and_stays_cancelled(tmp_path):
    job = write_job(tmp_path / "job.yaml", system=dot(6), vmc={"samples": 1e12})
    number = submit(tmp_path, REQUEUE, job)
    wait_for_the_log(tmp_path, number, "vmc  ")
    shell("scancel", number)
    assert wait_for_the_end(number) == ["CANCELLED"]
    assert mpivmc.load(tmp_path / "job.h5").vmc.samples > 0


def test_plain_srun_is_refused_before_anything_is_written(tmp_path):
    job = write_job(tmp_path / "job.yaml", **JOB)
    number = submit(tmp_path, REQUEUE, job, LAUNCHER="srun --mpi=none")
    assert wait_for_the_end(number) == ["FAILED"]
    assert log(tmp_path).count("srun --mpi=pmi2") == 1
    assert not list(tmp_path.glob("*.h5"))


def test_serial_runs_take_a_point_each(tmp_path):
    scan = {"system.omega": [0.5, 1.0, 2.0]}
    write_job(tmp_path / "scan.yaml", system=dot(6), vmc={"samples": 1e4}, scan=scan)
    command = "srun --mpi=none sh -c 'mpivmc run scan.yaml --serial --point $SLURM_PROCID'"
    assert wait_for_the_end(submit(tmp_path, "--wrap", command)) == ["COMPLETED"]
    results = mpivmc.load_all([tmp_path / "scan"]).values()
    assert [(each.status, each.provenance["ranks"]) for each in results] == [("finished", 1)] * 3
