"""The quadratic model of the objective near the present parameters, and its trust region.

    change of the objective = g . s + s . H s / 2        for steps with  s . T s <= 1
    gain = g . H^-1 g / 2          noise = trace(H^-1 covariance of g) / 2

A coordinate of s is the change of a parameter, or of its logarithm if it must stay positive.
"""

from dataclasses import dataclass, replace

import numpy as np

from .moments import Derivatives

_LARGEST_LOG_STEP = 0.8
_LARGEST_INFLUENCE = 2.0  # of a group of walkers on the gradient, over that of the median group


@dataclass(frozen=True)
class TrustRegion:
    """T = S / radius^2, and a bound on each logarithm."""

    overlap: np.ndarray  # s . S s is the variance of the change in ln|Psi|
    radius: float
    logarithmic: np.ndarray

    def spread(self, step: np.ndarray) -> float:
        """That of the change in ln|Psi|."""
        return float(np.sqrt(step @ self.overlap @ step))

    def reach(self, step: np.ndarray) -> float:
        """The length of a step, which is 1 at the boundary."""
        logarithms = np.linalg.norm(step[self.logarithmic]) / _LARGEST_LOG_STEP
        return float(np.hypot(self.spread(step) / self.radius, logarithms))


@dataclass(frozen=True)
class QuadraticModel:
    gradient: np.ndarray
    hessian: np.ndarray  # positive definite
    region: TrustRegion
    minimum: np.ndarray  # the step to it, -H^-1 g
    gain: float  # how far below the present parameters the minimum lies
    noise: float  # how far below it would seem to lie, by chance, if they were the best
    noise_spread: float  # how much that chance gain varies
    noise_reach: float  # how far the minimum moves by chance, in the trust region's measure

    def gain_of(self, step: np.ndarray) -> float:
        return float(-step @ (self.gradient + 0.5 * (self.hessian @ step)))

    def best_length(self, direction: np.ndarray) -> float:
        """The multiple of a direction that goes lowest."""
        return float(-(self.gradient @ direction) / (direction @ self.hessian @ direction or 1.0))

    def shifted_minimum(self, shift: float, multiplier: float) -> np.ndarray:
        """-(H + shift S + multiplier T)^-1 g."""
        region = self.region
        matrix = (shift + multiplier / region.radius**2) * region.overlap
        matrix += self.hessian
        bounds = multiplier * region.logarithmic / _LARGEST_LOG_STEP**2
        np.fill_diagonal(matrix, np.diag(matrix) + bounds)
        return -np.linalg.solve(matrix, self.gradient)

    def within_region(self, step: np.ndarray) -> np.ndarray:
        """The step, cut short at the boundary.

        A parameter that heads for zero asks for a vast step in its logarithm, and would hold all
        the others still. So it is cut on its own, if that gains more than cutting the whole.
        """
        choices = [step]
        if (runaway := self.region.logarithmic & (np.abs(step) > 2 * _LARGEST_LOG_STEP)).any():
            cut, rest = runaway * np.sign(step) * _LARGEST_LOG_STEP, ~runaway * step
            there = replace(self, gradient=self.gradient + self.hessian @ cut)
            choices.append(cut + rest * there.best_length(rest))
        return max((s / max(self.region.reach(s), 1.0) for s in choices), key=self.gain_of)


def quadratic_model(
    found: Derivatives,
    logarithmic: np.ndarray,
    damping: np.ndarray,
    least_curvature: float,
    radius: float,
) -> QuadraticModel:
    """The model shares the matrices of `found`, and sets their diagonals.

    `damping` is the fraction added to those, which holds back combinations of parameters that
    barely change Psi where it was sampled. `least_curvature` is a floor for the typical H / S.
    """
    overlap, hessian, (variances, curvatures) = found.overlap, found.hessian, found.diagonals
    added = damping * (variances + ~logarithmic)
    typical = max(float(np.median(curvatures / (variances + added))), least_curvature)
    np.fill_diagonal(overlap, variances + added)
    np.fill_diagonal(hessian, curvatures + typical * added)
    # A nonlocal term's noise can outweigh the curvature in a direction that is barely sampled.
    for boost in 10.0 ** np.arange(1, 13):
        if _is_positive(hessian):
            break
        np.fill_diagonal(hessian, curvatures + typical * boost * added)

    gradients = np.vstack([found.gradient, found.fluctuations])
    steps = -np.linalg.solve(hessian, gradients.T).T
    gains = -0.5 * gradients @ steps.T
    mixing = _robust_mixing(gains[1:, 1:])
    gradients, steps, gains = mixing @ gradients, mixing @ steps, mixing @ gains @ mixing.T

    region, chance = TrustRegion(overlap, radius, logarithmic), gains[1:, 1:]
    return QuadraticModel(
        gradients[0],
        hessian,
        region,
        minimum=steps[0],
        gain=max(float(gains[0, 0]), 0.0),
        noise=max(float(np.trace(chance)), 0.0),
        noise_spread=float(np.sqrt(2) * np.linalg.norm(chance - np.diag(np.diag(chance)))),
        noise_reach=float(np.linalg.norm([region.reach(step) for step in steps[1:]])),
    )


def _is_positive(matrix: np.ndarray) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def _robust_mixing(products: np.ndarray) -> np.ndarray:
    """The matrix that turns (gradient, fluctuations) into those of Huber's mean over the groups.

    One walker in a rare region can outweigh all the others, and a step that follows it digs a pit
    there for the rest to fall into. So no group may have much more influence than is typical.
    `products` holds the scalar products of the fluctuations.
    """
    groups = len(products)
    shares = np.full(groups, 1 / groups)
    for _ in range(8):
        centring = np.eye(groups) - shares
        influence = np.sqrt(np.abs(np.diag(centring @ products @ centring.T))) + 1e-300
        weights = np.minimum(_LARGEST_INFLUENCE * np.median(influence) / influence, 1.0)
        shares = weights / weights.sum()
    mixing = np.eye(1 + groups)
    mixing[0, 1:] = np.sqrt(groups * (groups - 1)) * shares
    mixing[1:, 1:] = groups * shares[:, None] * (np.eye(groups) - shares)
    return mixing
