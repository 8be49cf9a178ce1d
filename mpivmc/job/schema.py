"""The sections and keys of a job. Each key is annotated with the parser of its value.

`read_job` is the way to make a `Job`: it fills in the defaults and checks the keys against each
other. The defaults written here are only what a key holds where it does not apply.
"""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

import yaml
from pydantic import BaseModel, ConfigDict, PrivateAttr

from mpivmc.job import limits, values
from mpivmc.job.applicability import inapplicable_keys
from mpivmc.job.elements import element_symbol, nuclear_charge
from mpivmc.job.values import auto_or, between, choice, positive, scale, truth, whole

Auto = Literal["auto"]
Kind = Literal["dot", "atom"]
Orbitals = Literal["oscillator", "hydrogenic", "hartree-fock"]
Jastrow = Literal["none", "pade", "flexible"]
Sampler = Literal["importance", "metropolis"]
Optimizer = Literal["sd", "cg", "bfgs", "newton", "sr", "linear"]
Objective = Literal["energy", "variance"]

PARAMETER_GROUPS = ("alpha", "beta", "one_body", "two_body", "three_body", "backflow")
STAGES = ("optimize", "vmc", "dmc")  # in the order in which they run


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", protected_namespaces=())

    def __hash__(self) -> int:
        # Pydantic's own hash fails on a field that holds a dict.
        return hash(json.dumps(self.model_dump(), sort_keys=True))


class System(Frozen):
    """The Hamiltonian and the electrons."""

    kind: Annotated[Kind, choice(get_args(Kind), quantum_dot="dot", ion="atom")]
    element: Annotated[str | None, element_symbol] = None
    electrons: Annotated[int, whole(1, limits.DOT_ELECTRONS)]
    omega: Annotated[float | None, scale] = None
    dimensions: Annotated[int, whole(1, 3)]
    spin: Annotated[int, whole(-limits.DOT_ELECTRONS, limits.DOT_ELECTRONS)]
    interaction: Annotated[bool, truth]

    @property
    def charge(self) -> int:
        """The nuclear charge Z; 0 for a dot."""
        return nuclear_charge(self.element) if self.element else 0

    @property
    def up(self) -> int:
        return (self.electrons + self.spin) // 2

    @property
    def down(self) -> int:
        return (self.electrons - self.spin) // 2

    @property
    def has_repulsion(self) -> bool:
        return self.interaction and self.electrons > 1


class Wavefunction(Frozen):
    """The trial function. `alpha` and `beta` are None where `start_from` is to supply them."""

    orbitals: Annotated[Orbitals, choice(get_args(Orbitals), hf="hartree-fock")]
    alpha: Annotated[float | None, scale] = None
    jastrow: Annotated[Jastrow, choice(get_args(Jastrow), false="none", no="none", off="none")]
    beta: Annotated[float | None, between(0, limits.LARGEST_SCALE)] = None
    one_body_order: Annotated[int, whole(0, 12)] = 0
    two_body_order: Annotated[int, whole(0, 12)] = 0
    three_body_order: Annotated[int, whole(0, 8)] = 0
    backflow: Annotated[bool, truth]
    backflow_pair_order: Annotated[int, whole(2, 8)] = 0
    backflow_centre_order: Annotated[int, whole(0, 6)] = 0
    pair_scale: Annotated[float, scale] = 1.0
    centre_scale: Annotated[float, scale] = 1.0
    coefficients: Annotated[dict[str, float], values.named_numbers] = {}
    start_from: Annotated[str | None, values.path] = None

    @property
    def parameter_groups(self) -> tuple[str, ...]:
        """The names that `optimize.fixed` may list for this trial function."""
        present = {
            "alpha": self.orbitals != "hartree-fock",
            "beta": self.jastrow != "none",
            "one_body": self.one_body_order > 0,
            "two_body": self.two_body_order > 0,
            "three_body": self.three_body_order > 0,
            "backflow": self.backflow,
        }
        return tuple(group for group in PARAMETER_GROUPS if present[group])


class Sampling(Frozen):
    """How the walkers move."""

    method: Annotated[Sampler, choice(get_args(Sampler))]
    time_step: Annotated[Auto | float, auto_or(positive)] = "auto"
    step_length: Annotated[Auto | float, auto_or(positive)] = "auto"
    graded: Annotated[bool, truth] = False
    walkers: Annotated[Auto | int, auto_or(values.walker_count)]
    seed: Annotated[int | None, whole(0, limits.SEED)] = None
    densities: Annotated[bool, truth]

    @property
    def step(self) -> Auto | float:
        """Whichever of `time_step` and `step_length` the method uses."""
        return self.time_step if self.method == "importance" else self.step_length


class Optimize(Frozen):
    method: Annotated[Optimizer, choice(get_args(Optimizer))]
    objective: Annotated[Objective, choice(get_args(Objective))]
    iterations: Annotated[int, whole(1, limits.ITERATIONS)]
    samples: Annotated[Auto | int, auto_or(values.sample_count)]
    fixed: Annotated[tuple[str, ...], values.subset_of(PARAMETER_GROUPS)]


class Vmc(Frozen):
    samples: Annotated[int, values.sample_count]
    target_error: Annotated[float | None, positive] = None


class Dmc(Frozen):
    time_steps: Annotated[Auto | tuple[float, ...], auto_or(values.time_steps)]
    walkers: Annotated[int, values.walker_count]
    samples: Annotated[int, values.sample_count]
    target_error: Annotated[float | None, positive] = None


class Checkpoint(Frozen):
    every: Annotated[float, values.seconds]


SECTIONS: dict[str, type[Frozen]] = {
    "system": System,
    "wavefunction": Wavefunction,
    "sampling": Sampling,
    "optimize": Optimize,
    "vmc": Vmc,
    "dmc": Dmc,
    "checkpoint": Checkpoint,
}

PARSERS: dict[str, values.Parser] = {
    f"{section}.{name}": field.metadata[0]
    for section, model in SECTIONS.items()
    for name, field in model.model_fields.items()
}


class Job(Frozen):
    """A checked job with its defaults filled in. Those of a scan's first point stand for a scan."""

    system: System
    wavefunction: Wavefunction
    sampling: Sampling
    optimize: Optimize | None
    vmc: Vmc | None
    dmc: Dmc | None
    checkpoint: Checkpoint
    scan: dict[str, tuple[Any, ...]] = {}

    # What the user wrote, by dotted key: a changed copy works out its defaults afresh from this.
    _given: dict[str, Any] = PrivateAttr(default={})
    # The keys whose values differ among the points of the scan.
    _varying: frozenset[str] = PrivateAttr(default=frozenset())

    @property
    def stages(self) -> tuple[str, ...]:
        """The names of the stages that run, in order."""
        return tuple(stage for stage in STAGES if getattr(self, stage) is not None)

    def flat(self) -> dict[str, Any]:
        """Every key that applies and has one value throughout the job, in dotted form."""
        left_out = inapplicable_keys(self).keys() | self._varying
        return {
            key: value
            for section in SECTIONS
            for name, value in getattr(self, section) or ()
            if value is not None and (key := f"{section}.{name}") not in left_out
        }

    def as_dict(self) -> dict[str, Any]:
        """The job as plain data that JSON can hold and `read_job` reads back."""
        data: dict[str, Any] = {name: {} for name in SECTIONS if getattr(self, name) is not None}
        for key, value in self.flat().items():
            section, name = key.split(".")
            data[section][name] = value
        if self.scan:
            data["scan"] = self.scan
        return json.loads(json.dumps(data))

    def as_yaml(self) -> str:
        """The text of a job file that gives this job."""
        return yaml.dump(self.as_dict(), Dumper=_JobDumper, sort_keys=False, allow_unicode=True)

    def with_values(self, changes: Mapping[str, Any]) -> "Job":
        """A checked copy with dotted keys changed. Defaults follow the new values."""
        from mpivmc.job.reader import change_job  # which imports this module

        return change_job(self, changes)

    def __eq__(self, other: object) -> bool:
        """Jobs are equal when they compute the same, whichever defaults were spelled out."""
        return isinstance(other, Job) and self.as_dict() == other.as_dict()

    __hash__ = Frozen.__hash__


class _JobDumper(yaml.SafeDumper):
    """Writes each list on one line, as people do."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)
