"""What many tests share."""

import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import mpivmc

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
MPIEXEC = Path(sys.executable).with_name("mpiexec")


def reference(name):
    return json.loads((DATA / name).read_text())


def published(system, method, electrons, omega=None, dimensions=2):
    """The first published (energy, error) that matches."""
    with (DATA / "published.csv").open() as file:
        for row in csv.DictReader(file):
            same_dot = omega is None or (
                float(row["omega"] or 0) == omega and int(row["dimensions"]) == dimensions
            )
            if (row["system"], row["method"]) == (system, method) and same_dot:  # noqa: SIM102
                if int(row["electrons"]) == electrons:
                    return float(row["energy"]), float(row["error"] or 0)
    raise LookupError((system, method, electrons, omega))


def dot(electrons, **keys):
    return {"kind": "dot", "electrons": electrons, **keys}


def atom(element, **keys):
    return {"kind": "atom", "element": element, **keys}


def molecule(geometry, **keys):
    return {"kind": "molecule", "geometry": geometry, "unit": "bohr", **keys}


def run(system, output=None, seed=1, sampling=None, **sections):
    job = {"system": system, "sampling": {"seed": seed, **(sampling or {})}, **sections}
    return mpivmc.run(job, output, quiet=True)


def assert_agrees(estimate, truth, truth_error=0.0, resolving=np.inf):
    """Within four errors, which must be small enough to show a bias of `resolving`."""
    error = np.hypot(estimate.error, truth_error)
    assert 4 * error < resolving
    assert abs(estimate.mean - truth) <= 4 * error, f"{estimate} is not {truth}"


def command(*arguments, ranks=1):
    launcher = [MPIEXEC, "-n", ranks] if ranks > 1 else []
    return [str(part) for part in (*launcher, sys.executable, "-m", "mpivmc", *arguments)]


def cli(*arguments, ranks=1, env=None, **options):
    return subprocess.run(
        command(*arguments, ranks=ranks),
        capture_output=True,
        text=True,
        timeout=600,
        env=os.environ | (env or {}),
        **options,
    )


def wait_until(condition, seconds=300, pause=0.02):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(pause)


def write_job(path, **job):
    path.write_text(json.dumps(job))  # JSON is YAML
    return path


def contents(path):
    """Every bit of a result file, but for what the clock and the rank count may change."""
    from mpivmc.storage import hdf5

    def flatten(tree, prefix):
        for name, value in tree.items():
            if name in ("seconds", "provenance", "checkpoint"):
                continue
            if isinstance(value, dict):
                yield from flatten(value, f"{prefix}/{name}")
            else:
                yield f"{prefix}/{name}", value.tobytes() if hasattr(value, "tobytes") else value

    return dict(flatten(hdf5.read(Path(path)), ""))


def assert_same_bits(first, second):
    a, b = contents(first), contents(second)
    assert [key for key in a.keys() | b.keys() if a.get(key) != b.get(key)] == []
