"""The angular factors of the Coulomb and exchange integrals of real harmonics, by quadrature."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import eval_chebyt, eval_legendre, lpmv, roots_legendre

from mpivmc.hartree_fock.grid import Array


class Filling(NamedTuple):
    """The m that each spin occupies in a shell of degree l; m > 0 is a cosine, m < 0 a sine."""

    degree: int
    up: tuple[int, ...]
    down: tuple[int, ...]

    @property
    def electrons(self) -> int:
        return len(self.up) + len(self.down)


def angular_factors(dimensions: int, fillings: Sequence[Filling]) -> tuple[Array, Array]:
    """The weights [f, g, k] of Slater's direct and exchange integrals F^k and G^k.

    They are summed over the orbitals that are really occupied, not averaged over a shell, so that
    the energy of an open shell is that of the determinant which Monte Carlo will sample.
    """
    highest_multipole = 2 * max(filling.degree for filling in fillings)
    sphere = Sphere(dimensions, highest_multipole)
    multipoles = np.array([sphere.multipole(k) for k in range(highest_multipole + 1)])
    matrices = np.array(
        [[sphere.density_matrix(f.degree, ms) for ms in (f.up, f.down)] for f in fillings]
    )
    densities = np.einsum("fsxx->fx", matrices)
    direct = np.einsum("fx,kxy,gy->fgk", densities, multipoles, densities, optimize=True)
    exchange = np.array([np.einsum("fsxy,gsxy->fg", matrices * p, matrices) for p in multipoles])
    return direct, exchange.transpose(1, 2, 0)


class Sphere:
    """Directions on the sphere or circle that integrate harmonics up to twice `degree` exactly."""

    def __init__(self, dimensions: int, degree: int) -> None:
        self.dimensions = dimensions
        heights, weights = roots_legendre(degree + 1 if dimensions == 3 else 1)
        azimuths = np.linspace(0, 2 * np.pi, 2 * degree + 1, endpoint=False)
        self.heights = np.repeat(heights, len(azimuths))
        self.weights = np.repeat(weights, len(azimuths))
        self.azimuths = np.tile(azimuths, len(heights))

    def multipole(self, k: int) -> Array:
        """The angular factor of the k-th term of 1/r_12, between all pairs of directions."""
        widths = np.sqrt(1 - self.heights**2)
        turns = np.subtract.outer(self.azimuths, self.azimuths)
        cosines = np.outer(self.heights, self.heights) + np.outer(widths, widths) * np.cos(turns)
        if self.dimensions == 3:
            return eval_legendre(k, cosines)
        return eval_chebyt(k, cosines) * (2 if k else 1)

    def density_matrix(self, degree: int, occupied: Sequence[int]) -> Array:
        matrix = np.zeros((len(self.weights), len(self.weights)))
        for m in occupied:
            wave = np.cos(m * self.azimuths) if m >= 0 else np.sin(m * self.azimuths)
            harmonic = np.sqrt(self.weights) * lpmv(abs(m), degree, self.heights) * wave
            matrix += np.outer(harmonic, harmonic) / (harmonic @ harmonic)
        return matrix
