"""The time that the optimisation takes, the energy that it reaches, and its memory."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from mpivmc.statistics.estimate import Estimate

from .timing import heading, row

ROOT = Path(__file__).resolve().parents[2]

FLEXIBLE = {"jastrow": "flexible"}
BACKFLOW = FLEXIBLE | {"backflow": True}


def dot(electrons: int, error: float, trial: dict[str, Any], **keys: float) -> dict[str, Any]:
    system = {"kind": "dot", "electrons": electrons, **keys}
    return {"system": system, "wavefunction": trial, "vmc": {"target_error": error}}


def atom(element: str, error: float, trial: dict[str, Any]) -> dict[str, Any]:
    system, trial = {"kind": "atom", "element": element}, trial | {"orbitals": "hartree-fock"}
    return {"system": system, "wavefunction": trial, "vmc": {"target_error": error}}


JOBS = {
    "dot3, omega = 0.28": dot(3, 3e-5, BACKFLOW, omega=0.28),
    "dot4, omega = 0.28": dot(4, 4e-5, BACKFLOW, omega=0.28),
    "dot6": dot(6, 1e-4, BACKFLOW),
    "dot12": dot(12, 2e-4, BACKFLOW),
    "C": atom("C", 1e-3, BACKFLOW),
    "Ne": atom("Ne", 1e-3, BACKFLOW),
    # The optimiser's constants were chosen on the jobs above, and not on these.
    "dot6, omega = 0.01": dot(6, 2e-5, BACKFLOW, omega=0.01),
    "dot5, omega = 0.5": dot(5, 1e-4, BACKFLOW, omega=0.5),
    "dot4 in 3D": dot(4, 1e-4, BACKFLOW, dimensions=3),
    "B": atom("B", 5e-4, BACKFLOW),
    "dot12, no backflow": dot(12, 4e-4, FLEXIBLE),
    "Be, no backflow": atom("Be", 2e-4, FLEXIBLE),
}

# Only the released interface, so that any checkout can run it. The first run loads the kernels.
# Processor time is shared out among the stages by their wall time.
TIMED = """
import json, sys, time, mpivmc
job = json.loads(sys.argv[1]) | {"optimize": {}, "sampling": {"seed": 1}}
brief = {"optimize": {"iterations": 1, "samples": 64}, "vmc": {"samples": 64}}
mpivmc.run(job | brief | {"sampling": {"walkers": 8}}, quiet=True)
wall, processor = time.perf_counter(), time.process_time()
result = mpivmc.run(job, quiet=True)
busy = (time.process_time() - processor) / (time.perf_counter() - wall)
energy = result.vmc.energy
print(json.dumps([result.optimize.seconds * busy, energy.mean, energy.error]))
"""


class Outcome(NamedTuple):
    seconds: float
    energy: Estimate


def python(checkout: Path, program: str, *arguments: str) -> str:
    command, env = [sys.executable, "-c", program, *arguments], {"PYTHONPATH": str(checkout)}
    return subprocess.check_output(command, cwd=checkout, env=os.environ | env, text=True)


def outcome(checkout: Path, job: dict[str, Any]) -> Outcome:
    seconds, *energy = json.loads(python(checkout, TIMED, json.dumps(job)))
    return Outcome(seconds, Estimate(*energy))


def report(other: Path | None = None, only: str = "") -> None:
    """`other` is a checkout to run in turn with this one. `only` is a part of the jobs' names."""
    columns = ["Job", "Seconds", "Energy"]
    if other:
        columns += ["The other's seconds", "Its energy", "Speed-up", "Difference in errors"]
    heading("The optimisation, with backflow unless it says otherwise", *columns)
    for name, job in JOBS.items():
        if only in name:
            ours, compared = outcome(ROOT, job), ()
            if other:
                theirs = outcome(other.resolve(), job)
                gap = ours.energy - theirs.energy
                compared = *theirs, theirs.seconds / ours.seconds, f"{gap.mean / gap.error:+.1f}"
            row(name, *ours, *compared)


def report_memory() -> None:
    heading("One iteration with many parameters", "Parameters", "Seconds", "MB")
    script = Path(__file__).with_name("many_parameters.py").read_text()
    for order in 1000, 5000:
        row(*json.loads(python(ROOT, script, str(order))))
