"""The pair term of the Jastrow factor in a trap, and the numbers that shape it.

    u = a R / (1 + beta R),    R^2 = r^2 + core^2

Without softening the core is 0, and a is Kato's cusp. With it, u is smooth, and the core gives it
the curvature that cancels the repulsion of two electrons that meet.
"""

import math
from typing import NamedTuple

import numpy as np


class PairTerm(NamedTuple):
    slopes: tuple[float, float]  # a, for equal and for opposite spins
    cores: tuple[float, float]
    beta: float  # near its best value

    @staticmethod
    def suiting(
        dimensions: int, electrons: int, coupling: float, softening: float, omega: float
    ) -> "PairTerm":
        equal, opposite = 1 / (dimensions + 1), 1 / max(dimensions - 1, 1)
        if dimensions == 1 and softening:  # u' is then the integral of the repulsion
            opposite = math.asinh(omega**-0.5 / softening)
        cores = softening * equal * (dimensions + 2), softening * opposite * dimensions
        beta = (0.27 if dimensions == 3 else 0.41) * (electrons / 2) ** 0.25
        beta *= coupling * (omega / coupling**2) ** 0.4  # as fitted to circular dots
        return PairTerm((coupling * equal, coupling * opposite), cores, beta)

    def at(self, channel: int, distance: np.ndarray) -> np.ndarray:
        softened = np.hypot(distance, self.cores[channel])
        return self.slopes[channel] * softened / (1 + self.beta * softened)

    def slope_at(self, channel: int, distance: np.ndarray) -> np.ndarray:
        softened = np.hypot(distance, self.cores[channel])
        return self.slopes[channel] * distance / (softened * (1 + self.beta * softened) ** 2)
