"""What pseudopotentials change in a system of nuclei: its Hamiltonian, and its scales."""

from __future__ import annotations

import abc
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..nuclear import NuclearSystem
from .pseudopotential import Pseudopotential

if TYPE_CHECKING:
    from ..hamiltonian import Channels, Term


@dataclass(frozen=True)
class ValenceSystem(NuclearSystem):
    @property
    @abc.abstractmethod
    def pseudopotentials(self) -> tuple[Pseudopotential | None, ...]:
        """That of each of the `centres`."""

    def _cores(self) -> Iterator[tuple[tuple[float, ...], Pseudopotential]]:
        pairs = zip(self.centres, self.pseudopotentials, strict=True)
        return ((centre.position, own) for centre, own in pairs if own)

    @property
    def _is_nonlocal(self) -> bool:
        return any(own.channels for _, own in self._cores())

    @property
    def inverse_lengths(self) -> tuple[float, ...]:
        """Valence orbitals that have no core under them vary about half as fast as 1s would."""
        pairs = zip(self.charges, self.pseudopotentials, strict=True)
        return tuple(max(z / 2, 1.0) if own and own.core else z for z, own in pairs)

    @property
    def diffusion_step(self) -> float:
        """With oxygen's ccECP, the energy bends away from a line above 0.02."""
        pairs = zip(self.inverse_lengths, self.pseudopotentials, strict=True)
        steps = [0.18 / inverse**2 for inverse, own in pairs if own and own.core]
        return min([super().diffusion_step, *steps])

    @property
    def term_names(self) -> tuple[str, ...]:
        return super().term_names + ("nonlocal",) * self._is_nonlocal

    def terms(self) -> tuple[Term, ...]:
        from ..hamiltonian import Reserved

        return super().terms() + (Reserved(),) * self._is_nonlocal

    def external(self) -> Term:
        """With the local channels."""
        from ..hamiltonian import External
        from .channels import Screened, gaussian_channels

        if not any(self.pseudopotentials):
            return super().external()
        local = gaussian_channels([(at, [own.local]) for at, own in self._cores()])
        return External(Screened(self.nuclei(), local), self.nuclear_repulsion)

    def nonlocal_channels(self) -> Channels | None:
        from .channels import gaussian_channels

        cores = [(at, own.channels) for at, own in self._cores() if own.channels]
        return gaussian_channels(cores) if cores else None
