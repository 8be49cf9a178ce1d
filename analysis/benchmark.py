"""Measures speed, efficiency, scaling, memory and start-up. docs/performance.md has a run of it.

    python analysis/benchmark.py [PART...] [--peers] [--yardstick FOLDER]
                                 [--against CHECKOUT] [--only TEXT]

Machines are noisy, so what is compared is timed in turn, and a ratio is the median over the turns.
"""

import argparse
import os
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")

from benchmarks import (
    determinants,
    fields,
    floor,
    molecules,
    moves,
    optimising,
    precision,
    pseudopotentials,
    ranks,
    rivals,
    start,
    traps,
)

from mpivmc.simd import processor_name

PARTS = {
    "moves": moves.report,
    "extras": moves.report_extras,
    "precision": precision.report,
    "traps": traps.report,
    "fields": fields.report,
    "molecules": molecules.report,
    "pseudopotentials": pseudopotentials.report,
    "determinants": determinants.report,
    "optimise": lambda: optimising.report(options.against, options.only),
    "parameters": optimising.report_memory,
    "floor": floor.report,
    "ranks": ranks.report,
    "scaling": ranks.report_scaling,
    "start": start.report,
}

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
parser.add_argument("--peers", action="store_true", help="install PyQMC and NetKet, and time them")
parser.add_argument("--yardstick", type=Path, metavar="FOLDER", help="where yardstick.py is")
parser.add_argument(
    "--against", type=Path, metavar="CHECKOUT", help="optimise with another mpivmc too, in turn"
)
parser.add_argument("--only", default="", metavar="TEXT", help="optimise only jobs so named")
options = parser.parse_args()
if unknown := set(options.parts) - set(PARTS):
    parser.error(f"there is no part {unknown.pop()!r}. Choose from {', '.join(PARTS)}.")
if options.yardstick and not (options.yardstick / "yardstick.py").is_file():
    parser.error(f"{options.yardstick} holds no yardstick.py. Check the path.")
if options.against and not (options.against / "mpivmc" / "__init__.py").is_file():
    parser.error(f"{options.against} is no checkout of mpivmc. Check the path.")

print(f"Processor: {processor_name()}, {os.cpu_count()} cores")
for name in options.parts or PARTS:
    PARTS[name]()
if options.yardstick:
    rivals.report_yardstick(options.yardstick)
if options.peers:
    rivals.report_peers()
