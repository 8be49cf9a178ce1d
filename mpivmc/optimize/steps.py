"""Each method's step in the quadratic model. docs/method.md has them as equations.

None has a learning rate: each parameter is measured by how much it changes Psi, and the model's
curvature along a direction says how far to go.
"""

from collections.abc import Callable

import numpy as np

from .model import QuadraticModel

# What a method keeps between iterations. It starts empty, and is emptied when a step is taken back.
# Under "step" it finds the step last taken, which is its own, perhaps shortened.
Memory = dict[str, np.ndarray]
Method = Callable[[QuadraticModel, Memory], np.ndarray]

_REMEMBERED_STEPS = 20


def steepest_descent(model: QuadraticModel, memory: Memory) -> np.ndarray:
    return _without_zigzag(model, _downhill(model), memory)


def reconfiguration(model: QuadraticModel, memory: Memory) -> np.ndarray:
    """Steepest descent, with distance measured between wave functions (Sorella 1998)."""
    return _without_zigzag(model, -np.linalg.solve(model.region.overlap, model.gradient), memory)


def conjugate_gradient(model: QuadraticModel, memory: Memory) -> np.ndarray:
    """In the form of Daniel (1967), which takes no differences of noisy gradients."""
    direction, last = _downhill(model), memory.get("step")
    if last is not None and len(last) > 1 and last.any():
        change = model.hessian @ last
        direction = direction - last * (direction @ change) / (last @ change)
        # Noise and curvature leave a slope along the last step, which conjugacy would never mend.
        return direction * model.best_length(direction) + last * model.best_length(last)
    return direction * model.best_length(direction)


def bfgs(model: QuadraticModel, memory: Memory) -> np.ndarray:
    """Corrects the inverse overlap by how the last steps changed the gradient (Nocedal 1980)."""
    pairs = memory.get("pairs", np.zeros((0, 2, len(model.gradient))))
    if (step := memory.get("step")) is not None and step.any():
        change, expected = model.gradient - memory["gradient"], model.hessian @ step
        if not 0.5 < change @ step / (expected @ step) < 2 or model.gain < 30 * model.noise:
            change = expected  # the difference of the gradients is mostly noise
        pairs = np.concatenate([[[step, change]], pairs])[:_REMEMBERED_STEPS]
    memory.update(pairs=pairs, gradient=model.gradient)

    rest, amounts = -model.gradient, []
    for step, change in pairs:
        amounts.append(step @ rest / (step @ change))
        rest = rest - amounts[-1] * change
    direction = np.linalg.solve(model.region.overlap, rest)
    direction *= direction @ rest / (direction @ model.hessian @ direction or 1.0)
    for (step, change), amount in zip(pairs[::-1], amounts[::-1], strict=True):
        direction += step * (amount - change @ direction / (step @ change))
    return direction * model.best_length(direction)


def newton(model: QuadraticModel, memory: Memory) -> np.ndarray:
    return _lowest_in_region(model, 0.0, model.minimum)


def linear(model: QuadraticModel, memory: Memory) -> np.ndarray:
    """Newton's step with the shift of the linear method (Toulouse and Umrigar 2007).

    That method takes the lowest state in the span of Psi and its derivatives, which is Newton's
    step with H + 2 (lowering of the energy) S. Here the lowering is that in the plane of Psi and
    its change along Newton's step, and H is the model's, not the non-symmetric estimator.
    """
    lowering = 2 * model.gain / (1 + np.hypot(1, 2 * model.region.spread(model.minimum)))
    return _lowest_in_region(model, 2 * lowering, model.shifted_minimum(2 * lowering, 0.0))


METHODS: dict[str, Method] = {
    "sd": steepest_descent,
    "cg": conjugate_gradient,
    "bfgs": bfgs,
    "sr": reconfiguration,
    "newton": newton,
    "linear": linear,
}


def _downhill(model: QuadraticModel) -> np.ndarray:
    return -model.gradient / np.diag(model.region.overlap)


def _without_zigzag(model: QuadraticModel, direction: np.ndarray, memory: Memory) -> np.ndarray:
    """Steps of the best length cross a narrow valley again and again. Every third is cut so as to
    land on its floor instead, from where the next runs along it (De Asmundis and others 2013)."""
    length, earlier = model.best_length(direction), memory.get("lengths", np.zeros(0))
    if len(earlier) == 2:
        memory["lengths"] = np.zeros(0)
        return direction * length * earlier[-1] / (length + earlier[-1] or 1.0)
    memory["lengths"] = np.append(earlier, length)
    return direction * length


def _lowest_in_region(model: QuadraticModel, shift: float, step: np.ndarray) -> np.ndarray:
    """Raises the multiplier of Levenberg and Marquardt from 0, which gave `step`, until it fits.

    1 / reach is concave in the multiplier, with a slope of at least reach / (-g . s). A step that
    is still too long after a few rounds is cut by the caller.
    """
    multiplier = 0.0
    for _ in range(8):
        if (reach := model.region.reach(step)) < 1.1:
            break
        multiplier += -(model.gradient @ step) * (reach - 1) / reach**2
        step = model.shifted_minimum(shift, multiplier)
    return step
