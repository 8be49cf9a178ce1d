"""How the trial function and its local energy respond to the parameters, sample by sample."""

from typing import NamedTuple

import numpy as np

from ..simd import WIDTH, LaneArray
from .columns import ENERGY
from .sampler import Sampler


class Responses(NamedTuple):
    """Arrays of [crowd, snapshot, lane, ...]."""

    weight: np.ndarray
    energy: np.ndarray
    log_derivatives: np.ndarray  # [..., parameter]: the derivatives of ln|Psi|


def respond(sampler: Sampler, snapshots: LaneArray, free: np.ndarray, steep: float) -> Responses:
    """At snapshots[crowd, snapshot, electron], for the parameters numbered in `free`.

    Parameters that move the nodes have log-derivatives of infinite variance. Where |grad ln Psi|^2
    exceeds `steep`, the weight of Pathak and Wagner (2020) tames them, with next to no bias.
    """
    shape = *snapshots.shape[:2], WIDTH
    values = sampler.evaluate(snapshots.reshaped(-1, snapshots.shape[2]))
    nearness = np.minimum(steep / (values.gradient.data**2).sum(axis=(1, 2)), 1.0)
    weight = nearness * (9.0 + nearness * (7.0 * nearness - 15.0))
    log_derivatives = np.ascontiguousarray(values.log_derivatives.data[:, free].swapaxes(1, 2))
    energy = values.scalars.data[:, ENERGY]
    return Responses(
        weight.reshape(shape), energy.reshape(shape), log_derivatives.reshape(*shape, -1)
    )


def differentiate(
    sampler: Sampler,
    snapshots: LaneArray,
    free: np.ndarray,
    nudges: np.ndarray,
    against: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """By finite differences, at as many leading snapshots as against[crowd, set, snapshot, lane].

    Returns the local energy's derivatives, as [crowd, snapshot, lane, parameter], and the second
    derivatives of ln|Psi| summed with each set of weights, as [crowd, set, parameter, parameter].
    """
    crowds, sets, probes, _ = against.shape
    positions = LaneArray(crowds * probes, snapshots.shape[2], of=(sampler.system.dimensions,))
    positions.data[:] = snapshots.data[:, :probes].reshape(positions.data.shape)
    energies = np.empty((crowds * probes, WIDTH, len(free)))
    second = np.empty((crowds, sets, len(free), len(free)))
    parameters, base = sampler.parameters.values.data, sampler.evaluate(positions)
    for k, (slot, nudge) in enumerate(zip(free, nudges, strict=True)):
        value = parameters[slot]
        parameters[slot] += nudge
        nudge = parameters[slot] - value  # as rounding left it
        values = sampler.evaluate(positions, log_derivatives=sets > 0)
        parameters[slot] = value
        energies[..., k] = (values.scalars.data[:, ENERGY] - base.scalars.data[:, ENERGY]) / nudge
        if sets:
            change = (values.log_derivatives.data - base.log_derivatives.data).swapaxes(1, 2)
            change = np.ascontiguousarray(change).reshape(crowds, probes * WIDTH, -1)
            second[:, :, k] = (against.reshape(crowds, sets, -1) @ change)[..., free] / nudge
    return energies.reshape(crowds, probes, WIDTH, -1), second
