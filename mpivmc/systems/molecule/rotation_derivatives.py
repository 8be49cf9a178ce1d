"""The log-derivatives of all rotations at once (Filippi, Assaraf and Moroni 2016).

With the basis functions chi, and the coefficients C from before any rotation,

    B[p, m] = d ln D / d C[p, m] = sum over electrons i of cofactor(i, p) chi_m(r_i)
    O_pq    = sum over m of B[p, m] C[q, m] - B[q, m] C[p, m]

That costs about as much as the orbitals' values, however many determinants there are.
"""

from typing import Any, NamedTuple

import numpy as np

from ...simd import LaneArray, Real, Table, component, splat
from ...wavefunction.parameters import Parameters
from .cusps import Corrected
from .gaussians import Gaussians, set_coefficients
from .orbitals import MolecularOrbitals
from .rotations import rotated, rotated_pairs, rotation_names


@component
class GaussianRotations(NamedTuple):
    up: int
    places: Table  # [spin, orbital of that spin]: its row of B
    pairs: Table  # [rotation]: p and q, and their rows of B; that of an empty q is -1
    unrotated: Table  # [orbital, function]: C
    by_coefficient: LaneArray  # B
    slots: Table
    log_derivatives: LaneArray

    def add_rotations(self, slater: Any, positions: LaneArray, count: int) -> None:
        orbitals, b = slater.orbitals, self.by_coefficient
        for row in range(b.shape[0]):
            for function in range(b.shape[1]):
                b[row, function] = splat(0.0)
        for i in range(count):
            limit = orbitals.screening_limit(positions[i])
            for centre in range(orbitals.positions.size):
                offset = positions[i] - orbitals.positions[centre]
                found = orbitals.tabulate_function_values(centre, offset, limit)
                for j in range(slater.orbital_count(i)):
                    row, cofactor = self.places[int(i >= self.up), j], slater.cofactor(i, j)
                    for k in range(found):
                        b[row, orbitals.numbers[k]] += cofactor * orbitals.function_values[k]
        for k in range(self.slots.size):
            total = self.towards(self.pairs[k, 2], self.pairs[k, 1])
            if self.pairs[k, 3] >= 0:
                total -= self.towards(self.pairs[k, 3], self.pairs[k, 0])
            self.log_derivatives[self.slots[k]] += total

    def towards(self, row: int, orbital: int) -> Real:
        """d ln D as the orbital of a row of B gains some of another."""
        total = splat(0.0)
        for function in range(self.unrotated.shape[1]):
            total += self.unrotated[orbital, function] * self.by_coefficient[row, function]
        return total


def rotations(
    own: MolecularOrbitals, corrected: Corrected, orbitals: Gaussians, parameters: Parameters
) -> GaussianRotations | None:
    """Also makes `orbitals` follow the parameters. None if there is nothing to rotate."""
    if not len(pairs := rotated_pairs(own)):
        return None

    def rotate(amounts: np.ndarray) -> None:
        coefficients, (up, down) = rotated(own, amounts), own.in_use
        set_coefficients(orbitals, corrected, coefficients[up], coefficients[down])

    used = np.union1d(*own.in_use)
    rows, places = np.full(len(own.coefficients), -1), np.zeros((2, len(used)), int)
    rows[used] = range(len(used))
    for spin, numbers in enumerate(own.in_use):
        places[spin, : len(numbers)] = rows[numbers]
    return GaussianRotations(
        len(own.up),
        Table(places, int),
        Table(np.hstack([pairs, rows[pairs]]), int),
        Table(corrected.extend(own.coefficients) * corrected.basis.racah_factors),
        LaneArray(len(used), corrected.basis.size),
        parameters.follow(rotation_names(own), rotate),
        parameters.log_derivatives,
    )
