"""Runs the jobs behind the table of molecules in docs/validation.md, and prints that table.

mpiexec -n 2 python analysis/validate_molecules.py [--only NAME...] [--folder FOLDER]
"""

import csv

from validation import DATA, JOBS, Validation, deviation, parser_for

import mpivmc
from mpivmc import Estimate
from mpivmc.report.tables import trial_name

with (DATA / "molecules.csv").open() as file:
    PUBLISHED = list(csv.DictReader(file))

BARE = ["wavefunction.jastrow=none", "wavefunction.cusp_correction=false", "optimize=off"]
CROOKED = "system.geometry=O 0.05 -0.1 0.03; H 0.82 0.34 0.37; H -0.64 0.58 -0.21"
APART = ["system.geometry=He 0 0 0; He 0 0 30", "vmc=off", "dmc.target_error=3e-4"]
HELIUM = -2.903724377  # Aznabaev and others, arXiv:1810.11288

# A name for each run, with its job in jobs/ and what to change in that.
RUNS = {
    "water-bare": ("water", [*BARE, CROOKED, "vmc.target_error=null", "vmc.samples=1e7"]),
    "he-he": ("h2-dmc", APART),
    **{row["job"]: (row["job"], []) for row in PUBLISHED},
}


def references(name: str, result: mpivmc.Result) -> list[tuple[str, Estimate, str, str]]:
    """For each stage that has one: the value, its method and its source."""
    if name == "water-bare":
        return [("VMC", Estimate(result.hartree_fock.energy, 0.0), "SCF", "PySCF")]
    if name == "he-he":
        return [("DMC", Estimate(2 * HELIUM, 0.0), "exact", "Two atoms, from Aznabaev et al.")]
    rows = [row for row in PUBLISHED if row["job"] == name]
    values = [Estimate(float(row["energy"]), float(row["error"] or 0)) for row in rows]
    return [
        (row["stage"], value, row["method"], row["source"].split(",")[0])
        for row, value in zip(rows, values, strict=True)
    ]


options = parser_for(__doc__, RUNS).parse_args()
validation = Validation(options.folder)
validation.header(
    "Molecule", "Trial function", "Stage", "mpivmc", "Reference", "Deviation in errors", "Source"
)
for name in options.only or RUNS:
    job, changes = RUNS[name]
    result = validation.run(name, JOBS / f"{job}.yaml", *changes)
    for stage, theirs, method, source in references(name, result):
        ours = getattr(result, stage.lower()).energy
        shown = str(theirs) if theirs.error else f"{theirs:.6f}"
        cells = result.job["system"]["formula"], trial_name(result), stage, ours
        off = deviation(ours, theirs.mean, theirs.error)
        validation.row(*cells, f"{shown} {method}", f"{off:+.1f}", source)
validation.show()
