"""Rules that take their direction from gradients.

None has a learning rate: each parameter is measured by how much it changes Psi, and the sampled
curvature along the direction says how far to go.
"""

import numpy as np

from .landscape import Landscape, Memory


def _downhill(land: Landscape) -> np.ndarray:
    return -land.gradient / np.diag(land.overlap)


def _without_zigzag(land: Landscape, direction: np.ndarray, memory: Memory) -> np.ndarray:
    """Steps of the best length cross a narrow valley again and again. Every third is cut so as to
    land on its floor instead, from where the next runs along it (De Asmundis and others 2013)."""
    length, earlier = land.best_length(direction), memory.get("lengths", np.zeros(0))
    if len(earlier) == 2:
        memory["lengths"] = np.zeros(0)
        return direction * length * earlier[-1] / (length + earlier[-1] or 1.0)
    memory["lengths"] = np.append(earlier, length)
    return direction * length


def steepest_descent(land: Landscape, memory: Memory) -> np.ndarray:
    return _without_zigzag(land, _downhill(land), memory)


def reconfiguration(land: Landscape, memory: Memory) -> np.ndarray:
    """Steepest descent, with distance measured between wave functions (Sorella 1998)."""
    return _without_zigzag(land, -np.linalg.solve(land.overlap, land.gradient), memory)


def conjugate_gradient(land: Landscape, memory: Memory) -> np.ndarray:
    """In the form of Daniel (1967), which takes no differences of noisy gradients."""
    direction, last = _downhill(land), memory.get("step")
    if last is not None and len(last) > 1 and last.any():
        pushed = land.hessian @ last
        direction = direction - last * (direction @ pushed) / (last @ pushed)
        # Noise and curvature leave a slope along the last step, which conjugacy would never mend.
        return direction * land.best_length(direction) + last * land.best_length(last)
    return direction * land.best_length(direction)


def bfgs(land: Landscape, memory: Memory) -> np.ndarray:
    """Learns the inverse Hessian from how the gradient changed, starting from the overlap's."""
    if "inverse" not in memory:
        inverse = np.linalg.inv(land.overlap)
        memory["inverse"] = inverse * land.best_length(-inverse @ land.gradient)
    else:
        step, change = memory["step"], land.gradient - memory["gradient"]
        expected = land.hessian @ step
        if not 0.5 < change @ step / (expected @ step or 1.0) < 2 or land.gain < 30 * land.noise:
            change = expected  # the difference of the gradients is mostly noise
        if (along := change @ step) > 0:
            keep = np.eye(len(step)) - np.outer(step, change) / along
            memory["inverse"] = keep @ memory["inverse"] @ keep.T + np.outer(step, step) / along
    memory["gradient"] = land.gradient
    direction = -memory["inverse"] @ land.gradient
    return direction * land.best_length(direction)
