"""What all systems of electrons around nuclei share: how their electrons are moved."""

from __future__ import annotations

import abc
import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .base import Step, System

if TYPE_CHECKING:
    from .hamiltonian import Term
    from .nuclei import Nuclei, Nucleus
    from .proposals import Proposal

_OVERSHOOT = 2.3  # a drift that carries electrons across their shells decorrelates faster
_CORE_STEP = 0.17  # over Z^2


@dataclass(frozen=True)
class NuclearSystem(System):
    @property
    @abc.abstractmethod
    def charges(self) -> tuple[float, ...]:
        """That of each of the `centres`."""

    @property
    def inverse_lengths(self) -> tuple[float, ...]:
        """For each centre, one over the size of its innermost shell."""
        return self.charges

    @property
    def length(self) -> float:
        return 1.0 / max(self.inverse_lengths)

    @property
    def diffusion_step(self) -> float:
        return min(0.4 / max(self.inverse_lengths) ** 2, 0.04)

    def nuclei(self, graded: bool = False) -> Nucleus | Nuclei:
        from .nuclei import nuclei_of

        return nuclei_of(self, self.charges, self.inverse_lengths, graded)

    def external(self) -> Term:
        """With the nuclei's repulsion of each other."""
        from .hamiltonian import External

        return External(self.nuclei(), self.nuclear_repulsion)

    @property
    def nuclear_repulsion(self) -> float:
        nuclei = zip(self.charges, (centre.position for centre in self.centres), strict=True)
        pairs = itertools.combinations(nuclei, 2)
        return math.fsum(a * b / math.dist(r, s) for (a, r), (b, s) in pairs)

    def proposal(self, step: Step, all_at_once: bool) -> Proposal:
        from .proposals import Langevin, NearNucleus

        if step.method == "dmc" and any(centre.core_radius for centre in self.centres):
            return NearNucleus(self._cusps(), float(step.size))
        drift = _OVERSHOOT if _overshoots(step, all_at_once) else step.drift
        return Langevin(self.nuclei(step.graded), step.spread, drift)

    def _cusps(self) -> Nucleus | Nuclei:
        """The nuclei at which the orbitals have a cusp."""
        from .nuclei import cusps_of

        has_cusps = all(centre.core_radius for centre in self.centres)
        return self.nuclei() if has_cusps else cusps_of(self)

    def best_step(self, step: Step, all_at_once: bool) -> float | None:
        return _CORE_STEP * self.length**2 if _overshoots(step, all_at_once) else None

    def forgetting_length(self, graded: bool) -> float:
        return 0.65 * self.length if graded else 1.0  # graded steps widen with the shells


def _overshoots(step: Step, all_at_once: bool) -> bool:
    return step.method == "importance" and step.graded and not all_at_once
