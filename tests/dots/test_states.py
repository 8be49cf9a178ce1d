"""The states of circular dots, and active spaces, before any kernel is compiled."""

import itertools
import math

import numpy as np
import pytest
from support import dot, reference

from mpivmc.driver.problem import ansatz_of
from mpivmc.errors import InputError
from mpivmc.job import read_job
from mpivmc.systems.circular.fillings import lowest_fillings
from mpivmc.systems.circular.pairs import interaction
from mpivmc.systems.dot.integrals import CentralOrbitals
from mpivmc.systems.dot.shells import lowest_orbitals

DOTS = reference("dots.json")
GAAS = {"omega": 3, "material": "GaAs"}


def solved(system, **wavefunction):
    job = read_job({"system": system, "wavefunction": wavefunction})
    return job.system.build().solve(ansatz_of(job))


@pytest.mark.parametrize(("up", "down"), [(1, 0), (1, 1), (0, 3), (2, 1), (2, 2), (3, 1)])
def test_the_lowest_fillings_are_those_of_a_search_through_all(up, down):
    orbitals = [(a, b) for a in range(6) for b in range(3)]
    every = list(itertools.product(*(itertools.combinations(orbitals, n) for n in (up, down))))
    a, b = np.sum([ups + downs for ups, downs in every], axis=1).T
    for momentum in range(0, -6, -1):
        lowest = (b - a == momentum) & (b == b[b - a == momentum].min())
        quanta, space = lowest_fillings(up, down, momentum, 1000)
        found = [
            tuple(tuple(map(tuple, quanta[string].tolist())) for string in pair)
            for pair in zip(*space, strict=True)
        ]
        assert sorted(found) == sorted(itertools.compress(every, lowest))


def test_pseudopotentials_and_multipoles_give_the_same_integrals():
    """The mean of 1 / r in the relative states of the lowest Landau level is known."""
    labels = [label for label in lowest_orbitals(2, 21) if label.m <= 0 and not label.nodes]
    orbitals = CentralOrbitals(2, labels, 1.0)
    expected = orbitals.repulsion(orbitals.circling_harmonics())
    p, q, r, s = np.indices(expected.shape).reshape(4, -1)
    kept = p + r == q + s
    between = interaction(
        np.array([(label.degree, 0) for label in labels]),
        lambda a, b: math.gamma(a + 0.5) / math.factorial(a) / 2**0.5,
    )
    found = between(p[kept], q[kept], r[kept], s[kept])
    np.testing.assert_allclose(found, expected.ravel()[kept], atol=1e-9)
    assert not expected.ravel()[~kept].any()


@pytest.mark.parametrize("row", DOTS["pairs"] + DOTS["droplets"], ids=lambda row: row["id"])
def test_estimates_are_exact_for_two_electrons_and_close_for_more(row):
    system = row["system"]
    spectrum = read_job({"system": dot(**system)}).system.build().spectrum()
    estimate = spectrum.estimate(system["spin"], system["angular_momentum"])
    assert estimate == pytest.approx(row["energy"], rel=2e-5 if system["electrons"] == 2 else 2e-3)


@pytest.mark.parametrize(
    ("system", "momentum", "spin"),
    [
        (dot(2, field=1.67, **GAAS), 0, 0),
        (dot(2, field=1.69, **GAAS), -1, 2),
        (dot(2, field=-4.67, **GAAS), 1, 2),
        (dot(2, field=4.69, **GAAS), -2, 0),
        (dot(2, field=-4.69, zeeman=True, **GAAS), 1, -2),
        (dot(2, angular_momentum=-3), -3, 2),
        (dot(4, field=0), 0, 2),
        (dot(5, field=3, **GAAS), -10, 5),
        (dot(3, field=0.1, interaction=False), -1, 1),
    ],
)
def test_what_the_job_leaves_out_is_that_of_the_lowest_state(system, momentum, spin):
    found = solved(system)
    assert (found.angular_momentum, found.up - found.down) == (momentum, spin)


@pytest.mark.parametrize(
    ("momentum", "spin", "l"), [(0, 0, 0), (-1, 0, 0), (-2, 0, 2), (3, 0, 2), (-2, 2, 1), (3, 2, 3)]
)
def test_a_pair_has_the_cusp_of_its_relative_momentum(momentum, spin, l):
    equal, opposite = solved(dot(2, angular_momentum=momentum, spin=spin)).pair_cusps
    assert (equal if spin else opposite) == pytest.approx(1 / (1 + 2 * l))


def test_a_spin_above_a_higher_one_of_its_momentum_is_flagged():
    (warning,) = solved(dot(3, angular_momentum=0, spin=1)).warnings
    assert "spin 3 seems to lie below" in warning and "no upper bound" in warning
    assert not solved(dot(3, angular_momentum=-1, spin=1)).warnings
    assert not solved(dot(4, angular_momentum=0, spin=0)).warnings  # a triplet cannot mix in


@pytest.mark.parametrize(("electrons", "dimensions"), [(6, 2), (8, 3)])
def test_the_filled_orbitals_alone_give_the_hartree_fock_energy(electrons, dimensions):
    system = dot(electrons, dimensions=dimensions)
    found = solved(system, orbitals="hartree-fock", active_space=[electrons, electrons // 2])
    assert found.configurations is None
    assert found.active.energy == pytest.approx(found.hartree_fock_energy, abs=1e-8)


@pytest.mark.parametrize(
    ("system", "sizes", "exact"),
    [(dot(2), (3, 10, 28), 3.0), (dot(2, dimensions=3, omega=0.5), (4, 10, 20), 2.0)],
)
def test_larger_active_spaces_fall_towards_the_exact_energy(system, sizes, exact):
    excess = [solved(system, active_space=[2, size]).active.energy - exact for size in sizes]
    assert excess == sorted(excess, reverse=True) and 0 < excess[-1] < 0.01 * exact


def test_a_cutoff_keeps_the_largest_functions_whole():
    whole, part = (
        solved(dot(6), active_space=[6, 6], determinant_cutoff=cutoff).configurations
        for cutoff in (0, 0.04)
    )
    count = len(part.amplitudes)
    assert part.amplitudes.tolist() == [each for each in whole.amplitudes if abs(each) >= 0.04]
    assert 1 < len(part) == np.count_nonzero(whole.function < count) < len(whole)


@pytest.mark.parametrize(
    ("system", "wavefunction", "message"),
    [
        (dot(6), {"active_space": [6, 4]}, "active_space.*splits.*use 3 or 5 orbitals"),
        (dot(6), {"active_space": [2, 4]}, "core that splits.*use 4 electrons"),
        (dot(6), {"active_space": [6, 15]}, "207,025 determinants"),
        (dot(2), {"active_space": [2, 78]}, "limit is 66"),
        (dot(2, interaction=False), {"active_space": [2, 3]}, "electrons that repel"),
        (dot(6), {"determinant_cutoff": 0.1}, "determinant_cutoff.*without an active_space"),
        (dot(6), {"optimize_orbitals": True}, "optimize_orbitals.*not offered"),
        (dot(2, angular_momentum=-3), {"active_space": [2, 3]}, "no determinant with L = -3"),
        (dot(6, angular_momentum=-60, spin=0), {}, "angular_momentum.*-60 cannot be had"),
        (dot(1, angular_momentum=81), {}, "81 cannot be had"),
        (dot(20, field=1), {}, "spin.*needed for more than 12"),
        (dot(6, field=1), {"orbitals": "hartree-fock"}, "orbitals.*oscillator"),
    ],
)
def test_refusals(system, wavefunction, message):
    with pytest.raises(InputError, match=message):
        read_job({"system": system, "wavefunction": wavefunction})


def test_a_scan_skips_the_states_that_cannot_be_had():
    scan = {"system.angular_momentum": [-15, -60], "system.spin": [0, 6]}
    job = read_job({"system": dot(6, field=3), "scan": scan})
    (skipped,) = job.skipped
    assert len(job.points) == 3 and "angular_momentum=-60_spin=0" in skipped
