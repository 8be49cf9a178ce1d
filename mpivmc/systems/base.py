"""What the sampler and the methods ask of a system.

A system is plain data that every rank gets a copy of. Only the methods that build components for
the kernels import numba, and they do so when called, so that `mpivmc check` answers without it.
"""

from __future__ import annotations

import abc
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ..records import Tree
from ..wavefunction.amplitudes import amplitude_blocks
from ..wavefunction.ansatz import Ansatz
from ..wavefunction.blocks import Block
from ..wavefunction.particles import Particles
from ..wavefunction.terms import correlation_blocks
from .grids import Box, DensityGrid, rounded
from .magnetic import MagneticField

if TYPE_CHECKING:
    from ..wavefunction.factors import Factor
    from ..wavefunction.orbitals.rows import Orbitals
    from ..wavefunction.parameters import Parameters
    from .hamiltonian import Channels, Term
    from .proposals import Proposal


@dataclass(frozen=True)
class Step:
    """How electrons move. `size` is a time step, or for `metropolis` a length."""

    method: str  # importance | metropolis | dmc
    size: float
    graded: bool = False
    mixed: bool = False  # whether the sweep runs in single precision
    nonlocal_moves: str = ""  # how DMC treats a nonlocal term: t-moves | dla | t-moves+dla

    @property
    def spread(self) -> float:
        """The width of the Gaussian along each axis."""
        return float(self.size) if self.method == "metropolis" else math.sqrt(self.size)

    @property
    def drift(self) -> float:
        """What multiplies Langevin's drift."""
        return 0.0 if self.method == "metropolis" else 1.0


class PlacedAtom(NamedTuple):
    symbol: str
    charge: int  # 0 for a ghost
    position: list[float]
    pseudopotential: str | None = None  # its name


@dataclass(frozen=True)
class System(Particles, abc.ABC):
    interaction: bool

    @property
    def warnings(self) -> list[str]:
        """What the user should know of what was read, though it can be run."""
        return []

    # Scales

    @property
    @abc.abstractmethod
    def length(self) -> float:
        """The shortest length over which the orbitals change."""

    @property
    @abc.abstractmethod
    def relaxation_time(self) -> float:
        """The imaginary time in which the slowest excitation dies away, roughly."""

    @property
    @abc.abstractmethod
    def diffusion_step(self) -> float:
        """A DMC time step up to which the energy's error is linear in it."""

    # The Hamiltonian

    @abc.abstractmethod
    def external(self) -> Term:
        """The potential that holds the electrons."""

    @property
    def magnetic(self) -> MagneticField:
        """The field, for the summary. A kind that has one adds its terms itself."""
        return MagneticField()

    @property
    def term_names(self) -> tuple[str, ...]:
        """The terms beside the kinetic energy. A kind may add to these two."""
        return "external", "repulsion"

    def terms(self) -> tuple[Term, ...]:
        """In the order of `term_names`."""
        from .hamiltonian import Coulomb

        return self.external(), Coulomb(self.interaction)

    def nonlocal_channels(self) -> Channels | None:
        """Those of its pseudopotentials, from which the sampler fills in the term `nonlocal`."""
        return None

    # The trial function

    @abc.abstractmethod
    def orbitals(self, ansatz: Ansatz, parameters: Parameters) -> tuple[Orbitals, Factor]:
        """The orbitals, and the envelope that they share."""

    def orbital_blocks(self, ansatz: Ansatz) -> list[Block]:
        """The parameters of the orbitals and their envelope."""
        return []

    def blocks(self, ansatz: Ansatz) -> list[Block]:
        """All the parameters."""
        return (
            self.orbital_blocks(ansatz) + amplitude_blocks(self) + correlation_blocks(self, ansatz)
        )

    def orbital_cost(self, ansatz: Ansatz) -> float:
        """The nanoseconds that a move takes beyond one in simple orbitals. It sizes the blocks."""
        return 0.0

    def solve(self, ansatz: Ansatz) -> Self:
        """The system with its orbitals solved for. Rank 0 calls this once, when a run starts."""
        return self

    def previewed(self, ansatz: Ansatz) -> Self:
        """As much of `solve` as is quick, for `mpivmc check`."""
        return self

    def groups(self) -> Tree:
        """What was read or solved, as groups of `state/` in the result."""
        return {}

    def restored(self, groups: Tree) -> Self:
        """The system as `solve` left it, given its `groups`."""
        return self

    @property
    def hartree_fock_energy(self) -> float | None:
        """Of the solved orbitals, if they are those of Hartree-Fock."""
        return None

    @property
    def angular_momentum(self) -> int | None:
        """The total L, if the job chose one or a field did."""
        return None

    @property
    def atoms(self) -> list[PlacedAtom]:
        """For the summary, where the job's keys do not show them."""
        return []

    # Sampling

    @abc.abstractmethod
    def starting_positions(self, generator: np.random.Generator) -> np.ndarray:
        """One walker's [electron, axis], with the spin-up electrons first."""

    @property
    def well_centres(self) -> np.ndarray | None:
        """[well, axis], if there may be barriers that VMC's walkers have to jump."""
        return None

    def proposal(self, step: Step, all_at_once: bool) -> Proposal:
        from .proposals import Langevin, Uniform

        return Langevin(Uniform(), step.spread, step.drift)

    def best_step(self, step: Step, all_at_once: bool) -> float | None:
        """The best size for such a step, where the acceptance is no guide to it."""
        return None

    def forgetting_length(self, graded: bool) -> float:
        """How far a step of the tuned size has to diffuse for a walker to forget where it was."""
        return self.length

    # Densities

    @property
    def middle(self) -> tuple[float, ...]:
        """The point from which radii are measured."""
        return tuple(np.mean([centre.position for centre in self.centres], axis=0).tolist())

    def density_grid(self, outermost: float) -> DensityGrid:
        """A grid that holds nearly all the density, from the outermost electron's mean radius."""
        return DensityGrid(self.middle, rounded(outermost + 3.0 * self.length))

    def potential_map(self) -> tuple[Box, np.ndarray] | None:
        """The external potential in the cells of a box, for the report to draw."""
        return None
