"""Runs that are killed again and again, on one to three ranks."""

import random
import subprocess
import sys

import pytest
from support import MPIEXEC, assert_same_bits, write_job

import mpivmc

# Rank 0 kills itself a random time after some checkpoints, or when one is half written.
SELF_KILLING = """
import os, signal, sys, threading
from mpivmc.cli import main
from mpivmc.storage import atomic

writes, delay, torn = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3] == "True"
replace, fsync = atomic.replace, os.fsync

def die():
    os.kill(os.getpid(), signal.SIGKILL)

def counted(path, content):
    global writes
    writes -= 1
    if writes == 0 and torn:
        os.fsync = lambda file: (os.ftruncate(file, len(content) // 2), die())
    elif writes == 0:
        threading.Timer(delay, die).start()
    replace(path, content)

atomic.replace = counted
sys.exit(main(["run", "job.yaml"]))
"""


def count_blocks(job, output):
    from mpivmc.storage import atomic

    with pytest.MonkeyPatch.context() as patch:
        usual, writes = atomic.replace, []
        patch.setattr(atomic, "replace", lambda *both: writes.append(usual(*both)))
        mpivmc.run(job, output, quiet=True)
    return len(writes)


def survive_kills(folder, job, kills, first=None):
    """Asserts that they change no bit. Returns the result, and the stages in which they fell.

    They are spread over the run, but for the `first`, which comes after so many blocks.
    """
    path, chance = write_job(folder / "job.yaml", **job), random.Random(kills)
    blocks = count_blocks(path, folder / "unbroken.h5")
    stages = set()
    for kill in range(kills):
        spread = kill or first is None
        writes = max(int(chance.uniform(0.6, 1.1) * blocks / kills), 2) if spread else first
        fate = writes, chance.uniform(0, 0.02), kill % 2 == 1
        killed = subprocess.run(
            [MPIEXEC, "-n", str(1 + kill % 3), sys.executable, "-c", SELF_KILLING, *map(str, fate)],
            cwd=folder,
            capture_output=True,
        )
        result = mpivmc.load(folder / "job.h5")
        assert killed.returncode != 0 and result.status == "unfinished"
        assert b"Traceback" not in killed.stderr, killed.stderr.decode()
        stages.add("dmc" if result.dmc else "vmc" if result.vmc else "optimize")
    result = mpivmc.run(path, folder / "job.h5", quiet=True)
    assert_same_bits(folder / "job.h5", folder / "unbroken.h5")
    assert not list(folder.glob(".*"))
    return result, stages
