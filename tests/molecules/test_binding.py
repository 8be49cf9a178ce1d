"""analysis/binding.py, on bare determinants, whose binding energy is Hartree-Fock's."""

import re
import subprocess
import sys

import pytest
from molecule_support import BARE, solved
from support import ROOT, assert_agrees, run

import mpivmc

GEOMETRIES = {"H 0 0 0": 1, "H 0 0 0; H 0 0 1.4": 0, "He 0 0 0": 0}  # with their spins


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("binding")
    run(
        {"kind": "molecule", "unit": "bohr", "basis": "cc-pvdz"},
        path,
        wavefunction=BARE,
        vmc={"samples": 1e6},
        scan={"system.geometry": list(GEOMETRIES)},
    )
    return path


def binding(*files):
    command = [sys.executable, ROOT / "analysis" / "binding.py", *files]
    return subprocess.run(command, capture_output=True, text=True)


def test_each_fragment_counts_as_often_as_it_occurs(folder):
    files = sorted(folder.glob("geometry=H-*.h5"))
    value, digits = re.search(r"energy: (\S+)\((\d+)\) hartree", binding(*files).stdout).groups()
    found = mpivmc.Estimate(float(value), int(digits) / 10 ** len(value.partition(".")[2]))
    atom, molecule, _ = (solved(g, "cc-pvdz", spin=spin).e_tot for g, spin in GEOMETRIES.items())
    assert_agrees(found, 2 * atom - molecule, resolving=0.02)


def test_fragments_that_do_not_add_up_are_refused(folder):
    done = binding(folder)
    assert done.returncode == 2 and "do not add up to H2" in done.stderr
