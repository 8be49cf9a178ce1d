"""Which atom gets which pseudopotential, from files, names and solvers."""

import re
import shutil
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from molecule_integrals import energy_and_spin
from molecule_support import from_file, molecule_of, solved, write_checkpoint, write_molden
from pyscf import gto
from support import molecule

import mpivmc
from mpivmc.errors import InputError
from mpivmc.job import read_job
from mpivmc.systems.molecule.formats.nwchem import read_nwchem
from mpivmc.systems.molecule.library import as_pyscf, named_pseudopotential
from mpivmc.systems.molecule.pseudopotential import radial
from mpivmc.systems.molecule.system import Molecule

DATA = Path(__file__).parent / "data"
NWCHEM = DATA / "water.nwchem"
WATER = "O 0.1 -0.2 0.05; H 1.5 0.6 0.7; H -1.2 1.1 -0.4"
ON_O = {"O": "ccecp", "H": "none"}


def water():
    return solved(WATER, "ccecp-cc-pvdz", ecp="ccecp")


def names(system):
    return [atom.pseudopotential for atom in system.atoms]


@pytest.fixture
def molden(tmp_path):
    return write_molden(water(), tmp_path / "water.molden")


@pytest.mark.parametrize("source", ["checkpoint", "solver", "molden", "nwchem", "geometry"])
def test_every_source_gives_pyscfs_hamiltonian(source, molden, tmp_path):
    system = {
        "checkpoint": from_file(write_checkpoint(water(), tmp_path / "chk")),
        "solver": mpivmc.from_pyscf(water()),
        "molden": from_file(molden, pseudopotential="ccECP"),
        "nwchem": from_file(molden, pseudopotential=NWCHEM),
        "geometry": molecule(WATER, pseudopotential="ccecp", basis="ccecp-cc-pvdz"),
    }[source]
    assert read_job({"system": system}).system.has_pseudopotentials
    found = molecule_of(system)
    assert (found.charges, found.electrons, found.warnings) == ((6, 1, 1), 8, [])
    assert names(found) == ["water.nwchem" if source == "nwchem" else "ccecp"] * 3
    assert energy_and_spin(found.solution)[0] == pytest.approx(water().e_tot, abs=1e-7)
    assert not found.solution.cusp_radii.any()
    assert Molecule.stored(found.groups(), True).pseudopotentials == found.pseudopotentials


def diverges(potential):
    """What an s electron feels next to the nucleus."""
    r = np.array(1e-7)
    felt = sum(radial(channel, r) for channel in (potential.local, *potential.channels[:1]))
    return abs(felt - potential.charge / r) > 1e5


@pytest.mark.parametrize(
    ("name", "symbol", "cusp"),
    [("ccecp", "H", 0), ("bfd", "Cl", 0), ("ccecp", "Fe", 0), ("stuttgart", "Cl", 7)],
)
def test_only_a_singular_potential_gets_a_cusp(name, symbol, cusp):
    potential = named_pseudopotential(name, symbol)
    assert (diverges(potential), potential.cusp_charge) == (bool(cusp), cusp)


def test_a_wall_is_singular_but_has_no_cusp():
    potential = named_pseudopotential("lanl2dz", "Cl")
    assert (diverges(potential), potential.cusp_charge) == (True, 0)


@pytest.mark.parametrize(("name", "symbol"), [("ccecp", "Fe"), ("bfd", "S"), ("lanl2dz", "Ag")])
def test_nwchems_format_is_read_as_pyscf_reads_it(name, symbol):
    theirs = gto.basis.load_ecp(name, symbol)
    text = gto.basis.parse_nwchem_ecp.convert_ecp_to_nwchem(symbol, theirs)
    ours, atom = read_nwchem(text, name)[symbol], f"{symbol} 0 0 0"
    np.testing.assert_allclose(ours.rows, named_pseudopotential(name, symbol).rows, atol=1e-9)
    both = (
        gto.M(atom=atom, basis="3-21g", ecp={symbol: x}, spin=None)
        for x in (theirs, as_pyscf(ours))
    )
    np.testing.assert_allclose(*(mol.intor("ECPscalar") for mol in both), atol=1e-7)


def test_the_rest_of_an_nwchem_input_is_passed_over():
    text = NWCHEM.read_text()
    whole = f"title 'a'\nbasis\nO S\n1.0 1.0\nend\n{text.upper()}so\nO p\n2 1.0 1.0\nend\ntask scf"
    bare = re.sub("^(ECP|END)$", "", text, flags=re.MULTILINE).replace("85.86406", "8.586406D+01")
    assert read_nwchem(whole, "") == read_nwchem(bare, "") == read_nwchem(text, "")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("END\n", "", "has no END"),
        ("O nelec 2\n", "", "add a line 'O nelec N'"),
        ("O nelec 2", "O nelec 8", "cannot have a core of 8"),
        ("O nelec 2", "O-ccECP GEN 2 1", "line 8: .* neither a core nor a channel"),
        ("O ul\n", "", "a term comes before its channel"),
        ("O S", "O ul", "O ul comes twice"),
        ("2 13.65512  85.86406\n", "", "has no terms"),
        ("13.65512  85.86406", "13.65512", "is not a term's n, exponent and coefficient"),
        ("13.65512", "13,65512", "decimal point"),
        ("13.65512", "-13.65512", "which no pseudopotential has"),
        ("2 13.65512", "-1 13.65512", r"a term in r\^-3"),
        ("O S", "Q S", "not the symbol"),
    ],
)
def test_faults_in_nwchem_files(old, new, message):
    with pytest.raises(InputError, match=message):
        read_nwchem(NWCHEM.read_text().replace(old, new), "")


def test_a_molden_file_needs_its_potential_and_cannot_tell_hydrogens(molden):
    with pytest.raises(InputError, match=r"pseudopotential on O, .* add system\.pseudopotential"):
        molecule_of(from_file(molden))
    unsaid, said = (
        molecule_of(from_file(molden, pseudopotential=x)) for x in ({"O": "ccecp"}, ON_O)
    )
    assert names(unsaid) == names(said) == ["ccecp", None, None]
    assert "whether H had" in unsaid.warnings[0] and not said.warnings
    assert (said.solution.cusp_radii > 0).tolist() == [False, True, True]


def test_a_core_that_the_charges_hide(molden):
    text = re.sub(r"\[core\][^\[]*", "", molden.read_text())
    molden.write_text(re.sub("O +1 +6", "O 1 8", text))
    with pytest.raises(
        InputError, match=r"no 1s electron on atom 1, O, .* system\.pseudopotential"
    ):
        molecule_of(from_file(molden))
    assert molecule_of(from_file(molden, pseudopotential="ccecp")).charges == (6, 1, 1)
    (wrong := molden.with_name("wrong.nw")).write_text(
        NWCHEM.read_text().replace("nelec 2", "nelec 4")
    )
    with pytest.raises(InputError, match="leave a charge of -2"):
        molecule_of(from_file(molden, pseudopotential=wrong))


def test_a_core_that_is_not_the_orbitals_is_refused(tmp_path):
    sodium = write_molden(
        solved("Na 0 0 0; H 0 0 3.6", "ccecp-cc-pvdz", ecp="ccecp"), tmp_path / "a"
    )
    whole = write_molden(solved(WATER, "sto-3g"), tmp_path / "b")
    own = write_checkpoint(water(), tmp_path / "c")
    for file, name, cores in (
        (sodium, "ccecp-he", (10, 2)),
        (whole, "bfd", (0, 2)),
        (own, "none", (2, 0)),
    ):
        with pytest.raises(
            InputError, match="a core of {} electrons .* a core of {};".format(*cores)
        ):
            molecule_of(from_file(file, pseudopotential=name))


def test_a_job_may_replace_a_files_potential_and_is_told(tmp_path):
    file = write_checkpoint(water(), tmp_path / "chk")
    assert molecule_of(from_file(file, pseudopotential="ccecp")).warnings == []
    changed = molecule_of(from_file(file, pseudopotential={"O": "bfd"}))
    assert names(changed) == ["bfd", "ccecp", "ccecp"]
    assert "another potential on O" in changed.warnings[0]


@pytest.mark.parametrize("stated_charge", [1, 3])
def test_trexios_terms(stated_charge, tmp_path):
    """Li has a core and two channels; H a local channel alone, at l = 0; He only zeros."""
    path = shutil.copyfile(DATA / "spherical.h5", tmp_path / "copy.h5")
    tables = {
        "z_core": [2, 0, 0],
        "max_ang_mom_plus_1": [2, 0, 1],
        "nucleus_index": [0, 0, 1, 2],
        "ang_mom": [1, 2, 0, 0],
        "power": [0, -1, 1, 0],
        "exponent": [1.5, 2.5, 3.5, 1.0],
        "coefficient": [4.0, 1.0, 6.0, 0.0],
    }
    with h5py.File(path, "r+") as file:
        file["nucleus/nucleus_charge"][0] = stated_charge
        for name, values in tables.items():
            file[f"ecp/ecp_{name}"] = values
    lithium, hydrogen, helium = molecule_of(from_file(path)).pseudopotentials
    assert (lithium.charge, lithium.local) == (1, ((-1, 2.5, 1.0),))
    assert lithium.channels == ((), ((0, 1.5, 4.0),))
    assert (hydrogen.rows, hydrogen.cusp_charge, helium) == ([(-1, 1, 3.5, 6.0)], 1, None)


@pytest.mark.parametrize(
    ("choice", "basis", "electrons"),
    [
        ("none", "cc-pvtz", 10),
        ("ccecp", "ccecp-cc-pvtz", 8),
        ("BFD", "bfd-vtz", 8),
        (NWCHEM, "ccecp-cc-pvtz", 8),
        ({"oxygen": "bfd"}, {"H": "cc-pvtz", "O": "bfd-vtz"}, 8),
    ],
)
def test_the_default_basis_suits_the_potential(choice, basis, electrons):
    keys = read_job({"system": molecule(WATER + "; X-O 0 0 5", pseudopotential=choice)}).system
    assert (keys.basis, keys.electrons, keys.build().warnings) == (basis, electrons, [])


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (
            molecule(WATER, pseudopotential="ccecp", basis="6-31g"),
            "not made for the pseudopotential",
        ),
        (molecule("O 0 0 0; C 0 0 2", pseudopotential=NWCHEM), "no pseudopotential for C, so all"),
    ],
)
def test_what_can_be_run_but_is_said(system, message):
    (warning,) = read_job({"system": system}).system.build().warnings
    assert message in warning


@pytest.mark.parametrize(
    ("geometry", "keys", "message"),
    [
        (WATER, {"pseudopotential": "ccepc"}, "PySCF has no pseudopotential ccepc"),
        (WATER, {"pseudopotential": "nowhere.nw"}, "there is no file nowhere.nw"),
        (WATER, {"pseudopotential": __file__}, r"test_cores\.py: line 1: .* NWChem's format"),
        (WATER, {"pseudopotential": True}, "must be a name such as ccecp"),
        (WATER, {"pseudopotential": "file"}, "no file holds one"),
        (WATER, {"pseudopotential": {"Q": "ccecp"}}, "not the symbol"),
        (WATER, {"basis": "bfd-vdz"}, r"name that in system\.pseudopotential"),
        ("C 0 0 0", {"pseudopotential": NWCHEM}, "has no pseudopotential for C"),
        ("C 0 0 0; O 0 0 2", {"pseudopotential": {"C": NWCHEM, "O": NWCHEM}}, "for C"),
        ("Na 0 0 0", {"pseudopotential": "ccecp-he", "basis": "bfd-vdz"}, "made for a core of 10"),
    ],
)
def test_faults_in_jobs(geometry, keys, message):
    with pytest.raises(InputError, match=message):
        read_job({"system": molecule(geometry, **keys)}).system.build()


def test_only_names_take_pyscf(molden, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscf", None)
    assert molecule_of(from_file(molden, pseudopotential=NWCHEM)).electrons == 8
    with pytest.raises(InputError, match=r"mpivmc\[pyscf\]', or give a file in NWChem's format"):
        molecule_of(from_file(molden, pseudopotential="ccecp"))


@pytest.mark.parametrize(
    ("geometry", "keys", "spin"),
    [
        ("N 0 0 0", {}, 3),
        ("S 0 0 0; X-H 0 0 2", {"pseudopotential": "ccecp"}, 2),
        ("O 0 0 0", {"charge": 1, "pseudopotential": "bfd"}, 3),
        ("O 0 0 0; O 0 0 2.3", {}, 0),
    ],
)
def test_a_lone_atom_follows_hunds_rule(geometry, keys, spin):
    assert read_job({"system": molecule(geometry, **keys)}).system.spin == spin
