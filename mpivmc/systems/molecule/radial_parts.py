"""The radial factors R(u) of a Gaussian basis on lanes, with u = r^2, and their cusps.

Each centre's Gaussians are computed once for all its shells, from the widest on, and only until
one is negligible for every walker. Shells that are left with none are skipped.
"""

from typing import NamedTuple

import numpy as np

from ...simd import (
    LaneArray,
    Real,
    Table,
    Vector,
    anywhere,
    component,
    components,
    exp,
    spread_out,
    sqrt,
    vector,
    where,
    zeros_like,
)
from ...wavefunction.radial import polynomial
from .cusps import DEGREE, Corrected

FIRST_GAUSSIAN, FIRST_SHELL = range(2)
L, SQUARES, FIRST_FUNCTION, FIRST_TERM = range(4)


@component
class RadialParts(NamedTuple):
    """The radial functions of one centre at a time."""

    centres: Table  # [centre, column], with a last row that ends the ranges
    shells: Table  # [shell, column], likewise
    exponents: Table  # [Gaussian]: rising within a centre
    sources: Table  # [term]: its Gaussian; rising within a shell
    weights: Table  # [term, derivative]: c, -a c and a^2 c
    cusp_radii: Table  # [centre], squared
    polynomials: Table  # [shell, power]
    gaussians: LaneArray
    kept: Table  # the shells last found not to be negligible
    found: LaneArray  # R, R' and R'' of each of those

    def widest(self, centre: int) -> float:
        return self.exponents[self.centres[centre, FIRST_GAUSSIAN]]

    def kept_shell(self, k: int) -> tuple[int, int]:
        """Its l, and its first function."""
        return self.shells[self.kept[k], L], self.shells[self.kept[k], FIRST_FUNCTION]

    def tabulate_gaussians(self, centre: int, u: Real, limit: Real) -> int:
        """Returns the number of the first that no walker needs."""
        k, end = self.centres[centre, FIRST_GAUSSIAN], self.centres[centre + 1, FIRST_GAUSSIAN]
        while k < end:
            power = self.exponents[k] * u
            if not anywhere(power < limit):
                break
            # Each lane is cut off by itself, so that no walker depends on its neighbours.
            self.gaussians[k] = where(power < limit, exp(-power), 0.0)
            k += 1
        return k

    def contract(self, shell: int, end: int, u: Real) -> Vector:
        total = zeros_like(self.found[0])
        term = self.shells[shell, FIRST_TERM]
        while term < self.shells[shell + 1, FIRST_TERM] and self.sources[term] < end:
            total += spread_out(self.weights, term, total) * self.gaussians[self.sources[term]]
            term += 1
        for _ in range(self.shells[shell, SQUARES]):
            value, first, second = components(total)
            total = vector((u * value, u * first + value, u * second + 2.0 * first))
        return total

    def with_cusp(self, shell: int, r: Real, inverse: Real) -> Vector:
        value, slope, curvature = polynomial(self.polynomials, shell, DEGREE, r)
        first = 0.5 * slope * inverse
        return vector((value, first, (0.25 * curvature - 0.5 * first) * inverse * inverse))

    def tabulate_radial(self, centre: int, u: Real, limit: Real) -> tuple[int, int]:
        """Fills `kept` and `found`. Returns how many shells they hold, and the highest l."""
        end, count, highest = self.tabulate_gaussians(centre, u, limit), 0, 0
        inside = u < self.cusp_radii[centre]
        near = anywhere(inside)
        r = inverse = u
        if near:
            r = sqrt(u)
            inverse = 1.0 / r
        first, last = self.centres[centre, FIRST_SHELL], self.centres[centre + 1, FIRST_SHELL]
        for shell in range(first, last):
            term, l = self.shells[shell, FIRST_TERM], self.shells[shell, L]
            reached = term < self.shells[shell + 1, FIRST_TERM] and self.sources[term] < end
            corrected = near and l <= 1
            if reached or corrected:
                radial = self.contract(shell, end, u)
                if corrected:
                    radial = where(inside, self.with_cusp(shell, r, inverse), radial)
                self.kept[count], self.found[count] = shell, radial
                count, highest = count + 1, max(highest, l)
        return count, highest


def radial_parts(corrected: Corrected, centres: list[int]) -> RadialParts:
    basis, starts = corrected.basis, corrected.basis.starts
    exponents: list[float] = []
    sources: list[int] = []
    order: list[int] = []
    centre_rows, shell_rows, weights = [], [], []
    for centre in centres:
        own = [k for k, shell in enumerate(basis.shells) if shell.centre == centre]
        distinct = sorted({a for k in own for a in basis.shells[k].exponents.tolist()})
        centre_rows.append((len(exponents), len(order)))
        for k in own:
            shell = basis.shells[k]
            shell_rows.append((shell.l, shell.squares, starts[k], len(sources)))
            for a, c in sorted(zip(shell.exponents, shell.coefficients, strict=True)):
                sources.append(len(exponents) + distinct.index(a))
                weights.append((c, -a * c, a * a * c))
        exponents += distinct or [1e6]  # a nucleus with no functions has only its cusp's
        order += own
    return RadialParts(
        Table([*centre_rows, (len(exponents), len(order))], int),
        Table([*shell_rows, (0, 0, 0, len(sources))], int),
        Table(exponents),
        Table(sources, int),
        Table(weights),
        Table(corrected.radii[centres] ** 2),
        Table(corrected.polynomials[order]),
        LaneArray(len(exponents)),
        Table(np.zeros(len(order)), int),
        LaneArray(len(order), of=(3,)),
    )
