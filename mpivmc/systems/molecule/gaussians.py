"""Molecular orbitals on lanes. The basis is data, so one compilation serves every molecule.

With u = r^2, a function R(u) Y(r) of degree l has

    gradient  = R grad Y + 2 R' Y r
    Laplacian = (4 u R'' + (4 l + 6) R') Y
"""

import math
from typing import NamedTuple

import numpy as np

from ...simd import (
    LaneArray,
    Matrix,
    Real,
    Table,
    Vector,
    component,
    components,
    dimensions,
    dot,
    identity_like,
    outer,
    splat,
    spread_out,
    values_in_registers,
    vector,
    where,
    zeros_like,
)
from ...wavefunction.orbitals.harmonics import Harmonics, harmonics
from ...wavefunction.orbitals.rows import Rows
from .cusps import Corrected
from .radial_parts import RadialParts, radial_parts

# A Gaussian is dropped where its exponent is this far below that of the largest one there.
NEGLIGIBLE = 32.0


@component
class Gaussians(NamedTuple):
    positions: LaneArray  # [centre]
    radial_parts: RadialParts
    angular: Harmonics
    filled: Table  # [spin]: the number of orbitals
    coefficients: Table  # [spin and group and function, orbital of the group]
    size: int  # of the basis
    numbers: Table  # which functions of one centre are in `functions`
    functions: LaneArray  # the value, gradient and Laplacian of each
    function_values: LaneArray  # their values, where no more is asked for
    group_shape: LaneArray  # one vector, with a component for each orbital of a group
    group_sums: LaneArray  # [group]: the value, gradient and Laplacian of its orbitals
    sums: LaneArray  # the same memory, as [orbital]

    def needs_laplacians(self) -> bool:
        return True

    def screening_limit(self, r: Vector) -> Real:
        """Counts from the largest Gaussian, so that far from the molecule that one is kept."""
        least = splat(1e30)
        for centre in range(self.positions.size):
            offset = r - self.positions[centre]
            power = self.radial_parts.widest(centre) * dot(offset, offset)
            least = where(power < least, power, least)
        return least + NEGLIGIBLE

    def tabulate_functions(self, centre: int, r: Vector, limit: Real) -> int:
        """Fills `numbers` and `functions`, and returns how many they hold."""
        parts, u, count = self.radial_parts, dot(r, r), 0
        shells, highest = parts.tabulate_radial(centre, u, limit)
        self.angular.tabulate_first(r, (highest + 1) * (highest + 1))
        for k in range(shells):
            l, first = parts.kept_shell(k)
            radial, slope, second = components(parts.found[k])
            outward, laplacian = (2.0 * slope) * r, 4.0 * u * second + (4 * l + 6) * slope
            for m in range(2 * l + 1):
                angular = self.angular.value[l * l + m]
                x, y, z = components(
                    radial * self.angular.gradient[0, l * l + m] + angular * outward
                )
                self.functions[count] = vector((radial * angular, x, y, z, laplacian * angular))
                self.numbers[count] = first + m
                count += 1
        return count

    def evaluate(self, r: Vector, spin: int, rows: Rows, slot: int) -> None:
        """A group of orbitals at a time, whose sums stay in registers."""
        like, limit = self.group_shape[0], self.screening_limit(r)
        groups = (self.filled[spin] + dimensions(like) - 1) // dimensions(like)
        for group in range(groups):
            self.group_sums[group] = zeros_like(self.group_sums[group])
        for centre in range(self.positions.size):
            count = self.tabulate_functions(centre, r - self.positions[centre], limit)
            for group in range(groups if count else 0):
                total, start = self.group_sums[group], self.first_row(spin, group)
                for k in range(count):
                    weights = spread_out(self.coefficients, start + self.numbers[k], like)
                    total += outer(weights, self.functions[k])
                self.group_sums[group] = total
        for j in range(self.filled[spin]):
            value, x, y, z, laplacian = components(self.sums[j])
            rows.value[j], rows.laplacian[slot, j] = value, laplacian
            rows.gradient[slot, j] = vector((x, y, z))

    def tabulate_function_values(self, centre: int, r: Vector, limit: Real) -> int:
        """Fills `numbers` and `function_values`, and returns how many they hold."""
        parts, count = self.radial_parts, 0
        shells, highest = parts.tabulate_radial(centre, dot(r, r), limit)
        self.angular.tabulate_first(r, (highest + 1) * (highest + 1))
        for k in range(shells):
            l, first = parts.kept_shell(k)
            radial = components(parts.found[k])[0]
            for m in range(2 * l + 1):
                self.function_values[count] = radial * self.angular.value[l * l + m]
                self.numbers[count] = first + m
                count += 1
        return count

    def first_row(self, spin: int, group: int) -> int:
        """Of its coefficients."""
        return (spin * self.group_sums.size + group) * self.size

    def orbital_coefficient(self, spin: int, j: int, function: int) -> float:
        together = dimensions(self.group_shape[0])
        return self.coefficients[self.first_row(spin, j // together) + function, j % together]

    def mix_orbitals(self, spin: int, amounts: LaneArray, mixture: LaneArray) -> None:
        """Fills mixture[function] with the sum of amounts[orbital] times the orbitals."""
        for function in range(self.size):
            total = splat(0.0)
            for j in range(self.filled[spin]):
                total += self.orbital_coefficient(spin, j, function) * amounts[j]
            mixture[function] = total

    def mixture_at(self, r: Vector, mixture: LaneArray) -> Real:
        total, limit = splat(0.0), self.screening_limit(r)
        for centre in range(self.positions.size):
            count = self.tabulate_function_values(centre, r - self.positions[centre], limit)
            for k in range(count):
                total += mixture[self.numbers[k]] * self.function_values[k]
        return total

    def curvatures(self, r: Vector, spin: int, metric: Matrix, rows: Rows, slot: int) -> None:
        parts, angular, limit = self.radial_parts, self.angular, self.screening_limit(r)
        trace = dot(metric, identity_like(r))
        for j in range(self.filled[spin]):
            rows.value[j] = splat(0.0)
        for centre in range(self.positions.size):
            offset = r - self.positions[centre]
            shells, highest = parts.tabulate_radial(centre, dot(offset, offset), limit)
            angular.tabulate_first(offset, (highest + 1) * (highest + 1))
            stretched = metric @ offset
            for k in range(shells):
                l, first = parts.kept_shell(k)
                radial, slope, second = components(parts.found[k])
                bend = 4.0 * second * dot(offset, stretched) + 2.0 * slope * trace
                for m in range(2 * l + 1):
                    y = l * l + m
                    curvature = (
                        bend * angular.value[y]
                        + 4.0 * slope * dot(stretched, angular.gradient[0, y])
                        + radial * angular.lowering.curvature_of(y, metric, angular.gradient, 0)
                    )
                    for j in range(self.filled[spin]):
                        rows.value[j] += self.orbital_coefficient(spin, j, first + m) * curvature

    def add_dilation(self, dilation: Real) -> None:
        pass


def gaussians(corrected: Corrected, up: np.ndarray, down: np.ndarray) -> Gaussians:
    """From each spin's filled orbitals, [orbital, function], in the basis before its correction."""
    basis = corrected.basis
    centres = sorted({shell.centre for shell in basis.shells})
    positions = LaneArray(len(centres), of=(3,))
    positions.data[:] = basis.positions[centres, :, None]
    # Each orbital has five sums. Their order, and so their bits, do not depend on the grouping.
    together = 2 if values_in_registers() > 10 else 1
    groups = math.ceil(max(len(up), len(down)) / together)
    most, sums = np.bincount(basis.owners).max(), LaneArray(groups, together, 5)
    orbitals = Gaussians(
        positions,
        radial_parts(corrected, centres),
        harmonics(max(shell.l for shell in basis.shells), 3),
        Table([len(up), len(down)], int),
        Table(np.zeros((2 * groups * basis.size, together))),
        basis.size,
        Table(np.zeros(most), int),
        LaneArray(most, of=(5,)),
        LaneArray(most),
        LaneArray(1, of=(together,)),
        sums.grouped(2),
        sums.reshaped(groups * together, 5).grouped(1),
    )
    set_coefficients(orbitals, corrected, up, down)
    return orbitals


def set_coefficients(
    orbitals: Gaussians, corrected: Corrected, up: np.ndarray, down: np.ndarray
) -> None:
    """Replaces the orbitals by as many others, in place."""
    basis = corrected.basis
    coefficients = np.zeros((2, orbitals.sums.size, basis.size))
    for spin, own in enumerate((up, down)):
        coefficients[spin, : len(own)] = corrected.extend(own)
    coefficients *= basis.racah_factors
    coefficients[np.abs(coefficients) < 1e-15] = 0.0  # rounding's, which would make slow subnormals
    together = orbitals.coefficients.shape[1]
    by_group = coefficients.reshape(-1, together, basis.size).transpose(0, 2, 1)
    orbitals.coefficients.data[:] = by_group.reshape(-1, together)
