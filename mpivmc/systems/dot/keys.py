"""A dot's keys, defaults and rules."""

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from ...keys.faults import Fault, listing
from ...keys.section import DERIVED
from ...keys.values import Scale, Spelled, whole
from ..keys import (
    Interaction,
    Spin,
    SystemKeys,
    WavefunctionKeys,
    closed_shells_around,
    hund_spin,
    tidy,
)

if TYPE_CHECKING:
    from .system import Dot

_MOST_FOR_HARTREE_FOCK = {2: 110, 3: 112}  # electrons, by dimension


class DotWavefunction(WavefunctionKeys):
    orbitals: Annotated[Literal["oscillator", "hartree-fock"], Spelled(hf="hartree-fock")] = Field(
        "oscillator", description="The orbitals of a dot"
    )


class DotKeys(SystemKeys):
    """Electrons in an isotropic harmonic trap."""

    noun = "a dot"
    wavefunction = DotWavefunction

    kind: Annotated[Literal["dot"], Spelled(quantum_dot="dot")] = Field(description="A quantum dot")
    electrons: Annotated[int, whole(1, 1000)] = Field(
        description="The number of electrons", examples=[6]
    )
    omega: Scale = Field(1.0, description="The trap's frequency")
    dimensions: Annotated[int, whole(1, 3)] = Field(
        2, description="1 needs one electron, or no interaction"
    )
    spin: Spin = DERIVED
    interaction: Interaction = True

    @property
    def label(self) -> str:
        return self.labelled(f"{self.dimensions}D dot", f"omega = {self.omega:g}")

    def build(self) -> "Dot":
        from .system import Dot

        return Dot(self.up, self.down, self.dimensions, self.interaction, self.omega)

    def fill_defaults(self) -> None:
        self.fill(spin=hund_spin(self.electrons, shell_sizes(self.dimensions)))

    def default_alpha(self, jastrow: str) -> float:
        """Repulsion swells the dot: the more with many electrons, a weak trap or few dimensions."""
        if not self.has_repulsion:
            return 1.0
        electrons, omega, room = self.electrons, self.omega, self.dimensions - 1
        if jastrow == "none":
            coupling = 0.5 * (electrons - 1) ** 0.4 / (room * math.sqrt(omega))
            return tidy((1 + coupling) ** (-2 / 3))
        return tidy(1 / (1 + 0.2 * (electrons**0.25 - 1.14) / (math.sqrt(room) * omega**0.35)))

    def default_beta(self, orbitals: str) -> float:
        """1 / beta is the size of the correlation hole, which follows the electrons' spacing."""
        two_electrons = 0.27 if self.dimensions == 3 else 0.41
        beta = two_electrons * (self.electrons / 2) ** 0.25 * self.omega**0.4
        # Hartree-Fock orbitals have spread out already, which leaves the factor a shorter range.
        return tidy(beta * (2 if orbitals == "hartree-fock" else 1))

    def default_scales(self) -> dict[str, float]:
        length = 1.5 / math.sqrt(self.omega)
        return {"pair_scale": length, "centre_scale": length * self.electrons**0.25}

    @model_validator(mode="after")
    def _check_repulsion(self) -> Self:
        if self.dimensions == 1 and self.has_repulsion:
            raise Fault(
                "system.dimensions",
                "in one dimension the Coulomb repulsion 1/|x| has no finite mean where electrons "
                "meet; use one electron, 'interaction: false', or 2 or 3 dimensions",
            )
        return self

    def check_wavefunction(self, trial: WavefunctionKeys) -> None:
        if trial.orbitals == "hartree-fock" and (need := self._hartree_fock_needs()):
            raise Fault(
                "wavefunction.orbitals", f"hartree-fock needs {need}; use oscillator instead"
            )
        if trial.jastrow != "none" and self.dimensions == 1:
            problem = "the cusp 1/(d-1) of a Jastrow factor is infinite in one dimension; use none"
            raise Fault("wavefunction.jastrow", problem)

    def _hartree_fock_needs(self) -> str | None:
        if not self.interaction:
            return "interacting electrons"
        if self.dimensions == 1:
            return "a dot of 2 or 3 dimensions"
        if self.electrons > (most := _MOST_FOR_HARTREE_FOCK[self.dimensions]):
            return f"a dot of at most {most} electrons in {self.dimensions}D"
        closed = closed_shells_around(self.electrons, shell_sizes(self.dimensions))
        if self.electrons not in closed:
            nearest = listing(str(count) for count in closed if count)
            return f"a dot with closed shells, such as {nearest} electrons"
        return "a dot with spin 0" if self.spin else None


def shell_sizes(dimensions: int) -> Iterator[int]:
    """The orbitals in each oscillator shell: the ways to share its quanta among the axes."""
    return (math.comb(quanta + dimensions - 1, quanta) for quanta in itertools.count())
