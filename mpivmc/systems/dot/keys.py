"""A dot's keys, defaults and rules."""

import math
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...errors import InputError
from ...keys.faults import Fault, listing
from ...keys.section import DERIVED
from ...keys.values import Scale, Spelled, whole
from ..expansion_keys import OwnExpansionKeys
from ..keys import (
    Interaction,
    Spin,
    SystemKeys,
    WavefunctionKeys,
    closed_shells_around,
    hund_spin,
    tidy,
)
from .shells import shell_sizes, swelling, whole_subshells

if TYPE_CHECKING:
    from .system import Dot

_MOST_FOR_HARTREE_FOCK = {2: 110, 3: 112}  # electrons, by dimension
_MOST_ORBITALS = 66  # of the core and the active space, whose integrals are all kept


class DotWavefunction(OwnExpansionKeys):
    why_no_rotations = (
        "is not offered for a harmonic dot, where symmetry leaves only the orbitals' radial shape "
        "free; remove it, since the flexible factor and an active_space both vary that"
    )

    orbitals: Annotated[Literal["oscillator", "hartree-fock"], Spelled(hf="hartree-fock")] = Field(
        "oscillator", description="The orbitals of a dot"
    )

    @property
    def needs_optimising(self) -> bool:
        """The CI knows of no Jastrow factor, so at first the two count the correlation twice."""
        is_doubled = self.active_space is not None and self.jastrow != "none"
        return is_doubled and not (self.start_from or self.coefficients)

    def check_space(self, electrons: int, orbitals: int) -> None:
        assert isinstance(self.system, DotKeys)
        self.system.check_active_space(electrons, orbitals)


class DotKeys(SystemKeys):
    """Electrons in an isotropic harmonic trap."""

    noun = "a dot"
    wavefunction: ClassVar[type[WavefunctionKeys]] = DotWavefunction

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

    @property
    def stiffness(self) -> float:
        """The orbitals' frequency in effective hartrees, which sets how much repulsion matters."""
        return self.omega

    def build(self) -> "Dot":
        from .system import Dot

        return Dot(self.up, self.down, self.dimensions, self.interaction, self.omega)

    def fill_defaults(self) -> None:
        self.fill(spin=hund_spin(self.electrons, shell_sizes(self.dimensions)))

    def default_alpha(self, jastrow: str) -> float:
        """Repulsion swells the dot: the more with many electrons, a weak trap or few dimensions."""
        if not self.has_repulsion:
            return 1.0
        electrons, omega, room = self.electrons, self.stiffness, self.dimensions - 1
        if jastrow == "none":
            return swelling(electrons, self.dimensions, omega)
        return tidy(1 / (1 + 0.2 * (electrons**0.25 - 1.14) / (math.sqrt(room) * omega**0.35)))

    def default_beta(self, orbitals: str) -> float:
        """1 / beta is the size of the correlation hole, which follows the electrons' spacing."""
        two_electrons = 0.27 if self.dimensions == 3 else 0.41
        beta = two_electrons * (self.electrons / 2) ** 0.25 * self.stiffness**0.4
        beta *= self.units.coupling / self.units.length
        # Hartree-Fock orbitals have spread out already, which leaves the factor a shorter range.
        return tidy(beta * (2 if orbitals == "hartree-fock" else 1))

    def default_scales(self) -> dict[str, float]:
        length = 1.5 * self.units.length / self.units.coupling / math.sqrt(self.stiffness)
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

    def check_active_space(self, electrons: int, orbitals: int) -> None:
        """Raises `InputError` for one that would break the dot's symmetry, or is too large."""
        if not self.has_repulsion:
            raise InputError(
                "needs electrons that repel, since others have exact states; remove it"
            )
        core, whole = (self.electrons - electrons) // 2, whole_subshells(self.dimensions, 1000)
        if core + orbitals > _MOST_ORBITALS:
            raise InputError(
                f"has {core + orbitals} orbitals with the core's, and the limit is "
                f"{_MOST_ORBITALS}; use fewer"
            )
        advice = "a set of orbitals that rotations mix, which breaks the dot's symmetry; use"
        if core not in whole:
            fitting = [self.electrons - 2 * count for count in _neighbours(whole, core)]
            counts = listing(str(n) for n in fitting[::-1] if n >= max(abs(self.spin), 1))
            raise InputError(f"has a core that splits {advice} {counts} electrons")
        if core + orbitals not in whole:
            counts = listing(str(n - core) for n in _neighbours(whole, core + orbitals) if n > core)
            raise InputError(f"splits {advice} {counts} orbitals")
        self._check_size(core, orbitals)

    def _check_size(self, core: int, orbitals: int) -> None:
        from ...ci.spaces import check_size

        check_size(orbitals, self.up - core, self.down - core)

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


def _neighbours(counts: list[int], count: int) -> tuple[int, int]:
    return max(n for n in counts if n < count), min(n for n in counts if n > count)
