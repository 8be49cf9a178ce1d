"""A circular dot's scales, Hamiltonian and orbitals."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

from ...records import Tree, from_tree, to_tree
from ...units import Units
from ...wavefunction.ansatz import Ansatz
from ..dot.system import Dot
from ..magnetic import MagneticField
from .solution import Solution, solve

if TYPE_CHECKING:
    from ...wavefunction.factors import Factor
    from ...wavefunction.orbitals.rows import Orbitals
    from ...wavefunction.parameters import Parameters
    from ..hamiltonian import Term
    from .spectrum import Spectrum


@dataclass(frozen=True)
class CircularDot(Dot):
    """At a fixed L the field only stiffens the trap, so all scales follow from `frequency`."""

    band_units: Units
    wanted_momentum: int | None
    magnetic: MagneticField = MagneticField()  # noqa: RUF009
    state: Solution | None = field(default=None, kw_only=True, compare=False)

    @property
    def units(self) -> Units:
        return self.band_units

    @property
    def frequency(self) -> float:
        return math.hypot(self.omega, self.magnetic.cyclotron / 2)

    @property
    def is_complex(self) -> bool:
        return True

    @property
    def angular_momentum(self) -> int | None:
        return self.state.momentum if self.state else self.wanted_momentum

    @property
    def warnings(self) -> list[str]:
        return self.state.warnings.splitlines() if self.state else []

    @property
    def solved(self) -> Solution:
        assert self.state is not None
        return self.state

    @property
    def term_names(self) -> tuple[str, ...]:
        return super().term_names + self.magnetic.term_names

    def terms(self) -> tuple[Term, ...]:
        from ..trap.terms import SoftCoulomb

        repulsion = SoftCoulomb(self.units.coupling * self.interaction, 0.0)
        return self.external(), repulsion, *self.magnetic.terms(self.middle)

    @property
    def pair_cusps(self) -> tuple[float, float]:
        """1 / (1 + 2 l), for a pair of relative angular momentum l."""
        equal, opposite = (self.units.coupling / (1 + 2 * self.solved.approach)).tolist()
        return equal, opposite

    def orbitals(self, ansatz: Ansatz, parameters: Parameters) -> tuple[Orbitals, Factor]:
        from ...wavefunction.orbitals.envelopes import Gaussian
        from .orbitals import fock_darwin

        # The Laplacian of a lowest determinant would be a still lower one, so it vanishes.
        is_curved = ansatz.active_space is not None
        orbitals = fock_darwin(self.solved.quanta, self.solved.frequency, is_curved)
        return orbitals, Gaussian(parameters.single("alpha", otherwise=1.0), self.frequency)

    def spectrum(self) -> Spectrum:
        from .spectrum import Spectrum  # with scipy, which is slow to import

        field, coupling = self.magnetic.cyclotron, self.units.coupling
        return Spectrum(self.electrons, self.frequency, field, coupling, self.interaction)

    def solve(self, ansatz: Ansatz) -> Self:
        spin = self.up - self.down
        state, determinants = solve(self.spectrum(), spin, self.wanted_momentum, ansatz)
        return replace(self, state=state, determinants=determinants)

    def groups(self) -> Tree:
        return super().groups() | to_tree({"fock_darwin": self.state})

    def restored(self, groups: Tree) -> Self:
        state = from_tree(Solution, groups.get("fock_darwin", {}), "state/fock_darwin")
        return replace(super().restored(groups), state=state)

    @property
    def mean_quanta(self) -> float:
        return max(super().mean_quanta, abs(self.solved.momentum) / (2 * self.electrons))
