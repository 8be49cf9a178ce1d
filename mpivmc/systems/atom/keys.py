"""An atom's keys, defaults and rules."""

import math
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from ...keys.elements import Element, nuclear_charge
from ...keys.faults import Fault
from ...keys.section import DERIVED
from ...keys.values import Spelled, whole
from ..keys import Interaction, Spin, SystemKeys, WavefunctionKeys, hund_spin, tidy
from .shells import ORBITALS, SUBSHELLS

if TYPE_CHECKING:
    from .system import Atom

# The elements with no stable anion. No free atom binds two extra electrons.
_NO_ANION = ("He", "Be", "N", "Ne", "Mg", "Ar", "Mn", "Zn", "Kr", "Cd", "Xe", "Hg", "Rn")


class AtomWavefunction(WavefunctionKeys):
    orbitals: Annotated[Literal["hydrogenic", "hartree-fock"], Spelled(hf="hartree-fock")] = Field(
        "hydrogenic", description="The orbitals of an atom"
    )


class AtomKeys(SystemKeys):
    """Electrons around one fixed nucleus."""

    noun = "an atom"
    wavefunction = AtomWavefunction
    has_nuclei = True
    default_orders = SystemKeys.default_orders | {"three_body_order": 5}

    kind: Annotated[Literal["atom"], Spelled(ion="atom")] = Field(description="An atom or an ion")
    element: Element = Field(description="A symbol or a name, from H to Rn", examples=["Ne"])
    electrons: Annotated[int, whole(1, 1000)] = Field(
        DERIVED, description="At most Z + 2. By default Z, the nuclear charge"
    )
    dimensions: Annotated[int, whole(3, 3)] = Field(3, description="An atom has no other choice")
    spin: Spin = DERIVED
    interaction: Interaction = True

    @property
    def charge(self) -> int:
        """The nuclear charge Z."""
        return nuclear_charge(self.element)

    @property
    def largest_spin(self) -> int:
        """Each spin has only the orbitals up to 7p."""
        return min(self.electrons, 2 * len(ORBITALS) - self.electrons)

    @property
    def label(self) -> str:
        return self.labelled(self.element)

    @property
    def warnings(self) -> list[str]:
        has_anion = self.element not in _NO_ANION and not (self.element == "H" and self.spin)
        if not self.interaction or self.electrons <= self.charge + has_anion:
            return []
        return [
            f"The electrons are not bound ({self.label}): one would leave, and only the trial "
            "function holds it. The energy is that of no bound state. Use fewer system.electrons."
        ]

    def build(self) -> "Atom":
        from .system import Atom

        return Atom(self.up, self.down, 3, self.interaction, self.charge)

    def fill_defaults(self) -> None:
        self.fill(electrons=self.charge)
        if self.electrons > self.charge + 2:
            raise Fault(
                "system.electrons",
                f"{self.element} cannot bind {self.electrons} electrons; give at most "
                f"{self.charge + 2}, or leave the key out for the neutral atom",
            )
        self.fill(spin=hund_spin(self.electrons, (2 * l + 1 for _, l in SUBSHELLS)))

    def default_alpha(self, jastrow: str) -> float:
        """The nuclear charge less its screening, most of which a Jastrow factor takes over."""
        if not self.has_repulsion:
            return float(self.charge)
        if jastrow == "none":
            return tidy(self.charge - 5 / 16 - 0.235 * (self.electrons - 2))
        return tidy(self.charge - 0.25 + 0.045 * min(self.electrons, 10))

    def default_beta(self, orbitals: str) -> float:
        """A fit to He, Be and Ne, raised where the outermost shell would otherwise drift away."""
        if orbitals == "hartree-fock":
            return tidy(0.7 * math.sqrt(self.charge))
        fitted = (0.09 + 4.16 / max(self.electrons, 2) ** 4) * self.charge / self.electrons

        # The orbital pulls an outer electron in with slope alpha / n. Each of the others pushes it
        # out with slope a / (1 + beta r)^2, and together they may cancel only a part of that pull.
        majority, minority = max(self.up, self.down), min(self.up, self.down)
        alpha, n = self.default_alpha("pade"), max(n for n, _, _ in ORBITALS[:majority])
        cusps = (majority - 1) / 4 + minority / 2
        radius = 1.5 * n**2 / alpha
        return tidy(max(fitted, (math.sqrt(cusps / (0.62 * alpha / n)) - 1) / radius))

    def default_scales(self) -> dict[str, float]:
        return dict.fromkeys(("pair_scale", "centre_scale"), tidy(1.3 / math.sqrt(self.charge)))

    def check_wavefunction(self, trial: WavefunctionKeys) -> None:
        if trial.orbitals != "hartree-fock":
            return
        if not self.interaction or max(self.charge, self.electrons) > 36:
            raise Fault(
                "wavefunction.orbitals",
                "hartree-fock needs an element up to Kr with at most 36 interacting electrons; "
                "use hydrogenic instead",
            )
