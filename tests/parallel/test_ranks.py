"""A result depends on the job and its seed, and not on the ranks."""

import subprocess
import sys

import pytest
from support import MPIEXEC, assert_same_bits, atom, cli, dot, write_job

import mpivmc

# Five crowds of VMC walkers and seven of DMC walkers, so that no share is even.
STAGES = {
    "sampling": {"seed": 1, "walkers": 40},
    "optimize": {"iterations": 3},
    "vmc": {"samples": 1e4},
    "dmc": {"walkers": 56, "samples": 2e4},
}
FLEXIBLE = {"jastrow": "flexible"}
FEW = {"optimize": {"iterations": 2, "samples": 4000}}
JOBS = {
    "dot": {"system": dot(6)},
    "atom": {"system": atom("Be"), "optimize": {"iterations": 3, "objective": "variance"}},
    "flexible": {"system": dot(3), "wavefunction": FLEXIBLE, **FEW},
    "backflow": {"system": dot(4), "wavefunction": FLEXIBLE | {"backflow": True}, **FEW},
}


def compare(folder, job, counts):
    file = write_job(folder / "job.yaml", **job)
    for ranks in 1, *counts:
        finished = cli("run", file, "-o", folder / f"{ranks}.h5", ranks=ranks)
        assert finished.returncode == 0, finished.stderr
        assert finished.stdout.count("VMC energy") == 1
        assert mpivmc.load(folder / f"{ranks}.h5").provenance["ranks"] == ranks
        assert_same_bits(folder / "1.h5", folder / f"{ranks}.h5")
    return finished


@pytest.mark.parametrize("name", JOBS)
def test_one_two_and_three_ranks_give_the_same_bits(tmp_path, name):
    compare(tmp_path, STAGES | JOBS[name], [2, 3])


def test_idle_ranks_change_nothing_and_are_pointed_out(tmp_path):
    few = {"sampling": {"seed": 1, "walkers": 16}, "dmc": {"walkers": 16, "samples": 1e4}}
    log = compare(tmp_path, STAGES | JOBS["dot"] | few, [3]).stderr
    assert "set sampling.walkers to at least 24" in log and "set dmc.walkers to at least 24" in log


@pytest.mark.long
def test_thirty_two_ranks_give_the_same_bits(tmp_path):
    more = {"sampling": {"seed": 1}, "vmc": {"samples": 1e6}, "dmc": {"samples": 1e6}}
    compare(tmp_path, STAGES | JOBS["dot"] | more, [32])


def test_the_python_call_is_collective(tmp_path):
    job = {"system": dot(2), "sampling": {"seed": 1}, "vmc": {"samples": 1e4}}
    program = (
        "import mpivmc, os, pathlib, sys\n"
        f"energy = mpivmc.run({job}, quiet=True).vmc.energy\n"
        "heavy = sorted({'h5py', 'matplotlib', 'pydantic', 'rich'} & set(sys.modules))\n"
        "pathlib.Path(os.environ['PMI_RANK']).write_text(f'{energy.mean!r} {heavy}')"
    )
    subprocess.run([MPIEXEC, "-n", "2", sys.executable, "-c", program], cwd=tmp_path, check=True)
    mean = repr(mpivmc.run(job, quiet=True).vmc.energy.mean)
    assert (tmp_path / "0").read_text().startswith(f"{mean} ")
    assert (tmp_path / "1").read_text() == f"{mean} []"
