#!/bin/bash
# Installs the lowest versions that pyproject.toml allows in .venv-lowest, and runs a job with them
# on two ranks: Hartree-Fock, every stage, a pause, and the report.
set -euo pipefail
cd "$(dirname "$0")/.."
bin=$PWD/.venv-lowest/bin

"${PYTHON:-python3}" -m venv --clear .venv-lowest
"$bin/python" - >.venv-lowest/lowest.txt <<'END'
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["mpich"]:
    assert ">=" in requirement, f"{requirement} has no lowest version"
    print(requirement.replace(">=", "=="))
END
"$bin/python" -m pip install --quiet --requirement .venv-lowest/lowest.txt .
cat .venv-lowest/lowest.txt

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cat >he.yaml <<END
system: {kind: atom, element: He}
wavefunction: {orbitals: hartree-fock, jastrow: flexible}
optimize: {iterations: 4}
vmc: {samples: 1e5}
dmc: {samples: 1e6, walkers: 256}
END
"$bin/mpivmc" run he.yaml --max-time 1 && status=0 || status=$?
[[ $status -eq 75 ]]
"$bin/mpiexec" -n 2 "$bin/mpivmc" run he.yaml
"$bin/mpivmc" report he.h5 -o he.html
"$bin/python" - <<'END'
import mpivmc

energy = mpivmc.load("he.h5").dmc.energy
assert abs(energy.mean + 2.903724) < 4 * energy.error < 0.01, energy  # helium has no nodes
print(f"The lowest versions give {energy} for helium, whose exact energy is -2.903724.")
END
