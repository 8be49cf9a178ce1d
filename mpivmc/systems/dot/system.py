"""Electrons in an isotropic harmonic trap."""

import itertools
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ...simd import Real, Vector, component, dot, splat


@component
class Trap(NamedTuple):
    omega: float

    def energy_at(self, r: Vector) -> Real:
        return 0.5 * self.omega * self.omega * dot(r, r)

    def step_growth(self, r: Vector, graded: bool) -> Real:
        """A trap has one length scale, so one step suits all of it."""
        return splat(1.0)


@dataclass(frozen=True)
class Dot:
    up: int
    down: int
    dimensions: int
    omega: float
    interaction: bool

    has_nuclei: ClassVar[bool] = False

    @property
    def electrons(self) -> int:
        return self.up + self.down

    @property
    def length(self) -> float:
        """The shortest length over which the orbitals change."""
        return self.omega**-0.5

    @property
    def relaxation_time(self) -> float:
        """The imaginary time in which the slowest excitation dies away."""
        return 1.0 / self.omega

    @property
    def diffusion_step(self) -> float:
        """A DMC time step up to which the energy's error is linear in it."""
        return 0.04 / self.omega / max(self.electrons / 6, 1.0) ** (1 / 3)

    def potential(self) -> Trap:
        return Trap(float(self.omega))

    def orbitals(self) -> list[tuple[int, ...]]:
        """Quanta along each axis, in filling order: by shell, then by descending n_x and n_y."""
        shells = (
            quanta
            for shell in itertools.count()
            for quanta in itertools.product(range(shell, -1, -1), repeat=self.dimensions)
            if sum(quanta) == shell
        )
        return list(itertools.islice(shells, max(self.up, self.down)))

    def starting_spreads(self) -> np.ndarray:
        """For each electron, the width of a Gaussian cloud that it may start from."""
        quanta = np.mean(self.orbitals())
        repelled = 0.25 * ((self.electrons - 1) / self.omega**2) ** (2 / 3) * self.interaction
        return np.full(self.electrons, np.sqrt(max((quanta + 0.5) / self.omega, repelled)))

    def reach(self, outermost: float) -> float:
        """The radius that holds nearly all the density, from the outermost electron's mean."""
        return outermost + 3.0 * self.length
