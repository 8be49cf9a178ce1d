"""The batch scripts on a real Slurm. `make test-slurm` provides one."""

import os
import re
import subprocess
import time

import pytest
from support import ROOT, assert_same_bits, cli, dot, wait_until, write_job

import mpivmc

pytestmark = pytest.mark.slurm

JOB = {"system": dot(6), "sampling": {"seed": 1}, "optimize": {}, "vmc": {"samples": 1.5e8}}


def shell(*command, **options):
    return subprocess.check_output(list(map(str, command)), text=True, **options).strip()


def submit(folder, *arguments, launcher="srun --mpi=pmi2"):
    options = {"cwd": folder, "env": os.environ | {"LAUNCHER": launcher}}
    return shell("sbatch", "--parsable", "--ntasks=2", *arguments, **options)


def log(folder):
    return "".join(path.read_text() for path in sorted(folder.glob("slurm-*.out")))


def wait_for_the_end(number):
    wait_until(lambda: not shell("squeue", "-h", "-j", number), 900, pause=1)
    return re.findall(r"JobState=(\w+)", shell("scontrol", "show", "job", number))


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    job = write_job(folder / "job.yaml", **JOB)
    assert cli("run", job, ranks=2, cwd=folder).returncode == 0
    return folder / "job.h5"


@pytest.mark.parametrize("launcher", ["srun --mpi=pmi2", "mpiexec"])
def test_a_warned_job_requeues_and_ends_with_the_same_bits(tmp_path, unbroken, launcher):
    job = write_job(tmp_path / "my job.yaml", **JOB)
    number = submit(tmp_path, ROOT / "slurm" / "requeue.sbatch", job, "--fresh", launcher=launcher)
    wait_until(lambda: "optimize done" in log(tmp_path), 120)
    shell("scancel", "--batch", "--signal=USR1", number)
    assert wait_for_the_end(number) == ["COMPLETED"]
    assert "paused on a signal" in log(tmp_path) and "resuming" in log(tmp_path)
    assert mpivmc.load(tmp_path / "my job.h5").provenance["ranks"] == 2
    assert_same_bits(tmp_path / "my job.h5", unbroken)


def test_each_point_of_an_array_requeues_by_itself(tmp_path):
    job = write_job(tmp_path / "scan.yaml", **JOB, scan={"system.omega": [0.5, 1.0, 2.0]})
    script = tmp_path / "scan.sbatch"
    script.write_text((ROOT / "slurm" / script.name).read_text().replace("ntasks=8", "ntasks=2"))
    number = shell("bash", script, job, "--set", "scan.system.omega=[0.5, 1]", cwd=tmp_path)
    number = number.split()[-1]
    wait_until(lambda: log(tmp_path).count("optimize done") == 2, 120)
    shell("scancel", "--batch", "--signal=USR1", f"{number}_1")
    assert wait_for_the_end(number) == ["COMPLETED"] * 2
    assert log(tmp_path).count("paused on a signal") == log(tmp_path).count("resuming") == 1
    results = mpivmc.load_all([tmp_path / "scan"]).values()
    assert [result.status for result in results] == ["finished"] * 2
    assert [result.vmc.energy.mean for result in results] == pytest.approx([11.81, 20.19], abs=2e-3)


def test_the_end_of_the_allocation_is_found_without_a_warning(tmp_path):
    job = write_job(tmp_path / "job.yaml", **JOB | {"vmc": {"samples": 1e12}})
    number = submit(tmp_path, "--time=1", "--wrap", f"srun --mpi=pmi2 mpivmc run {job.name}")
    start = time.monotonic()
    wait_for_the_end(number)
    assert "ExitCode=75:0" in shell("scontrol", "show", "job", number)
    assert "paused at the time limit" in log(tmp_path) and time.monotonic() - start > 40
    assert mpivmc.load(tmp_path / "job.h5").vmc.samples > 0


def test_a_cancelled_job_keeps_its_work_and_stays_cancelled(tmp_path):
    job = write_job(tmp_path / "job.yaml", **JOB | {"vmc": {"samples": 1e12}})
    number = submit(tmp_path, ROOT / "slurm" / "requeue.sbatch", job)
    wait_until(lambda: "vmc  " in log(tmp_path), 120)
    shell("scancel", number)
    assert wait_for_the_end(number) == ["CANCELLED"]
    assert mpivmc.load(tmp_path / "job.h5").vmc.samples > 0


def test_plain_srun_is_refused_before_anything_is_written(tmp_path):
    job = write_job(tmp_path / "job.yaml", **JOB)
    number = submit(tmp_path, ROOT / "slurm" / "requeue.sbatch", job, launcher="srun --mpi=none")
    assert wait_for_the_end(number) == ["FAILED"]
    assert log(tmp_path).count("srun --mpi=pmi2") == 1
    assert not list(tmp_path.glob("*.h5"))
