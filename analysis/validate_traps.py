"""Runs the jobs behind the table of traps in docs/validation.md, and prints that table.

mpiexec -n 2 python analysis/validate_traps.py [--only ID...] [--folder FOLDER]
"""

import json

import numpy as np
from validation import DATA, Validation, deviation, own_seed, parser_for

ROWS = json.loads((DATA / "traps.json").read_text())["rows"]

options = parser_for(__doc__, (row["id"] for row in ROWS)).parse_args()
validation, deviations = Validation(options.folder, "trap-"), []
validation.header("Trap", "Parameters", "State", "DMC", "Exact", "Deviation in errors", "Seconds")
for row in ROWS:
    if options.only and row["id"] not in options.only:
        continue
    system = row["system"]
    job = {"system": {"kind": "dot", **system}, "optimize": {}, "dmc": {"target_error": 1e-4}}
    result = validation.run(row["id"], job, seed=own_seed(row["id"]))
    off = deviation(result.energy, row["energy"], row["error"])
    deviations += [off] * (not row["bound"])
    numbers = {key: system[key] for key in ("omega", "softening") if key in system}
    numbers |= {name: value for name, value in system.get("constants", {}).items() if value}
    validation.row(
        row["name"],
        ", ".join(f"{name} = {np.round(value, 3).tolist()}" for name, value in numbers.items()),
        {None: "one electron", 0: "singlet", 2: "triplet"}[system.get("spin")],
        result.energy,
        f"{row['energy']:.6f}",
        f"{off:+.1f}" + " (a bound)" * row["bound"],
        f"{result.optimize.seconds + result.dmc.seconds:.0f}",
    )
validation.chi_square(deviations)
validation.show()
