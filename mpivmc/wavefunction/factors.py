"""The symmetric part of a trial function, exp(U), as a product of factors."""

import functools
from typing import NamedTuple, Protocol

from ..simd import LaneArray, Mask, Real, Vector, component, splat, zeros_like
from .electrons import Electrons


class Factor(Protocol):
    """One term of U. `tests/wavefunction/test_conformance.py` checks each against this contract."""

    def rebuild(self, electrons: Electrons) -> None:
        """Makes anything that the factor remembers afresh."""

    def before_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        """The terms of U that hold electron i, and their gradient by it."""

    def after_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        """The same, were electron i in the spare slot."""

    def moved(self, electrons: Electrons, i: int, accepted: Mask) -> None:
        """Catches up with electron i, which has already settled. It follows `after_move`."""

    def exponent(self, electrons: Electrons) -> Real:
        """U."""

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        """Adds the gradient of U by each electron, and returns the Laplacian over all of them."""

    def add_log_derivatives(self, electrons: Electrons) -> None:
        """Adds the derivative of U by each parameter to that parameter's log-derivative."""


class NonlocalFactor(Factor, Protocol):
    """What a factor must add, to serve in a system with nonlocal pseudopotentials."""

    def exponent_in_spare(self, electrons: Electrons, i: int, chosen: Real) -> Real:
        """The value of `after_move`, for each lane's own chosen electron, which has i's spin."""


@component
class Unity(NamedTuple):
    """No factor at all."""

    empty: None = None

    def rebuild(self, electrons: Electrons) -> None:
        pass

    def before_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        return splat(0.0), zeros_like(electrons.position[i])

    def after_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        return self.before_move(electrons, i)

    def moved(self, electrons: Electrons, i: int, accepted: Mask) -> None:
        pass

    def exponent_in_spare(self, electrons: Electrons, i: int, chosen: Real) -> Real:
        return splat(0.0)

    def exponent(self, electrons: Electrons) -> Real:
        return splat(0.0)

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        return splat(0.0)

    def add_log_derivatives(self, electrons: Electrons) -> None:
        pass


@component
class Product(NamedTuple):
    first: Factor
    second: Factor

    def rebuild(self, electrons: Electrons) -> None:
        self.first.rebuild(electrons)
        self.second.rebuild(electrons)

    def before_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        first, second = self.first.before_move(electrons, i), self.second.before_move(electrons, i)
        return first[0] + second[0], first[1] + second[1]

    def after_move(self, electrons: Electrons, i: int) -> tuple[Real, Vector]:
        first, second = self.first.after_move(electrons, i), self.second.after_move(electrons, i)
        return first[0] + second[0], first[1] + second[1]

    def moved(self, electrons: Electrons, i: int, accepted: Mask) -> None:
        self.first.moved(electrons, i, accepted)
        self.second.moved(electrons, i, accepted)

    def exponent_in_spare(self, electrons: Electrons, i: int, chosen: Real) -> Real:
        first: NonlocalFactor = self.first  # type: ignore[assignment]
        second: NonlocalFactor = self.second  # type: ignore[assignment]
        exponent = first.exponent_in_spare(electrons, i, chosen)
        return exponent + second.exponent_in_spare(electrons, i, chosen)

    def exponent(self, electrons: Electrons) -> Real:
        return self.first.exponent(electrons) + self.second.exponent(electrons)

    def add_gradient(self, electrons: Electrons, gradient: LaneArray) -> Real:
        first = self.first.add_gradient(electrons, gradient)
        return first + self.second.add_gradient(electrons, gradient)

    def add_log_derivatives(self, electrons: Electrons) -> None:
        self.first.add_log_derivatives(electrons)
        self.second.add_log_derivatives(electrons)


def multiply(*factors: Factor) -> Factor:
    return functools.reduce(Product, factors)
