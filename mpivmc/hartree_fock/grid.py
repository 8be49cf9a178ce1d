"""A logarithmic radial grid, and the Coulomb interaction on it.

In x = ln r every integrand is smooth and vanishes at both ends, so the trapezoidal rule converges
exponentially. Quadrature also survives nearly dependent basis functions: closed-form repulsion
integrals would lose digits as the fourth power of the cancelling coefficients.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import toeplitz
from scipy.special import loggamma, roots_legendre

Array = NDArray[np.float64]


@dataclass(frozen=True)
class RadialGrid:
    dimensions: int
    innermost: float
    outermost: float
    step: float
    """The spacing in ln r."""

    @cached_property
    def radii(self) -> Array:
        return np.exp(np.arange(np.log(self.innermost), np.log(self.outermost), self.step))

    def weighted(self, functions: Array, degree: int) -> Array:
        """Scale columns R(r) so that a dot product is the integral of R R' r^(2l + d - 1)."""
        weights = np.sqrt(self.step) * self.radii ** (degree + self.dimensions / 2)
        return weights[:, None] * functions

    def coulomb_kernels(self, count: int) -> Array:
        """The radial factors of the first multipoles of 1/r_12: r_<^k / r_>^(k+1) in 3D.

        Times sqrt(r_1 r_2), each depends on ln(r_1 / r_2) alone. It has a kink (3D) or a
        singularity (2D) at r_1 = r_2, but its Fourier transform is a smooth ratio of gamma
        functions. Transforming back only the waves that the grid resolves gives a matrix that
        is exact for every density that the grid resolves.
        """
        points = len(self.radii)
        nodes, weights = roots_legendre(2 * points)
        phases = np.pi * (nodes + 1) / 2
        multipoles = np.arange(count)[:, None]
        z = (multipoles + 0.5 + 1j * phases / self.step) / 2
        if self.dimensions == 3:
            spectra = (2 * multipoles + 1) / np.abs(2 * z) ** 2
        else:
            spectra = np.exp(2 * (loggamma(z) - loggamma(z + 0.5)).real) / 2
        rows = (spectra * weights / (2 * self.step)) @ np.cos(np.outer(phases, np.arange(points)))
        return np.array([toeplitz(row) for row in rows]) / np.sqrt(np.outer(self.radii, self.radii))
