"""Rules that use the whole sampled Hessian."""

import numpy as np

from .landscape import Landscape, Memory


def _principal_axes(hessian: np.ndarray, metric: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Curvatures, and axes of unit length in the metric, along which both are diagonal."""
    whiten = np.linalg.inv(np.linalg.cholesky(metric))
    curvatures, axes = np.linalg.eigh(whiten @ hessian @ whiten.T)
    return curvatures, whiten.T @ axes


def _lowest_inside_fence(land: Landscape, hessian: np.ndarray) -> np.ndarray:
    """Stiffens the bowl, as Levenberg and Marquardt do, until its bottom is inside the fence."""
    curvatures, axes = _principal_axes(hessian, land.fence)
    slopes, stiffening = axes.T @ land.gradient, 0.0
    while np.linalg.norm(slopes / (curvatures + stiffening)) > 1.1:
        stiffening = 1.1 * stiffening + 1e-4 * np.linalg.norm(slopes)
    return -axes @ (slopes / (curvatures + stiffening))


def newton(land: Landscape, memory: Memory) -> np.ndarray:
    return _lowest_inside_fence(land, land.hessian)


def linear_method(land: Landscape, memory: Memory) -> np.ndarray:
    """The lowest state in the span of Psi and its derivatives (Toulouse and Umrigar 2007).

    In that span, H - E has half the gradient between Psi and a derivative, and half the Hessian
    between two derivatives. Its lowest eigenvector is Newton's step, stiffened by the eigenvalue.
    """
    curvatures, axes = _principal_axes(land.hessian, land.overlap)
    hamiltonian = np.diag([0.0, *curvatures]) / 2
    hamiltonian[0, 1:] = hamiltonian[1:, 0] = axes.T @ land.gradient / 2
    # The span holds only small changes of Psi. A large one is for the fence to bound.
    lowering = max(np.linalg.eigvalsh(hamiltonian)[0], -curvatures[0] / 4)
    return _lowest_inside_fence(land, land.hessian - 2 * lowering * land.overlap)
