"""Runs the jobs behind the tables of circular dots in docs/validation.md, and prints those tables.

    mpiexec -n 2 python analysis/validate_dots.py [--all] [--only ID...] [--folder FOLDER]

Each job has its own result file, so a second start goes on where the first one stopped.
"""

import argparse
import json
import math
import zlib
from pathlib import Path

import spectrum
from scipy import stats

import mpivmc
from mpivmc.parallel.launcher import is_leader

ROOT = Path(__file__).resolve().parent.parent
KNOWN = json.loads((ROOT / "tests" / "data" / "dots.json").read_text())
ROWS = {row["id"]: row for table in ("pairs", "droplets", "shells") for row in KNOWN[table]}
BACKFLOW = {"jastrow": "flexible", "backflow": True}

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--all", action="store_true", help="the costly rows too")
parser.add_argument("--only", nargs="+", choices=[*ROWS, "crossings"], metavar="ID")
parser.add_argument("--folder", type=Path, default=ROOT / "build" / "validation")
options = parser.parse_args()
options.folder.mkdir(parents=True, exist_ok=True)
lines, warnings = [], []


def chosen(table: str) -> list[dict]:
    if options.only:
        return [row for row in KNOWN[table] if row["id"] in options.only]
    return [row for row in KNOWN[table] if options.all or not row.get("costly")]


def run(name: str, system: dict, **sections: dict) -> mpivmc.Result:
    """With one seed for all, the deviations would be correlated."""
    job = {"system": {"kind": "dot", **system}, "sampling": {"seed": zlib.crc32(name.encode())}}
    result = mpivmc.run(job | sections, options.folder / f"dot-{name}.h5")
    warnings.extend(f"- {name}: {warning}" for warning in result.warnings)
    return result


def add_row(*cells: object) -> None:
    lines.append(f"| {' | '.join(map(str, cells))} |")


def add_header(*titles: str) -> None:
    lines.append("")
    add_row(*titles)
    lines.append("|---" * len(titles) + "|")


def described(system: dict) -> list[object]:
    frequencies = (f"{system.get(key, 0):.3g}" for key in ("omega", "field"))
    return [*frequencies, system.get("angular_momentum", 0), system["spin"]]


def pairs(rows: list[dict]) -> None:
    add_header("omega", "omega_c", "L", "Spin", "DMC", "Exact", "Deviation in errors")
    chi_square = 0.0
    for row in rows:
        energy = run(row["id"], row["system"], dmc={"target_error": 1e-4}).energy
        deviation = (energy.mean - row["energy"]) / energy.error
        add_row(*described(row["system"]), energy, f"{row['energy']:.6f}", f"{deviation:+.1f}")
        chi_square += deviation**2
    chance = stats.chi2.sf(chi_square, len(rows))
    lines.extend(["", f"Chi-square is {chi_square:.1f} for {len(rows)} rows; p = {chance:.2f}."])


def variational(rows: list[dict]) -> None:
    titles = "Active space", "Determinants", "VMC", "Reference", "Above it, in mHa", "Seconds"
    add_header("Electrons", "omega", "omega_c", "L", "Spin", *titles)
    for row in rows:
        system, expansion = row["system"], row.get("wavefunction", {})
        stages = {"optimize": {}, "vmc": {"target_error": 1e-4}}
        result = run(row["id"], system, wavefunction=BACKFLOW | expansion, **stages)
        known = mpivmc.Estimate(row["energy"], row["error"])
        excess = (result.energy - known) * 1000
        cells = expansion.get("active_space", ""), result.determinants, result.energy, known, excess
        seconds = math.ceil(result.optimize.seconds + result.vmc.seconds)
        add_row(system["electrons"], *described(system), *cells, seconds)


def crossings(known: dict) -> None:
    """As jobs/spectrum.yaml and analysis/spectrum.py find them."""
    dot = {"electrons": 2, "omega": known["omega"], "material": known["material"]}
    levels = {
        f"L = {momentum}": {
            field: run(
                f"{field}T{momentum}",
                dot | {"field": field, "angular_momentum": momentum},
                dmc={"target_error": 1e-3},
            ).energy
            for field in fields
        }
        for momentum, fields in {0: range(4), -1: range(7), -2: range(3, 7)}.items()
    }
    ground = {
        field: min((level[field].mean, name) for name, level in levels.items() if field in level)[1]
        for field in range(7)
    }
    add_header("From", "To", "Crossing in tesla", "Exact")
    for found, exact in zip(spectrum.crossings(levels, ground), known["tesla"], strict=True):
        add_row(found.before, found.after, found.field, f"{exact:.4f}")


for table, fill in ("pairs", pairs), ("droplets", variational), ("shells", variational):
    if rows := chosen(table):
        fill(rows)
if not options.only or "crossings" in options.only:
    crossings(KNOWN["crossings"])
if is_leader():
    print("\n".join([*lines[1:], "", *warnings]))
