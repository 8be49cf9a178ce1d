"""A trap's complex orbitals and mixtures of determinants, against exact values. No kernel runs."""

import itertools

import numpy as np
import pytest
from support import dot, reference

from mpivmc import InputError
from mpivmc.ci.solver import lowest_state
from mpivmc.driver.problem import ansatz_of
from mpivmc.job import read_job
from mpivmc.systems.trap.density_matrices import one_body_density, pair_densities
from mpivmc.systems.trap.fillings import lowest_filling
from mpivmc.systems.trap.search import Filling

ROWS = {row["id"]: row for row in reference("traps_in_fields.json")["rows"]}
RING, WELLS = "(r - 2)^2 / 2", "((x^2 - 2.25)^2 / 9 + y^2) / 2"


def solved(system, **wavefunction):
    job = read_job({"system": {"kind": "dot"} | system, "wavefunction": wavefunction})
    return job.system.build().solve(ansatz_of(job))


def energy(system, **wavefunction):
    solution = solved(system, **wavefunction).solved
    return solution.mixture_energy if solution.energy is None else solution.energy


@pytest.mark.parametrize("name", ["c21", "c23", "c66", "c72", "c33", "c40", "c42", "c55", "c64"])
def test_one_electron_has_the_exact_level(name):
    assert energy(ROWS[name]["system"]) == pytest.approx(ROWS[name]["energy"], abs=5e-5)


def test_free_electrons_fill_the_levels_of_fock_and_darwin():
    frequency = np.hypot(1, 0.6)  # m = 0, -1 and -2 are the lowest, and L = -4 has 0, -1 and -3
    free = {"field": 1.2, "interaction": False, "spin": 3}
    assert energy(dot(3, omega=[1, 1], **free)) == pytest.approx(6 * frequency - 1.8, abs=1e-4)
    chosen = dot(3, omega=[1, 1], angular_momentum=-4, **free)
    assert energy(chosen) == pytest.approx(7 * frequency - 2.4, abs=1e-4)


def test_a_field_leaves_the_motion_along_z_alone():
    found = energy(dot(1, omega=[1, 1.5, 2], field=1))
    assert found == pytest.approx(np.hypot(2.5, 1) / 2 + 1, abs=2e-4)


def test_moving_and_turning_a_trap_changes_nothing():
    along, across = "(0.6 * (x - 7) + 0.8 * (y + 30))", "(0.6 * (y + 30) - 0.8 * (x - 7))"
    moved = WELLS.replace("x", "X").replace("y", across).replace("X", along)
    here, there = (energy(dot(3, potential=each, field=1.5)) for each in (WELLS, moved))
    assert there == pytest.approx(here, abs=2e-5)
    ring = RING.replace("r", "sqrt((x - 3)^2 + (y + 11)^2)")
    trap = solved(dot(1, potential=ring, field=0.5, angular_momentum=-2))
    assert trap.middle == pytest.approx((3, -11), abs=1e-6)
    assert trap.solved.mixture_energy == pytest.approx(ROWS["c45"]["energy"], abs=2e-5)


def test_reversing_the_field_and_l_conjugates_the_state():
    forth, back = (
        solved(dot(2, potential=RING, field=0.5 * way, angular_momentum=-2 * way))
        for way in (1, -1)
    )
    assert (forth.angular_momentum, back.angular_momentum) == (-2, 2)
    np.testing.assert_array_equal(back.solved.tables.ratios, forth.solved.tables.ratios.conj())


@pytest.mark.parametrize(("electrons", "spin", "momentum"), [(1, 1, -1), (2, 2, -1), (2, 0, -2)])
def test_a_ring_takes_its_lowest_l(electrons, spin, momentum):
    """The exact energies of these are the lowest of c43 to c45, and of d_rings12 to 14."""
    assert solved(dot(electrons, spin=spin, potential=RING, field=0.5)).angular_momentum == momentum


def test_a_state_below_which_a_higher_spin_lies_is_flagged():
    """Three electrons on a ring turn as a triangle, which at L = 0 is fully polarised."""
    at_rest, turning = (solved(dot(3, potential=RING, angular_momentum=L)) for L in (0, -1))
    assert "spin 3 seems to lie below that of spin 1" in at_rest.warnings[0]
    assert not turning.warnings


def test_growing_active_spaces_fall_towards_the_exact_energy():
    row = ROWS["d28"]
    spaces = ({"active_space": [2, count], "jastrow": "none"} for count in (2, 8))
    excess = [energy(row["system"], **space) - row["energy"] for space in spaces]
    assert excess[0] > excess[1] > 0 and excess[1] < 1e-3 * row["energy"]


def test_the_lowest_filling_is_the_lowest_of_all_with_its_l():
    random = np.random.default_rng(0)
    for total in range(-5, 5):
        energies, momenta = random.uniform(size=8), random.integers(-3, 4, 8)
        momenta[:3] = -3, 0, 3
        strings = itertools.product(*(itertools.combinations(range(8), n) for n in (3, 2)))
        lists = [[*up, *down] for up, down in strings]
        least = min(energies[each].sum() for each in lists if momenta[each].sum() == total)
        filled, order = lowest_filling(energies, momenta, Filling(3, 2, True, momentum=total))
        assert (momenta[filled].sum(), energies[filled].sum()) == (total, pytest.approx(least))
        assert set(order[: len(set(filled))]) == set(filled)


def test_density_matrices_give_the_energy_of_a_complex_state():
    parts = np.random.default_rng(1).normal(size=(4, 5, 5, 2)) @ [1, 1j]
    one_body, *factors = parts + parts.conj().swapaxes(1, 2)
    repulsion = np.einsum("kpq,krs->pqrs", factors, factors) / 10
    energy, *state = lowest_state(one_body, repulsion, 3, 2)
    pairs = sum(pair_densities(*state, 5))
    found = (one_body * one_body_density(*state, 5)).sum() + (repulsion * pairs).sum() / 2
    assert found == pytest.approx(energy)


def test_a_material_takes_tesla_and_has_a_zeeman_term():
    keys = {"omega": [3, 4], "material": "GaAs", "field": 2, "zeeman": True}
    trap, cyclotron = solved(dot(1, **keys)), 2 * 0.14572372457621655 * 11.85719874141992
    assert trap.magnetic.zeeman == pytest.approx(-0.44 * 0.0578838 * 2 / 2)
    lowest = np.hypot(7, cyclotron) / 2 + trap.magnetic.zeeman
    assert trap.hartree_fock_energy == pytest.approx(lowest, abs=1e-4)


@pytest.mark.parametrize(
    ("system", "wavefunction", "message"),
    [
        (dot(2, omega=[1, 1.01], angular_momentum=0), {}, "angular_momentum.*not circular"),
        (dot(1, potential="x^4 + y^4", angular_momentum=1), {}, "not circular"),
        (dot(1, omega=[1, 1, 1], angular_momentum=1), {}, "circular trap in 2D"),
        (dot(1, potential=RING, angular_momentum=41), {}, "at most 40"),
        (dot(1, dimensions=1, field=1), {}, "field.*along a line"),
        (dot(2, potential=WELLS, zeeman=True), {}, "zeeman.*needs a field"),
        (
            dot(1, omega=[1, 2], field=1, zeeman=True, material={"mass": 1, "permittivity": 1}),
            {},
            "g-factor",
        ),
        (dot(2, potential=WELLS), {"optimize_orbitals": True}, "optimize_orbitals.*not offered"),
        (dot(2, potential=WELLS), {"determinant_cutoff": 0.1}, "nothing to cut"),
        (dot(2, potential=WELLS), {"active_space": [2, 40]}, "limit is 36"),
        (dot(8, potential=WELLS), {"active_space": [8, 16]}, "active_space.*determinants"),
        (dot(2, potential=RING, angular_momentum=-1), {"active_space": [2, 1]}, "no state"),
        (dot(1, potential="-exp(-r^2 / 2)", angular_momentum=3), {}, "does not bind"),
    ],
)
def test_what_cannot_be_had_is_refused_by_name(system, wavefunction, message):
    with pytest.raises(InputError, match=message):
        solved(system, **wavefunction)
