"""A circular dot's keys. It is written `kind: dot`, and told from a plain one by its keys."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...errors import InputError
from ...keys.faults import Fault
from ...keys.values import Spelled, whole
from ..dot.keys import DotKeys, DotWavefunction
from ..dot.shells import lowest_orbitals
from ..keys import tidy
from ..magnetic_keys import MagneticKeys

if TYPE_CHECKING:
    from .system import CircularDot

_MOST_FOR_CHOOSING_SPIN = 12  # electrons


class CircularWavefunction(DotWavefunction):
    orbitals: Annotated[Literal["oscillator"], Spelled(fock_darwin="oscillator")] = Field(
        "oscillator", description="In a field, the oscillator's orbitals are Fock and Darwin's"
    )

    @property
    def has_determinants(self) -> bool:
        """Most angular momenta need several."""
        return True

    @property
    def has_many_parameters(self) -> bool:
        return self.has_expansions or self.active_space is not None


class CircularKeys(MagneticKeys, DotKeys):
    """Electrons in a circular harmonic trap, in a field or with a chosen angular momentum."""

    noun = "a circular dot with a field or an angular momentum"
    wavefunction = CircularWavefunction

    electrons: Annotated[int, whole(1, 60)] = Field(
        description="The number of electrons in a field", examples=[2]
    )

    @classmethod
    def claims(cls, keys: Mapping[str, Any]) -> bool:
        is_harmonic = not {"potential", "constants", "softening"} & keys.keys()
        is_round = not isinstance(keys.get("omega"), list | tuple)
        try:
            is_flat = cls.read_value("dimensions", keys.get("dimensions", 2)) == 2
        except Fault:
            return False
        turns = bool({"field", "angular_momentum", "zeeman"} & keys.keys())
        return turns and is_harmonic and is_round and is_flat

    @property
    def label(self) -> str:
        material = f" in {self.material}" * isinstance(self.material, str)
        omega = f"omega = {self.omega:g}{' meV' * (self.material is not None)}"
        return self.labelled(f"2D dot{material}", omega, *self.magnetic_details)

    @property
    def stiffness(self) -> float:
        cyclotron = self._with_spin(0).magnetic.cyclotron
        return math.hypot(self.omega, cyclotron / 2) / self.units.coupling**2

    def build(self) -> CircularDot:
        from .system import CircularDot

        plain = self.up, self.down, 2, self.interaction, self.omega
        return CircularDot(*plain, self.units, self.angular_momentum, self.magnetic)

    def fill_defaults(self) -> None:
        if self.lacks("spin") and (self.field or self.angular_momentum is not None):
            self.fill(spin=self._suggested_spin())
        super().fill_defaults()

    def default_alpha(self, jastrow: str) -> float:
        is_apart = jastrow != "none" and self._pair_momentum() > 0
        return 1.0 if is_apart else super().default_alpha(jastrow)

    def default_beta(self, orbitals: str) -> float:
        """A circling pair has a wider hole. This is fitted to the least variance."""
        l = self._pair_momentum()
        return tidy(super().default_beta(orbitals) * (0.53 * l**-0.36 if l else 1.0))

    def _pair_momentum(self) -> int:
        """The relative angular momentum of two electrons that are alone; 0 for any others."""
        if self.electrons != 2:
            return 0
        level = self.build().spectrum().level(self.spin, self._momentum())
        return level.closest_approach()[1] if level else 0

    def _momentum(self) -> int:
        if self.angular_momentum is None:
            return self.build().spectrum().suggestion(self.spin).momentum
        return self.angular_momentum

    def _with_spin(self, spin: int) -> Self:
        return self.model_copy(update={"spin": spin})

    def _suggested_spin(self) -> int:
        if self.electrons > _MOST_FOR_CHOOSING_SPIN:
            raise Fault(
                "system.spin",
                f"is needed for more than {_MOST_FOR_CHOOSING_SPIN} electrons with a field or an "
                f"angular momentum; give it, as in 'spin: {self.electrons}', or scan it",
            )
        spectrum = self._with_spin(self.electrons).build().spectrum()
        zeeman = self._with_spin(1).magnetic.zeeman or 0.0
        momentum = self.angular_momentum

        def energy(spin: int) -> float:
            if momentum is None:
                return spectrum.suggestion(spin).energy - abs(zeeman) * spin
            return spectrum.estimate(spin, momentum) - abs(zeeman) * spin

        # Where none can be estimated, the highest spin has the fewest determinants.
        spin = min(range(self.electrons, -1, -2), key=energy)
        return -spin if zeeman > 0 else spin

    @model_validator(mode="after")
    def _check_momentum(self) -> Self:
        from .fillings import HIGHEST_QUANTUM, lowest_fillings, most_determinants

        momentum, most = self.angular_momentum, most_determinants(self.electrons)
        if momentum is not None and not lowest_fillings(self.up, self.down, -abs(momentum), most):
            raise Fault(
                "system.angular_momentum",
                f"{momentum} cannot be had with {self._counted()} of spin {self.spin}: it needs "
                f"more than {most:,} determinants, or orbitals beyond m = {HIGHEST_QUANTUM}; "
                "choose a smaller one, or a higher spin",
            )
        return self

    def _check_size(self, core: int, orbitals: int) -> None:
        from ...ci.spaces import complete_space

        momentum = self._momentum()
        momenta = [label.m for label in lowest_orbitals(2, core + orbitals)][core:]
        space = complete_space(orbitals, self.up - core, self.down - core, momenta, momentum)
        if not len(space.up):
            raise InputError(
                f"has no determinant with L = {momentum} and spin {self.spin}; use more active "
                "orbitals or electrons"
            )
