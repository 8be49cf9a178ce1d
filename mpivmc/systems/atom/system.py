"""Electrons around one fixed nucleus."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ...simd import Real, Vector, component, dot, norm, rough_inverse_root, splat

_MADELUNG = sorted(
    ((n, l) for n in range(1, 8) for l in range(min(n, 4))), key=lambda nl: (sum(nl), nl[0])
)


@component
class Nucleus(NamedTuple):
    charge: float

    def energy_at(self, r: Vector) -> Real:
        return -self.charge / norm(r)

    def step_growth(self, r: Vector, graded: bool) -> Real:
        """How much longer a step at r should be than one at the nucleus: shells widen outwards."""
        if not graded:
            return splat(1.0)
        squared = dot(r, r)
        distance = squared * rough_inverse_root(squared)
        return 1.0 + self.charge * distance / (1.0 + 0.17 * distance)

    def nearest_nucleus(self, r: Vector) -> tuple[Vector, float]:
        """The vector from that nucleus to r, and its charge."""
        return r, self.charge


@dataclass(frozen=True)
class Atom:
    up: int
    down: int
    charge: int
    interaction: bool

    dimensions: ClassVar[int] = 3
    has_nuclei: ClassVar[bool] = True

    @property
    def electrons(self) -> int:
        return self.up + self.down

    @property
    def length(self) -> float:
        """The shortest length over which the orbitals change."""
        return 1.0 / self.charge

    @property
    def relaxation_time(self) -> float:
        """The imaginary time in which the slowest excitation dies away, roughly."""
        left_behind = self.charge - (self.electrons - 1) * self.interaction
        return max(2.0, float(self._shells().max())) / max(left_behind, 0.5) ** 2

    @property
    def diffusion_step(self) -> float:
        """A DMC time step up to which the energy's error is linear in it."""
        return min(0.4 / self.charge**2, 0.04)

    def potential(self) -> Nucleus:
        return Nucleus(float(self.charge))

    def orbitals(self) -> list[tuple[int, int, int]]:
        """(n, l, m) in filling order. m > 0 is a cosine and m < 0 a sine."""
        order = [
            (n, l, m)
            for n, l in _MADELUNG
            for m in sorted(range(-l, l + 1), key=lambda m: (abs(m), -m))
        ]
        return order[: max(self.up, self.down)]

    def starting_spreads(self) -> np.ndarray:
        """For each electron, the width of a Gaussian cloud that it may start from."""
        return 0.7 * self._shell_radii()

    def reach(self, outermost: float) -> float:
        """The radius that holds nearly all the density, from the outermost electron's mean."""
        return 6.0 * outermost

    def _shells(self) -> np.ndarray:
        principal = [n for n, _, _ in self.orbitals()]
        return np.array(principal[: self.up] + principal[: self.down])

    def _felt_charges(self) -> np.ndarray:
        """Each electron is screened by most of each inner one, and a part of its shell mates."""
        n = self._shells()
        screening = 0.85 * (n < n[:, None]).sum(axis=1) + 0.3 * ((n == n[:, None]).sum(axis=1) - 1)
        return np.maximum(self.charge - screening * self.interaction, 0.5)

    def _shell_radii(self) -> np.ndarray:
        return self._shells() ** 2 / self._felt_charges()
