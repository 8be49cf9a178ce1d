"""Runs the jobs behind the table of molecules in docs/validation.md, and prints that table.

    mpiexec -n 2 python analysis/validate_molecules.py [--only NAME...] [--folder FOLDER]

Each job has its own result file, so a second start goes on where the first one stopped.
"""

import argparse
import csv
from pathlib import Path

import mpivmc
from mpivmc import Estimate
from mpivmc.parallel.launcher import is_leader
from mpivmc.report.tables import trial_name

ROOT = Path(__file__).resolve().parent.parent
with (ROOT / "tests" / "data" / "molecules.csv").open() as file:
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


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--only", nargs="+", choices=list(RUNS), metavar="NAME")
parser.add_argument("--folder", type=Path, default=ROOT / "build" / "validation")
options = parser.parse_args()
options.folder.mkdir(parents=True, exist_ok=True)

header = "Molecule|Trial function|Stage|mpivmc|Reference|Deviation in errors|Source"
table, warnings = [f"| {header.replace('|', ' | ')} |", "|---" * 7 + "|"], []
for name in options.only or RUNS:
    job, changes = RUNS[name]
    output, overrides = options.folder / f"{name}.h5", [*changes, "sampling.seed=1"]
    result = mpivmc.run(ROOT / "jobs" / f"{job}.yaml", output, overrides=overrides)
    for stage, theirs, method, source in references(name, result):
        ours = getattr(result, stage.lower()).energy
        gap, shown = ours - theirs, str(theirs) if theirs.error else f"{theirs:.6f}"
        cells = [result.job["system"]["formula"], trial_name(result), stage, str(ours)]
        cells += [f"{shown} {method}", f"{gap.mean / gap.error:+.1f}", source]
        table.append(f"| {' | '.join(cells)} |")
    warnings += [f"- {name}: {warning}" for warning in result.warnings]
if is_leader():
    print("\n".join([*table, "", *warnings]))
