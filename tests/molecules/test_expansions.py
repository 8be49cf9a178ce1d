"""Expansions as they are read and solved for, against the energies that PySCF found for them."""

import functools
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from molecule_integrals import energy_and_spin
from molecule_support import BENT, from_file, molecule_of, points, psi, solved, write_molden
from pyscf import ci, fci, lib, mcscf, scf
from support import molecule

import mpivmc
from mpivmc.errors import InputError
from mpivmc.job import read_job
from mpivmc.systems.molecule.system import Molecule

DATA = Path(__file__).parent / "data"
SOLVERS = {  # all have a frozen core
    "singlet": lambda start: mcscf.CASSCF(start(), 4, 4),
    "natural": lambda start: mcscf.CASSCF(start(), 4, 4).set(natorb=True),
    "triplet of a singlet's SCF": lambda start: mcscf.CASSCF(start(), 5, (3, 1)),
    "cation": lambda start: mcscf.CASSCF(start(charge=1, spin=1), 4, 3),
    "two states": lambda start: mcscf.CASSCF(start(), 3, 2).state_average_([0.5, 0.5]),
}


def start(**keys):
    return solved(basis="6-31g", **keys)


@functools.cache
def finished(name):
    with lib.with_omp_threads(1):
        return SOLVERS[name](start).run(chkfile=None, conv_tol=1e-7)


def energy(system, **wavefunction):
    return energy_and_spin(molecule_of(system, **wavefunction).solution)[0]


@pytest.mark.parametrize("name", SOLVERS)
def test_a_casscf_has_its_energy_as_an_object_and_as_a_checkpoint(name, tmp_path):
    with lib.with_omp_threads(1):
        cas = SOLVERS[name](start).run(chkfile=str(tmp_path / "chk"), chk_ci=True)
    energies = getattr(cas, "e_states", [cas.e_tot])
    for system in mpivmc.from_pyscf(cas), from_file(tmp_path / "chk"):
        for state, expected in enumerate(energies):
            assert energy(system | {"state": state}) == pytest.approx(expected, abs=1e-8)
        # Whether PySCF converges here depends on its threads, and only the object can tell.
        notes = [f"{len(energies)} states"] * (len(energies) > 1)
        notes += ["did not converge"] * ("solver" in system and not cas.converged)
        warnings = molecule_of(system).warnings
        assert len(warnings) == len(notes) and all(note in " ".join(warnings) for note in notes)
        with pytest.raises(InputError, match=rf"and system\.state is {len(energies)}"):
            molecule_of(system | {"state": len(energies)})


def test_a_selected_ci_has_its_energy():
    cas = mcscf.CASCI(start(), 8, 4)
    cas.fcisolver = fci.SCI(cas.mol).set(select_cutoff=5e-3, ci_coeff_cutoff=5e-3)
    assert cas.run().ci.size < 28**2
    assert energy(mpivmc.from_pyscf(cas)) == pytest.approx(cas.e_tot, abs=1e-8)


def test_an_unrestricted_expansion_takes_each_spins_own_orbitals():
    cas = mcscf.UCASCI(start(charge=1, spin=1, method=scf.UHF), 3, (2, 1)).run()
    at = points(5)
    up, down = cas.mol.eval_gto("GTOval", at) @ np.array(cas.mo_coeff)
    ups = [np.linalg.det(up[:3, own]) for own in ([0, 1, 2], [0, 1, 3], [0, 2, 3])]
    downs = [np.linalg.det(down[3:, [0, k]]) for k in (1, 2, 3)]
    found = molecule_of(mpivmc.from_pyscf(cas))
    assert psi(found.solution, at) == pytest.approx(ups @ cas.ci @ downs, rel=1e-7)
    assert found.configurations.down.max() == 3


def test_a_checkpoint_without_its_vector_says_how_to_get_it(tmp_path):
    with lib.with_omp_threads(1):
        SOLVERS["triplet of a singlet's SCF"](start).run(chkfile=str(tmp_path / "chk"))
    found = molecule_of(from_file(tmp_path / "chk"))
    assert (found.configurations, found.up, found.down) == (None, 4, 2)
    assert ["chk_ci = True" in warning for warning in found.warnings] == [True]


def test_what_is_no_scf_and_no_cas_is_refused():
    with pytest.raises(InputError, match="not a RCISD"):
        mpivmc.from_pyscf(ci.CISD(start()))


def test_the_spin_may_be_turned_but_not_changed():
    system = mpivmc.from_pyscf(cas := finished("cation"))
    turned = molecule_of(system | {"spin": -1})
    assert (turned.up, turned.down) == (2, 3)
    assert energy_and_spin(turned.solution)[0] == pytest.approx(cas.e_tot, abs=1e-8)
    with pytest.raises(InputError, match="the charge 1 and the spin 1, which cannot be changed"):
        molecule_of(system | {"charge": 0})


@pytest.mark.parametrize("cutoff", [0, 1e-3, 1e-2])
def test_a_cut_expansion_is_pure_stored_whole_and_counts_the_orbitals_in_use(cutoff):
    found = molecule_of(mpivmc.from_pyscf(finished("natural")), determinant_cutoff=cutoff)
    assert energy_and_spin(found.solution)[1] == pytest.approx(0, abs=1e-8)
    assert np.abs(found.configurations.amplitudes).min() >= cutoff
    again, at = Molecule.stored(found.groups(), True), points(6)
    values = again.solution.basis.values(at) @ again.solution.coefficients.T
    up, down = (
        rows[:, own] for rows, own in zip(np.split(values, 2), again.solution.in_use, strict=True)
    )
    kept = again.configurations
    products = [
        np.linalg.det(up[:, a]) * np.linalg.det(down[:, b])
        for a, b in zip(kept.up, kept.down, strict=True)
    ]
    assert kept.coefficients @ products == pytest.approx(psi(found.solution, at), rel=1e-12)


def listing(path, determinants, *states):
    """A TREXIO file of three electrons of each spin, with these strings of bits."""
    shutil.copyfile(DATA / "spherical.h5", path)
    with h5py.File(path, "r+") as file:
        file["determinant/determinant_list"] = np.ravel(determinants)
        file["determinant"].attrs["determinant_num"] = len(determinants)
        for k, state in enumerate(states):
            file[f"determinant/determinant_coefficient{f'_state_{k}' * bool(k)}"] = state
    return from_file(path)


def test_trexios_repeats_are_summed_and_its_states_chosen(tmp_path):
    determinants = [[0b0111, 0b0111], [0b1011, 0b10101], [0b0111, 0b0111]]
    system = listing(tmp_path / "a.h5", determinants, [0.4, -0.6, 0.4], [0.3, 0.8, 0.3])
    first, second = (molecule_of(system | {"state": k}).solution.determinants for k in (0, 1))
    assert (first.up.tolist(), first.down.tolist()) == (
        [[0, 1, 2], [0, 1, 3]],
        [[0, 1, 2], [0, 2, 4]],
    )
    assert (first.coefficients.tolist(), second.coefficients.tolist()) == ([0.8, -0.6], [0.8, 0.6])
    assert second.up[0].tolist() == [0, 1, 3]
    assert molecule_of(system, determinant_cutoff=0.7).configurations is None
    flipped = listing(tmp_path / "b.h5", determinants, [0.4, 0.6, 0.4])
    assert len({read_job({"system": each}).system.fingerprint for each in (system, flipped)}) == 2


@pytest.mark.parametrize(
    ("determinants", "coefficients", "message"),
    [
        ([[0b110, 0b110], [0b1010, 0b1010]], [1.0, 0.1], r"2 \+ 2 of its 3 \+ 3 .* frozen core"),
        ([[0b111, 0b111], [0b11, 0b111]], [1.0, 0.1], "differ in their numbers of electrons"),
        ([[0b111, 0b111], [0b11 - 2**63, 0b111]], [1.0, 0.1], "an orbital that it does not have"),
        ([[0b111, 0b111], [0b1011, 0b111]], [1.0], "does not fit the rest"),
        ([[0b111, 0b111], [0b1011, 0b111]], [0.0, 0.0], "have the coefficient 0"),
        ([[0b111, 0b111], [0b111, 0b111]], [1.0, -1.0], "have the coefficient 0"),
    ],
)
def test_faults_in_trexios_determinants(determinants, coefficients, message, tmp_path):
    with pytest.raises(InputError, match=message):
        molecule_of(listing(tmp_path / "a.h5", determinants, coefficients))


@pytest.mark.parametrize(
    ("geometry", "keys", "space"),
    [
        ("Li 0 0 0; H 0.5 1 2.8", {}, [2, 2]),
        ("O 0 0 0; O 0 0 2.28", {"spin": 2, "ecp": "ccecp"}, [8, 6]),
        (BENT, {"charge": 1, "spin": -1}, [3, 3]),
    ],
)
def test_an_active_space_is_as_good_as_pyscfs_own(geometry, keys, space):
    ecp = keys.get("ecp")
    basis, own = "ccecp-cc-pvdz" if ecp else "6-31g", {k: v for k, v in keys.items() if k != "ecp"}
    system = molecule(geometry, basis=basis, pseudopotential=ecp or "none", **own)
    found, spin = molecule_of(system, active_space=space), abs(keys.get("spin", 0))
    with lib.with_omp_threads(1):
        theirs = mcscf.CASSCF(solved(geometry, basis, **keys | {"spin": spin}), *space[::-1]).run()
    ours, squared = energy_and_spin(found.solution)
    assert theirs.e_tot - 0.03 < ours < theirs.e_tot + 1e-6  # there may be a lower minimum
    assert squared == pytest.approx(spin / 2 * (spin / 2 + 1), abs=1e-6)
    assert (found.up - found.down, found.warnings) == (keys.get("spin", 0), [])


@pytest.mark.parametrize(
    ("symbol", "space", "sizes"),
    [
        ("Be", [2, 4], [1, 3]),
        ("B", [3, 4], [1, 2]),
        ("C", [4, 4], [1, 1]),
        ("He", [2, 5], [1, 1, 3]),
    ],
)
def test_an_atoms_equivalent_determinants_are_tied(symbol, space, sizes):
    system = molecule(f"{symbol} 0.3 0.2 0.1", basis="cc-pvdz")
    first, second = (molecule_of(system, active_space=space) for _ in range(2))
    assert np.bincount(first.configurations.function).tolist() == sizes
    assert first.solution.coefficients.tolist() == second.solution.coefficients.tolist()


def test_a_singlet_is_found_above_a_triplet():
    found = molecule_of(molecule("C 0 0 0", basis="6-31g", spin=0), active_space=[4, 4])
    assert energy_and_spin(found.solution)[1] == pytest.approx(0, abs=1e-8)


def test_an_active_space_that_splits_a_shell_is_said():
    (warning,) = molecule_of(molecule("Be 0 0 0", basis="6-31g"), active_space=[2, 3]).warnings
    assert "degenerate orbitals" in warning


def test_an_active_space_breaks_a_bond_and_walkers_start_on_neutral_atoms():
    found = molecule_of(molecule("H 0 0 0; H 0 0 30", basis="6-31g"), active_space=[2, 2])
    exact = 2 * solved("H 0 0 0", "6-31g", spin=1).e_tot
    assert energy_and_spin(found.solution)[0] == pytest.approx(exact, abs=1e-7)
    generator = np.random.default_rng(0)
    sides = {tuple(found.starting_positions(generator)[:, 2] > 15) for _ in range(50)}
    assert (sides, found.warnings) == ({(True, False), (False, True)}, [])


def test_a_file_of_filled_orbitals_has_nothing_to_rotate_into(tmp_path):
    for basis, count in ("sto-3g", 1), ("6-31g", 0):
        system = from_file(write_molden(solved("He 0 0 0", basis), tmp_path / basis))
        warnings = molecule_of(system, optimize_orbitals=True).warnings
        assert ["nothing to rotate into" in warning for warning in warnings] == [True] * count


@pytest.mark.parametrize(
    ("system", "wavefunction", "message"),
    [
        (from_file(DATA / "spherical.h5"), {}, "applies only with a system.geometry"),
        (molecule("Be 0 0 0"), {"unrestricted": True}, "excludes an active_space"),
        (molecule("Be 0 0 0", state=1), {}, "applies only with a system.file"),
        (molecule("Be 0 0 0", basis="sto-3g"), {"active_space": [2, 5]}, "room for 4 active"),
        (molecule("Ne 0 0 0"), {"active_space": [10, 30]}, r"2\.0e\+10 determinants, .* GB"),
    ],
)
def test_faults_in_active_spaces(system, wavefunction, message):
    with pytest.raises(InputError, match=message):
        molecule_of(system, **{"active_space": [2, 4]} | wavefunction)
