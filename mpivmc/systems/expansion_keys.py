"""The keys of a trial function that may have many determinants, and their common rules."""

from collections.abc import Mapping, Sized
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from ..errors import InputError
from ..keys.faults import Fault, quote
from ..keys.values import Truth, between, whole
from .keys import WavefunctionKeys


def _two_numbers(value: object) -> object:
    if isinstance(value, str | Mapping) or not isinstance(value, Sized) or len(value) != 2:
        raise ValueError(f"must be [electrons, orbitals], as in [2, 4], not {quote(value)}")
    return value


_Count = Annotated[int, whole(1, 1000)]
_Space = Annotated[tuple[_Count, _Count], BeforeValidator(_two_numbers)]


class ExpandedWavefunctionKeys(WavefunctionKeys):
    """The trial function of a kind that may have many determinants."""

    active_space: _Space | None = Field(
        None, description="The electrons and the orbitals among which determinants are mixed"
    )
    determinant_cutoff: Annotated[float | None, between(0, 1)] = Field(
        None, description="Drops determinants with smaller coefficients. By default all are kept"
    )
    optimize_orbitals: Truth | None = Field(
        None, description="Whether the optimiser may mix the orbitals. By default it may not"
    )

    @property
    def has_determinants(self) -> bool:
        """Whether there may be more than one."""
        return self.active_space is not None

    @property
    def has_many_parameters(self) -> bool:
        return self.has_expansions or self.has_determinants or bool(self.optimize_orbitals)

    @property
    def parameter_groups(self) -> tuple[str, ...]:
        own = ("determinants",) * self.has_determinants
        return super().parameter_groups + own + ("orbitals",) * bool(self.optimize_orbitals)

    @property
    def may_be_cut(self) -> bool:
        return self.has_determinants

    @model_validator(mode="after")
    def _check_active_space(self) -> Self:
        if self.determinant_cutoff is not None and not self.may_be_cut:
            problem = "has nothing to cut without an active_space; add one, or remove this key"
            raise Fault("wavefunction.determinant_cutoff", problem)
        if self.active_space is None:
            return self
        (electrons, orbitals), system = self.active_space, self.system
        key, unpaired = "wavefunction.active_space", abs(system.spin)
        if not unpaired <= electrons <= system.electrons or (electrons - unpaired) % 2:
            raise Fault(
                key,
                f"cannot have {electrons} electrons, since the others must fill their orbitals in "
                f"pairs; write [electrons, orbitals] with an {'odd' if unpaired % 2 else 'even'} "
                f"number of electrons from {unpaired or 2} to {system.electrons}",
            )
        if orbitals < (needed := (electrons + unpaired) // 2):
            raise Fault(
                key,
                f"has too few orbitals for {electrons} electrons of spin {system.spin}; write "
                f"[electrons, orbitals] with at least {needed} orbitals",
            )
        return self


class OwnExpansionKeys(ExpandedWavefunctionKeys):
    """Those of a kind whose determinants mpivmc solves for itself, in orbitals that stay fixed."""

    why_no_rotations: ClassVar[str]

    def check_space(self, electrons: int, orbitals: int) -> None:
        """Raises `InputError` for an active space that this kind cannot solve."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _check_determinants(self) -> Self:
        if self.optimize_orbitals:
            raise Fault("wavefunction.optimize_orbitals", self.why_no_rotations)
        if self.active_space is not None:
            try:
                self.check_space(*self.active_space)
            except InputError as error:
                raise Fault("wavefunction.active_space", str(error)) from None
        return self
