"""Ties and cuts of a list of determinants."""

import itertools

import numpy as np
import pytest

from mpivmc.wavefunction.configurations import Configurations, configurations


def as_dict(expansion):
    rows = zip(expansion.up.tolist(), expansion.down.tolist(), expansion.coefficients, strict=True)
    return {(tuple(up), tuple(down)): c for up, down, c in rows}


def raised(state):
    """S+ of a state. It is zero if the spin is pure, and S = S_z."""
    result = {}
    for (up, down), c in state.items():
        for place, orbital in enumerate(down):
            if orbital not in up:
                new = tuple(sorted((*up, orbital)))
                key = new, down[:place] + down[place + 1 :]
                result[key] = result.get(key, 0) + c * (-1) ** (place + new.index(orbital))
    return result


def random_singlet(generator, orbitals=5):
    pairs = list(itertools.combinations(range(orbitals), 2))
    determinants = list(itertools.product(pairs, pairs))
    images = [raised({each: 1.0}) for each in determinants]
    targets = sorted({key for image in images for key in image})
    matrix = np.array([[image.get(key, 0) for image in images] for key in targets])
    c = generator.standard_normal(len(determinants))
    c -= np.linalg.pinv(matrix) @ (matrix @ c)
    return *zip(*determinants, strict=True), c / np.linalg.norm(c)


@pytest.mark.parametrize("seed", range(5))
def test_any_cutoff_and_any_amplitudes_keep_the_spin_pure(seed):
    generator = np.random.default_rng(seed)
    up, down, c = random_singlet(generator)
    whole = configurations(up, down, c)
    assert as_dict(whole) == pytest.approx(dict(zip(zip(up, down, strict=True), c, strict=True)))
    cut = configurations(up, down, c, cutoff=0.12)
    assert np.count_nonzero(abs(c) >= 0.12) < len(cut) < len(whole)
    assert abs(cut.coefficients[0]) == pytest.approx(abs(c).max())
    cut.amplitudes[:] = generator.standard_normal(len(cut.amplitudes))
    assert max(map(abs, raised(as_dict(cut)).values())) < 1e-12


def test_repeats_are_summed_zeros_dropped_and_equal_configurations_tied():
    orbitals = [[0, 3], [0, 1], [0, 2], [0, 1], [0, 7], [0, 5], [0, 4]]
    c = [-0.18, 0.5, -0.1800001, 0.45, 1e-14, -0.18, 0.02]
    expansion = configurations(orbitals, orbitals, c)
    assert expansion.amplitudes == pytest.approx([0.95, -0.1800001, 0.02])
    assert expansion.function.tolist() == [0, 1, 1, 1, 2]
    assert len(configurations(orbitals, orbitals, c, cutoff=0.18000005)) == 4
    assert len(configurations(orbitals, orbitals, c, cutoff=1)) == 1
    compact, used = configurations(orbitals, orbitals, c, cutoff=0.1).compact()
    assert used.tolist() == [0, 1, 2, 3, 5]
    assert compact.up.tolist() == [[0, 1], [0, 2], [0, 3], [0, 4]]


def test_complex_coefficients_and_an_empty_spin_survive_the_tree():
    expansion = configurations([[0, 1], [0, 2]], [[], []], [0.6j, -0.8])
    again = Configurations.from_tree(expansion.as_tree())
    assert as_dict(again) == pytest.approx({((0, 2), ()): -0.8, ((0, 1), ()): 0.6j})
    assert again.amplitudes.tolist() == [0.8, 0.6]
    assert Configurations.from_tree({}) is None
