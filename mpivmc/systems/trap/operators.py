"""The kinetic energy, a magnetic field and the repulsion, as they act on functions on a mesh."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft, linalg, special

from .mesh import Mesh

# Differences of twelfth order. Plane waves would carry a kink's ripples into the orbitals' tails.
_REACH = 6


def _along_axes(matrices: list[np.ndarray], functions: np.ndarray) -> np.ndarray:
    for axis, matrix in enumerate(matrices, 1):
        functions = _along(axis, matrix, functions)
    return functions


def _along(axis: int, matrix: np.ndarray, functions: np.ndarray) -> np.ndarray:
    if axis == functions.ndim - 1:
        return functions @ matrix.T
    stacked = functions.reshape(math.prod(functions.shape[:axis]), len(matrix), -1)
    return (matrix @ stacked).reshape(functions.shape)


class Kinetic:
    """T = -Laplacian / 2 on functions[orbital, *nodes], which vanish outside the box."""

    def __init__(self, mesh: Mesh) -> None:
        stencil = np.zeros(max(*mesh.shape, _REACH + 1))
        for k in range(1, _REACH + 1):
            stencil[k] = (-1) ** k / k**2 * math.comb(2 * _REACH, _REACH - k)
        stencil /= math.comb(2 * _REACH, _REACH)
        stencil[0] = -2 * stencil.sum()
        self._matrices = [
            linalg.toeplitz(stencil[:count]) / step**2
            for count, step in zip(mesh.shape, mesh.spacing, strict=True)
        ]
        levels, self._modes = zip(*map(np.linalg.eigh, self._matrices), strict=True)
        self.levels = sum(np.ix_(*levels), np.zeros(mesh.shape))

    def __call__(self, functions: np.ndarray) -> np.ndarray:
        parts = (_along(axis, matrix, functions) for axis, matrix in enumerate(self._matrices, 1))
        return sum(parts, np.zeros_like(functions))

    def to_modes(self, functions: np.ndarray) -> np.ndarray:
        """In the basis in which T multiplies by `levels`."""
        return _along_axes([modes.T for modes in self._modes], functions)

    def from_modes(self, amplitudes: np.ndarray) -> np.ndarray:
        return _along_axes(list(self._modes), amplitudes)


class Magnetic:
    """A . p + A^2 / 2 on functions[orbital, *nodes], for A = omega_c z x (r - centre) / 2."""

    def __init__(self, mesh: Mesh, cyclotron: float, centre: np.ndarray) -> None:
        stencil = np.zeros(max(*mesh.shape, _REACH + 1))
        for k in range(1, _REACH + 1):
            stencil[k] = (-1) ** k / k * math.comb(2 * _REACH, _REACH - k)
        stencil /= math.comb(2 * _REACH, _REACH)
        self._momenta = [
            -1j * linalg.toeplitz(stencil[:count], -stencil[:count]) / step
            for count, step in zip(mesh.shape[:2], mesh.spacing, strict=False)
        ]
        x, y = (mesh.points[..., axis] - centre[axis] for axis in range(2))
        self.potential = np.array([-y, x]) * cyclotron / 2  # [axis, *nodes]
        self.diamagnetic = (self.potential**2).sum(axis=0) / 2

    def __call__(self, functions: np.ndarray) -> np.ndarray:
        total = self.diamagnetic * functions
        for axis, momentum in enumerate(self._momenta):
            total = total + self.potential[axis] * _along(axis + 1, momentum, functions)
        return total


class Convolution:
    """The sum over nodes of k(r - r') q(r'), by FFTs on a box so large that no images meet."""

    def __init__(self, mesh: Mesh, kernel: Callable[[np.ndarray], np.ndarray]) -> None:
        self._nodes = mesh.shape
        self._padded = [fft.next_fast_len(2 * count - 1, real=True) for count in mesh.shape]
        pairs = list(zip(self._padded, mesh.spacing, strict=True))
        offsets = [fft.fftfreq(count) * count * step for count, step in pairs]
        waves = [2 * np.pi * fft.fftfreq(count, step) for count, step in pairs]
        waves[-1] = waves[-1][: self._padded[-1] // 2 + 1]
        self.wave_number = np.sqrt(sum(np.ix_(*(wave**2 for wave in waves))))
        distance = np.sqrt(sum(np.ix_(*(offset**2 for offset in offsets))))
        self.transform = fft.rfftn(kernel(distance)).real

    def __call__(self, charges: np.ndarray) -> np.ndarray:
        """For charges[function, *nodes]. Going axis by axis spares the padding's empty lines."""
        if np.iscomplexobj(charges):
            return self(charges.real) + 1j * self(charges.imag)
        last = len(self._nodes)
        waves = fft.rfft(charges, self._padded[-1])
        for axis in range(last - 1, 0, -1):
            waves = fft.fft(waves, self._padded[axis - 1], axis, overwrite_x=True)
        waves *= self.transform
        for axis in range(1, last):
            kept = (slice(None),) * axis + (slice(self._nodes[axis - 1]),)
            waves = fft.ifft(waves, axis=axis, overwrite_x=True)[kept]
        return fft.irfft(waves, self._padded[-1])[..., : self._nodes[-1]]


def repulsion(mesh: Mesh, coupling: float, softening: float) -> Convolution:
    """coupling / R, with R^2 = r^2 + softening^2.

    1 / R is 2 / sqrt(pi) times the integral of exp(-t^2 R^2) over t > 0. As in Ewald's method, the
    Gaussians that are wide enough for the mesh are summed on it, and the rest in Fourier space.
    """
    split = 0.4 / mesh.spacing.max()

    def wide(distance: np.ndarray) -> np.ndarray:
        softened = np.sqrt(distance**2 + softening**2) + 1e-30
        return special.erf(split * softened) / softened

    convolution = Convolution(mesh, wide)
    nodes, weights = special.roots_legendre(96)
    t = split * np.exp(10 * (nodes + 1))
    weights = 10 * weights * t * 2 / np.sqrt(np.pi) * (np.sqrt(np.pi) / t) ** mesh.dimensions
    for exponent, weight in zip(t, weights * np.exp(-((t * softening) ** 2)), strict=True):
        narrow = np.exp(-((convolution.wave_number / (2 * exponent)) ** 2))
        convolution.transform += weight * narrow / mesh.spacing.prod()
    convolution.transform *= coupling
    return convolution
