"""Which rotations are optimised, and that with the amplitudes they find PySCF's minima."""

import pytest
from molecule_support import BARE, BENT, solved
from pyscf import lib, mcscf
from support import assert_agrees, molecule, run

import mpivmc
from mpivmc.driver.parameters import starting_point
from mpivmc.job import read_job
from mpivmc.methods import optimize
from mpivmc.systems.molecule.rotations import rotated_pairs

ROTATED = {"optimize_orbitals": True}
SKEW = molecule(f"{BENT}; He 0.4 -2.2 1.5", basis="6-31g")  # not even a mirror plane
PAIR = "H 0 0 0; H 0.9 1.2 1.6"  # along no axis
WATER = "O 0.1 0.2 0.3; H 1.1 1.2 1.3; H -0.9 1.2 -0.7"  # its planes are not those of the axes


def pairs(system, **keys):
    job = read_job({"system": system, "wavefunction": ROTATED | keys})
    return rotated_pairs(starting_point(job).system.solution)


@pytest.mark.parametrize(
    ("system", "keys", "count"),
    [
        # 15 functions: 4 filled orbitals, or 5 and 3 of them.
        (SKEW, {}, 4 * 11),
        (SKEW | {"spin": 2}, {}, 5 * 10 + 3 * 2),
        (SKEW | {"spin": 2}, {"unrestricted": True}, 5 * 10 + 3 * 12),
        # None within a complete active space.
        (SKEW, {"active_space": [2, 3]}, 6 * 9 + 3 * 3),
        # Of 7 a1, 2 b1 and 4 b2 orbitals, 3, 1 and 1 are filled.
        (molecule(WATER, basis="6-31g"), {}, 3 * 4 + 1 * 1 + 1 * 3),
        # Of 4 s and 3 sets of p, 2 and 1 are in use. 1s also mixes with the partly filled 2s.
        (molecule("Be 0 0 0", basis="cc-pvtz"), {"active_space": [2, 4]}, 2 * 2 + 1 + 3 * 2),
    ],
)
def test_only_rotations_that_matter_are_parameters(system, keys, count):
    assert len(pairs(system, **keys)) == count


def test_a_cut_expansion_gains_rotations_within_its_active_space():
    found = pairs(SKEW, active_space=[4, 4], determinant_cutoff=0.01)
    assert ((found >= 2) & (found < 6)).all(axis=1).any()


def test_more_parameters_than_the_optimiser_holds_are_refused(monkeypatch):
    monkeypatch.setattr(optimize, "MOST_PARAMETERS", 20)
    with pytest.raises(mpivmc.InputError, match=r"44 rotations.* GB.*optimize\.fixed"):
        run(SKEW, wavefunction=ROTATED | BARE, optimize={})


@pytest.mark.long
def test_from_a_casci_the_optimiser_finds_the_casscf():
    """With no Jastrow factor, both minimise the same energy."""
    start = solved(PAIR, "cc-pvdz")
    with lib.with_omp_threads(1):
        plain, best = mcscf.CASCI(start, 2, 2).run(), mcscf.CASSCF(start, 2, 2).run()
    result = run(
        mpivmc.from_pyscf(plain),
        wavefunction=BARE | ROTATED,
        optimize={"tolerance": 3e-5},
        vmc={"target_error": 2e-4},
    )
    assert_agrees(result.energy, best.e_tot, resolving=(plain.e_tot - best.e_tot) / 5)
