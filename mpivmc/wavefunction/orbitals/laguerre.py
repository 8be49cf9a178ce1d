"""Generalised Laguerre polynomials, as plain power series."""

import math

import numpy as np


def laguerre_coefficients(degree: int, order: float) -> np.ndarray:
    """The coefficient of each power of x in L_degree^order(x), lowest first."""
    coefficients = [math.prod((order + k) / k for k in range(1, degree + 1))]
    for k in range(1, degree + 1):
        coefficients.append(-coefficients[-1] * (degree - k + 1) / (k * (order + k)))
    return np.array(coefficients, float)
