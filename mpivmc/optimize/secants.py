"""Curvature that the sampled Hessian has missed, learned from steps that overshot.

The Hessian lacks terms that vanish at an eigenstate. For a poor trial function, such as a Pade one
in a weak trap, they can double a curvature, and whole steps would then swing for ever. If the slope
along a step s comes out higher than the model expected, by r (s . H s), the Hessian gains

    u u^T        with u = H s sqrt(r / (s . H s))

which raises the curvature along s by the factor 1 + r, and leaves that of conjugate directions. If
the slope comes out lower, as it does once Psi has improved, the corrections shrink to match.
"""

import numpy as np

from .model import QuadraticModel
from .moments import Derivatives
from .steps import Memory

_KEPT = 4  # corrections
_FADING = 0.95  # of each, in an iteration
_LARGEST_EXCESS = 3.0  # r


def expect(memory: Memory, model: QuadraticModel, step: np.ndarray, signal: float) -> None:
    """Notes the gradient after the step. `signal` is the share of this one that is not noise."""
    memory["change"] = model.hessian @ step
    memory["expected"] = signal * model.gradient + memory["change"]


def correct(found: Derivatives, memory: Memory) -> None:
    """Adds to the Hessian what the last step has shown, and what earlier ones did."""
    corrections = _FADING * memory.get("corrections", np.zeros((0, len(found.gradient))))
    if "expected" in memory:
        step, change = memory["step"], memory["change"]
        by_chance = 2 * np.linalg.norm(found.fluctuations @ step)
        surplus = (found.gradient - memory["expected"]) @ step
        if surplus > by_chance:
            excess = min((surplus - by_chance) / (step @ change), _LARGEST_EXCESS)
            newest = change * np.sqrt(excess / (step @ change))
            corrections = np.vstack([newest, corrections])[:_KEPT]
        elif surplus < -by_chance and (added := np.sum((corrections @ step) ** 2)):
            corrections *= np.sqrt(max(1 + surplus / added, 0.0))
    if len(corrections):
        memory["corrections"] = corrections
        found.hessian[:] += corrections.T @ corrections
        found.diagonals[1] += (corrections**2).sum(axis=0)
