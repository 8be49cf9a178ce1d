"""The trial function at given positions: against PySCF, and under all that must not change it."""

import numpy as np
import pytest
from molecule_support import BARE, BENT, CASES, SHARED, from_file, solved
from pyscf import gto, scf
from scipy.spatial.transform import Rotation
from support import molecule

import mpivmc
from mpivmc.evaluation import evaluate_with, sampler_for
from mpivmc.systems.molecule.cusps import correct
from mpivmc.systems.molecule.orbitals import molecular_orbitals
from mpivmc.systems.molecule.scf import calculation_of

NUCLEI = np.array([row.split()[1:] for row in BENT.split(";")], float)


def configurations(count=24, electrons=6, seed=1):
    """Around the nuclei, at distances from well inside their cusps to the far tails."""
    generator = np.random.default_rng(seed)
    widths = generator.choice([0.05, 0.3, 1.0, 2.0], (count, electrons, 1))
    homes = NUCLEI[np.resize([0, 1, 2], electrons)]
    return homes + widths * generator.normal(size=(count, electrons, 3))


def by_pyscf(solver, positions):
    """ln|Psi|, its gradient and the kinetic energy."""
    up, occupations = solver.mol.nelec[0], np.broadcast_to(solver.mo_occ, (2, solver.mol.nao))
    coefficients = np.broadcast_to(solver.mo_coeff, (2, solver.mol.nao, solver.mol.nao))
    log_psi, gradient, kinetic = 0.0, [], 0.0
    for spin, own in enumerate((positions[:up], positions[up:])):
        filled = occupations[spin] > (spin if np.ndim(solver.mo_occ) == 1 else 0)
        name = "GTOval_cart_deriv2" if solver.mol.cart else "GTOval_sph_deriv2"
        rows = solver.mol.eval_gto(name, own) @ coefficients[spin][:, filled]
        ratios = np.einsum("dij,ji->di", rows, np.linalg.inv(rows[0]))
        log_psi += np.linalg.slogdet(rows[0])[1]
        gradient += list(ratios[1:4].T)
        kinetic -= 0.5 * ratios[[4, 7, 9]].sum()
    return log_psi, gradient, kinetic


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"cart": True},
        {"basis": "cc-pvtz", "spin": 2, "method": scf.UHF},
        {"basis": "cc-pvdz", "geometry": BENT + "; ghost-C 0 1 -1"},
    ],
    ids=["spherical", "cartesian", "unrestricted", "ghost"],
)
def test_the_bare_determinant_is_pyscfs(keys):
    solver, positions = solved(**keys), configurations()
    found = mpivmc.evaluate({"system": mpivmc.from_pyscf(solver), "wavefunction": BARE}, positions)
    expected = zip(*(by_pyscf(solver, each) for each in positions), strict=True)
    for ours, theirs in zip((found.log_psi, found.gradient, found.kinetic), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-8)
    distances = np.linalg.norm(positions[:, :, None] - NUCLEI, axis=3)
    external = solver.mol.energy_nuc() - ([3, 1, 2] / distances).sum(axis=(1, 2))
    np.testing.assert_allclose(found.external, external, rtol=1e-12)


# A Molden file holds no expansion, and C2's checkpoint a longer one than the reference.
READABLE = [
    (name, format)
    for name in CASES
    for format in ("molden", "trexio", "checkpoint")
    if not name.endswith("cas") or format == "trexio" or (name, format) == ("be_cas", "checkpoint")
]


@pytest.mark.skipif(not CASES, reason="the reference files are not at hand")
@pytest.mark.parametrize(
    ("name", "format"),  # each kind of trial function and Hamiltonian takes a kernel of its own
    [
        pytest.param(
            name, format, marks=[pytest.mark.long] * (bool(CASES[name]["ecp"]) or "cas" in name)
        )
        for name, format in READABLE
    ],
)
def test_reference_values(name, format):
    case, rows = CASES[name], CASES[name]["configurations"]
    named = {"pseudopotential": case["ecp"]} if case["ecp"] and format == "molden" else {}
    job = {"system": from_file(SHARED / case[format], **named), "wavefunction": BARE}
    found = mpivmc.evaluate(job, [row["positions"] for row in rows])
    nonlocal_part = found.terms.get("nonlocal", 0.0)
    expected = [row["potential_parts"]["ecp_nonlocal"] for row in rows]
    np.testing.assert_allclose(nonlocal_part, expected, rtol=0, atol=1e-8)
    for ours, key in [
        (found.log_psi, "log_abs_psi"),
        (found.gradient, "gradient_log_psi"),
        (found.kinetic, "kinetic"),
        (found.external + found.repulsion + nonlocal_part, "potential"),
        (found.local_energy, "local_energy"),
    ]:
        np.testing.assert_allclose(ours, [row[key] for row in rows], rtol=0, atol=1e-8, err_msg=key)


def test_a_walker_does_not_depend_on_its_crowd_and_lives_far_out():
    sampler = sampler_for(
        {"system": mpivmc.from_pyscf(solved()), "wavefunction": {"jastrow": "none"}}
    )
    positions = configurations(8)
    positions[3, 1] = 40.0  # where every Gaussian is below 1e-50
    together = evaluate_with(sampler, positions).local_energy
    alone = [evaluate_with(sampler, [each]).local_energy[0] for each in positions]
    assert np.isfinite(together).all() and together.tolist() == alone


def approach(job, nucleus, direction=(0.36, 0.48, 0.8)):
    """The local energy as the first electron comes within 1e-4, 1e-6 and 1e-8 of a nucleus."""
    positions = np.repeat(configurations(1, seed=4), 3, axis=0)
    positions[:, 0] = nucleus + np.outer([1e-4, 1e-6, 1e-8], direction)
    return mpivmc.evaluate(job, positions).local_energy


@pytest.mark.parametrize(
    "keys", [{}, {"cart": True}, {"basis": "sto-3g"}, {"basis": "cc-pvdz", "spin": 2}]
)
@pytest.mark.parametrize("nucleus", NUCLEI)
def test_the_local_energy_is_finite_at_each_nucleus(keys, nucleus):
    system = mpivmc.from_pyscf(solved(**keys))
    energies = approach({"system": system, "wavefunction": {"jastrow": "none"}}, nucleus)
    assert np.ptp(energies) < 1e-2 * max(abs(energies[0]), 1.0)
    assert approach({"system": system, "wavefunction": BARE}, nucleus)[-1] < -1e7


def test_hydrogen_gets_nearly_its_exact_local_energy():
    job = {"system": molecule("H 1 2 3", basis="cc-pvtz")}
    positions = np.array([1, 2, 3]) + np.geomspace(1e-6, 1.5, 64)[:, None, None] * [0.6, 0, 0.8]
    assert np.abs(mpivmc.evaluate(job, positions).local_energy + 0.5).max() < 0.05


def test_every_mixture_of_orbitals_has_the_cusps():
    """The correction is linear, so rotating into the empty orbitals cannot spoil it."""
    orbitals = molecular_orbitals(calculation_of(solved(cart=True)))
    corrected = correct(orbitals.basis, orbitals.charges, orbitals.cusp_radii)
    mixed = corrected.extend(np.random.default_rng(0).normal(size=(5, orbitals.basis.size)))
    basis = corrected.basis
    for centre, charge in enumerate(orbitals.charges):
        own = [k for k, shell in enumerate(basis.shells) if shell[:2] == (centre, 0)]
        value, slope = (mixed[:, basis.starts[own]] @ corrected.polynomials[own, :2]).T
        value += mixed @ (basis.values(NUCLEI[[centre]])[0] * (basis.owners != centre))
        np.testing.assert_allclose(slope, -charge * value, rtol=1e-10)


def with_random_coefficients(job):
    sampler = sampler_for(job)
    for slot, name in enumerate(sampler.parameters.names):
        generator = np.random.default_rng(list(name.encode()))
        sampler.parameters.values.data[slot] += generator.normal(0, 0.02)
    return sampler


SCALES = {"pair_scale": 1.0, "centre_scale": 1.0}  # their defaults follow the elements
TRIALS = [
    pytest.param({"jastrow": "pade"}, id="pade"),
    pytest.param({}, id="flexible", marks=pytest.mark.long),
    pytest.param({"backflow": True}, id="backflow", marks=pytest.mark.long),
]


@pytest.mark.parametrize("wavefunction", TRIALS)
def test_moving_turning_and_reordering_change_nothing(wavefunction):
    turn, shift = Rotation.random(random_state=2).as_matrix(), np.array([31.0, -7.0, 2.5])
    positions, energies = configurations(), []
    for order, place in ([0, 1, 2], lambda r: r), ([2, 0, 1], lambda r: r @ turn + shift):
        atoms = [(("Li", "H", "He")[k], place(NUCLEI[k])) for k in order]
        solver = scf.RHF(gto.M(atom=atoms, unit="bohr", basis="cc-pvtz", verbose=0))
        solver.run(conv_tol=1e-13, conv_tol_grad=1e-9, chkfile=None)
        job = {"system": mpivmc.from_pyscf(solver), "wavefunction": wavefunction}
        energies.append(evaluate_with(with_random_coefficients(job), place(positions)).local_energy)
    np.testing.assert_allclose(*energies, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("wavefunction", TRIALS[:2])
def test_distant_atoms_add_their_local_energies(wavefunction):
    far, keys = np.array([0, 0, 3e4]), {"beta": 1.0} | (wavefunction or SCALES)
    helium, beryllium = np.split(np.random.default_rng(5).normal(size=(16, 6, 3)), [2], axis=1)
    both = np.concatenate([helium, beryllium + far], axis=1)[:, [0, 2, 3, 1, 4, 5]]

    def energies(geometry, positions):
        job = {"system": molecule(geometry, basis="cc-pvdz"), "wavefunction": keys}
        return evaluate_with(with_random_coefficients(job), positions).local_energy

    apart = energies("He 0 0 0", helium) + energies("Be 0 0 0", beryllium)
    np.testing.assert_allclose(energies("He 0 0 0; Be 0 0 3e4", both), apart, rtol=1e-4, atol=1e-4)
