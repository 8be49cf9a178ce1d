"""The energy of what was read, by PySCF's integrals and the Slater-Condon rules."""

import numpy as np
from molecule_support import points
from pyscf import ao2mo, fci, gto, scf

from mpivmc.systems.molecule.library import as_pyscf
from mpivmc.systems.molecule.polynomials import solid_harmonics


def in_pyscf(orbitals):
    """A molecule whose Cartesian basis has a shell for each of ours, and the orbitals in that."""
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
    ecp = {k: as_pyscf(a.pseudopotential) for k, a in zip(labels, atoms, strict=True) if a[2]}
    up, down = len(orbitals.up), len(orbitals.down)
    mol = gto.M(
        atom=list(zip(labels, basis.positions, strict=True)),
        basis=shells, unit="bohr", cart=True, spin=None, verbose=0, ecp=ecp,
    )  # fmt: skip
    mol.charge, mol.nelec = int(orbitals.charges.sum()) - up - down, (up, down)
    change, ends = np.zeros((mol.nao, basis.size)), mol.ao_loc
    for place, k in enumerate(order):
        shell, start = basis.shells[k], basis.starts[k]
        at = basis.positions[shell.centre] + points(5) / np.sqrt(shell.exponents.min())
        polynomials = solid_harmonics(shell.l, shell.squares).T
        theirs = mol.eval_gto("GTOval", at, shls_slice=(place, place + 1)) @ polynomials
        scale = np.sum(basis.values(at)[:, start] * theirs[:, 0]) / np.sum(theirs[:, 0] ** 2)
        change[ends[place] : ends[place + 1], start : start + shell.size] = scale * polynomials
    return mol, change @ orbitals.coefficients.T


def energy_and_spin(orbitals):
    """<H> and, for several determinants, <S^2>."""
    mol, coefficients = in_pyscf(orbitals)
    if orbitals.expansion is None:
        overlaps = mol.intor("int1e_ovlp")
        both = [coefficients[:, own] for own in (orbitals.up, orbitals.down)]
        densities = [c @ np.linalg.solve(c.T @ overlaps @ c, c.T) for c in both]
        return scf.UHF(mol).set(max_memory=0).energy_tot(np.array(densities)), None
    used = np.union1d(*orbitals.in_use)
    c, size = coefficients[:, used], len(used)
    up, down, weights = orbitals.determinants
    strings = [(1 << np.searchsorted(used, own)).sum(axis=1) for own in (up, down)]
    places = [fci.cistring.strs2addr(size, *each) for each in zip(mol.nelec, strings, strict=True)]
    vector = np.zeros([fci.cistring.num_strings(size, count) for count in mol.nelec])
    np.add.at(vector, tuple(places), weights)
    vector /= np.linalg.norm(vector)
    integrals = c.T @ scf.hf.get_hcore(mol) @ c, ao2mo.full(mol, c)
    energy = fci.direct_spin1.energy(*integrals, vector, size, mol.nelec) + mol.energy_nuc()
    return energy, fci.spin_square(vector, size, mol.nelec)[0]
