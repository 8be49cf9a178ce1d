"""The table method against sums of numpy's determinants, on orbitals that are plain numbers."""

import itertools

import numpy as np
import pytest

from mpivmc.errors import InputError
from mpivmc.simd import DOUBLE, SINGLE, Kernel, LaneArray, in_precision
from mpivmc.wavefunction.amplitudes import MOST_DETERMINANTS, amplitude_names, check_count
from mpivmc.wavefunction.configurations import configurations
from mpivmc.wavefunction.determinant_sum import determinant_sum
from mpivmc.wavefunction.minors import minors
from mpivmc.wavefunction.parameters import Parameters
from mpivmc.wavefunction.particles import Particles


@Kernel
def tabulate(table, total):
    table.forget(0)
    table.forget(1)
    total[0] = table.reduced_sum()
    for i in range(table.known.size):
        table.find_cofactors(i)
        total[0] *= table.pivots[i]


def random_expansion(up, down, orbitals, count, generator):
    """Of every rank, with a reference that is not the lowest orbitals."""
    lists = [list(itertools.combinations(range(orbitals), n)) for n in (up, down)]
    filled = [np.array(each, int)[generator.integers(len(each), size=count)] for each in lists]
    return configurations(*filled, np.append(9.0, generator.normal(size=count - 1)))


def by_numpy(expansion, matrix):
    """The sum, for matrix[..., electron, orbital]."""
    up = expansion.up.shape[1]
    determinants = [
        np.linalg.det(np.moveaxis(rows[..., filled], -2, -3))
        for rows, filled in ((matrix[:, :up], expansion.up), (matrix[:, up:], expansion.down))
    ]
    return (determinants[0] * determinants[1]) @ expansion.coefficients


def errors(expansion, matrix, precision):
    """Of the sum, and of each walker's cofactors, relative to their size."""
    system = Particles(expansion.up.shape[1], expansion.down.shape[1], 3)
    with in_precision(precision):
        parameters, total = Parameters(amplitude_names(expansion)), LaneArray(1)
        table = determinant_sum(system, expansion, None, parameters).table
        table.matrix.data[:] = matrix[: precision.width].transpose(1, 2, 0)
        tabulate(table, total)
    matrix = table.matrix.data.transpose(2, 0, 1).astype(float)
    expected, cofactors = by_numpy(expansion, matrix), np.empty_like(matrix)
    for i, j in np.ndindex(matrix.shape[1:]):
        replaced = matrix.copy()
        replaced[:, i] = np.eye(matrix.shape[2])[j]
        cofactors[:, i, j] = by_numpy(expansion, replaced) / expected
    misses = np.abs(table.cofactors.data.transpose(2, 0, 1) - cofactors).max(axis=(1, 2))
    return np.abs(total.data[0] / expected - 1), misses / np.abs(cofactors).max(axis=(1, 2))


@pytest.mark.parametrize(
    "shape", [(1, 1, 4, 9), (3, 0, 6, 12), (0, 2, 4, 5), (4, 3, 9, 200), (6, 6, 12, 40)]
)
def test_the_sum_and_its_cofactors(shape):
    generator = np.random.default_rng(1)
    expansion = random_expansion(*shape, generator).compact()[0]
    width = max(expansion.up.max(initial=0), expansion.down.max(initial=0)) + 1
    matrix = generator.normal(size=(8, shape[0] + shape[1], width))
    assert np.max(errors(expansion, matrix, DOUBLE)) < 1e-10


@pytest.mark.parametrize("distance", [1e-3, 1e-7, 0.0])
@pytest.mark.parametrize(("precision", "tolerance"), [(DOUBLE, 1e-13), (SINGLE, 1e-5)])
def test_it_is_as_accurate_on_the_nodes_of_both_references(distance, precision, tolerance):
    generator = np.random.default_rng(2)
    expansion = random_expansion(4, 4, 9, 200, generator)
    matrix = generator.normal(size=(16, 8, 9))
    for first, filled in (0, expansion.up[0]), (4, expansion.down[0]):
        u, values, v = np.linalg.svd(matrix[:, first : first + 4, filled])
        values[:, -1] = distance
        matrix[:, first : first + 4, filled] = u * values[:, None] @ v
    found = errors(expansion, matrix, precision)
    assert np.median(found) < tolerance
    assert np.max(found) < 100 * tolerance  # a walker may be near the node of the sum itself


def test_a_far_electron_is_not_drowned_where_the_others_are_near_a_node():
    generator = np.random.default_rng(3)
    expansion = random_expansion(4, 4, 9, 200, generator)
    matrix, eliminated = generator.normal(size=(16, 8, 9)), minors(expansion.up).eliminated
    u, values, v = np.linalg.svd(matrix[:, 1:4, eliminated])
    values[:, -1] = 1e-4
    matrix[:, 1:4, eliminated] = u * values[:, None] @ v
    matrix[:, 0] *= 1e-5
    assert np.median(errors(expansion, matrix, SINGLE)) < 1e-5


def test_too_many_determinants_are_refused_with_their_memory():
    check_count(MOST_DETERMINANTS)
    with pytest.raises(InputError, match=r"4,000,000 determinants.* GB.*determinant_cutoff"):
        check_count(4_000_000)
