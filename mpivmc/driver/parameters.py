"""A run's first parameters: the job's own, else those of `start_from`, else the defaults."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..job import Job
from ..keys.faults import Fault, closest, listing
from ..records import Stored
from ..results.result import Result, load
from ..systems.base import System
from ..systems.keys import SCALES
from ..wavefunction.blocks import Block, by_parameter, names_in
from .problem import ansatz_of

_KEY = "wavefunction.start_from"
_OF_THE_ORBITALS = "determinants", "orbitals"  # blocks whose parameters are known once solved


@dataclass(frozen=True)
class Source:
    """What a run remembers of its `start_from`."""

    digest: Annotated[str, Stored("digest")]  # of the trial function that it held
    warnings_json: Annotated[str, Stored("warnings")]

    @property
    def warnings(self) -> list[str]:
        return json.loads(self.warnings_json)


class StartingPoint(NamedTuple):
    job: Job  # with the scales that came with inherited coefficients
    system: System
    parameters: np.ndarray
    source: Source | None = None
    note: str = ""  # what was inherited


def starting_point(job: Job, solve: bool = True) -> StartingPoint:
    """Raises `InputError` for an unknown coefficient, or a `start_from` that cannot be used.

    Unless it may `solve` the system, it cannot know the parameters of determinants and orbitals.
    """
    trial, system, ansatz = job.wavefunction, job.system.build(), ansatz_of(job)
    earlier = _load(job) if trial.start_from is not None else None
    system = system.solve(ansatz) if solve else system.previewed(ansatz)
    blocks = system.blocks(ansatz)
    names = names_in(blocks)
    knows_all = solve or not set(_OF_THE_ORBITALS) & set(trial.parameter_groups)
    for name in trial.coefficients:
        if name not in names and knows_all:
            hint = f"did you mean {near}? " if (near := closest(name, names)) else ""
            raise InputError(
                f"wavefunction.coefficients: this trial function has no {name!r}; {hint}"
                "The summary of a run lists the names under 'parameters'."
            )
    own = {"alpha": trial.alpha, "beta": trial.beta, **trial.coefficients}
    values = {name: value for name, value in own.items() if value is not None}
    source, note = None, ""
    if earlier is not None:
        offered = {name: x for name, x in earlier.parameters.items() if name not in values}
        if not knows_all:
            offered = {name: x for name, x in offered.items() if name in names}
        taken, warnings = _suitable(job, earlier, offered, blocks)
        scales = _scales(earlier) if _coefficients(taken) else {}
        job = job.with_values({f"wavefunction.{name}": scales[name] for name in scales})
        values, source = values | taken, Source(_digest(earlier), json.dumps(warnings))
        note = f"start_from: took {_described([*taken, *scales])} from {trial.start_from}"
    if "alpha" in names and "alpha" not in values:
        values["alpha"] = job.system.default_alpha(trial.jastrow)
    if "beta" in names and "beta" not in values:
        values["beta"] = job.system.default_beta(trial.orbitals)
    first = [values.get(name, block.start) for block in blocks for name in block.parameters]
    return StartingPoint(job, system, np.array(first), source, note)


def changes_to(source: Source | None, job: Job, output: Path) -> list[str]:
    """A warning, if `start_from` no longer holds what the run in `output` took from it."""
    try:
        if source is None or _path(job).samefile(output) or _digest(_load(job)) == source.digest:
            return []
    except (InputError, OSError):  # a run that has begun does not need it
        return []
    return [
        f"start_from: {job.wavefunction.start_from} has changed since this run took its "
        "parameters, so the result rests on the earlier ones. Use --fresh to start from the new."
    ]


def _suitable(
    job: Job, earlier: Result, offered: dict[str, float], blocks: list[Block]
) -> tuple[dict[str, float], list[str]]:
    """Those of the offered parameters that mean the same in this job, and warnings of the rest."""
    trial, warnings, taken = job.wavefunction, [], dict(offered)
    owners = dict(zip(names_in(blocks), by_parameter(blocks), strict=True))

    def leave(unsuitable: list[str], reason: str) -> None:
        if unsuitable:
            what = _described(unsuitable)
            warnings.append(f"start_from: did not take {what} from {trial.start_from}: {reason}.")
        for name in unsuitable:
            del taken[name]

    if earlier.units != job.system.units.names:
        leave([*taken], f"their lengths are in {earlier.units['length']}, and this job's are not")
    if (orbitals := earlier.job["wavefunction"]["orbitals"]) != trial.orbitals:
        # A Jastrow factor makes up for what its own orbitals lack.
        leave([*taken], f"they suit {orbitals} orbitals, and this job has {trial.orbitals}")
    leave([name for name in taken if name not in owners], "this trial function has no such terms")
    if _orbital_keys(earlier.job) != _orbital_keys(job.as_dict()):
        numbered = [name for name in taken if owners[name].name in _OF_THE_ORBITALS]
        leave(numbered, "they belong to the determinants of another system or active space")
    for name, scale in _scales(earlier).items():
        if f"wavefunction.{name}" not in job.left_open() and getattr(trial, name) != scale:
            reason = f"they belong to {name} = {scale:g}. Leave that key out to take them with it"
            leave(_coefficients(taken), reason)
    if taken and earlier.status != "finished":
        warnings.append(
            f"start_from: {trial.start_from} was unfinished when this run began, so its parameters "
            "may not be its last. Finish it, and then start this job over with --fresh."
        )
    return taken, warnings


def _orbital_keys(job: dict[str, Any]) -> tuple[Any, ...]:
    """What the numbers of the determinants and orbitals depend on."""
    system = {key: value for key, value in job["system"].items() if key != "file"}
    keys = "active_space", "determinant_cutoff", "unrestricted"
    return system, *(job["wavefunction"].get(key) for key in keys)


def _path(job: Job) -> Path:
    try:
        return job.system.locate(str(job.wavefunction.start_from), _KEY)
    except Fault as fault:
        raise InputError(f"{fault}. Run the job that makes it, or correct the name.") from None


def _load(job: Job) -> Result:
    path = _path(job)
    try:
        earlier = load(path)
    except InputError as error:
        raise InputError(f"{_KEY}: {error}") from None
    if (kind := earlier.job["system"]["kind"]) != job.system.kind:
        raise InputError(
            f"{_KEY}: {path} holds a result of kind {kind}, whose parameters do not suit this "
            f"{job.system.kind}. Start from a similar system, or remove the key."
        )
    return earlier


def _scales(result: Result) -> dict[str, float]:
    return {name: value for name, value in result.job["wavefunction"].items() if name in SCALES}


def _digest(result: Result) -> str:
    trial = result.job["wavefunction"]["orbitals"], _scales(result), result.parameters
    return hashlib.sha256(json.dumps(trial, sort_keys=True).encode()).hexdigest()


def _coefficients(names: list[str] | dict[str, float]) -> list[str]:
    return [name for name in names if name not in ("alpha", "beta", *SCALES)]


def _described(names: list[str]) -> str:
    """As in "alpha, beta and 40 coefficients"."""
    coefficients = _coefficients(names)
    count = f"{len(coefficients)} coefficient{'s' * (len(coefficients) > 1)}"
    named = [name for name in names if name not in coefficients]
    return listing(named + [count] * bool(coefficients) or ["nothing"], "and")
