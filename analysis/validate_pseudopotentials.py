"""Runs the jobs behind the table of pseudopotentials in docs/validation.md, and prints that table.

mpiexec -n 2 python analysis/validate_pseudopotentials.py [--only NAME...] [--folder FOLDER]
"""

import csv
from pathlib import Path

from validation import DATA, JOBS, Validation, deviation, parser_for

import mpivmc
from mpivmc import Estimate

WATER = JOBS / "water-ccecp.yaml"
with (DATA / "pseudopotentials.csv").open() as file:
    PUBLISHED = {
        (row["system"], row["method"]): Estimate(float(row["energy"]), float(row["error"]))
        for row in csv.DictReader(file)
    }

TARGET_ERRORS = {
    "t-moves+dla": 2e-4,
    "dla": 2e-4,
    "t-moves": 5e-4,
    "apart": 5e-4,
    "C": 3e-4,
    "O": 6e-4,
    "Ne": 1e-3,
    "Sc": 2e-3,
}
SPINS = {"C": 2, "O": 2, "Ne": 0, "Sc": 1}
TWO_WATERS = "; ".join(
    f"O 0 0 {z}; H -1.7611 -0.3856969 {z - 0.164803}; H 0.7185438 -0.4726469 {z - 1.5930146}"
    for z in (0, 100)
)
# The largest automatic time step, and one at which the limit on the local energy shows.
STEPS_APART = 0.02, 0.08
# The others have the automatic time steps. These save a third of an expensive run.
TIME_STEPS = {"dla": "[0.03, 0.015, 0.0075]"}

options = parser_for(__doc__, TARGET_ERRORS).parse_args()
validation = Validation(options.folder, "ccecp-")
validation.header("System", "Method", "mpivmc", "Reference", "Deviation in errors", "Exact")


def run(name: str, job: Path | dict, *changes: str) -> mpivmc.Result:
    result = validation.run(name, job, *changes)
    if result.dmc:
        steps = (f"{each.energy} at {each.time_step:g}" for each in result.dmc.runs)
        validation.notes.append(f"{name}: {', '.join(steps)}")
    return result


def add_row(system: str, method: str, ours: Estimate, theirs: Estimate | None = None) -> None:
    theirs = theirs or PUBLISHED[system, method]
    off, exact = deviation(ours, theirs.mean, theirs.error), PUBLISHED.get((system, "exact"), "")
    validation.row(system, method, ours, theirs, f"{off:+.1f}", exact)


def water_dmc(name: str, error: float, *changes: str) -> Estimate:
    """With the one optimised trial function."""
    start = f"wavefunction.start_from={validation.file_of('water')}"
    common = start, "optimize=off", "vmc=off", f"dmc.target_error={error}"
    return run(name, WATER, *common, *changes).dmc.energy


def add_two_waters(step: float, error: float) -> None:
    steps = f"dmc.time_steps=[{step}]"
    one = water_dmc(f"one-{step}", error / 2, steps)
    two = water_dmc(f"two-{step}", error, steps, f"system.geometry={TWO_WATERS}")
    add_row("2 H2O, 100 bohr apart", f"t-moves at time step {step}", two, 2 * one)


def atom_dmc(symbol: str, error: float) -> Estimate:
    system = {"kind": "molecule", "geometry": f"{symbol} 0 0 0", "spin": SPINS[symbol]}
    system |= {"pseudopotential": "ccecp", "basis": "ccecp-cc-pvtz"}
    job = {"system": system, "optimize": {}, "dmc": {"target_error": error}}
    return run(symbol, job).dmc.energy


add_row("H2O", "VMC", run("water", WATER, "dmc=off").vmc.energy)
for name in options.only or TARGET_ERRORS:
    error = TARGET_ERRORS[name]
    if name in SPINS:
        add_row(name, "t-moves", atom_dmc(name, error))
    elif name == "apart":
        for step in STEPS_APART:
            add_two_waters(step, error)
    else:
        steps = f"dmc.time_steps={TIME_STEPS.get(name, 'auto')}"
        add_row("H2O", name, water_dmc(name, error, f"dmc.nonlocal={name}", steps))
validation.show()
