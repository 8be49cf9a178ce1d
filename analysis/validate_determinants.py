"""Runs the jobs behind the tables in docs/determinants.md, and prints those tables.

    mpiexec -n 2 python analysis/validate_determinants.py [--all] [--only NAME...] [--folder FOLDER]

Each job has its own result file, so a second start goes on where the first one stopped. The bare
expansions are other people's files and their kin, and are left out where those are not at hand.
"""

import argparse
import csv
import json
from pathlib import Path

import mpivmc
from mpivmc import Estimate
from mpivmc.parallel.launcher import is_leader

ROOT = Path(__file__).resolve().parent.parent
FILES = ROOT.parent / "shared" / "reference" / "molecules"
with (ROOT / "tests" / "data" / "determinants.csv").open() as file:
    PUBLISHED = {row["name"]: row for row in csv.DictReader(file)}

# For each file, its samples. Without cusps the local energy has tails too long for a target error.
BARE = {
    "pyscf_be_cas.h5": 2e7,
    "pyscf_c2_ccecp_cas.h5": 2e6,
    "trexio_hno_6748_determinants.h5": 1e6,
}
QUICK = ["bare", "Be", "Li2"]

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--all", action="store_true", help="B to Ne too")
parser.add_argument("--only", nargs="+", choices=["bare", *PUBLISHED], metavar="NAME")
parser.add_argument("--folder", type=Path, default=ROOT / "build" / "validation")
options = parser.parse_args()
options.folder.mkdir(parents=True, exist_ok=True)
names = options.only or (["bare", *PUBLISHED] if options.all else QUICK)
lines, warnings = [], []


def run(name: str, job: Path | dict) -> mpivmc.Result:
    output = options.folder / f"determinants-{name.lower()}.h5"
    result = mpivmc.run(job, output, overrides=["sampling.seed=1"])
    warnings.extend(f"- {name}: {warning}" for warning in result.warnings)
    return result


def add_row(*cells: object) -> None:
    lines.append(f"| {' | '.join(map(str, cells))} |")


def add_header(*titles: str) -> None:
    lines.append("")
    add_row(*titles)
    lines.append("|---" * len(titles) + "|")


def bare_expansions() -> None:
    known = {row["file"]: row for row in json.loads((FILES / "index.json").read_text())["rows"]}
    add_header("Bare expansion", "Determinants", "VMC", "From integrals", "Deviation in errors")
    for name, samples in BARE.items():
        job = {
            "system": {"kind": "molecule", "file": str(FILES / "files" / name)},
            "wavefunction": {"jastrow": "none", "cusp_correction": False},
            "vmc": {"samples": samples},
        }
        result, exact = run(Path(name).stem, job), known[name]["expansion_energy"]
        deviation = (result.energy.mean - exact) / result.energy.error
        cells = result.determinants, result.energy, f"{exact:.6f}", f"{deviation:+.1f}"
        add_row(result.job["system"]["formula"], *cells)


def correlated(name: str) -> None:
    result, known = run(name, ROOT / "jobs" / f"{name.lower()}-cas.yaml"), PUBLISHED[name]
    exact, hartree_fock = float(known["exact"]), float(known["hartree_fock"])
    cells: list[object] = [name, result.determinants]
    for stage in result.vmc, result.dmc:
        if stage is None:
            cells += ["", ""]
        else:
            share = 100 * (stage.energy - Estimate(hartree_fock, 0.0)) / (exact - hartree_fock)
            cells += [stage.energy, share]
    seconds = sum(stage.seconds for stage in (result.optimize, result.vmc, result.dmc) if stage)
    network = Estimate(float(known["ferminet"]), float(known["ferminet_error"]))
    add_row(*cells, network, known["exact"], f"{seconds * result.provenance['ranks'] / 3600:.2f}")


if "bare" in names and FILES.is_dir():
    bare_expansions()
add_header("", "Determinants", "VMC", "%", "DMC", "%", "FermiNet", "Exact", "Core-hours")
for name in names:
    if name in PUBLISHED:
        correlated(name)
if is_leader():
    print("\n".join([*lines, "", *warnings]))
