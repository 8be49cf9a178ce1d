"""Variational parameters. All live in one table, so changing them rebuilds nothing."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..simd import LaneArray, Real, Table, component, splat
from .terms import Term


@component
class Parameter(NamedTuple):
    """One parameter, and the place for its log-derivative O = d ln|Psi| / dp."""

    values: Table
    log_derivatives: LaneArray
    slot: int

    def get(self) -> float:
        return self.values[self.slot]

    def add_log_derivative(self, amount: Real) -> None:
        self.log_derivatives[self.slot] += amount


@component
class Coefficients(NamedTuple):
    """The linear map from parameters to the coefficients of an expansion, as a sparse matrix."""

    values: Table
    log_derivatives: LaneArray
    slots: Table
    places: Table
    weights: Table
    coefficients: Table
    moments: LaneArray  # the derivative of ln|Psi| by each coefficient

    def update(self) -> None:
        for place in range(self.coefficients.size):
            self.coefficients[place] = 0.0
        for k in range(self.slots.size):
            self.coefficients[self.places[k]] += self.weights[k] * self.values[self.slots[k]]

    def collect_log_derivatives(self) -> None:
        """Turns the moments into log-derivatives, and clears them for the next configuration."""
        for k in range(self.slots.size):
            self.log_derivatives[self.slots[k]] += self.weights[k] * self.moments[self.places[k]]
        for place in range(self.moments.size):
            self.moments[place] = splat(0.0)


class Parameters:
    """Hands each part of a trial function its parameters."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self.values = Table(np.zeros(len(names)))
        self.log_derivatives = LaneArray(len(names))
        self._followers: list[Callable[[np.ndarray], None]] = []
        self._assigned = np.zeros(len(names))

    def assign(self, values: np.ndarray) -> None:
        """Sets the values, and what Python derives from them, such as rotated orbitals."""
        self.values.data[:] = values
        if not np.array_equal(values, self._assigned):
            self._assigned = np.array(values, float)
            for follower in self._followers:
                follower(self._assigned)

    def follow(self, names: Sequence[str], follower: Callable[[np.ndarray], None]) -> Table:
        """Calls `follower` with these parameters' values, now and whenever they change.

        Returns their slots.
        """
        numbers = {name: slot for slot, name in enumerate(self.names)}
        slots = np.array([numbers[name] for name in names], int)
        self._followers.append(lambda values: follower(values[slots]))
        follower(self._assigned[slots])
        return Table(slots, int)

    def single(self, name: str, otherwise: float) -> Parameter:
        """A trial function that does not have this parameter keeps it at a constant."""
        if name in self.names:
            return Parameter(self.values, self.log_derivatives, self.names.index(name))
        return Parameter(Table([otherwise]), LaneArray(1), 0)

    def expansion(self, terms: list[Term], *shape: int) -> tuple[Table, LaneArray, Coefficients]:
        """An array of coefficients, one of their moments, and the map that serves both."""
        entries = [(term.name, *entry) for term in terms for entry in term.weights.items()]
        coefficients, moments = Table(np.zeros(shape)), LaneArray(*shape)
        linear_map = Coefficients(
            self.values,
            self.log_derivatives,
            Table([self.names.index(name) for name, _, _ in entries], int),
            Table([np.ravel_multi_index(index, shape) for _, index, _ in entries], int),
            Table([weight for _, _, weight in entries]),
            coefficients.reshaped(-1),
            moments.reshaped(-1),
        )
        return coefficients, moments, linear_map
