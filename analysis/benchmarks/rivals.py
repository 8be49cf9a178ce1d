"""Other programs, timed in turn with ours. Each stays in a process of its own."""

import contextlib
import itertools
import os
import re
import shutil
import subprocess
import sys
import venv
from collections.abc import Callable, Iterator
from pathlib import Path

from . import pseudopotentials
from .molecules import WATER, waters
from .timing import (
    SCRATCH,
    Timing,
    heading,
    in_precision,
    in_turn,
    job_for,
    optimised,
    ratio,
    row,
    timer,
    typical,
)

# The yardstick's own alpha and beta.
PADE = {
    "dot6": (0.924, 0.557),
    "dot20": (0.836, 0.733),
    "dot56": (0.76, 0.89),
    "Be": (3.97, 0.10),
    "Ne": (10.2, 0.09),
}
COLUMNS = "Ours (ns)", "Theirs (ns)", "Our time over theirs", "Our efficiency over theirs"


@contextlib.contextmanager
def rival(*command: str | Path, folder: Path) -> Iterator[Callable[[str], Timing]]:
    """A program that answers a system's name with a line that has its efficiency and its time."""
    # Both take turns on one core: cores differ in their noise, and JAX would take them all.
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, **pipes) as process:

        def ask(name: str) -> Timing:
            print(name, file=process.stdin, flush=True)
            answer = re.search(r"= (\S+), ns per move (\S+)", process.stdout.readline())
            if answer is None:
                sys.exit(f"{command[-1]} gave no timing for {name}. Its own message is above.")
            return Timing(float(answer[2]), float(answer[1]))

        yield ask


def pade_job(name: str) -> dict:
    return job_for(name) | {"wavefunction": dict(zip(("alpha", "beta"), PADE[name], strict=True))}


def compare(label: str, job: dict, theirs: Callable[[], Timing], turns: int) -> None:
    theirs()  # it may have to compile
    ours, others = in_turn(timer(job, 2.0), theirs, turns=turns)
    row(label, typical(ours).move, typical(others).move, *ratio(ours, others))


def report_yardstick(source: Path) -> None:
    heading("Beside the yardstick, a bare sampler of the Pade trial function", "System", *COLUMNS)
    folder = SCRATCH / "yardstick"  # it writes its cache beside itself
    folder.mkdir(parents=True, exist_ok=True)
    for file in source.glob("*.py"):
        shutil.copyfile(file, folder / file.name)
    program = (
        "import sys, yardstick\nfor line in sys.stdin: yardstick.measure(line.strip().lower())"
    )
    with rival(sys.executable, "-u", "-c", program, folder=folder) as ask:
        for name, precision in itertools.product(PADE, ("double", "mixed")):
            job = in_precision(pade_job(name), precision)
            compare(f"{name}, {precision}", job, lambda name=name: ask(name), turns=5)
        compare("Ne, ours flexible", optimised("Ne", "flexible"), lambda: ask("Ne"), turns=7)
        for precision in "double", "mixed":
            job = in_precision(waters(1), precision)
            compare(f"Ne, ours flexible water, {precision}", job, lambda: ask("Ne"), turns=5)
        pseudopotentials.report(lambda: ask("Ne"))


def report_peers() -> None:
    home = SCRATCH / "peers"
    if not (home / "installed").exists():
        venv.create(home, with_pip=True)
        subprocess.run([home / "bin" / "pip", "install", "--quiet", "pyqmc", "netket"], check=True)
        (home / "installed").touch()
    here = Path(__file__).parent
    heading("Beside NetKet, with the same trial function", "System", *COLUMNS)
    with rival(home / "bin" / "python", "-u", here / "peer_netket.py", folder=SCRATCH) as ask:
        for name in "dot6", "dot20":
            request = f"{name[3:]} {PADE[name][0]} {PADE[name][1]}"
            compare(name, pade_job(name), lambda request=request: ask(request), turns=3)
    heading("Beside PyQMC, each with its own optimised Jastrow factor", "System", *COLUMNS)
    with rival(home / "bin" / "python", "-u", here / "peer_pyqmc.py", folder=SCRATCH) as ask:
        for name in "Be", "Ne":
            compare(name, optimised(name, "flexible"), lambda name=name: ask(name), turns=3)
        compare("Water, neither optimised", waters(1), lambda: ask(WATER), turns=3)
