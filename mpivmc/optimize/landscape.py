"""The objective near the present parameters, as an update rule sees it: a bowl, and a fence."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .moments import Derivatives

_LARGEST_LOG_STEP = 0.8
_HARDEST_PULL = 2.0  # of a group of walkers, over the median one


@dataclass(frozen=True)
class Landscape:
    """A step s changes the objective by about gradient . s + s . hessian . s / 2."""

    gradient: np.ndarray
    hessian: np.ndarray  # positive definite
    overlap: np.ndarray  # s . overlap . s is the variance of the change in ln|Psi|
    fence: np.ndarray  # a step may be trusted while s . fence . s <= 1
    logarithmic: np.ndarray  # which coordinates are logarithms of their parameters
    gain: float  # how far below us the bottom of the bowl lies
    noise: float  # how far below it would seem to lie, by chance, if we stood there

    def gain_of(self, step: np.ndarray) -> float:
        return float(-step @ (self.gradient + 0.5 * self.hessian @ step))

    def reach_of(self, step: np.ndarray) -> float:
        return float(np.sqrt(step @ self.fence @ step))

    def best_length(self, direction: np.ndarray) -> float:
        """The multiple of a direction that goes lowest."""
        return float(-(self.gradient @ direction) / (direction @ self.hessian @ direction or 1.0))

    def fenced(self, step: np.ndarray) -> np.ndarray:
        """The step, cut short at the fence.

        A parameter that heads for zero asks for a vast step in its logarithm, and would hold all
        the others still. So it is cut on its own, if that gains more than cutting the whole.
        """
        choices = [step]
        if (runaway := self.logarithmic & (np.abs(step) > 2 * _LARGEST_LOG_STEP)).any():
            cut, rest = runaway * np.sign(step) * _LARGEST_LOG_STEP, ~runaway * step
            there = replace(self, gradient=self.gradient + self.hessian @ cut)
            choices.append(cut + rest * there.best_length(rest))
        return max((each / max(self.reach_of(each), 1.0) for each in choices), key=self.gain_of)


# What a rule keeps between iterations. It starts empty, and is emptied when a step is taken back.
# Under "step" it finds the step last taken, which is its own, cut short at the fence.
Memory = dict[str, np.ndarray]
Rule = Callable[[Landscape, Memory], np.ndarray]


def survey(
    found: Derivatives,
    scales: np.ndarray,
    logarithmic: np.ndarray,
    damping: np.ndarray,
    least_curvature: float,
    radius: float,
) -> Landscape:
    """The landscape in coordinates whose unit step changes the parameters by `scales`.

    `damping` is the fraction added to the overlap's diagonal, which holds back combinations of
    parameters that barely change Psi. `radius` is the change in ln|Psi| that a step may make.
    """
    outer = np.outer(scales, scales)
    overlap = outer * found.overlap
    added = np.diag(damping * (np.diag(overlap) + ~logarithmic))
    overlap = overlap + added
    spreads = np.sqrt(np.diag(overlap))
    root = spreads[:, None] * _power(overlap / np.outer(spreads, spreads), 0.5)
    whiten = np.linalg.inv(root)

    curvatures, axes = _curvatures(
        whiten @ (outer * found.hessian) @ whiten.T,
        whiten @ (outer * found.probe_overlap) @ whiten.T,
        whiten @ added @ whiten.T,
    )
    curvatures = np.maximum(curvatures, least_curvature)

    to_depths = axes.T @ whiten / np.sqrt(2 * curvatures)[:, None]
    gradient, fluctuations = _tamed(scales * found.gradient, scales * found.fluctuations, to_depths)
    return Landscape(
        gradient,
        (root @ axes * curvatures) @ (root @ axes).T,
        overlap,
        overlap / radius**2 + np.diag(logarithmic / _LARGEST_LOG_STEP**2),
        logarithmic,
        gain=float(((to_depths @ gradient) ** 2).sum()),
        noise=float(((to_depths @ fluctuations.T) ** 2).sum()),
    )


def _tamed(
    gradient: np.ndarray, fluctuations: np.ndarray, to_depths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Huber's mean over the groups of walkers, in place of the plain one.

    One walker in a rare region can outweigh all the others, and a step that follows it digs a pit
    there for the rest to fall into. So no group may pull much harder than is typical.
    """
    centre, weights = np.zeros_like(gradient), np.ones(len(fluctuations))
    for _ in range(8):
        pulls = np.linalg.norm((fluctuations - centre) @ to_depths.T, axis=1) + 1e-300
        weights = np.minimum(_HARDEST_PULL * np.median(pulls) / pulls, 1.0)
        centre = weights @ fluctuations / weights.sum()
    count = len(weights)
    spread = (weights / weights.mean())[:, None] * (fluctuations - centre)
    return gradient + np.sqrt(count * (count - 1)) * centre, spread


def _curvatures(
    hessian: np.ndarray, probe_overlap: np.ndarray, added: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The Hessian's principal values and axes, where the overlap of all samples is the unit matrix.

    Too low a curvature makes a step overshoot, so every doubt is settled towards a higher one.
    """
    # Relative to the probes' own overlap, their Hessian is a set of excitation energies, and far
    # less noisy than it is alone.
    seen, directions = np.linalg.eigh(probe_overlap + added)
    own = (directions / np.sqrt(np.maximum(seen, 1e-6))) @ directions.T
    # Noise makes the matrix lopsided. Its singular values then exceed its eigenvalues.
    left, values, right = np.linalg.svd(own @ hessian @ own)
    stiff = ((left * values) @ left.T + (right.T * values) @ right) / 2
    # What the probes have missed lives in rare configurations, where it varies quickly.
    missed = (directions * np.maximum(1 - 2 * seen, 0.0)) @ directions.T
    return np.linalg.eigh(stiff + values[0] * missed + np.median(values) * added)


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-14) ** exponent) @ vectors.T
