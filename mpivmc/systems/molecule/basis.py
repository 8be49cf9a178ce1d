"""The one form of a Gaussian basis, into which every file is read.

    function = r^(2 squares) Y_lm(r) sum of c exp(-a r^2)

r counts from the shell's centre, and Y is a solid harmonic of `polynomials`. No norm is implied:
all factors are in c. A Cartesian shell becomes several such: the six d are five d, and r^2 times s.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .polynomials import monomials, racah_factor, solid_harmonics

HIGHEST_L = 6


class Shell(NamedTuple):
    """2l + 1 functions, from m = -l to l."""

    centre: int
    l: int
    squares: int
    exponents: np.ndarray
    coefficients: np.ndarray

    @property
    def size(self) -> int:
        return 2 * self.l + 1

    @property
    def degree(self) -> int:
        return self.l + 2 * self.squares

    def radial(self, distance: np.ndarray) -> np.ndarray:
        """All but the harmonic, at each distance."""
        squared = np.square(distance)
        gaussians = np.exp(-np.multiply.outer(squared, self.exponents))
        return squared**self.squares * (gaussians @ self.coefficients)


@dataclass(frozen=True, eq=False)
class Basis:
    positions: np.ndarray  # [centre, axis], in bohr
    shells: Sequence[Shell]

    @property
    def size(self) -> int:
        return sum(shell.size for shell in self.shells)

    @property
    def starts(self) -> np.ndarray:
        """The number of each shell's first function."""
        return np.cumsum([0, *(shell.size for shell in self.shells)])[:-1]

    @property
    def owners(self) -> np.ndarray:
        """The centre of each function."""
        return np.array([shell.centre for shell in self.shells for _ in range(shell.size)])

    @property
    def racah_factors(self) -> list[float]:
        """Each function's harmonic over the one that the kernels tabulate."""
        return [racah_factor(s.l, m) for s in self.shells for m in range(-s.l, s.l + 1)]

    def values(self, points: np.ndarray) -> np.ndarray:
        """Every function at points[point, axis], as [point, function]."""
        columns = []
        for shell in self.shells:
            r = points - self.positions[shell.centre]
            powers = np.prod(r[:, None, :] ** np.array(monomials(shell.l)), axis=2)
            radial = shell.radial(np.linalg.norm(r, axis=1))
            columns.append(radial[:, None] * (powers @ solid_harmonics(shell.l).T))
        return np.concatenate(columns, axis=1)

    def as_arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rows of each shell's centre, l, squares and primitives; then all the a, and all the c."""
        return (
            np.array([(*shell[:3], shell.exponents.size) for shell in self.shells]),
            np.concatenate([shell.exponents for shell in self.shells]),
            np.concatenate([shell.coefficients for shell in self.shells]),
        )

    @classmethod
    def from_arrays(
        cls, positions: np.ndarray, shells: np.ndarray, exponents: np.ndarray, factors: np.ndarray
    ) -> "Basis":
        ends = np.cumsum(shells[:-1, 3])
        parts = zip(
            shells.tolist(), np.split(exponents, ends), np.split(factors, ends), strict=True
        )
        return cls(positions, [Shell(row[0], row[1], row[2], a, c) for row, a, c in parts])
