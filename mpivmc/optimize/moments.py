"""Sums over samples, and the derivatives of the energy or its variance that they give.

O is the derivative of ln|Psi| by the parameters, D that of the local energy E, and d a deviation
from the mean. D costs one evaluation for each parameter, so only some samples, the probes, have it.

    energy     gradient  2 <dO dE>
               Hessian   <dO D> + <D dO> + 4 <dO dO dE> + 2 <(derivative of O) dE>
    variance   gradient  2 <dD dE> + 2 <dO dE^2>
               Hessian   2 <dD dD>, which is exact where the variance vanishes

Both follow Umrigar and Filippi (2005). The linear method leaves out the second derivatives of Psi,
and with them the energy Hessian's last term and half of the one before.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

Sums = dict[str, np.ndarray]
# Which second derivatives are wanted.
Curvature = Literal["energy", "linear", "variance"]


@dataclass(frozen=True)
class Derivatives:
    gradient: np.ndarray
    fluctuations: np.ndarray  # [group, parameter]: F, where F^T F is the gradient's covariance
    overlap: np.ndarray  # S = <dO dO>
    hessian: np.ndarray  # from the probes; it is symmetric but for noise
    probe_overlap: np.ndarray


def shapes(count: int, curvature: Curvature, groups: int) -> dict[str, tuple[int, ...]]:
    """The sums for `count` parameters. Along an axis of one more, O is led by a 1."""
    square = (count + 1, count + 1)
    sums: dict[str, tuple[int, ...]] = {
        "by_group": (groups, 5 if curvature == "variance" else 2, count + 1),
        "overlap": square,
        "probe_overlap": square,
        "response": square,
    }
    if curvature != "variance":
        sums["probe_energy"] = square
    if curvature == "energy":
        sums["second"] = (2, count, count)
    return sums


def _led_by_one(values: np.ndarray) -> np.ndarray:
    return np.concatenate([np.ones((*values.shape[:-1], 1)), values], axis=-1)


def crowd_sums(
    weight: np.ndarray,
    energy: np.ndarray,
    slopes: np.ndarray,
    responses: np.ndarray,
    curvature: Curvature,
) -> Sums:
    """From arrays of [snapshot, lane, ...]. `by_group` keeps the lanes apart.

    `responses` is D, for as many leading snapshots as are probes; for the variance, all are.
    """
    o, d = _led_by_one(slopes), _led_by_one(responses)
    w, e = weight[..., None], energy[..., None]
    terms = [w * o, w * e * o]
    if curvature == "variance":
        terms += [w * e * e * o, w * d, w * e * d]

    def products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return left[: len(right)].reshape(-1, o.shape[-1]).T @ right.reshape(-1, o.shape[-1])

    sums = {
        "by_group": np.stack([term.sum(axis=0) for term in terms], axis=1),
        "overlap": products(terms[0], o),
        "probe_overlap": products(terms[0], o[: len(d)]),
        "response": products(w * d if curvature == "variance" else terms[0], d),
    }
    if curvature != "variance":
        sums["probe_energy"] = products(terms[1], o[: len(d)])
    return sums


def _covariance(products: np.ndarray) -> np.ndarray:
    means = products / products[0, 0]
    return means[1:, 1:] - np.outer(means[1:, 0], means[0, 1:])


def derivatives(sums: Sums, curvature: Curvature) -> Derivatives:
    groups = sums["by_group"][sums["by_group"][:, 0, 0] > 0]
    parts = _gradient_parts(groups / groups[:, 0, 0].sum(), curvature)
    gradient, shares = parts.sum(axis=0), groups[:, 0, :1] / groups[:, 0, 0].sum()
    return Derivatives(
        gradient,
        (parts - shares * gradient) * np.sqrt(len(groups) / (len(groups) - 1)),
        _covariance(sums["overlap"]),
        _hessian(sums, curvature),
        _covariance(sums["probe_overlap"]),
    )


def _gradient_parts(groups: np.ndarray, curvature: Curvature) -> np.ndarray:
    """Each group's part of the gradient, from sums that are divided by the total weight."""
    means = groups.sum(axis=0)
    energy = means[1, 0]

    def centred(sums: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return sums[:, 1:] - sums[:, :1] * mean[1:]

    if curvature != "variance":
        return 2 * centred(groups[:, 1] - energy * groups[:, 0], means[0])
    squared = groups[:, 2] - 2 * energy * groups[:, 1] + energy**2 * groups[:, 0]
    squared -= squared[:, 0].sum() * groups[:, 0]
    return 2 * (
        centred(squared, means[0]) + centred(groups[:, 4] - energy * groups[:, 3], means[3])
    )


def _hessian(sums: Sums, curvature: Curvature) -> np.ndarray:
    response = _covariance(sums["response"])
    if curvature == "variance":
        return 2 * response
    overlap, weight = sums["probe_overlap"], sums["probe_overlap"][0, 0]
    energy = sums["probe_energy"][0, 0] / weight
    centre = np.column_stack([-overlap[1:, 0] / weight, np.eye(len(response))])
    triple = centre @ (sums["probe_energy"] - energy * overlap) @ centre.T / weight
    half = response + triple
    if curvature == "energy":
        half += triple + (sums["second"][1] - energy * sums["second"][0]) / weight
    return 2 * half
