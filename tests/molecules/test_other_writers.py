"""Files that ten other programs wrote, where they are at hand, against their known energies."""

import json

import numpy as np
import pytest
from molecule_support import SHARED, points
from pyscf import gto, scf

from mpivmc.errors import InputError
from mpivmc.systems.molecule.formats import read_orbitals
from mpivmc.systems.molecule.orbitals import molecular_orbitals
from mpivmc.systems.molecule.polynomials import solid_harmonics

INDEX = SHARED / "index.json"
ROWS = json.loads(INDEX.read_text())["rows"] if INDEX.exists() else []
ROWS = [row for row in ROWS if (SHARED / "files" / row["file"]).exists()]
pytestmark = pytest.mark.skipif(not ROWS, reason="other programs' files are not at hand")


def refusal(row):
    if "ECP" in row["quirk"].replace("not an ECP", ""):
        return "pseudopotential"
    if "expansion_energy" in row:
        return "expansion in"
    return "" if row["expected"].startswith("refuse") else None


def determinant_energy(orbitals):
    """By PySCF's integrals, in a Cartesian basis that has a shell for each of ours."""
    basis, atoms = orbitals.basis, orbitals.atoms
    labels = [f"{'' if a.charge else 'ghost-'}{a.symbol}{k}" for k, a in enumerate(atoms)]
    order = sorted(
        range(len(basis.shells)), key=lambda k: (basis.shells[k][0], basis.shells[k].degree)
    )
    shells = {label: [] for label in labels}
    for shell in (basis.shells[k] for k in order):
        plain = shell.coefficients / gto.gto_norm(shell.degree, shell.exponents)
        shells[labels[shell.centre]].append(
            [shell.degree, *zip(shell.exponents, plain, strict=True)]
        )
    up, down = len(orbitals.up), len(orbitals.down)
    mol = gto.M(
        atom=list(zip(labels, basis.positions, strict=True)),
        basis=shells, unit="bohr", cart=True, spin=up - down, verbose=0,
    )  # fmt: skip
    mol.nelec = up, down
    change, ends = np.zeros((mol.nao, basis.size)), mol.ao_loc
    for place, k in enumerate(order):
        shell, start = basis.shells[k], basis.starts[k]
        at = basis.positions[shell.centre] + points(5) / np.sqrt(shell.exponents.min())
        polynomials = solid_harmonics(shell.l, shell.squares).T
        theirs = mol.eval_gto("GTOval", at, shls_slice=(place, place + 1)) @ polynomials
        scale = np.sum(basis.values(at)[:, start] * theirs[:, 0]) / np.sum(theirs[:, 0] ** 2)
        change[ends[place] : ends[place + 1], start : start + shell.size] = scale * polynomials
    densities = []
    for own in orbitals.up, orbitals.down:
        c = change @ orbitals.coefficients[own].T
        densities.append(c @ np.linalg.solve(c.T @ mol.intor("int1e_ovlp") @ c, c.T))
    return scf.UHF(mol).set(max_memory=0).energy_tot(np.array(densities))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_each_is_read_or_refused(row):
    path = SHARED / "files" / row["file"]
    if (message := refusal(row)) is not None:
        with pytest.raises(InputError, match=message or None):
            molecular_orbitals(read_orbitals(path))
        return
    orbitals = molecular_orbitals(read_orbitals(path))
    assert " ".join(atom.symbol for atom in orbitals.atoms) == row["atoms"]
    assert [len(orbitals.up), len(orbitals.down)] == row["electrons"]
    assert orbitals.basis.size == row["basis_functions"]
    assert any("natural" in note for note in orbitals.notes) == ("no single" in row["expected"])


# The integrals of zinc's h shells would take minutes.
WITH_ENERGIES = [row for row in ROWS if refusal(row) is None and row["highest_l"] < 5]


@pytest.mark.long
@pytest.mark.parametrize("row", WITH_ENERGIES, ids=lambda row: row["file"])
def test_each_has_its_energy(row):
    orbitals = molecular_orbitals(read_orbitals(SHARED / "files" / row["file"]))
    assert determinant_energy(orbitals) == pytest.approx(row["energy"], abs=1e-6)
