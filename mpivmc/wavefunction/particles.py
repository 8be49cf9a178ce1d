"""What a trial function needs to know of a system: its electrons, and the centres they feel."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ..units import Units
from .ansatz import Ansatz
from .configurations import Configurations


class Centre(NamedTuple):
    """A nucleus or a well. The Jastrow factor and backflow are sums over these."""

    position: tuple[float, ...]
    species: str = ""  # centres of one species share their coefficients
    core_radius: float = 0.0  # where the orbitals have a cusp: backflow dies away within it


@dataclass(frozen=True)
class Particles:
    up: int
    down: int
    dimensions: int

    @property
    def electrons(self) -> int:
        return self.up + self.down

    @property
    def units(self) -> Units:
        return Units()

    @property
    def configurations(self) -> Configurations | None:
        """The determinants, once solved for; None for the one that fills the first orbitals."""
        return None

    @property
    def is_complex(self) -> bool:
        """Whether the orbitals are."""
        return False

    def rotations(self, ansatz: Ansatz, parameters: Any, orbitals: Any) -> Any:
        """What gives the log-derivatives of rotations among the orbitals, if they are optimised."""
        return None

    @property
    def centres(self) -> tuple[Centre, ...]:
        return (Centre((0.0,) * self.dimensions),)

    @property
    def species(self) -> list[str]:
        return sorted({centre.species for centre in self.centres})

    @property
    def is_central(self) -> bool:
        """Whether there is one centre, at the origin, which no sum need wait for or cut off."""
        first, *others = self.centres
        return not others and not first.species and not any(first.position)

    @property
    def pair_cusps(self) -> tuple[float, float]:
        """d ln|Psi| / dr where two electrons meet, for equal and for opposite spins."""
        return 1 / (self.dimensions + 1), 1 / (self.dimensions - 1)

    @property
    def pair_cores(self) -> tuple[float, float]:
        """The lengths over which those cusps are rounded off, where the repulsion is softened."""
        return 0.0, 0.0
