"""The search for the best parameters: when to step, step back, take more samples, and stop."""

import math
from dataclasses import dataclass, field

import numpy as np

from .landscape import Landscape, Memory, Rule, survey
from .moments import Derivatives

MOST_SAMPLES = 2**24  # in an iteration whose samples are automatic

_POSITIVE = ("alpha", "beta")  # these move by factors, and so never reach zero
# What noise in one parameter may cost, as a fraction of the local energy's spread.
_TOLERANCE = 2.5e-6


@dataclass(frozen=True)
class Reading:
    """What an iteration's samples say of the objective itself."""

    value: float
    error: float
    variance: float  # of the local energy


@dataclass(frozen=True)
class Setting:
    """What stays the same throughout a search."""

    names: list[str]  # of the free parameters
    rule: Rule
    of_variance: bool
    gap: float  # the lowest excitation energy, roughly
    samples_are_fixed: bool
    electrons: int


@dataclass
class Search:
    """What carries over from one iteration to the next."""

    samples: int
    radius: float  # the largest trusted change in ln|Psi|
    caution: float = 1.0  # multiplies the damping
    converged: bool = False
    origin: np.ndarray | None = None  # the parameters that the last step started from
    origin_reading: Reading | None = None
    promised: float = 0.0  # the gain that the last step should bring
    reach: float = 0.0  # the last step's length; 1 is at the fence
    change: float = 0.0  # the spread of the change in ln|Psi| that it made
    least_gain: float = math.inf
    calm_variance: float = math.inf  # that of the iteration with the least gain
    stalled: int = 0  # iterations since the gain to be had last fell
    memory: Memory = field(default_factory=dict)

    def is_worse(self, reading: Reading) -> bool:
        """A variance that leaps, with nothing gained, is the first sign of a runaway."""
        if (before := self.origin_reading) is None:
            return False
        rise, growth = reading.value - before.value, reading.variance / (before.variance or 1e-300)
        if growth > 3:  # the new error is then too wild to trust
            return bool(growth > 10 or rise > -5 * np.hypot(before.error, reading.error))
        return bool(rise > 3 * np.hypot(before.error, reading.error))

    def step_back(self) -> np.ndarray:
        """The parameters before the last step, from which the next will be shorter."""
        assert self.origin is not None
        self.radius = max(self.change, 0.05 * self.radius) / 3
        self.caution = min(self.caution * 10, 1e4)
        origin, self.origin, self.origin_reading, self.memory = self.origin, None, None, {}
        return origin

    def step(
        self, setting: Setting, values: np.ndarray, reading: Reading, found: Derivatives
    ) -> np.ndarray:
        """The next values of the free parameters."""
        if self.origin_reading is not None and self.reach > 0.9:
            kept_promise = self.origin_reading.value - reading.value > 0.5 * self.promised
            self.radius *= 2.0 if kept_promise else 1.0
        if self.origin_reading is not None:
            self.caution = max(self.caution / 1.5, 1.0)
        logarithmic = np.isin(setting.names, _POSITIVE)
        land = survey(
            found,
            np.where(logarithmic, values, 1.0),
            logarithmic,
            self._damping(setting.names),
            setting.gap**2 if setting.of_variance else setting.gap / 2,
            self.radius,
        )
        self.stalled = 0 if land.gain < 0.7 * self.least_gain else self.stalled + 1
        if not self.stalled:
            self.least_gain, self.calm_variance = land.gain, reading.variance
        step = setting.rule(land, self.memory)
        if self._is_circling(setting, land, reading):
            step /= 2  # which averages the last few steps' aims
        step = self.memory["step"] = land.fenced(step)
        self.origin, self.origin_reading = values, reading
        self.promised, self.reach = land.gain_of(step), land.reach_of(step)
        self.change = math.sqrt(step @ land.overlap @ step)
        self._judge(setting, land, reading)
        return np.where(logarithmic, values * np.exp(step * logarithmic), values + step)

    def _is_circling(self, setting: Setting, land: Landscape, reading: Reading) -> bool:
        """Among many terms, rare samples keep promising small gains that never show."""
        return len(setting.names) > 2 and self.stalled > 0 and bool(land.gain < reading.error)

    def _damping(self, names: list[str]) -> np.ndarray:
        """A polynomial may do anything where no sample fell, which is about 1 / samples of |Psi|^2.

        Backflow acts on Psi far from linearly, so large terms in it do not cancel as they seem to.
        Beside the expansions, alpha and beta are nearly redundant, and would swing wildly.
        """
        duplicated = 1e-9 if set(names) <= set(_POSITIVE) else 1e-3
        unseen = 0.2 / self.samples
        by_kind = {"alpha": duplicated, "beta": duplicated, "backflow": 100 * unseen}
        return self.caution * np.array([by_kind.get(name.split("_")[0], unseen) for name in names])

    def _judge(self, setting: Setting, land: Landscape, reading: Reading) -> None:
        spread = np.sqrt(reading.variance)
        size = max(len(setting.names) ** 0.7, 0.4 * setting.electrons)
        tolerance = _TOLERANCE * size * max(spread, 1e-6 * setting.gap)
        if setting.of_variance:
            tolerance *= 10 * (setting.gap + spread)
        if setting.samples_are_fixed or self.samples >= MOST_SAMPLES:
            tolerance = max(tolerance, land.noise)
        self.converged = bool(land.noise <= tolerance and land.gain <= 3 * tolerance)
        if self.stalled >= 4 and reading.variance < 1.5 * self.calm_variance:
            self.converged |= self._is_circling(setting, land, reading)
        if self.promised < 3 * land.noise and not setting.samples_are_fixed:
            self.samples = min(
                self.samples * (4 if land.noise > 2 * tolerance else 2), MOST_SAMPLES
            )
