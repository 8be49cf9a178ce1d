"""The search for the best parameters: when to average, take more samples, step back, and stop.

It follows one number, the excess X of the objective over its minimum. A whole step would trade X
for the noise R of the present samples. The fraction X / (X + R) of it does best, and leaves

    1 / X' = 1 / X + 1 / R

So steps are whole far from the minimum, and near it they average the minima of all iterations,
weighted by their precision. A gain that noise cannot explain shows that X is larger than expected.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from ..records import Stored
from . import secants
from .model import QuadraticModel, quadratic_model
from .moments import Derivatives
from .steps import Memory, Method

FIRST_CAUTION = 64.0  # for expansions, whose first samples come from a poor trial function

_MOST_SAMPLES = 2**24  # in an iteration whose samples are automatic
_RELAXATION = 4.0  # extra damping falls by this factor with each step that stands
_MOST_DAMPING = 1e6  # times the usual
_MODEL_ERROR = 0.1  # the share of its gain that a whole step misses
_SURPRISE = 0.5  # the share of an unexpected gain that is expected again


@dataclass(frozen=True)
class Measurement:
    """What an iteration's samples say of the objective itself."""

    value: Annotated[float, Stored("value")]
    error: Annotated[float, Stored("error")]
    variance: Annotated[float, Stored("variance")]  # of the local energy


@dataclass(frozen=True)
class LastStep:
    """The step that led to the parameters on trial."""

    origin: Annotated[np.ndarray, Stored("origin")]  # the parameters that it started from
    before: Annotated[Measurement, Stored("before")]  # there
    predicted_gain: Annotated[float, Stored("predicted_gain")]
    reach: Annotated[float, Stored("reach")]  # 1 is at the boundary of the trust region
    spread: Annotated[float, Stored("spread")]  # of the change in ln|Psi|
    excess: Annotated[float, Stored("excess")]  # what it should have left to gain
    is_final: Annotated[bool, Stored("is_final")]  # so that its trial is only a check


@dataclass(frozen=True)
class Problem:
    """What the search needs to know of the job. The arrays are over the parameters in `free`."""

    free: np.ndarray
    positive: np.ndarray
    nonlinear: np.ndarray  # those in which ln|Psi| is not linear
    damping: np.ndarray
    least_curvature: float
    method: Method
    tolerance: float
    tolerance_is_fixed: bool
    samples_are_fixed: bool
    # The spread of (ln|Psi| at the first + at the third) / 2 - at the second of three parameters.
    second_difference: Callable[[np.ndarray, np.ndarray, np.ndarray], float]


@dataclass
class Search:
    """What carries over from one iteration to the next."""

    trial: Annotated[np.ndarray, Stored("trial")]  # the parameters to be sampled
    samples: Annotated[int, Stored("samples")]
    radius: Annotated[float, Stored("radius")]  # the largest trusted spread of a change in ln|Psi|
    caution: Annotated[float, Stored("caution")] = 1.0  # multiplies all damping
    stiffness: Annotated[float, Stored("stiffness")] = 1.0  # or that of nonlinear parameters
    converged: Annotated[bool, Stored("converged")] = False
    last: Annotated[LastStep | None, Stored("last_step")] = None
    memory: Annotated[Memory, Stored("memory")] = field(default_factory=dict)

    @property
    def is_checking(self) -> bool:
        return self.last is not None and self.last.is_final

    def is_worse(self, now: Measurement) -> bool:
        """A variance that leaps, with nothing gained, is the first sign of a runaway."""
        if self.last is None:
            return False
        before = self.last.before
        rise, growth = now.value - before.value, now.variance / (before.variance or 1e-300)
        if growth > 3:  # the new error is then too wild to trust
            return bool(growth > 10 or rise > -5 * np.hypot(before.error, now.error))
        return bool(rise > 3 * np.hypot(before.error, now.error))

    def step_back(self) -> None:
        """To the parameters before the last step, from which the next will be shorter."""
        assert self.last is not None
        self.radius = max(self.last.spread, 0.05 * self.radius) / 3
        self.caution = min(self.caution * _RELAXATION**2, _MOST_DAMPING)
        self.memory = {name: kept for name, kept in self.memory.items() if name == "corrections"}
        self.trial, self.last = self.last.origin, None

    def step(self, problem: Problem, now: Measurement, found: Derivatives, samples: int) -> None:
        """Moves on from parameters that have passed their trial, or finds that they will do."""
        if last := self.last:
            self.caution = max(self.caution / _RELAXATION, 1.0)
            self.stiffness = max(self.stiffness / _RELAXATION, 1.0)
            if last.reach > 0.9 and last.before.value - now.value > 0.5 * last.predicted_gain:
                self.radius *= 2.0
        secants.correct(found, self.memory)
        model = self._model(problem, found)
        if self.caution == 1 and self._excess(model) <= self._tolerance(problem, model):
            self.converged = True
            return

        model, whole = self._nearly_linear_step(problem, found, model)
        excess, fraction = self._excess(model), self._fraction(model)
        step = self.memory["step"] = fraction * whole
        secants.expect(self.memory, model, step, signal=fraction)
        covered = np.clip(model.gain_of(whole) / (model.gain or 1.0), 0.0, 1.0)
        left = excess * (1 - covered * fraction * (1 - _MODEL_ERROR * fraction))
        if last:  # along a curved valley each step brings more into sight, and so will the next
            left += _SURPRISE * max(excess - last.excess, 0.0)
        tolerance, region = self._tolerance(problem, model), model.region
        is_final = bool(left <= tolerance and self.caution <= _RELAXATION)
        self.last = LastStep(
            self.trial,
            now,
            model.gain_of(step),
            region.reach(step),
            region.spread(step),
            left,
            is_final,
        )
        self.trial = self._after(problem, step)
        if left > tolerance and not problem.samples_are_fixed:
            # As many samples as halve the excess, or as bring it safely within the tolerance. An
            # expansion needs many steps to follow its curved valleys; without one, fewer will do.
            pace, growth = (6.0, 8) if problem.positive.all() else (1.0, 4)
            wanted = samples * model.noise * min(pace / left, 1.3 / tolerance - 1 / left)
            self.samples = math.ceil(
                min(max(wanted, self.samples), growth * self.samples, _MOST_SAMPLES)
            )

    def _model(self, problem: Problem, found: Derivatives) -> QuadraticModel:
        damping = problem.damping * np.maximum(self.caution, problem.nonlinear * self.stiffness)
        return quadratic_model(
            found, problem.positive, damping, problem.least_curvature, self.radius
        )

    def _nearly_linear_step(
        self, problem: Problem, found: Derivatives, model: QuadraticModel
    ) -> tuple[QuadraticModel, np.ndarray]:
        """The method's whole step, and the model in which it was found.

        Large changes of backflow or of a length may cancel to first order, and not to the second.
        So they are damped until a step changes ln|Psi| less in second order than in first. The
        next step mends most of that, unless this one was large: then only half as much is allowed.
        """
        allowed = 0.5 if model.gain > 10 * model.noise else 1.0
        for tries_left in reversed(range(5)):
            memory = dict(self.memory)
            whole = model.within_region(problem.method(model, memory))
            step, ratio = self._fraction(model) * whole, 0.0
            if problem.nonlinear.any() and step.any():
                line = self._after(problem, -step), self.trial, self._after(problem, step)
                first_order = model.region.spread(step)
                ratio = min(problem.second_difference(*line) / (allowed * first_order), 10.0)
            if ratio <= 1 or not tries_left:
                break
            self.stiffness = min(max(self.stiffness, self.caution) * 3 * ratio, _MOST_DAMPING)
            model = self._model(problem, found)
        if ratio < 0.1:
            self.stiffness /= _RELAXATION
        self.memory = memory
        return model, whole / max(ratio, 1.0)

    def _after(self, problem: Problem, step: np.ndarray) -> np.ndarray:
        after, values, positive = self.trial.copy(), self.trial[problem.free], problem.positive
        after[problem.free] = np.where(positive, values * np.exp(step * positive), values + step)
        return after

    def _excess(self, model: QuadraticModel) -> float:
        """X. A check has few samples, and only a plain failure overrules all that went before."""
        expected = min(self.last.excess if self.last else math.inf, max(model.gain, model.noise))
        by_chance = model.noise + (5.0 if self.is_checking else 1.5) * model.noise_spread
        return max(expected, model.gain - by_chance)

    def _fraction(self, model: QuadraticModel) -> float:
        excess = self._excess(model)
        return excess / (excess + model.noise or 1.0)

    def _tolerance(self, problem: Problem, model: QuadraticModel) -> float:
        """Where samples cannot grow, the mean of a few iterations has to do.

        But not if they are too few to locate the minimum: on a plateau, any gain looks like noise.
        """
        cannot_grow = problem.samples_are_fixed or self.samples >= _MOST_SAMPLES
        if cannot_grow and not problem.tolerance_is_fixed and model.noise_reach < 0.3:
            return max(problem.tolerance, model.noise / 3)
        return problem.tolerance
