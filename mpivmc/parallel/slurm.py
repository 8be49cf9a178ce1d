"""When the Slurm job that this process runs in will be ended."""

import os
import subprocess
import time


def seconds_left() -> float | None:
    """None outside Slurm, or without a time limit."""
    job = os.environ.get("SLURM_JOB_ID", "")
    end = os.environ.get("SLURM_JOB_END_TIME", "")  # from Slurm 23.02 on
    if not end.isdecimal() and job.isdecimal():
        end = _ask_squeue(job)
    if not end.isdecimal():
        return None
    left = int(end) - time.time()
    # We are still running, so an end long past is stale: the limit has been raised since.
    return left if left > -120 else None


def _ask_squeue(job: str) -> str:
    try:
        answer = subprocess.run(
            ["squeue", "-h", "-j", job, "-o", "%A %e"],
            env=os.environ | {"SLURM_TIME_FORMAT": "%s"},
            capture_output=True,
            text=True,
            timeout=10,
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    # An array's last task has the number of the whole array, and so is listed with its siblings.
    rows = [line.split() for line in answer.stdout.splitlines() if line.strip()]
    own = [row for row in rows if row[0] == job] or rows
    return own[0][-1] if own else ""
