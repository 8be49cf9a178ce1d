"""Every format gives PySCF's own orbitals, and every damaged file a refusal."""

import json
import math
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from molecule_support import (
    BENT,
    assert_same_orbitals,
    filled,
    filled_by_pyscf,
    points,
    solved,
    write_checkpoint,
    write_molden,
)
from pyscf import gto, scf
from pyscf.tools import molden

from mpivmc.errors import InputError
from mpivmc.systems.molecule.formats import read_orbitals
from mpivmc.systems.molecule.formats.xyz import read_inline, read_xyz
from mpivmc.systems.molecule.orbitals import MolecularOrbitals, molecular_orbitals
from mpivmc.systems.molecule.overlap import overlap
from mpivmc.systems.molecule.scf import calculation_of

DATA = Path(__file__).parent / "data"  # written by PySCF's to_trexio, for `solved(cart=...)`
AT = points()


def read(path, **keys):
    return molecular_orbitals(read_orbitals(path), **keys)


@pytest.fixture
def small(tmp_path):
    return write_molden(solved(basis="6-31g"), tmp_path / "small.molden")


@pytest.mark.parametrize("write", [write_molden, write_checkpoint])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"cart": True},
        {"basis": "cc-pvdz", "charge": 1, "spin": 1},
        {"basis": "cc-pvdz", "spin": 2, "method": scf.UHF},
        {"basis": "cc-pvdz", "geometry": BENT.replace("He", "ghost-He")},
        {"basis": "cc-pvdz", "geometry": "H 0 0 0", "spin": 1},
    ],
    ids=["spherical", "cartesian", "open shell", "unrestricted", "ghost", "one electron"],
)
def test_orbitals_are_pyscfs(write, keys, tmp_path):
    solver = solved(**keys)
    orbitals = read(write(solver, tmp_path / "any name"))
    assert_same_orbitals(filled(orbitals, AT), filled_by_pyscf(solver, AT))
    assert orbitals.charges.tolist() == solver.mol.atom_charges().tolist()
    assert orbitals.notes == []


@pytest.mark.parametrize("name", ["spherical", "cartesian"])
def test_trexio_gives_pyscfs_density_matrix(name):
    ours = filled(read(DATA / f"{name}.h5"), AT)[0]
    theirs = filled_by_pyscf(solved(cart=name == "cartesian"), AT)[0]
    np.testing.assert_allclose(ours @ ours.T, theirs @ theirs.T, atol=1e-6)


def test_overlaps_are_pyscfs():
    solver = solved()
    found = calculation_of(solver)
    change = np.linalg.solve(solver.mo_coeff.T, found.orbitals)
    expected = solver.mol.intor("int1e_ovlp")
    np.testing.assert_allclose(change @ overlap(found.basis) @ change.T, expected, atol=1e-11)


def test_the_stored_arrays_hold_everything():
    orbitals = molecular_orbitals(calculation_of(solved(cart=True)), charge=1)
    again = MolecularOrbitals.from_tree(orbitals.as_tree())
    assert_same_orbitals(filled(again, AT), filled(orbitals, AT), 0)
    assert (again.atoms, again.notes) == (orbitals.atoms, orbitals.notes)
    assert "made for 6 electrons with spin 0, and are filled with 5 with spin 1" in again.notes[0]


def odd(n):
    return math.prod(range(1, 2 * n, 2))


def rewritten(solver, path, factor, fold=False):
    """As a writer would whose function `label` of degree l is `factor` times the standard's."""
    labels = [label[3] for label in solver.mol.ao_labels(fmt=False)]
    degrees = ["spdfg".index(label[2][-1]) for label in solver.mol.ao_labels(fmt=False)]
    factors = np.array([factor(l, label) for l, label in zip(degrees, labels, strict=True)])
    coefficients = solver.mo_coeff / factors[:, None]
    molden.from_mo(solver.mol, str(path), coefficients, occ=solver.mo_occ)
    head, rest = path.read_text().split("[MO]")
    lines, l = head.split("\n"), None
    for k, words in enumerate(map(str.split, lines)):
        if len(words) == 3 and words[0] in "spdfg":
            l = "spdfg".index(words[0])
        elif fold and l is not None and len(words) == 2 and words[1] != "0":
            a, c = map(float, words)
            lines[k] = f"{a:.15E} {c * gto.gto_norm(l, a):.15E}".replace("E", "D")
    path.write_text("\n".join(lines) + "[MO]" + rest)
    return path


def shared_norm(l, label):
    return math.sqrt(math.prod(odd(label.count(axis)) for axis in "xyz") / odd(l))


WRITERS = {
    "old Psi4": (False, lambda l, label: 1, True),
    "ORCA": (False, lambda l, label: -1 if label[-1:] in ("3", "4") else 1, True),
    "Psi4 1.3": (True, shared_norm, False),
    "Turbomole": (True, lambda l, label: math.sqrt(odd(l)), False),
    "CFOUR": (True, lambda l, label: shared_norm(l, label) * math.sqrt(odd(l)), False),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_each_writers_convention_is_found(writer, tmp_path):
    cartesian, factor, fold = WRITERS[writer]
    solver = solved(cart=cartesian)
    orbitals = read(rewritten(solver, tmp_path / "file", factor, fold))
    assert_same_orbitals(filled(orbitals, AT), filled_by_pyscf(solver, AT))


def test_an_unknown_convention_is_refused(tmp_path):
    path = rewritten(solved(), tmp_path / "file", lambda l, label: -1 if label == "xy" else 1)
    with pytest.raises(InputError, match="not orthonormal by any known"):
        read(path)


@pytest.mark.parametrize("keys", [{}, {"spin": 2, "method": scf.UHF}])
def test_a_cut_molden_file_is_refused_or_has_the_whole_determinant(keys, tmp_path):
    solver = solved(basis="sto-3g", **keys)
    path = write_molden(solver, tmp_path / "file")
    text, refused = path.read_text(), 0
    cuts = [match.start() for match in re.finditer("\n", text)] + list(range(0, len(text), 131))
    for cut in cuts:
        path.write_text(text[:cut])
        try:
            orbitals = read(path)
        except InputError:
            refused += 1
        else:
            assert_same_orbitals(filled(orbitals, AT), filled_by_pyscf(solver, AT), 1e-4)
    assert len(cuts) > refused > 0.9 * len(cuts)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r" s +6 ", " s 999999999999 ", "line 9: a shell has 999999999999 primitives"),
        (r"\n   1  ", "\n 99999999999  ", "function 99999999999, but the basis has 13"),
        (r"\(AU\)", "", "names no unit"),
        (r"\[GTO\]", "[STO]", "Slater functions"),
        (r"Occup= +2", "Occup= -2", "set system.charge and system.spin"),
        (r"Li +1 +3", "Li 1 1", "pseudopotential on Li"),
        (r"\[MO\]", "[core]\n1 : 2\n[MO]", "pseudopotential on Li"),
        (r"0\.10000000000000", "__import__('os')", "line 4: .* is not a number"),
        (r"0\.10000000000000", "0,1", "decimal point"),
        (r"0\.10000000000000", "0.2", "not orthonormal"),
        (r"642\.41892", "-642.41892", "impossible primitive"),
    ],
)
def test_faults_in_molden_files(small, old, new, message):
    text, changes = re.subn(old, new, small.read_text(), count=1)
    assert changes == 1
    small.write_text(text)
    with pytest.raises(InputError, match=message):
        read(small)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_molden_files_from_windows(small, encoding):
    expected = filled(read(small), AT)
    small.write_bytes(("é\n" + small.read_text()).upper().replace("\n", "\r\n").encode(encoding))
    assert_same_orbitals(filled(read(small), AT), expected, 0)


def test_occupations_of_one_for_pairs(small, tmp_path):
    expected = filled(read(small), AT)
    small.write_text(re.sub("Occup= +2", "Occup= 1", small.read_text()))
    assert_same_orbitals(filled(read(small), AT), expected, 0)
    assert "taken for pairs" in read(small).notes[0]

    ion = write_molden(solved("H 0 0 0; H 0 0 2", "6-31g", charge=1, spin=1), tmp_path / "ion")
    with pytest.raises(InputError, match=r"Set system\.charge to 1 for the first or to 0"):
        read(ion)
    assert [len(read(ion, charge=charge).down) for charge in (0, 1)] == [1, 0]


def test_natural_orbitals_give_the_most_occupied_and_say_so(tmp_path):
    solver = solved(basis="6-31g")
    occupations = np.r_[2, 0.08, 1.98, 1.94, np.zeros(9)]
    molden.from_mo(solver.mol, str(tmp_path / "file"), solver.mo_coeff, occ=occupations)
    orbitals = read(tmp_path / "file")
    assert orbitals.up.tolist() == orbitals.down.tolist() == [0, 2, 3]
    assert "natural orbitals" in orbitals.notes[0]


@pytest.fixture
def trexio(tmp_path):
    return Path(shutil.copyfile(DATA / "spherical.h5", tmp_path / "copy.h5"))


def test_trexios_one_determinant_is_the_one_listed(trexio):
    with h5py.File(trexio, "r+") as file:
        file["determinant/determinant_list"] = np.array([0b0111, 0b1011])
        file["determinant"].attrs["determinant_num"] = 1
    original = read(DATA / "spherical.h5")
    values = original.basis.values(AT) @ original.coefficients.T
    assert_same_orbitals(filled(read(trexio), AT), [values[:, :3], values[:, [0, 1, 3]]], 1e-14)


def _external_link(file, name, other):
    file[name] = h5py.ExternalLink(other, name)


def _soft_link_to_external(file, name, other):
    file["elsewhere"] = h5py.ExternalLink(other, "/")
    file[name] = h5py.SoftLink(f"/elsewhere/{name}")


def _external_storage(file, name, other):
    file.create_dataset(name, (37, 37), float, external=[(other, 0, 37 * 37 * 8)])


def _virtual(file, name, other):
    layout = h5py.VirtualLayout((37, 37), float)
    layout[:] = h5py.VirtualSource(other, name, (37, 37))
    file.create_virtual_dataset(name, layout)


def _huge(file, name, other):
    file.create_dataset(name, (10**10, 37), float, chunks=(1, 37))


def _scaled(file, name, other):
    with h5py.File(other) as original:
        file[name] = 1.01 * original[name][()]


@pytest.mark.parametrize(
    ("replace", "message"),
    [
        (_external_link, "is a link"),
        (_soft_link_to_external, "is a link"),
        (_external_storage, "in another file"),
        (_virtual, "in another file"),
        (_huge, "too large"),
        (_scaled, "not orthonormal"),
        (lambda *_: None, "lacks mo/mo_coefficient"),
    ],
)
def test_faults_in_hdf5_files(trexio, replace, message):
    with h5py.File(trexio, "r+") as file:
        del file["mo/mo_coefficient"]
        replace(file, "mo/mo_coefficient", str(DATA / "spherical.h5"))
    with pytest.raises(InputError, match=message):
        read(trexio)


def test_cut_hdf5_files_are_refused(trexio):
    whole = trexio.read_bytes()
    for length in range(0, len(whole), len(whole) // 17):
        trexio.write_bytes(whole[:length])
        with pytest.raises(InputError):
            read(trexio)


def test_nothing_in_a_checkpoint_is_evaluated(tmp_path):
    path, trace = write_checkpoint(solved(basis="6-31g"), tmp_path / "file"), tmp_path / "trace"
    code = f"open({str(trace)!r}, 'w')"
    with h5py.File(path, "r+") as file:
        mol = json.loads(file["mol"][()])
        file["mol"][()] = json.dumps(mol | dict.fromkeys(("atom", "basis", "ecp"), code))
    assert len(read(path).up) == 3
    with h5py.File(path, "r+") as file:
        file["mol"][()] = code
    with pytest.raises(InputError, match="not a molecule as PySCF writes one"):
        read(path)
    assert not trace.exists()


@pytest.mark.parametrize(
    "text",
    [
        "2\nwater's OH\nO 0 0 0.1\nH 0 -0.75 0.5\n",
        "\n 2\n\n8\t0\t0\t1e-1\n1 0 -7.5D-1 .5 0.33\n\n\n",
        "2\nH 1 2 3\nO1 0 0 0.1\nh2 0 \u22120.75 0.5",
        "2\nO 0 0 0.1\nH 0 -0.75 0.5\n",
        "oxygen, 0, 0, 0.1\nD,0,-0.75,0.5  # heavy\n",
    ],
)
def test_xyz_files(text):
    atoms, positions = read_xyz(text)
    assert [atom[:2] for atom in atoms] == [("O", 8), ("H", 1)]
    assert positions.tolist() == [[0, 0, 0.1], [0, -0.75, 0.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n\nO 0 0 0\nH 0 0 1\n", "announces 3 atoms, and has 2"),
        ("3\ntitle\nO 0 0 0\nH 0 0 1\n", "announces 3 atoms, and has 2"),
        ("999999999999\n\nO 0 0 0\n", "announces 999999999999 atoms"),
        ("1\n\nO 0 0 0\n1\n\nO 0 0 1\n", "several geometries"),
        ("1\n\nO 0 0\n", "line 3: .* not an element with x, y and z"),
        ("1\n\nO 0 0,5 1,5\n", "decimal point"),
        ("1\n\nO;0;0,5;1,5\n", "decimal point"),
        ("1\n\nQ 0 0 0\n", "line 3: 'Q' is not the symbol"),
        ("1\n\nO 0 0 nan\n", "not a number"),
        ("", "no atoms"),
    ],
)
def test_faults_in_xyz_files(text, message):
    with pytest.raises(InputError, match=message):
        read_xyz(text)


def test_inline_geometries_take_constants_and_ghosts():
    atoms, positions = read_inline("H 0 0 -R; X-He 0 0 R\n", {"R": 0.7})
    assert [atom[:2] for atom in atoms] == [("H", 1), ("He", 0)]
    assert positions[:, 2].tolist() == [-0.7, 0.7]
