"""The table method (Clark and others 2011): a sum of determinants, from the orbitals' values A.

For each spin, row operations E make unit columns of all but one of the reference's orbitals, and
the table T = E A of the others. Then each distinct determinant is a minor of T, over det E, and

    D = F / (det E_up det E_down),    F = sum over determinants of c minor_up minor_down

The usual table takes E = A^-1, and so divides by the reference determinant, at whose node D is
nothing special. This one leaves out the last pivot, and stays bounded there.

Going backwards through the minors gives all of dF / dT at once (Filippi, Assaraf and Moroni 2016).
From those follow the cofactors d ln D / d A[i, j], with which the sum acts like one determinant:

    of a particle p            y_ip = sum over rows h of E[h, i] (dF / dT[h, p]) / F
    of row h's unit column     E[h, i] - sum over p of T[h, p] y_ip

Nothing is updated, so no rounding adds up. Each step is redone when it is next needed.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..simd import Complex, LaneArray, Real, Table, component, splat, taxicab, zeros_like
from .inverse import Inverse, inverse
from .minors import Minors
from .particles import Particles

MINORS, PARTNERS, SLOPES = range(3)  # the steps of one spin
START, TABLE_END, END, COLUMNS, FIRST_HOLE = range(5)  # its layout


@component
class Products(NamedTuple):
    """Sums of factor left[a] right[b], as a sparse array."""

    starts: Table  # [sum]: its first term; and one more, which ends the last
    places: Table  # [term]: a and b
    factors: Table  # [term]

    def terms_of(self, k: int) -> range:
        return range(self.starts[k], self.starts[k + 1])

    def bilinear(self, k: int, left: LaneArray, right: LaneArray) -> Complex:
        total = zeros_like(left[0])
        for term in self.terms_of(k):
            total += self.factors[term] * left[self.places[term, 0]] * right[self.places[term, 1]]
        return total

    def linear(self, k: int, right: LaneArray) -> Complex:
        """Without the left factor."""
        total = zeros_like(right[0])
        for term in self.terms_of(k):
            total += self.factors[term] * right[self.places[term, 1]]
        return total


def products(
    count: int, sums: np.ndarray, left: np.ndarray, right: np.ndarray, factors: np.ndarray
) -> tuple[Products, np.ndarray]:
    """From arrays over the terms. Also returns the order in which it holds them."""
    order = np.lexsort((right, sums))
    starts = np.searchsorted(sums[order], np.arange(count + 1))
    places = np.column_stack([left, right])[order]
    return Products(Table(starts, int), Table(places, np.int32), Table(factors[order])), order


@component
class TableMethod(NamedTuple):
    matrix: LaneArray  # [electron, orbital]: A
    layout: Table  # [spin, START...]: where its minors are, and the shape of its table
    eliminated: Table  # [spin, row]: an orbital
    particles: Table  # [spin, column]: an orbital
    laplace: Products  # [minor]: from entries and smaller minors
    larger: Products  # [minor]: its slope, from those of the minors that it is part of
    pairing: Products  # [minor]: c times the other spin's minors
    operations: Inverse  # E, as [row, electron]
    pivots: LaneArray  # [row]: their product is 1 / det E
    minors: LaneArray  # for each spin the table, and then the larger ones
    partners: LaneArray  # [minor]: what multiplies it in F
    slopes: LaneArray  # [minor]: dF / d minor
    reciprocal: LaneArray  # [spin]: 1 / F
    cofactors: LaneArray  # [electron, orbital]
    done: Table  # [spin, MINORS...]: whether that step is up to date
    known: Table  # [electron]: whether its cofactors are

    def electrons_of(self, spin: int) -> tuple[int, int]:
        """The first, and their number."""
        return self.operations.same_spin(self.operations.up if spin else -1)

    def row_start(self, spin: int, row: int) -> int:
        """Where a row of the table is among the minors."""
        return self.layout[spin, START] + row * self.layout[spin, COLUMNS]

    def forget(self, spin: int) -> None:
        """After a change of this spin's rows of A."""
        self.done[spin, MINORS] = self.done[spin, SLOPES] = 0
        self.done[1 - spin, PARTNERS] = self.done[1 - spin, SLOPES] = 0
        for i in range(self.known.size):
            self.known[i] = 0

    def row_length(self, i: int) -> Real:
        """Pivots are chosen among rows of equal length, or a far electron's would be drowned."""
        total = splat(0.0)
        for j in range(self.matrix.shape[1]):
            total += taxicab(self.matrix[i, j])
        return total

    def fill_table(self, spin: int) -> None:
        operations, (first, size) = self.operations, self.electrons_of(spin)
        zero = zeros_like(self.pivots[0])
        for row in range(size):
            length = self.row_length(first + row)
            for a in range(size):
                operations.matrix[first + row, a] = zero
            operations.matrix[first + row, row] = zero + 1.0 / length
            self.pivots[first + row] = zero + length
        for row in range(size - 1):
            for a in range(size):
                operations.row[a] = self.matrix[first + a, self.eliminated[spin, row]]
            self.pivots[first + row] *= operations.eliminate(first + row)
        for column in range(self.layout[spin, COLUMNS]):
            for a in range(size):
                operations.row[a] = self.matrix[first + a, self.particles[spin, column]]
            for row in range(size):
                self.minors[self.row_start(spin, row) + column] = operations.overlap(first + row)

    def find_partners(self, spin: int) -> None:
        """And first the minors of both spins."""
        minors, layout = self.minors, self.layout
        for each in range(2):
            if not self.done[each, MINORS]:
                self.fill_table(each)
                for k in range(layout[each, TABLE_END], layout[each, END]):
                    minors[k] = self.laplace.bilinear(k, minors, minors)
                self.done[each, MINORS] = 1
        if not self.done[spin, PARTNERS]:
            for k in range(layout[spin, START], layout[spin, END]):
                self.partners[k] = self.pairing.linear(k, minors)
            self.done[spin, PARTNERS] = 1

    def reduced_sum(self) -> Complex:
        """F."""
        self.find_partners(0)
        total = zeros_like(self.minors[0])
        for k in range(self.layout[0, END]):
            total += self.partners[k] * self.minors[k]
        return total

    def find_slopes(self, spin: int) -> None:
        self.find_partners(spin)
        minors, slopes, layout = self.minors, self.slopes, self.layout
        for k in range(layout[spin, END] - 1, layout[spin, START] - 1, -1):
            slopes[k] = self.partners[k] + self.larger.bilinear(k, slopes, minors)
        total = zeros_like(minors[0])  # F is linear in the last row
        for k in range(layout[spin, TABLE_END] - layout[spin, COLUMNS], layout[spin, TABLE_END]):
            total += slopes[k] * minors[k]
        self.reciprocal[spin], self.done[spin, SLOPES] = 1.0 / total, 1

    def find_cofactors(self, i: int) -> None:
        if self.known[i]:
            return
        spin = int(i >= self.operations.up)
        if not self.done[spin, SLOPES]:
            self.find_slopes(spin)
        operations, (first, size) = self.operations.matrix, self.electrons_of(spin)
        columns = self.layout[spin, COLUMNS]
        for column in range(columns):
            total = zeros_like(self.minors[0])
            for row in range(self.layout[spin, FIRST_HOLE], size):
                slope = self.slopes[self.row_start(spin, row) + column]
                total += operations[first + row, i - first] * slope
            self.cofactors[i, self.particles[spin, column]] = total * self.reciprocal[spin]
        for row in range(size - 1):
            total, start = operations[first + row, i - first], self.row_start(spin, row)
            for column in range(columns):
                cofactor = self.cofactors[i, self.particles[spin, column]]
                total -= self.minors[start + column] * cofactor
            self.cofactors[i, self.eliminated[spin, row]] = total
        self.known[i] = 1


def table_method(
    system: Particles, plans: Sequence[Minors], orbitals: int, dtype: np.dtype
) -> tuple[TableMethod, np.ndarray]:
    """For the minors of both spins, and coefficients of this type, which start at zero.

    Also returns the determinant of each of the `pairing`'s factors.
    """
    numbers = functools.partial(LaneArray, is_complex=system.is_complex)
    offsets, count = (0, plans[0].total), plans[0].total + plans[1].total
    eliminated, particles = np.zeros((2, 2, orbitals), int)
    layout, minors = [], numbers(count)
    for spin, (plan, start) in enumerate(zip(plans, offsets, strict=True)):
        rows, columns = len(plan.eliminated) + 1, len(plan.particles)
        eliminated[spin, : rows - 1], particles[spin, :columns] = plan.eliminated, plan.particles
        table_end = start + max(rows * columns, 1)
        layout.append((start, table_end, start + plan.total, columns, plan.first_hole))
    minors.data.reshape(count, -1, minors.data.shape[-1])[:, 0] = 1.0  # the empty minor stays so

    terms = [plan.terms + np.array([k, k, k, 0]) for plan, k in zip(plans, offsets, strict=True)]
    minor, entry, rest, sign = np.concatenate(terms).T
    twice = functools.partial(np.tile, reps=2)
    up, down = plans[0].numbers, plans[1].numbers + offsets[1]
    both = np.r_[up, down]
    pairing, order = products(count, both, both, np.r_[down, up], np.zeros(len(both), dtype))
    table = TableMethod(
        numbers(system.electrons, orbitals),
        Table(layout, int),
        Table(eliminated, int),
        Table(particles, int),
        products(count, minor, entry, rest, sign)[0],
        products(count, np.r_[entry, rest], twice(minor), np.r_[rest, entry], twice(sign))[0],
        pairing,
        inverse(system),
        numbers(system.electrons),
        minors,
        numbers(count),
        numbers(count),
        numbers(2),
        numbers(system.electrons, orbitals),
        Table(np.zeros((2, 3)), int),
        Table(np.zeros(system.electrons), int),
    )
    return table, order % len(up)
