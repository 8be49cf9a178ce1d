"""Cold and warm starts, and memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from .timing import heading, job_for, row

# Linux counts a parent's memory in its child's `ru_maxrss`, but not in this.
MEASURED = (
    "import re, sys; from mpivmc.cli import main; status = main(sys.argv[1:]); "
    "print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]); sys.exit(status)"
)


def seconds_and_megabytes(
    job: dict[str, Any], folder: str, cold: bool = True
) -> tuple[float, float]:
    """If `cold`, the compile cache is in the folder too."""
    Path(folder, "job.yaml").write_text(json.dumps(job))
    start = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-c", MEASURED, "run", "job.yaml", "--fresh"],
        cwd=folder,
        env=os.environ | ({"MPIVMC_CACHE_DIR": folder} if cold else {}),
        stderr=subprocess.DEVNULL,
    )
    return time.perf_counter() - start, int(printed.split()[-1]) * 1.024e-3


def warm_megabytes(job: dict[str, Any]) -> float:
    """Of a very short VMC run. Run the job before, or the compiler's memory counts too."""
    with tempfile.TemporaryDirectory() as folder:
        return seconds_and_megabytes(job | {"vmc": {"samples": 64}}, folder, cold=False)[1]


def report() -> None:
    columns = "Cold (s)", "Cold (MB)", "Warm (s)", "Warm (MB)"
    heading("A whole, very short job: optimise, VMC and DMC", "System", "Trial function", *columns)
    stages = {
        "sampling": {"walkers": 16},
        "optimize": {"iterations": 1, "samples": 64},
        "vmc": {"samples": 1000},
        "dmc": {"samples": 1000, "walkers": 16},
    }
    for trial in "pade", "flexible", "backflow":
        for name in "dot6", "Be":
            with tempfile.TemporaryDirectory() as folder:
                job = job_for(name, trial) | stages
                row(name, trial, *(x for _ in "cw" for x in seconds_and_megabytes(job, folder)))

    heading("Memory as a run goes on", "Samples of dot6", "MB")
    with tempfile.TemporaryDirectory() as folder:
        seconds_and_megabytes(job_for("dot6") | stages, folder)
        for samples in 1e7, 1e8:
            job = job_for("dot6") | {"vmc": {"samples": samples}}
            row(samples, seconds_and_megabytes(job, folder)[1])
