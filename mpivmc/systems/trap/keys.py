"""A trap's keys, defaults and rules. It is written `kind: dot`, and told from one by its keys."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...errors import InputError
from ...keys.faults import Fault, quote
from ...keys.section import DERIVED, Only
from ...keys.values import Scale, Spelled, between, named_numbers, whole
from ..dot.shells import shell_sizes
from ..expansion_keys import OwnExpansionKeys
from ..keys import Interaction, Spin, WavefunctionKeys, hund_spin, tidy
from ..magnetic_keys import MagneticKeys
from .formula import RESERVED, parse
from .grid_keys import GridFile
from .limits import MOST_FOR_CIRCLES, MOST_MOMENTUM, MOST_ORBITALS

if TYPE_CHECKING:
    from ...records import Tree
    from .potentials import Source
    from .system import Setting, Trap

_FORMULA = Only(lambda keys: isinstance(keys.potential, str), "applies only to a formula", {})
_GRID = Only(lambda keys: isinstance(keys.potential, GridFile), "applies only to a grid")
_HARMONIC = Only(lambda keys: keys.potential is None, "is not used beside a potential")


def _one_for_each_axis(omegas: tuple[float, ...]) -> tuple[float, ...]:
    if not 1 <= len(omegas) <= 3:
        raise ValueError("lists one value for each axis; to run several, list them under scan")
    return omegas


def _formula_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


Omegas = Annotated[tuple[Scale, ...], AfterValidator(_one_for_each_axis)]


class TrapWavefunction(OwnExpansionKeys):
    why_no_rotations = (
        "is not offered for a trap, whose orbitals are solved on a mesh with no spare ones to "
        "rotate into; remove it, and use an active_space or backflow"
    )

    orbitals: Annotated[
        Literal["hartree-fock", "restricted", "one-electron"],
        Spelled(hf="hartree-fock", uhf="hartree-fock", rhf="restricted", oscillator="one-electron"),
    ] = Field(
        DERIVED,
        description="A trap's orbitals. By default restricted for three or more electrons in one "
        "well, else hartree-fock",
    )

    def fill_defaults(self) -> None:
        if self.lacks("orbitals"):
            assert isinstance(self.system, TrapKeys)
            self.fill(orbitals=self.system.default_orbitals())
        super().fill_defaults()

    @property
    def has_alpha(self) -> bool:
        return True

    @property
    def parameter_groups(self) -> tuple[str, ...]:
        has_envelope = self.jastrow != "none" and self.system.has_repulsion
        return super().parameter_groups + ("envelope",) * has_envelope

    @property
    def has_determinants(self) -> bool:
        """A field or an angular momentum may bring several of its own accord."""
        assert isinstance(self.system, TrapKeys)
        turns = self.system.field is not None or self.system.angular_momentum is not None
        return turns or self.active_space is not None

    @property
    def has_many_parameters(self) -> bool:
        return self.has_expansions or self.active_space is not None

    def check_space(self, electrons: int, orbitals: int) -> None:
        from ...ci.spaces import check_size

        system, core = self.system, (self.system.electrons - electrons) // 2
        if not system.has_repulsion:
            raise InputError("needs electrons that repel, since others need no mixture; remove it")
        if core + orbitals > MOST_ORBITALS:
            raise InputError(
                f"has {core + orbitals} orbitals with the core's, and a trap's limit is "
                f"{MOST_ORBITALS}; use fewer"
            )
        check_size(orbitals, system.up - core, system.down - core)


class TrapKeys(MagneticKeys):
    """Electrons in any trap."""

    noun = "a trap"
    wavefunction = TrapWavefunction

    kind: Annotated[Literal["dot"], Spelled(quantum_dot="dot")] = Field(description="A quantum dot")
    electrons: Annotated[int, whole(1, 60)] = Field(
        description="The number of electrons in a trap", examples=[2]
    )
    omega: Annotated[Scale | Omegas, _HARMONIC] = Field(
        DERIVED, description="A harmonic trap's frequency, or a list with one for each axis"
    )
    potential: Annotated[str, BeforeValidator(_formula_text)] | GridFile | None = Field(
        None, description="A formula of x, y, z, r and the constants, or a grid"
    )
    constants: Annotated[dict[str, float], named_numbers(), _FORMULA] = Field(
        {}, description="The formula's named numbers"
    )
    softening: Annotated[float, between(0, 1e6)] = Field(
        0.0, description="The length s in the repulsion 1 / sqrt(r^2 + s^2), which 1D needs"
    )
    dimensions: Annotated[int, whole(1, 3)] = Field(
        DERIVED, description="By default those of omega or the grid; for a formula 2, or 3 with z"
    )
    spin: Spin = Field(
        DERIVED, description="Up minus down. By default 0 or 1; with one omega, as in Hund's rule"
    )
    interaction: Interaction = True
    grid_digest: Annotated[str, _GRID] = Field(
        DERIVED, description="Recorded from the grid's file, so that a run never resumes on another"
    )

    @classmethod
    def claims(cls, keys: Mapping[str, Any]) -> bool:
        own = {
            "potential",
            "constants",
            "material",
            "softening",
            "field",
            "angular_momentum",
            "zeeman",
        }
        return bool(own & keys.keys()) or isinstance(keys.get("omega"), list | tuple)

    @property
    def label(self) -> str:
        if isinstance(self.potential, GridFile):
            details = [self.potential.file]
        elif self.potential is None:
            listed = self.omega if isinstance(self.omega, tuple) else [self.omega]
            unit = " meV" * (self.material is not None)
            details = [f"omega = {' x '.join(f'{omega:g}' for omega in listed)}{unit}"]
        else:
            details = [f"{name} = {value:g}" for name, value in list(self.constants.items())[:4]]
        material = f" in {self.material}" * isinstance(self.material, str)
        return self.labelled(f"{self.dimensions}D trap{material}", *details, *self.magnetic_details)

    @property
    def warnings(self) -> list[str]:
        used = re.findall(r"\w+", self.potential) if isinstance(self.potential, str) else []
        return [
            f"The potential does not use the constant {quote(name)}."
            for name in self.constants
            if name not in used
        ]

    def fill_defaults(self) -> None:
        self.fill(omega=1.0)
        if isinstance(self.potential, GridFile):
            self.potential.check_units(has_material=self.material is not None)
            if self.lacks("dimensions", "grid_digest"):
                from .potentials import read

                grid, digest = self._or_fault(read, self._source())
                self.fill(dimensions=len(grid.axes), grid_digest=digest)
        elif isinstance(self.potential, str):
            has_z = re.search(r"(?<![^\W\d])z(?!\w)", self.potential)
            self.fill(dimensions=3 if has_z else 2)
        self.fill(dimensions=len(self.omega) if isinstance(self.omega, tuple) else 2)
        if self.potential is None and not isinstance(self.omega, tuple):
            self.fill(spin=hund_spin(self.electrons, shell_sizes(self.dimensions)))
        self.fill(spin=self.electrons % 2)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if isinstance(self.omega, tuple) and len(self.omega) != self.dimensions:
            problem = f"lists {len(self.omega)} value(s) for {self.dimensions} dimension(s)"
            raise Fault("system.omega", f"{problem}; give one for each axis")
        if self.dimensions == 1 and self.has_repulsion and not self.softening:
            problem = "is needed in 1D, where the bare repulsion has no finite mean"
            raise Fault("system.softening", f"{problem}; give the wire's width, as in 0.25")
        if self.angular_momentum is not None:
            self._check_momentum(self.angular_momentum)
        for name in self.constants:
            if name in RESERVED or not name.isidentifier():
                problem = "is taken" if name in RESERVED else "is not a name of letters and digits"
                raise Fault("system.constants", f"{quote(name)} {problem}; choose another")
        if isinstance(self.potential, str):
            if re.search(r"(?i)\.(csv|npz|npy|txt|dat|tsv)$", self.potential.strip()):
                problem = f"is a formula; for a grid, write {{file: {self.potential.strip()}}}"
                raise Fault("system.potential", problem)
            self._or_fault(parse, self.potential, self.dimensions, self.constants)
        return self

    def _check_momentum(self, momentum: int) -> None:
        if max(self.up, self.down) > MOST_FOR_CIRCLES:
            problem = (
                f"can be chosen for at most {MOST_FOR_CIRCLES} electrons of one spin in a trap"
            )
            raise Fault("system.angular_momentum", f"{problem}; remove it")
        if abs(momentum) > MOST_MOMENTUM * self.electrons:
            problem = f"may be at most {MOST_MOMENTUM} for each electron in a trap"
            raise Fault("system.angular_momentum", f"{problem}; choose a smaller one")

    def check_wavefunction(self, trial: WavefunctionKeys) -> None:
        if trial.jastrow != "none" and not self.interaction:
            problem = "has no repulsion to make up for in a trap without interaction"
            raise Fault("wavefunction.jastrow", f"{problem}; set it to none")

    def default_orbitals(self) -> str:
        """Within one well, broken symmetry only mimics what the Jastrow factor does better."""
        is_crowded = self.electrons > 2 and len(self._surveyed().centres) == 1
        return "restricted" if is_crowded else "hartree-fock"

    def default_beta(self, orbitals: str) -> float:
        return tidy(self._surveyed().pair_term.beta / self.units.length)

    def default_scales(self) -> dict[str, float]:
        trap = self._surveyed()
        length = 1.5 * self.units.length / trap.typical_omega**0.5
        in_each_well = max(self.electrons / len(trap.centres), 1)
        return {"pair_scale": tidy(length), "centre_scale": tidy(length * in_each_well**0.25)}

    def build(self) -> Trap:
        try:
            return self._surveyed()
        except Fault as fault:  # the job has been read by now, so nothing else would catch it
            raise InputError(str(fault)) from None

    def _surveyed(self) -> Trap:
        from .system import surveyed

        trap = self._or_fault(surveyed, self._source(), self._setting())
        if self.angular_momentum is not None and not trap.outline.is_circular:
            problem = "is conserved only in a circular trap, and this potential is not circular"
            raise Fault("system.angular_momentum", f"{problem}; remove it")
        return trap

    def restore(self, groups: Tree) -> Trap:
        from .system import restored

        return restored(self._source(find_file=False), self._setting(), groups)

    def _setting(self) -> Setting:
        from .system import Setting

        electrons = self.up, self.down, self.interaction, self.softening / self.units.length
        return Setting(*electrons, self.magnetic, self.angular_momentum)

    def _source(self, find_file: bool = True) -> Source:
        return self._potential(find_file)._replace(cyclotron=abs(self.magnetic.cyclotron))

    def _potential(self, find_file: bool) -> Source:
        from .potentials import FileSource, Source

        if isinstance(grid := self.potential, GridFile):
            file = None
            if find_file:
                path = self.locate(grid.file, "system.potential")
                window = [getattr(grid.window, axis, None) for axis in "xyz"]
                file = FileSource.at(path, grid.length, grid.energy, tuple(window))
            return Source(self.dimensions, self.units, file=file)
        if isinstance(self.potential, str):
            return Source(self.dimensions, self.units, self.potential, (*self.constants.items(),))
        omegas = self.omega if isinstance(self.omega, tuple) else (self.omega,) * self.dimensions
        return Source(self.dimensions, self.units, omegas=omegas)

    @staticmethod
    def _or_fault(function: Any, *arguments: Any) -> Any:
        """Gives a message about the potential its place in the job."""
        try:
            return function(*arguments)
        except InputError as error:
            raise Fault("system.potential", str(error).removeprefix("the potential ")) from None
