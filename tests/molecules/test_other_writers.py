"""Files that ten other programs wrote, where they are at hand, against their known energies."""

import json

import numpy as np
import pytest
from molecule_integrals import energy_and_spin
from molecule_support import BARE, CASES, SHARED, from_file, molecule_of, psi
from support import assert_agrees, run

from mpivmc.errors import InputError
from mpivmc.systems.molecule.pseudopotential import radial

INDEX = SHARED / "index.json"
ROWS = json.loads(INDEX.read_text())["rows"] if INDEX.exists() else []
ROWS = {row["file"]: row for row in ROWS if (SHARED / "files" / row["file"]).exists()}
pytestmark = pytest.mark.skipif(not ROWS, reason="other programs' files are not at hand")


def lacks_its_potential(name):
    return "unless the job gives the ECP" in ROWS[name]["expected"]


def system_of(name):
    system = from_file(SHARED / "files" / name)
    if lacks_its_potential(name):
        system["pseudopotential"] = {"O": "ccecp", "H": "none"} if "mixed" in name else "ccecp"
    return system


@pytest.mark.parametrize("name", ROWS)
def test_each_is_read_or_refused(name):
    row = ROWS[name]
    if row["expected"].startswith("refuse"):
        message = r"add system\.pseudopotential" if lacks_its_potential(name) else None
        with pytest.raises(InputError, match=message):
            molecule_of(from_file(SHARED / "files" / name))
        if message is None:
            return
    orbitals = molecule_of(system_of(name)).solution
    assert " ".join(atom.symbol for atom in orbitals.atoms) == row["atoms"]
    assert [len(orbitals.up), len(orbitals.down)] == row["electrons"]
    assert orbitals.basis.size == row["basis_functions"]
    assert (orbitals.expansion is not None) == ("expansion_energy" in row)
    assert any("natural" in note for note in orbitals.notes) == ("no single" in row["expected"])


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if name.endswith("cas")])
def test_an_expansion_has_its_values(name):
    case = CASES[name]
    orbitals = molecule_of(from_file(SHARED / case["trexio"])).solution
    first, second = (psi(orbitals, row["positions"]) for row in case["configurations"])
    assert np.log(abs(first)) == pytest.approx(case["configurations"][0]["log_abs_psi"], abs=1e-10)
    ratio = case["sign_second_over_first"] * np.exp(case["log_abs_psi_second_minus_first"])
    assert second / first == pytest.approx(ratio, rel=1e-10)


@pytest.mark.parametrize("format", ["molden", "trexio", "checkpoint"])
@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case["ecp"]])
def test_a_potential_has_its_terms_and_local_values(name, format):
    case = CASES[name]
    system = molecule_of(system_of(case[format].removeprefix("files/")))
    row, local = case["configurations"][0], 0.0
    for centre, potential in zip(system.centres, system.pseudopotentials, strict=True):
        rows = sorted(map(tuple, case["ecp_terms"][centre.species]))
        np.testing.assert_allclose(potential.rows if potential else [], rows, rtol=1e-12)
        distances = np.linalg.norm(np.subtract(row["positions"], centre.position), axis=1)
        local += radial(potential.local, distances).sum() if potential else 0.0
    assert local == pytest.approx(row["potential_parts"]["ecp_local"], abs=1e-10)


@pytest.mark.long
@pytest.mark.parametrize(
    "name",  # the integrals of zinc's h shells would take minutes
    [name for name, row in ROWS.items() if row["energy"] and row["highest_l"] < 5],
)
def test_each_has_its_energy(name):
    energy, _ = energy_and_spin(molecule_of(system_of(name)).solution)
    assert energy == pytest.approx(
        ROWS[name].get("expansion_energy", ROWS[name]["energy"]), abs=1e-6
    )


@pytest.mark.long
@pytest.mark.parametrize(
    "name", ["pyscf_h2o_mixed.h5", "trexio_h2o_ccecp_g.h5", "trexio_h2o_champ.h5"]
)
def test_vmc_of_the_bare_determinant_gives_its_energy(name):
    result = run(system_of(name), wavefunction=BARE, vmc={"samples": 2e6})
    assert_agrees(result.vmc.energy, ROWS[name]["energy"], resolving=0.015)
