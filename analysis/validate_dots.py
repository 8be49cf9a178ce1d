"""Runs the jobs behind the tables of circular dots in docs/validation.md, and prints those tables.

mpiexec -n 2 python analysis/validate_dots.py [--only ID...] [--folder FOLDER]
"""

import json
import math

import spectrum
from validation import DATA, Validation, deviation, own_seed, parser_for

import mpivmc

KNOWN = json.loads((DATA / "dots.json").read_text())
ROWS = {row["id"]: row for table in ("pairs", "droplets", "shells") for row in KNOWN[table]}
BACKFLOW = {"jastrow": "flexible", "backflow": True}

options = parser_for(__doc__, [*ROWS, "crossings"]).parse_args()
validation = Validation(options.folder, "dot-")


def chosen(table: str) -> list[dict]:
    return [row for row in KNOWN[table] if not options.only or row["id"] in options.only]


def run(name: str, system: dict, **sections: dict) -> mpivmc.Result:
    job = {"system": {"kind": "dot", **system}, **sections}
    return validation.run(name, job, seed=own_seed(name))


def described(system: dict) -> list[object]:
    frequencies = (f"{system.get(key, 0):.3g}" for key in ("omega", "field"))
    return [*frequencies, system.get("angular_momentum", 0), system["spin"]]


def pairs(rows: list[dict]) -> None:
    validation.header("omega", "omega_c", "L", "Spin", "DMC", "Exact", "Deviation in errors")
    deviations = []
    for row in rows:
        energy = run(row["id"], row["system"], dmc={"target_error": 1e-4}).energy
        deviations.append(off := deviation(energy, row["energy"]))
        validation.row(*described(row["system"]), energy, f"{row['energy']:.6f}", f"{off:+.1f}")
    validation.chi_square(deviations)


def variational(rows: list[dict]) -> None:
    titles = "Active space", "Determinants", "VMC", "Reference", "Above it, in mHa", "Seconds"
    validation.header("Electrons", "omega", "omega_c", "L", "Spin", *titles)
    for row in rows:
        system, expansion = row["system"], row.get("wavefunction", {})
        stages = {"optimize": {}, "vmc": {"target_error": 1e-4}}
        result = run(row["id"], system, wavefunction=BACKFLOW | expansion, **stages)
        known = mpivmc.Estimate(row["energy"], row["error"])
        excess = (result.energy - known) * 1000
        cells = expansion.get("active_space", ""), result.determinants, result.energy, known, excess
        seconds = math.ceil(result.optimize.seconds + result.vmc.seconds)
        validation.row(system["electrons"], *described(system), *cells, seconds)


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
    validation.header("From", "To", "Crossing in tesla", "Exact")
    for found, exact in zip(spectrum.crossings(levels, ground), known["tesla"], strict=True):
        validation.row(found.before, found.after, found.field, f"{exact:.4f}")


for table, fill in ("pairs", pairs), ("droplets", variational), ("shells", variational):
    if rows := chosen(table):
        fill(rows)
if not options.only or "crossings" in options.only:
    crossings(KNOWN["crossings"])
validation.show()
