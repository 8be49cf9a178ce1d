"""Radial basis functions, and the orthonormal combinations that the solver works in."""

from typing import NamedTuple, Protocol

import numpy as np

from mpivmc.hartree_fock.grid import Array, RadialGrid


class Basis(Protocol):
    @property
    def exponents(self) -> Array: ...

    def evaluate(self, degree: int, radii: Array) -> tuple[Array, Array]:
        """Values and slopes of the primitive functions, one column each."""

    def allowed(self, degree: int) -> Array:
        """Columns that span the combinations of primitives which an orbital may be."""


class Functions(NamedTuple):
    """Radial functions of one degree, one column each; on the grid they carry its weights."""

    coefficients: Array
    values: Array
    slopes: Array

    def combined(self, mixing: Array) -> "Functions":
        return Functions(self.coefficients @ mixing, self.values @ mixing, self.slopes @ mixing)

    def kinetic(self) -> Array:
        """No centrifugal term appears: r^l is kept in the harmonic, whose Laplacian vanishes."""
        return self.slopes.T @ self.slopes / 2

    def hamiltonian(self, potential: Array) -> Array:
        return self.kinetic() + self.values.T @ (potential[:, None] * self.values)


def tabulate(basis: Basis, grid: RadialGrid, degree: int) -> Functions:
    values, slopes = (grid.weighted(table, degree) for table in basis.evaluate(degree, grid.radii))
    return Functions(np.eye(values.shape[1]), values, slopes).combined(basis.allowed(degree))


def orthonormalised(functions: Functions) -> Functions:
    # The second pass removes the rounding that nearly dependent functions leave in the first.
    for _ in range(2):
        functions = functions.combined(np.linalg.inv(np.linalg.qr(functions.values, mode="r")))
    return functions
