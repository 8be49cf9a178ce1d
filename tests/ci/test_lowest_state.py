"""The CI against the Hubbard dimer, PySCF, and a Hamiltonian written out in first quantisation."""

import itertools

import numpy as np
import pytest

from mpivmc.ci import solver
from mpivmc.ci.solver import lowest_state
from mpivmc.errors import InputError


def random_integrals(orbitals, seed, imaginary=0.0):
    generator = np.random.default_rng(seed)
    raw = generator.normal(size=(2, 6, orbitals, orbitals))
    matrices = raw[0] + 1j * imaginary * raw[1] if imaginary else raw[0]
    one_body, *densities = matrices + matrices.conj().transpose(0, 2, 1)
    return one_body, 0.1 * np.einsum("kpq,krs->pqrs", densities, densities)


def hubbard_ring(sites, repulsion):
    """In the orbitals of definite momentum."""
    k = np.arange(sites)
    p, q, r, s = np.ix_(k, k, k, k)
    conserved = (p - q + r - s) % sites == 0
    return np.diag(-2 * np.cos(2 * np.pi * k / sites)), repulsion / sites * conserved


def test_the_hubbard_dimer():
    repulsion = np.zeros((2,) * 4)
    repulsion[0, 0, 0, 0] = repulsion[1, 1, 1, 1] = 3.0
    hopping = np.array([[0.0, -1.0], [-1.0, 0.0]])
    assert lowest_state(hopping, repulsion, 1, 1).energy == pytest.approx(-1.0)
    assert lowest_state(hopping, repulsion, 2, 0).energy == pytest.approx(0.0)
    assert lowest_state(hopping, repulsion, 0, 1).energy == pytest.approx(-1.0)


@pytest.mark.parametrize(("up", "down"), [(2, 1), (1, 2), (3, 0), (2, 2)])
def test_a_complex_state_is_an_eigenstate_of_pure_spin(up, down):
    one_body, repulsion = random_integrals(4, seed=up, imaginary=1.0)
    state, count = lowest_state(one_body, repulsion, up, down), up + down
    psi = np.zeros((4,) * count, complex)
    for ups, downs, coefficient in zip(*state[1:], strict=True):
        for index in np.ndindex(psi.shape):
            spins = np.equal.outer(index[:up], ups), np.equal.outer(index[up:], downs)
            psi[index] += coefficient * np.prod([np.linalg.det(each) for each in spins])
    image = sum(np.moveaxis(np.tensordot(one_body, psi, (1, i)), 0, i) for i in range(count))
    for pair in itertools.combinations(range(count), 2):
        image += np.moveaxis(np.tensordot(repulsion, psi, ((1, 3), pair)), (0, 1), pair)
    np.testing.assert_allclose(image, state.energy * psi, atol=1e-9)
    swaps = sum(psi.swapaxes(i, j) for i in range(up) for j in range(up, count))
    np.testing.assert_allclose(swaps, min(up, down) * psi, atol=1e-9)  # Fock's condition


def test_lanczos_and_a_frozen_core_agree_with_pyscf():
    pyscf = pytest.importorskip("pyscf")
    from pyscf import ao2mo, mcscf

    molecule = pyscf.M(atom="O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587", basis="6-31g", verbose=0)
    mean_field = molecule.RHF().run()
    orbitals = mean_field.mo_coeff[:, :9]
    one_body = orbitals.T @ mean_field.get_hcore() @ orbitals
    state = lowest_state(one_body, ao2mo.restore(1, ao2mo.full(molecule, orbitals), 9), 5, 5, 2)
    expected = mcscf.CASCI(mean_field, 7, 6).run().e_tot
    assert state.energy + molecule.energy_nuc() == pytest.approx(expected, abs=1e-7)
    assert state.up[np.argmax(abs(state.coefficients))].tolist() == [0, 1, 2, 3, 4]


def test_a_singlet_is_found_above_a_triplet():
    integrals = hubbard_ring(8, 2.0)
    singlet, triplet = (lowest_state(*integrals, 2 + k, 2 - k) for k in (0, 1))
    assert singlet.energy > triplet.energy + 0.01


def test_a_degenerate_level_gives_one_state_by_either_method(monkeypatch):
    integrals = hubbard_ring(6, 2.0)
    dense = lowest_state(*integrals, 2, 1)
    monkeypatch.setattr(solver, "_MOST_FOR_DENSE", 0)
    lanczos = lowest_state(*integrals, 2, 1)
    assert lanczos.up.tolist() == dense.up.tolist()
    np.testing.assert_allclose(lanczos.coefficients, dense.coefficients, atol=1e-9)
    assert len(set((dense.up.sum(axis=1) + dense.down.sum(axis=1)) % 6)) == 1


def test_the_total_angular_momentum_counts_the_core():
    momenta, one_body = [1, 0, -1, -2], np.diag([0.0, 1.0, 2.0, 4.0])
    state = lowest_state(one_body, np.zeros((4,) * 4), 3, 1, 1, momenta, 0)
    assert (state.energy, state.up.tolist(), state.down.tolist()) == (5.0, [[0, 1, 3]], [[0]])
    with pytest.raises(InputError, match="no state of this spin and angular momentum"):
        lowest_state(one_body, np.zeros((4,) * 4), 3, 1, 1, momenta, 5)


def test_a_large_space_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"has 245,025 determinants.*at most 25,000"):
        lowest_state(*random_integrals(12, seed=1), 4, 4)
