"""Runs the jobs behind the table in docs/validation.md, and prints that table.

mpiexec -n 2 python analysis/validate.py [--quick] [--only TEXT] [--folder FOLDER]
"""

import csv
import math
from typing import NamedTuple

from validation import DATA, JOBS, Validation, parser_for

import mpivmc
from mpivmc.report.tables import system_name, trial_name
from mpivmc.statistics.estimate import Estimate, format_estimate


class Case(NamedTuple):
    """A job in jobs/, what to change in it, and the target error of a DMC stage if it gets one."""

    job: str
    changes: str = ""
    dmc: float | None = None


FLEXIBLE = "wavefunction.jastrow=flexible"
HARTREE_FOCK = "wavefunction.orbitals=hartree-fock wavefunction.jastrow=none optimize=off"

QUICK = [
    *(Case(job) for job in ("dot2", "dot6", "dot12", "dot20", "dot8-3d", "he", "be", "ne")),
    Case("h-dmc", dmc=1e-4),
]
ALL = [
    *QUICK,
    Case("he-flexible", dmc=2e-5),
    Case("be-flexible", dmc=3e-4),
    Case("ne-flexible", dmc=2e-3),
    Case("dot2", FLEXIBLE, dmc=5e-6),
    Case("dot2", f"{FLEXIBLE} system.dimensions=3 system.omega=0.5", dmc=5e-6),
    Case("dot6-flexible", dmc=3e-4),
    Case("dot6-flexible", "system.omega=0.28", dmc=3e-4),
    Case("dot8-3d", FLEXIBLE, dmc=3e-4),
    Case("dot12-flexible", dmc=1e-3),
    Case("dot20-flexible", dmc=2e-3),
    Case("dot6-backflow", dmc=3e-4),
    Case("dot12-backflow", dmc=6e-4),
    Case("dot20-backflow"),
    Case("ne-backflow"),
    *(Case(f"dot{n}", f"{HARTREE_FOCK} vmc.target_error=4e-3") for n in (6, 12, 20)),
    *(Case("dot6-backflow", f"system.omega={w}") for w in (0.5, 0.1)),
    # In a weak trap, automatic samples spend most of the time on the last 1e-4.
    *(
        Case(f"dot{n}-backflow", f"system.omega={w} optimize.samples=5e4")
        for n in (12, 20)
        for w in (0.5, 0.1)
    ),
    Case("dot30-backflow"),
    Case("dot30-backflow", "system.omega=0.28 optimize.tolerance=2e-3 vmc.target_error=2.5e-3"),
    Case("dot42-backflow"),
]


def references(result: mpivmc.Result, method: str) -> list[dict[str, str]]:
    """The published values for this system by a method, lowest first."""
    system = result.job["system"]
    wanted = (
        system.get("element", "dot"),
        system["dimensions"],
        system["electrons"],
        system.get("omega", 0),
    )
    with (DATA / "published.csv").open() as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if (
                row["system"],
                int(row["dimensions"]),
                int(row["electrons"]),
                float(row["omega"] or 0),
            )
            == wanted
            and row["method"] == method
        ]
    return sorted(rows, key=lambda row: float(row["energy"]))


def peer(result: mpivmc.Result, stage: str) -> dict[str, str] | None:
    """What a stage is fairly compared with: the same kind of calculation, or else a better one."""
    trial = result.job["wavefunction"]
    if stage == "HF" or (stage == "VMC" and trial["jastrow"] == "none" and result.hartree_fock):
        return references(result, "HF")[0]
    exact = references(result, "exact") if result.job["system"]["electrons"] <= 2 else []
    if stage == "DMC":
        single = [row for row in references(result, "DMC") if "4 det" not in row["trial_function"]]
        return (exact + single)[0]
    if trial["backflow"]:
        return (exact + references(result, "VMC-NN") + references(result, "DMC"))[0]
    kind = "single HF" if result.hartree_fock else "Pade"
    alike = [row for row in references(result, "VMC") if kind in row["trial_function"]]
    if trial["jastrow"] == "flexible" and not result.hartree_fock:
        alike = exact + alike
    return alike[0] if alike else None


def add_rows(validation: Validation, result: mpivmc.Result) -> None:
    found: list[tuple[str, Estimate, float]] = []
    if result.hartree_fock and not result.job["wavefunction"]["backflow"]:
        found.append(("HF", Estimate(result.hartree_fock.energy, 0.0), 0.0))
    if result.vmc:
        optimising = result.optimize.seconds if result.optimize else 0.0
        found.append(("VMC", result.vmc.energy, optimising + result.vmc.seconds))
    if result.dmc:
        found.append(("DMC", result.dmc.energy, result.dmc.seconds))

    for stage, ours, seconds in found:
        if row := peer(result, stage):
            theirs = Estimate(float(row["energy"]), float(row["error"] or 0))
            gap, error = ours.mean - theirs.mean, math.hypot(ours.error, theirs.error)
            validation.row(
                system_name(result),
                "hartree-fock" if stage == "HF" else trial_name(result),
                stage,
                format_estimate(ours.mean, ours.error) if ours.error else f"{ours.mean:.5f}",
                f"{theirs} {row['method']}",
                f"{gap / error:+.1f}" if error else f"({gap:+.0e})",
                f"{seconds:.0f}" if seconds else "",
                row["source"].split(",")[0],
            )


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--quick", action="store_true", help="only the two-parameter jobs")
    parser.add_argument(
        "--only", default="", metavar="TEXT", help="only files with this in their name"
    )
    options = parser.parse_args()
    validation = Validation(options.folder)
    titles = "mpivmc", "Reference", "Deviation in errors", "Seconds", "Source"
    validation.header("System", "Trial function", "Stage", *titles)
    for case in QUICK if options.quick else ALL:
        changes = case.changes.split()
        name = "_".join([case.job, *(change.partition(".")[2] or change for change in changes)])
        if options.only in name:
            changes += [f"dmc.target_error={case.dmc}"] * bool(case.dmc)
            add_rows(validation, validation.run(name, JOBS / f"{case.job}.yaml", *changes))
    validation.show()


if __name__ == "__main__":
    main()
