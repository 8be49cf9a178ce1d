"""The sections that are the same for every kind of system."""

import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, create_model, model_validator

from ..keys.faults import Fault, listing
from ..keys.section import DERIVED, Only, Section
from ..keys.values import Auto, Positive, Samples, Seconds, Spelled, Truth, Walkers, whole
from ..systems.keys import ParameterGroup

_IMPORTANCE = Only(
    lambda keys: keys.method == "importance",
    "is for importance; metropolis takes step_length",
    "auto",
)
_METROPOLIS = Only(
    lambda keys: keys.method == "metropolis",
    "is for metropolis; importance takes time_step",
    "auto",
)
_NUCLEI = Only(
    lambda keys: keys._context["system"].has_nuclei,
    "applies only to an atom or other system with nuclei, and this is {0._context[system].noun}",
    False,
)
_PSEUDOPOTENTIALS = Only(
    lambda keys: keys._context["system"].has_pseudopotentials,
    "applies only with a pseudopotential, and this system has none",
)
_UNTIL_THE_TARGET = 10**12  # so many samples that the target error is what stops the run


def _group_names(value: Any) -> list[Any]:
    if isinstance(value, str):
        return re.findall(r"[^,\s]+", value)
    return value if isinstance(value, list) else [value]


def _in_usual_order(groups: tuple[str, ...]) -> tuple[str, ...]:
    """So that equal sets give equal jobs."""
    return tuple(group for group in get_args(ParameterGroup) if group in groups)


def _largest_first(steps: tuple[float, ...]) -> tuple[float, ...]:
    if not 1 <= len(steps) <= 8:
        raise ValueError("must list from 1 to 8 time steps")
    for step in steps:
        if steps.count(step) > 1:
            raise ValueError(f"lists {step:g} more than once; the steps must differ")
    return tuple(sorted(steps, reverse=True))


Groups = Annotated[
    tuple[Annotated[ParameterGroup, Spelled()], ...],
    BeforeValidator(_group_names, list[ParameterGroup] | str),
    AfterValidator(_in_usual_order),
]
TimeSteps = Annotated[
    tuple[Positive, ...],
    BeforeValidator(lambda v: v if isinstance(v, list) else [v], list[Positive] | Positive),
    AfterValidator(_largest_first),
]
Attempt = Annotated[
    int | None,
    whole(1, 1000),
    Field(description="By default 1. Raise it to redo this stage with other random numbers"),
]


class Sampling(Section):
    """How the walkers move."""

    section = "sampling"

    method: Annotated[Literal["importance", "metropolis"], Spelled()] = Field(
        "importance", description="Moves that follow the drift, or uniform ones"
    )
    time_step: Annotated[Auto | Positive, _IMPORTANCE] = Field(
        "auto", description="The step of importance sampling; auto tunes it before measuring"
    )
    step_length: Annotated[Auto | Positive, _METROPOLIS] = Field(
        "auto", description="The step of metropolis; auto tunes it before measuring"
    )
    graded: Annotated[Truth, _NUCLEI] = Field(
        DERIVED, description="Whether steps grow away from a nucleus. By default, if they are auto"
    )
    walkers: Auto | Walkers = Field(
        "auto", description="Rounded up to a multiple of 8; auto is 256, or 8 per rank if more"
    )
    seed: Annotated[int | None, whole(0, 2**63 - 1)] = Field(
        None, description="By default one is drawn, and recorded"
    )
    precision: Annotated[Literal["auto", "double", "mixed"], Spelled()] = Field(
        "auto", description="Of the sweep; auto is mixed where the warm-up's check allows"
    )
    densities: Truth = Field(True, description="Whether to measure densities")

    @property
    def step(self) -> Auto | float:
        """Whichever of `time_step` and `step_length` the method uses."""
        return self.time_step if self.method == "importance" else self.step_length

    def fill_defaults(self) -> None:
        # A step that the user chose is taken to mean that very step, everywhere.
        self.fill(graded=self.step == "auto")


class Optimize(Section):
    """The search for the trial function's best parameters."""

    section = "optimize"

    method: Annotated[Literal["sd", "cg", "bfgs", "newton", "sr", "linear"], Spelled()] = Field(
        DERIVED,
        description="By default newton, or linear for the energy with many parameters",
    )
    objective: Annotated[Literal["energy", "variance"], Spelled()] = Field(
        "energy", description="What to minimise; linear takes only the energy"
    )
    iterations: Annotated[int, whole(1, 10**5)] = Field(
        DERIVED, description="The most to take. By default 50 for newton and linear, else 100"
    )
    samples: Auto | Samples = Field("auto", description="Per iteration")
    tolerance: Auto | Positive = Field(
        "auto",
        description="Stop when less than this is left to gain. By default, at most a fifth of the "
        "error that the job will reach",
    )
    fixed: Groups = Field((), description="Parameters that keep their starting values")

    def fill_defaults(self) -> None:
        # Among many terms, the shift of the linear method tempers the first, large steps.
        many_terms = self._context["wavefunction"].has_many_parameters
        self.fill(method="linear" if many_terms and self.objective == "energy" else "newton")
        self.fill(iterations=50 if self.method in ("newton", "linear") else 100)

    @model_validator(mode="after")
    def _suit_the_trial_function(self) -> Self:
        if self.method == "linear" and self.objective == "variance":
            problem = "linear minimises only the energy; use newton, or 'objective: energy'"
            raise Fault("optimize.method", problem)
        groups = self._context["wavefunction"].parameter_groups
        for name in self.fixed:
            if name not in groups:
                present = f"only {listing(groups, 'and')}" if groups else "no parameters"
                raise Fault(
                    "optimize.fixed", f"this trial function has no {name}; it has {present}"
                )

        effective = self._context["wavefunction"].effective_groups
        if not effective:
            raise Fault("optimize", "this trial function has no free parameter; remove the stage")
        if effective <= set(self.fixed):
            raise Fault("optimize.fixed", "leaves no free parameter; free one, or remove the stage")
        return self


class Vmc(Section):
    """Variational Monte Carlo."""

    section = "vmc"

    samples: Samples = Field(
        DERIVED, description="The most to take. By default 1e7, or 1e12 with a target"
    )
    target_error: Positive | None = Field(None, description="Stop at this error of the energy")
    attempt: Attempt = None

    def fill_defaults(self) -> None:
        self.fill(samples=_UNTIL_THE_TARGET if self.target_error else 10**7)


_BOTH = "dla+t_moves", "dla_+_t_moves", "t_moves_+_dla"
_NONLOCAL_WORDS = Spelled(tmoves="t-moves", **dict.fromkeys(_BOTH, "t-moves+dla"))
# A class body cannot declare this key, since `nonlocal` is a word of Python's.
_NONLOCAL: dict[str, Any] = {
    "nonlocal": (
        Annotated[Literal["t-moves", "dla", "t-moves+dla"], _NONLOCAL_WORDS, _PSEUDOPOTENTIALS],
        Field("t-moves", description="How a pseudopotential's nonlocal term is projected"),
    )
}
_WithNonlocal: Any = create_model("_WithNonlocal", __base__=Section, **_NONLOCAL)


class Dmc(_WithNonlocal):
    """Diffusion Monte Carlo."""

    section = "dmc"

    time_steps: Auto | TimeSteps = Field("auto", description="Up to 8, all different")
    walkers: Walkers = Field(2048, description="Rounded up to a multiple of 8")
    samples: Samples = Field(
        DERIVED, description="The most per time step. By default 2e7, or 1e12 with a target"
    )
    target_error: Positive | None = Field(
        None, description="Stop at this error of the extrapolated energy"
    )
    attempt: Attempt = None

    @property
    def nonlocal_moves(self) -> str:
        """The key `nonlocal`, or nothing where it does not apply."""
        return getattr(self, "nonlocal") or ""

    def fill_defaults(self) -> None:
        self.fill(samples=_UNTIL_THE_TARGET if self.target_error else 2 * 10**7)


class Checkpoint(Section):
    """Saving a run as it goes."""

    section = "checkpoint"

    every: Seconds = Field(60.0, description="Seconds or H:MM:SS between saves; 0 is every block")


COMMON: tuple[type[Section], ...] = (Sampling, Optimize, Vmc, Dmc, Checkpoint)
SECTIONS = ("system", "wavefunction", *(model.section for model in COMMON))
STAGES = ("optimize", "vmc", "dmc")  # in the order in which they run
