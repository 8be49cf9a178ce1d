"""A uniform magnetic field along z, in the symmetric gauge about the system's middle c:

    (p + A)^2 / 2 = p^2 / 2 + omega_c l / 2 + omega_c^2 rho^2 / 8,    A = omega_c z x (r - c) / 2

l is the angular momentum about c, and rho the distance from the axis through c. A positive field
favours negative l.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .hamiltonian import Term


@dataclass(frozen=True)
class MagneticField:
    """The default is no field, which adds no terms."""

    cyclotron: float = 0.0  # omega_c, with its sign
    zeeman: float | None = None  # g mu_B B S_z of all the electrons, if the job counts it

    @property
    def term_names(self) -> tuple[str, ...]:
        orbital = ("paramagnetic", "diamagnetic") if self.cyclotron else ()
        return orbital + ("zeeman",) * (self.zeeman is not None)

    def terms(self, centre: tuple[float, ...]) -> tuple[Term, ...]:
        """In the order of `term_names`."""
        from .magnetic_terms import Constant, orbital_terms

        turn = self.vector_potential(np.eye(len(centre))).T
        orbital = orbital_terms(turn, centre) if self.cyclotron else ()
        return orbital if self.zeeman is None else (*orbital, Constant(self.zeeman))

    def vector_potential(self, offsets: np.ndarray) -> np.ndarray:
        """A at offsets[..., axis] from the centre."""
        potential = np.zeros(offsets.shape)
        if self.cyclotron:
            potential[..., :2] = offsets[..., 1::-1] * [-self.cyclotron / 2, self.cyclotron / 2]
        return potential

    def angular_momentum(self, terms: Mapping[str, Any]) -> Any:
        """The mean total l, from the mean of each term by name. None without a field."""
        return terms["paramagnetic"] * (2 / self.cyclotron) if self.cyclotron else None
