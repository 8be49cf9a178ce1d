"""Runs the jobs behind the table of traps in docs/validation.md, and prints that table.

    mpiexec -n 2 python analysis/validate_traps.py [--only ID...] [--folder FOLDER]

Each job has its own result file, so a second start goes on where the first one stopped.
"""

import argparse
import json
import math
import zlib
from pathlib import Path

import numpy as np
from scipy import stats

import mpivmc
from mpivmc.parallel.launcher import is_leader

ROOT = Path(__file__).resolve().parent.parent
ROWS = json.loads((ROOT / "tests" / "data" / "traps.json").read_text())["rows"]

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--only", nargs="+", choices=[row["id"] for row in ROWS], metavar="ID")
parser.add_argument("--folder", type=Path, default=ROOT / "build" / "validation")
options = parser.parse_args()
options.folder.mkdir(parents=True, exist_ok=True)

header = "Trap|Parameters|State|DMC|Exact|Deviation in errors|Seconds"
table, warnings, deviations = [f"| {header.replace('|', ' | ')} |", "|---" * 7 + "|"], [], []
for row in ROWS:
    if options.only and row["id"] not in options.only:
        continue
    # With one seed for all, the deviations would be correlated.
    system, seed = row["system"], zlib.crc32(row["id"].encode())
    job = {
        "system": {"kind": "dot", **system},
        "sampling": {"seed": seed},
        "optimize": {},
        "dmc": {"target_error": 1e-4},
    }
    result = mpivmc.run(job, options.folder / f"trap-{row['id']}.h5")
    deviation = (result.energy.mean - row["energy"]) / math.hypot(result.energy.error, row["error"])
    deviations += [deviation] * (not row["bound"])
    numbers = {key: system[key] for key in ("omega", "softening") if key in system}
    numbers |= {name: value for name, value in system.get("constants", {}).items() if value}
    cells = [
        row["name"],
        ", ".join(f"{name} = {np.round(value, 3).tolist()}" for name, value in numbers.items()),
        {None: "one electron", 0: "singlet", 2: "triplet"}[system.get("spin")],
        str(result.energy),
        f"{row['energy']:.6f}",
        f"{deviation:+.1f}" + " (a bound)" * row["bound"],
        f"{result.optimize.seconds + result.dmc.seconds:.0f}",
    ]
    table.append(f"| {' | '.join(cells)} |")
    warnings += [f"- {row['id']}: {warning}" for warning in result.warnings]

if is_leader():
    print("\n".join([*table, "", *warnings]))
    if deviations:
        chi_square, count = sum(each**2 for each in deviations), len(deviations)
        chance = stats.chi2.sf(chi_square, count)
        print(f"Chi-square is {chi_square:.1f} for {count} exact rows; p = {chance:.2f}.")
