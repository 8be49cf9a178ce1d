"""Users' own programs on several ranks: each gets what it asked for, and none waits for ever."""

import subprocess
import sys

import numpy as np
import pytest
from support import MPIEXEC, ROOT, dot

import mpivmc
from mpivmc.parallel import agreement

PRELUDE = """
import sys
import mpivmc
from mpi4py import MPI

rank = MPI.COMM_WORLD.rank

def job(omega=1.0):
    system = {"kind": "dot", "electrons": 2, "omega": omega}
    return {"system": system, "sampling": {"seed": 1}, "vmc": {"samples": 2e4}}
"""


def launch(folder, program, ranks=2):
    arguments = [MPIEXEC, "-n", str(ranks), sys.executable, "-c", PRELUDE + program]
    return subprocess.run(arguments, cwd=folder, capture_output=True, text=True, timeout=300)


def test_ranks_that_ask_for_different_things_are_refused(tmp_path):
    program = """
for arguments in [
    {"job": job([1.0, 0.5][rank])},
    {"job": job(), "output": f"{rank}.h5"},
    {"job": job(), "overrides": [f"sampling.seed={rank}"]},
    {"job": job(), "point": rank},
]:
    try:
        mpivmc.run(**arguments)
    except mpivmc.InputError as error:
        sys.stdout.write(f"{error}\\n")
mpivmc.run(None if rank else job(), "one.h5", quiet=True)
"""
    finished = launch(tmp_path, program)
    assert finished.returncode == 0, finished.stderr
    for name in "job", "output", "overrides", "point":
        assert finished.stdout.count(f"rank 1 and rank 0 differ in their {name},") == 2
    assert [path.name for path in tmp_path.iterdir()] == ["one.h5"]


def test_each_communicator_has_a_run_of_its_own(tmp_path):
    program = """
omega = [1.0, 1.0, 0.5][rank]
mpivmc.run(job(omega), f"self{rank}.h5", quiet=True, comm=MPI.COMM_SELF)
mpivmc.run(job(omega), f"split{omega}.h5", quiet=True, comm=MPI.COMM_WORLD.Split(rank // 2))
MPI.Finalize()
"""
    finished = launch(tmp_path, program, ranks=3)
    assert finished.returncode == 0, finished.stderr
    found = {path.stem: mpivmc.load(path) for path in tmp_path.iterdir()}
    assert found["self0"].energy.mean == pytest.approx(3.0, abs=0.01)
    assert found["self2"].energy.mean == pytest.approx(1.660, abs=0.005)
    assert found["split1.0"].energy == found["self1"].energy
    assert found["split0.5"].energy == found["self2"].energy
    assert [found[name].provenance["ranks"] for name in ("split1.0", "split0.5")] == [2, 1]


RUN = "mpivmc.run(job(), quiet=True)\n"
ENDINGS = {
    "raises": (f"{RUN}if rank == 0: 1 / 0\n{RUN}", "ZeroDivisionError"),
    "raises first": ("if rank == 1: 1 / 0\nMPI.COMM_WORLD.Barrier()", "ZeroDivisionError"),
    "exits": (f"{RUN}if rank == 1: sys.exit()\n{RUN}", "another rank has ended"),
    "finalises": (f"{RUN}if rank == 0: MPI.Finalize()\nelse: {RUN}", "another rank has ended"),
}


@pytest.mark.parametrize("name", ENDINGS)
def test_a_rank_that_ends_early_ends_the_job(tmp_path, name):
    program, message = ENDINGS[name]
    finished = launch(tmp_path, program)
    assert finished.returncode != 0 and message in finished.stderr


def test_what_is_no_communicator_is_refused():
    with pytest.raises(mpivmc.InputError, match="comm must be an mpi4py"):
        mpivmc.run({"system": dot(2)}, comm="self")


def test_jobs_that_mean_the_same_agree():
    first = {"vmc": {"samples": 1e4}, "scan": {"system.omega": np.array([0.5, 1.0])}}
    same = {"scan": {"system.omega": (0.5, 1)}, "vmc": {"samples": 10000}}
    assert agreement._digest(first) == agreement._digest(same)
    assert agreement._digest(first) != agreement._digest(same | {"vmc": {"samples": 10001}})
    here = agreement.Place("a.h5", "/home/a.h5", "node1")
    assert agreement._same(here, agreement.Place("a.h5", "/gpfs/home/a.h5", "node2"))
    assert not agreement._same(here, agreement.Place("a.h5", "/home/1/a.h5", "node1"))


@pytest.mark.long
def test_walkers_beyond_two_gibibytes_travel():
    program = [sys.executable, ROOT / "tests" / "parallel" / "large.py"]
    assert subprocess.check_output([MPIEXEC, "-n", "2", *program]).count(b"all arrived") == 2
