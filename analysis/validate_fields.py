"""Runs the jobs behind the tables of traps in a field in docs/validation.md, and prints those.

    mpiexec -n 2 python analysis/validate_fields.py [--only ID...] [--folder FOLDER]

Each job has its own result file, so a second start goes on where the first one stopped.
"""

import argparse
import itertools
import json
import math
import zlib
from pathlib import Path

import numpy as np

import mpivmc
from mpivmc.parallel.launcher import is_leader

ROOT = Path(__file__).resolve().parent.parent
ROWS = json.loads((ROOT / "tests" / "data" / "traps_in_fields.json").read_text())["rows"]

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--only", nargs="+", choices=[row["id"] for row in ROWS], metavar="ID")
parser.add_argument("--folder", type=Path, default=ROOT / "build" / "validation")
options = parser.parse_args()
options.folder.mkdir(parents=True, exist_ok=True)
rows = [row for row in ROWS if not options.only or row["id"] in options.only]


def run(row: dict) -> mpivmc.Result:
    """With one seed for all, the deviations would be correlated."""
    job = {
        "system": {"kind": "dot", **row["system"]},
        "sampling": {"seed": zlib.crc32(row["id"].encode())},
        "optimize": {},
        "dmc": {"target_error": 1e-4},
    }
    return mpivmc.run(job, options.folder / f"field-{row['id']}.h5")


def described(row: dict) -> list[str]:
    """The trap, its parameters and the field."""
    system = row["system"]
    numbers = system.get("constants") or {"omega": system["omega"]}
    listed = (f"{name} = {np.round(value, 3).tolist()}" for name, value in numbers.items())
    return [row["name"], ", ".join(listed), f"{system.get('field', 0):.3g}"]


def table(titles: str, lines: list[list[object]]) -> list[str]:
    header = titles.split("|")
    cells = [f"| {' | '.join(map(str, line))} |" for line in [header, *lines]]
    return [cells[0], "|---" * len(header) + "|", *cells[1:], ""]


results = {row["id"]: run(row) for row in rows}
energies, exchanges = [], []
for row in rows:
    system, energy = row["system"], results[row["id"]].energy
    state = {None: "one electron", 0: "singlet", 2: "triplet"}[system.get("spin")]
    state += f", L = {system['angular_momentum']}" if "angular_momentum" in system else ""
    deviation = (energy.mean - row["energy"]) / math.hypot(energy.error, row["error"])
    verdict = f"{deviation:+.1f}" + " (a bound)" * row["bound"]
    energies.append([*described(row), state, energy, f"{row['energy']:.6f}", verdict])
for singlet, triplet in itertools.pairwise(rows):
    if singlet["system"] | {"spin": 2} == triplet["system"]:
        found = results[triplet["id"]].energy - results[singlet["id"]].energy
        exchanges.append(
            [*described(singlet), found, f"{triplet['energy'] - singlet['energy']:.6f}"]
        )

if is_leader():
    lines = table("Trap|Parameters|omega_c|State|DMC|Exact|Deviation in errors", energies)
    lines += table("Trap|Parameters|omega_c|J|Exact", exchanges)
    lines += [f"- {name}: {warning}" for name in results for warning in results[name].warnings]
    print("\n".join(lines))
