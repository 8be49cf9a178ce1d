"""Sums over samples, and the derivatives of the energy or its variance that they give.

O, G and D are those of `responses`, E is the local energy, and d a deviation from the mean.

    overlap    S = <dO dO>
    energy     gradient  2 <dO dE>                   Hessian  <G G>
    variance   gradient  2 <dD dE> + 2 <dO dE^2>     Hessian  2 <dD dD>

The gradients are exact. The Hessians leave out the terms of Umrigar and Filippi (2005) that hold
dE, which vanish at an eigenstate, and in return are positive for any samples. That of the energy is
2 <dO (H - E) dO>, integrated by parts, and a nonlocal term adds to it with either sign.
"""

from dataclasses import dataclass

import numpy as np

from .responses import Objective

# Rounded to integers, the samples have products that BLAS sums exactly, in any order and on any
# number of ranks. Rounding adds 5e-9 to a matrix's diagonal, which is far below any damping.
_UNITS_PER_SPREAD = 2.0**12
_LARGEST, _ROWS_AT_ONCE = 2.0**21, 2**11  # so that a sum of products stays within 2^53


@dataclass(frozen=True)
class Derivatives:
    gradient: np.ndarray
    fluctuations: np.ndarray  # [group, parameter]: F, where F^T F is the gradient's covariance
    overlap: np.ndarray
    hessian: np.ndarray
    diagonals: np.ndarray  # of those two as they were sampled, since damping overwrites them


def walker_sums_shape(parameters: int, objective: Objective) -> tuple[int, int]:
    return 5 if objective == "variance" else 2, 1 + parameters


def walker_sums(
    weight: np.ndarray, energy: np.ndarray, log_derivatives: np.ndarray, d: np.ndarray | None
) -> np.ndarray:
    """The sums for the gradient, from arrays of [crowd, snapshot, lane, ...].

    Returns [crowd, lane, sum, 1 + parameter]: the weighted sums of 1 and E times (1, O). With `d`,
    for the variance, those of E^2 times (1, O) follow, and of 1 and E times (1, D).
    Where they are complex, E times O is Re(E O*), and all else takes their real parts.
    """
    if np.iscomplexobj(energy):
        sums = walker_sums(weight, energy.real, log_derivatives.real, d)
        if d is None:
            sums[:, :, 1, 1:] += ((weight * energy.imag)[..., None] * log_derivatives.imag).sum(1)
        return sums
    powers = np.stack([weight, weight * energy, weight * energy**2], axis=1).transpose(0, 3, 1, 2)

    def times(count: int, values: np.ndarray) -> np.ndarray:
        left = np.ascontiguousarray(powers[:, :, :count])
        return np.concatenate([left.sum(axis=3, keepdims=True), left @ values.swapaxes(1, 2)], 3)

    if d is None:
        return times(2, log_derivatives)
    return np.concatenate([times(3, log_derivatives), times(2, d)], axis=2)


def no_products(parameters: int) -> np.ndarray:
    """Room for `add_products`: the lower triangle of a matrix over 1 and the parameters."""
    return np.zeros((parameters + 1) * (parameters + 2) // 2, np.int64)


def add_products(
    products: np.ndarray,
    weight: np.ndarray,
    values: np.ndarray,
    spreads: np.ndarray,
    first: float = 1.0,
) -> None:
    """Adds the weighted outer products of (first, values[sample] / spreads), as integers."""
    rows = np.empty((len(values), 1 + len(spreads)))
    rows[:, 0] = first * _UNITS_PER_SPREAD
    np.multiply(values, _UNITS_PER_SPREAD / spreads, out=rows[:, 1:])
    # A rare huge sample shrinks as a whole, so that what cancels in it still does.
    largest = np.maximum(rows.max(axis=1), -rows.min(axis=1))
    rows *= np.minimum(np.sqrt(weight), _LARGEST / np.maximum(largest, 1e-100))[:, None]
    np.rint(rows, out=rows)
    lower = np.tri(rows.shape[1], dtype=bool)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[start : start + _ROWS_AT_ONCE]
        products += (some.T @ some)[lower].astype(np.int64)


def correct_products(
    products: np.ndarray, weight: np.ndarray, values: np.ndarray, spreads: np.ndarray
) -> None:
    """Adds a further term for samples that are already counted. Its weights have either sign."""
    for sign in 1, -1:
        chosen, part = sign * weight > 0, np.zeros_like(products)
        add_products(part, sign * weight[chosen], values[chosen], spreads, first=0.0)
        products += sign * part


def derivatives(
    sums: np.ndarray,
    products: list[np.ndarray],
    spreads: np.ndarray,
    units: np.ndarray,
    objective: Objective,
) -> Derivatives:
    """In coordinates whose unit step changes the parameters by `units`.

    `sums` are the `walker_sums` of each group of walkers. `products` are those of O and of the
    responses, which were divided by spreads[0] and spreads[1]. The list is emptied, to save memory.
    """
    of_variance = objective == "variance"
    hessian = _mean_products(products.pop(), spreads[1] * units, centred=of_variance)
    hessian *= 2 if of_variance else 1
    overlap = _mean_products(products.pop(), spreads[0] * units, centred=True)
    gradient, fluctuations = _gradient(sums, objective)
    diagonals = np.array([np.diag(overlap), np.diag(hessian)])
    return Derivatives(gradient * units, fluctuations * units, overlap, hessian, diagonals)


def _mean_products(products: np.ndarray, spreads: np.ndarray, centred: bool) -> np.ndarray:
    """The matrix <v v> or, if `centred`, <dv dv>, from the sums of `add_products`."""
    size = 1 + len(spreads)
    means, lower = np.empty((size, size)), np.tri(size, dtype=bool)
    means[lower] = means.T[lower] = products / products[0]
    matrix = means[1:, 1:]
    if centred:
        matrix -= np.outer(means[0, 1:], means[0, 1:])
    matrix *= spreads
    matrix *= spreads[:, None]
    return matrix


def _gradient(sums: np.ndarray, objective: Objective) -> tuple[np.ndarray, np.ndarray]:
    groups = sums[sums[:, 0, 0] > 0] / sums[:, 0, 0].sum()
    means = groups.sum(axis=0)
    energy = means[1, 0]

    def centred(sums: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return sums[:, 1:] - sums[:, :1] * mean[1:]

    if objective == "energy":
        parts = 2 * centred(groups[:, 1] - energy * groups[:, 0], means[0])
    else:
        squared = groups[:, 2] - 2 * energy * groups[:, 1] + energy**2 * groups[:, 0]
        squared -= squared[:, 0].sum() * groups[:, 0]
        parts = 2 * centred(squared, means[0])
        parts += 2 * centred(groups[:, 4] - energy * groups[:, 3], means[3])
    whole, shares = parts.sum(axis=0), groups[:, 0, :1]
    return whole, (parts - shares * whole) * np.sqrt(len(groups) / (len(groups) - 1))
