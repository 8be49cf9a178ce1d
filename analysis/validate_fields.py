"""Runs the jobs behind the tables of traps in a field in docs/validation.md, and prints those.

mpiexec -n 2 python analysis/validate_fields.py [--only ID...] [--folder FOLDER]
"""

import itertools
import json

import numpy as np
from validation import DATA, Validation, deviation, own_seed, parser_for

ROWS = json.loads((DATA / "traps_in_fields.json").read_text())["rows"]
STAGES = {"optimize": {}, "dmc": {"target_error": 1e-4}}


def described(row: dict) -> list[str]:
    """The trap, its parameters and the field."""
    system = row["system"]
    numbers = system.get("constants") or {"omega": system["omega"]}
    listed = (f"{name} = {np.round(value, 3).tolist()}" for name, value in numbers.items())
    return [row["name"], ", ".join(listed), f"{system.get('field', 0):.3g}"]


options = parser_for(__doc__, (row["id"] for row in ROWS)).parse_args()
rows = [row for row in ROWS if not options.only or row["id"] in options.only]
validation, energies, deviations = Validation(options.folder, "field-"), {}, []
validation.header("Trap", "Parameters", "omega_c", "State", "DMC", "Exact", "Deviation in errors")
for row in rows:
    name, system = row["id"], row["system"]
    job = {"system": {"kind": "dot", **system}, **STAGES}
    energies[name] = validation.run(name, job, seed=own_seed(name)).energy
    off = deviation(energies[name], row["energy"], row["error"])
    deviations += [off] * (not row["bound"])
    state = {None: "one electron", 0: "singlet", 2: "triplet"}[system.get("spin")]
    state += f", L = {system['angular_momentum']}" if "angular_momentum" in system else ""
    verdict = f"{off:+.1f}" + " (a bound)" * row["bound"]
    validation.row(*described(row), state, energies[name], f"{row['energy']:.6f}", verdict)
validation.chi_square(deviations)

validation.header("Trap", "Parameters", "omega_c", "J", "Exact")
for singlet, triplet in itertools.pairwise(rows):
    if singlet["system"] | {"spin": 2} == triplet["system"]:
        found = energies[triplet["id"]] - energies[singlet["id"]]
        validation.row(*described(singlet), found, f"{triplet['energy'] - singlet['energy']:.6f}")
validation.show()
