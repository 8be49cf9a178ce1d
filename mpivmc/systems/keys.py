"""What the `system` and `wavefunction` sections of every kind have in common."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ..keys.faults import Fault, MissingFile
from ..keys.section import DERIVED, Only, Section
from ..keys.values import FileName, Scale, Spelled, Truth, between, named_numbers, whole
from ..units import Units

if TYPE_CHECKING:
    from ..records import Tree
    from .base import System

Spin = Annotated[
    int,
    whole(-1000, 1000),
    Field(description="Electrons up minus electrons down. By default, as in Hund's rule"),
]
Interaction = Annotated[Truth, Field(description="Whether the electrons repel each other")]
ParameterGroup = Literal[
    "alpha",
    "beta",
    "envelope",
    "one_body",
    "two_body",
    "three_body",
    "backflow",
    "determinants",
    "orbitals",
]
SCALES = ("pair_scale", "centre_scale")

_ALPHA = Only(lambda trial: trial.has_alpha, "does not apply to {0.orbitals} orbitals")
_JASTROW = Only(
    lambda trial: trial.jastrow != "none", "needs a Jastrow factor, and jastrow is none"
)
_FLEXIBLE = Only(
    lambda trial: trial.jastrow == "flexible", "applies only with jastrow: flexible", 0
)
_BACKFLOW = Only(lambda trial: trial.backflow, "applies only with backflow: true", 0)
_EITHER = "applies only with jastrow: flexible or backflow: true"
_SCALED = Only(lambda trial: trial.has_expansions, _EITHER, 1.0)
_EXPANDED = Only(lambda trial: trial.has_expansions, _EITHER, {})


class WavefunctionKeys(Section):
    """The trial function."""

    section = "wavefunction"

    orbitals: str  # each kind declares its own choice
    alpha: Annotated[Scale | None, _ALPHA] = Field(
        DERIVED,
        description="The orbitals' exponent. By default near the optimum; exact without repulsion",
    )
    jastrow: Annotated[
        Literal["none", "pade", "flexible"], Spelled(false="none", no="none", off="none")
    ] = Field(DERIVED, description="The Jastrow factor. By default pade, or none without repulsion")
    beta: Annotated[float | None, between(0, 1e6), _JASTROW] = Field(
        DERIVED, description="In the Padé term a r / (1 + beta r). By default near the optimum"
    )
    one_body_order: Annotated[int, whole(0, 12), _FLEXIBLE] = Field(
        DERIVED, description="The highest power in the flexible factor's one-body term"
    )
    two_body_order: Annotated[int, whole(0, 12), _FLEXIBLE] = Field(
        DERIVED, description="The highest power in the flexible factor's two-body term"
    )
    three_body_order: Annotated[int, whole(0, 8), _FLEXIBLE] = Field(
        DERIVED, description="The highest power in the flexible factor's three-body term"
    )
    backflow: Truth = Field(False, description="Whether the orbitals see displaced electrons")
    backflow_pair_order: Annotated[int, whole(2, 8), _BACKFLOW] = Field(
        DERIVED, description="Backflow's highest power of the distance between electrons"
    )
    backflow_centre_order: Annotated[int, whole(0, 6), _BACKFLOW] = Field(
        DERIVED, description="Backflow's highest power of the distance from a centre"
    )
    pair_scale: Annotated[Scale, _SCALED] = Field(
        DERIVED, description="The length b in r / (b + r), for distances between electrons"
    )
    centre_scale: Annotated[Scale, _SCALED] = Field(
        DERIVED, description="The length b in r / (b + r), for distances from a centre"
    )
    coefficients: Annotated[dict[str, float], named_numbers(str.lower), _EXPANDED] = Field(
        {}, description="Starting values in the flexible factor and backflow"
    )
    start_from: FileName | None = Field(
        None, description="An earlier result, which supplies the parameters that the job leaves out"
    )

    @property
    def system(self) -> SystemKeys:
        return self._context["system"]

    @property
    def has_alpha(self) -> bool:
        return self.orbitals != "hartree-fock"

    @property
    def has_expansions(self) -> bool:
        return self.jastrow == "flexible" or self.backflow

    @property
    def has_many_parameters(self) -> bool:
        return self.has_expansions

    @property
    def needs_optimising(self) -> bool:
        """If so, a job that names no stage optimises before VMC, and one that does not is told."""
        return False

    @property
    def parameter_groups(self) -> tuple[str, ...]:
        """The names that `optimize.fixed` may list for this trial function."""
        present = {
            "alpha": self.has_alpha,
            "beta": self.jastrow != "none",
            "one_body": self.one_body_order > 0,
            "two_body": self.two_body_order > 0,
            "three_body": self.three_body_order > 0,
            "backflow": self.backflow,
        }
        return tuple(group for group in present if present[group])

    @property
    def effective_groups(self) -> set[str]:
        """Those that the energy depends on. A lone electron has no pairs, and no use for beta."""
        return set(self.parameter_groups) - ({"beta"} if self.system.electrons == 1 else set())

    def fill_defaults(self) -> None:
        """The system is asked only for what is lacking, since it may have to read a file."""
        system = self.system
        self.fill(jastrow=system.default_jastrow())
        if system.electrons == 1 and self.has_expansions:
            self._drop_expansions()
        self.fill(**system.default_orders)
        if self.lacks(*SCALES):
            self.fill(**system.default_scales())
        if self.lacks("alpha") and not self.start_from:
            self.fill(alpha=system.default_alpha(self.jastrow))
        if self.lacks("beta") and not self.start_from:
            self.fill(beta=system.default_beta(self.orbitals))

    def _drop_expansions(self) -> None:
        """With no pairs they are nothing, so that a scan may start from one electron."""
        applied = {name for name in self.model_fields_set if not self._ruled_out(name)}
        self.__dict__.update(backflow=False, jastrow=self.jastrow.replace("flexible", "none"))
        self.model_fields_set.difference_update(applied)

    @model_validator(mode="after")
    def _suit_the_system(self) -> Self:
        system = self.system
        system.check_wavefunction(self)
        if self.backflow and system.dimensions == 1:
            raise Fault("wavefunction.backflow", "needs 2 or 3 dimensions; set it to false")
        if self.backflow and not system.interaction:
            raise Fault("wavefunction.backflow", "needs interacting electrons; set it to false")
        if self.backflow and system.has_nuclei and self.backflow_centre_order < 2:
            raise Fault(
                "wavefunction.backflow_centre_order",
                f"must be at least 2 for {system.noun}, where the displacement has to vanish at "
                "the nucleus",
            )
        return self


class SystemKeys(Section):
    """The Hamiltonian and the electrons. A kind of system subclasses this.

    With all its keys written out, as in a stored job, a section must be valid without opening any
    file. So a kind that reads one does it in `fill_defaults`, and only if it `lacks` something.
    """

    section = "system"

    if TYPE_CHECKING:  # each kind declares these keys, with its own ranges and defaults
        kind: str
        electrons: int
        dimensions: int
        spin: int
        interaction: bool

    noun: ClassVar[str]  # as in "an atom"
    wavefunction: ClassVar[type[WavefunctionKeys]]
    has_nuclei: ClassVar[bool] = False  # if so, steps are graded and backflow vanishes at them
    default_orders: ClassVar[dict[str, int]] = {
        "one_body_order": 8,
        "two_body_order": 8,
        "three_body_order": 4,
        "backflow_pair_order": 5,
        "backflow_centre_order": 3,
    }

    @classmethod
    def claims(cls, keys: Mapping[str, Any]) -> bool:
        """Whether these keys, as written, are for this model and not an earlier one of its kind."""
        return True

    @property
    def up(self) -> int:
        return (self.electrons + self.spin) // 2

    @property
    def down(self) -> int:
        return (self.electrons - self.spin) // 2

    @property
    def has_repulsion(self) -> bool:
        return self.interaction and self.electrons > 1

    @property
    def has_pseudopotentials(self) -> bool:
        return False

    @property
    def largest_spin(self) -> int:
        return self.electrons

    @property
    def units(self) -> Units:
        """Those of the job and its output."""
        return Units()

    @property
    def label(self) -> str:
        """The system in a few words, for tables and plots."""
        return self.labelled(self.kind)

    @property
    def warnings(self) -> list[str]:
        """What the user should know of a system that can be run all the same."""
        return []

    def labelled(self, name: str, *details: str) -> str:
        """A label in the usual form, as in "2D dot, 3 electrons, omega = 1, spin 1"."""
        parts = [name, self._counted(), *details] + [f"spin {self.spin}"] * (self.spin != 0)
        return ", ".join(parts + ["no interaction"] * (not self.interaction))

    def locate(self, name: str, key: str) -> Path:
        """The file `name`, given under the dotted `key`: in this folder, or else the job file's."""
        path, folder = Path(os.path.expanduser(name)), self._context.get("folder", Path())
        for place in path, folder / path:
            if os.path.exists(place):
                return place
        elsewhere = f", here or in {folder}" if folder / path != path else ""
        raise MissingFile(key, f"there is no file {path}{elsewhere}")

    def build(self) -> System:
        """The system, with any file that it names read, but nothing solved yet. It is quick."""
        raise NotImplementedError(f"{type(self).__name__} must build its System")

    def restore(self, groups: Tree) -> System:
        """The solved system, from its stored `groups`. This must not need the job's files."""
        return self.build().restored(groups)

    def default_jastrow(self) -> str:
        return "pade" if self.has_repulsion else "none"

    def default_alpha(self, jastrow: str) -> float:
        """Near the best exponent of the orbitals, if they have one."""
        return 1.0

    def default_beta(self, orbitals: str) -> float:
        """Near the best beta of the Padé factor."""
        return 1.0

    def default_scales(self) -> dict[str, float]:
        """`pair_scale` and `centre_scale`."""
        return {"pair_scale": 1.0, "centre_scale": 1.0}

    def check_wavefunction(self, trial: WavefunctionKeys) -> None:
        """Raises `Fault` for a trial function that this system cannot have."""

    def _counted(self) -> str:
        return f"{self.electrons} electron{'s' * (self.electrons > 1)}"

    @model_validator(mode="after")
    def _check_spin(self) -> Self:
        if abs(self.spin) > self.largest_spin or (self.electrons - self.spin) % 2:
            raise Fault(
                "system.spin",
                f"{self.spin} is impossible with {self._counted()}: up minus down must be "
                f"{'odd' if self.electrons % 2 else 'even'} and from {-self.largest_spin} to "
                f"{self.largest_spin}; leave the key out for the default",
            )
        return self


def tidy(value: float) -> float:
    """Five digits print well, and hide last-bit differences between machines from a resumed run."""
    return float(f"{value:.5g}")


def closed_shells_around(electrons: int, shell_sizes: Iterable[int]) -> tuple[int, int]:
    """The neighbouring closed-shell electron counts with below < electrons <= above."""
    below = 0
    for size in shell_sizes:
        above = below + 2 * size
        if electrons <= above:
            return below, above
        below = above
    raise ValueError(f"the shells hold only {below} electrons")


def hund_spin(electrons: int, shell_sizes: Iterable[int]) -> int:
    """Up minus down: in the open shell, every electron or else every hole is unpaired."""
    below, above = closed_shells_around(electrons, shell_sizes)
    return min(electrons - below, above - electrons)
