"""How the trial function responds to its parameters, sample by sample.

One evaluation gives all the log-derivatives O_k = d ln|Psi| / d p_k. The rest follows from their
derivatives by the electrons' coordinates, which finite differences give for all k at once. With
the drift v = grad ln|Psi|, and a random displacement x with <x x^T> = 1 (Hutchinson 1989),

    G_k = x . grad O_k                                   so that <G_j G_k> = <grad O_j . grad O_k>
    D_k = d E_L / d p_k = -(Laplacian of O_k) / 2 - v . grad O_k

G serves the energy, and costs one more evaluation. D serves the variance, and costs two for each
coordinate. Neither number grows with the parameters.

A nonlocal term V adds to the energy's Hessian. With rho = Psi(R') / Psi(R), it adds

    -<sum over R' of V(R, R') rho (O_j(R') - O_j(R)) (O_k(R') - O_k(R))>

One random R' for each sample gives that too, for one more evaluation. Its part in D has no such
form, so there each parameter is changed in turn.
"""

import math
from typing import Literal

import numpy as np

from ..sampling.columns import ENERGY, LOG_PSI, SIGN
from ..sampling.sampler import Sampler
from ..simd import LaneArray

Objective = Literal["energy", "variance"]

# Relative steps at which rounding and truncation spoil a difference about equally.
_FIRST_DIFFERENCE, _SECOND_DIFFERENCE = 1e-6, 1e-4


class Snapshots:
    """The trial function at positions[crowd, electron], for the parameters numbered in `free`.

    `energy` is [crowd, lane], and `log_derivatives` is [crowd, lane, parameter].
    """

    def __init__(self, sampler: Sampler, positions: LaneArray, free: np.ndarray) -> None:
        self._sampler, self._positions, self._free = sampler, positions, free
        values = sampler.evaluate(positions)
        self._scalars = values.scalars.data
        self.energy = values.scalars.data[:, ENERGY]
        self.log_derivatives = self._chosen(values.log_derivatives)
        self._drift = values.gradient.data
        self._drift_squared = _dot(self._drift, self._drift) + 1e-300

    def weights(self, kinetic: float) -> np.ndarray:
        """[crowd, lane]: 1, but falling to 0 at a node. `kinetic` is the mean kinetic energy.

        Parameters that move the nodes have log-derivatives of infinite variance. This weight of
        Pathak and Wagner (2020) tames them, with next to no bias.
        """
        return _node_weights(self._drift_squared, kinetic)

    def random_gradients(self, noise: np.ndarray, kinetic: float) -> np.ndarray:
        """G, as [crowd, lane, parameter], from normal deviates in the shape of the positions."""
        along = self._drift / np.sqrt(self._drift_squared)
        across, coordinates = noise - along * _dot(noise, along), noise[0, ..., 0].size
        across *= np.sqrt((coordinates - 1) / (_dot(across, across) + 1e-300))
        # Where a node moves, <|grad O|^2> diverges, and a surface term cancels that. In its place,
        # x loses its part towards the node once |v|^2 is well above its mean of twice `kinetic`.
        usual = 2 * kinetic * (1 + 2 / np.sqrt(coordinates))
        x = np.minimum(usual / self._drift_squared, 1.0) * along + across
        h = _FIRST_DIFFERENCE * self._sampler.system.length
        return (self._moved(h * x) - self.log_derivatives) / h

    def nonlocal_differences(self, kinetic: float) -> tuple[np.ndarray, np.ndarray]:
        """-V rho, as [crowd, lane], and O(R') - O(R), as [crowd, lane, parameter].

        R and R' count alike in the mean, so 2 rho / (1 + rho^2) may stand for rho. It is bounded.
        """
        hopped, elements = self._sampler.nonlocal_elements(self._positions)
        there = self._sampler.evaluate(hopped, quadrature="none")
        scalars, drift = there.scalars.data, there.gradient.data
        smaller = np.exp(-np.abs(scalars[:, LOG_PSI] - self._scalars[:, LOG_PSI]))
        rho = scalars[:, SIGN] * self._scalars[:, SIGN] * 2 * smaller / (1 + smaller**2)
        weights = self.weights(kinetic) * _node_weights(_dot(drift, drift) + 1e-300, kinetic)
        differences = self._chosen(there.log_derivatives) - self.log_derivatives
        return -elements.data * rho * weights, differences

    def energy_derivatives(self) -> np.ndarray:
        """D, as [crowd, lane, parameter]."""
        shape = self._drift.shape[1:3]
        coordinates, h = math.prod(shape), _SECOND_DIFFERENCE * self._sampler.system.length
        # For few parameters, it is quicker to change each.
        if len(self._free) <= 3 * coordinates or self._sampler.is_nonlocal:
            return np.stack([self._energy_derivative(slot) for slot in self._free], axis=-1)
        drift, total = h * h * self._drift / coordinates, np.zeros_like(self.log_derivatives)
        for step in h * np.eye(coordinates).reshape(-1, *shape, 1):
            total += (
                2 * self.log_derivatives - self._moved(drift + step) - self._moved(drift - step)
            )
        return total / (2 * h * h)

    def _energy_derivative(self, slot: int) -> np.ndarray:
        parameters = self._sampler.parameters.values.data.copy()
        changed, h = parameters.copy(), _FIRST_DIFFERENCE * (abs(parameters[slot]) + 0.01)
        changed[slot] += h
        self._sampler.set_parameters(changed)
        values = self._sampler.evaluate(self._positions, log_derivatives=False)
        self._sampler.set_parameters(parameters)
        return (values.scalars.data[:, ENERGY] - self.energy) / h

    def _moved(self, displacement: np.ndarray) -> np.ndarray:
        moved = LaneArray(*self._positions.shape, of=(displacement.shape[2],))
        moved.data[:] = self._positions.data + displacement
        return self._chosen(self._sampler.evaluate(moved, quadrature="none").log_derivatives)

    def _chosen(self, log_derivatives: LaneArray) -> np.ndarray:
        return np.ascontiguousarray(log_derivatives.data.take(self._free, axis=1).swapaxes(1, 2))


def _node_weights(drift_squared: np.ndarray, kinetic: float) -> np.ndarray:
    x = np.minimum(6 * kinetic / drift_squared[:, 0, 0], 1.0)
    return np.asarray(x * (9.0 + x * (7.0 * x - 15.0)))


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Over all coordinates of arrays of [crowd, electron, axis, lane]."""
    return np.asarray((first * second).sum(axis=(1, 2), keepdims=True))
