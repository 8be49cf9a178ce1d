"""How the trial function and its local energy respond to the parameters, sample by sample."""

from typing import NamedTuple

import numpy as np

from ..simd import WIDTH, LaneArray
from .kernels import ENERGY
from .sampler import Sampler


class Responses(NamedTuple):
    """Arrays of [snapshot, lane, ...], for one crowd."""

    weight: np.ndarray
    energy: np.ndarray
    slopes: np.ndarray  # [..., parameter]: the derivatives of ln|Psi|


def respond(sampler: Sampler, positions: LaneArray, free: np.ndarray, steep: float) -> Responses:
    """At positions[snapshot, electron], for the parameters numbered in `free`.

    Parameters that move the nodes have slopes of infinite variance. Where |grad ln Psi|^2 exceeds
    `steep`, the weight of Pathak and Wagner (2020) tames them, with next to no bias.
    """
    values = sampler.evaluate(positions)
    nearness = np.minimum(steep / (values.gradient.data**2).sum(axis=(1, 2)), 1.0)
    weight = nearness * (9.0 + nearness * (7.0 * nearness - 15.0))
    slopes = np.ascontiguousarray(values.slopes.data[:, free].swapaxes(1, 2))
    return Responses(weight, values.scalars.data[:, ENERGY], slopes)


def differentiate(
    sampler: Sampler,
    positions: LaneArray,
    free: np.ndarray,
    nudges: np.ndarray,
    found: Responses,
    against: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """By finite differences: the local energy's derivatives, as [snapshot, lane, parameter].

    Also the second derivatives of ln|Psi|, summed with each set of weights in `against`.
    """
    parameters, samples = sampler.parameters.values.data, positions.shape[0] * WIDTH
    energies = np.empty_like(found.slopes)
    second = np.empty((len(against), len(free), len(free)))
    for k, (slot, nudge) in enumerate(zip(free, nudges, strict=True)):
        value = parameters[slot]
        parameters[slot] += nudge
        nudge = parameters[slot] - value  # as rounding left it
        values = sampler.evaluate(positions, slopes=len(against) > 0)
        parameters[slot] = value
        energies[..., k] = (values.scalars.data[:, ENERGY] - found.energy) / nudge
        if len(against):
            change = values.slopes.data[:, free].swapaxes(1, 2) - found.slopes
            second[:, k] = against @ change.reshape(samples, -1) / nudge
    return energies, second
