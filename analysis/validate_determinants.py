"""Runs the jobs behind the tables of many determinants in docs/validation.md, and prints those.

    mpiexec -n 2 python analysis/validate_determinants.py [--only NAME...] [--folder FOLDER]

The bare expansions are read from reference files, and are left out where those are not at hand.
"""

import csv
import json
from pathlib import Path

from validation import DATA, JOBS, ROOT, Validation, deviation, parser_for

from mpivmc import Estimate

FILES = ROOT.parent / "shared" / "reference" / "molecules"
with (DATA / "determinants.csv").open() as file:
    PUBLISHED = {row["name"]: row for row in csv.DictReader(file)}

# For each file, its samples. Without cusps the local energy has tails too long for a target error.
BARE = {
    "pyscf_be_cas.h5": 2e7,
    "pyscf_c2_ccecp_cas.h5": 2e6,
    "trexio_hno_6748_determinants.h5": 1e6,
}
EVERY = ["bare", *PUBLISHED]

options = parser_for(__doc__, EVERY).parse_args()
names = options.only or EVERY
validation = Validation(options.folder, "determinants-")


def bare_expansions() -> None:
    known = {row["file"]: row for row in json.loads((FILES / "index.json").read_text())["rows"]}
    validation.header("Molecule", "Determinants", "VMC", "From integrals", "Deviation in errors")
    for name, samples in BARE.items():
        job = {
            "system": {"kind": "molecule", "file": str(FILES / "files" / name)},
            "wavefunction": {"jastrow": "none", "cusp_correction": False},
            "vmc": {"samples": samples},
        }
        result, exact = validation.run(Path(name).stem, job), known[name]["expansion_energy"]
        cells = result.job["system"]["formula"], result.determinants, result.energy
        validation.row(*cells, f"{exact:.6f}", f"{deviation(result.energy, exact):+.1f}")


def correlated(name: str) -> None:
    known, result = PUBLISHED[name], validation.run(name.lower(), JOBS / f"{name.lower()}-cas.yaml")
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
    hours = seconds * result.provenance["ranks"] / 3600
    excess = (result.energy - Estimate(exact, 0.0)) * 1000
    validation.row(*cells, excess, network, known["exact"], f"{hours:.2f}")


if "bare" in names and FILES.is_dir():
    bare_expansions()
if systems := [name for name in names if name in PUBLISHED]:
    ours = "Determinants", "VMC", "%", "DMC", "%", "Above exact, in mHa"
    validation.header("System", *ours, "FermiNet", "Exact", "Core-hours")
for name in systems:
    correlated(name)
validation.show()
