"""A checked job, and the points of its scan."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from ..keys.faults import Fault, MissingFile
from ..systems.keys import SCALES, SystemKeys, WavefunctionKeys
from .models import Given, read_sections, read_value
from .scan import Scan, combinations, read_scan
from .sections import SECTIONS, STAGES, Checkpoint, Dmc, Optimize, Sampling, Vmc
from .settings import Settings

SMALLEST_JOB = "the smallest job is 'system: {kind: dot, electrons: 2}'"

# From the name of a scan's point, or "" without a scan, to the job in its output file, if any.
StoredJobs = Callable[[str], Mapping[str, Any] | None]


@dataclass(frozen=True)
class ScanPoint:
    index: int
    values: dict[str, Any]  # by dotted key
    job: Job
    name: str  # a file stem, which may hold dots
    exact_name: str  # with every digit of its values

    def file_in(self, folder: Path) -> Path:
        """The point's output. One that exists under its exact name stays in use."""
        exact = folder / f"{self.exact_name}.h5"
        return exact if os.path.exists(exact) else folder / f"{self.name}.h5"


@dataclass(frozen=True, eq=False)
class Job:
    """A checked job with its defaults filled in. Those of a scan's first point stand for a scan."""

    system: SystemKeys
    wavefunction: WavefunctionKeys
    sampling: Sampling
    optimize: Optimize | None
    vmc: Vmc | None
    dmc: Dmc | None
    checkpoint: Checkpoint
    given: Given = field(repr=False)  # a changed copy works out its defaults afresh from this
    folder: Path  # the job file's
    scan: Scan = field(default_factory=dict)
    points: tuple[ScanPoint, ...] = field(default=(), repr=False)
    skipped: tuple[str, ...] = ()  # for each impossible point of the scan, a sentence on why

    @property
    def stages(self) -> tuple[str, ...]:
        """The names of the stages that run, in order."""
        return tuple(stage for stage in STAGES if getattr(self, stage) is not None)

    def left_open(self) -> set[str]:
        """The dotted keys that are settled when a run starts, because the job does not say."""
        keys = {"sampling.seed": self.sampling.seed is None}
        keys["sampling.walkers"] = self.sampling.walkers == "auto"
        keys["sampling.precision"] = self.sampling.precision == "auto"
        for key in (f"wavefunction.{name}" for name in SCALES):
            keys[key] = bool(self.wavefunction.start_from) and key not in self.given
        return {key for key in keys if keys[key]}

    @property
    def warnings(self) -> list[str]:
        """What the user should know of a job that can be run all the same."""
        raw = (
            "The trial function's coefficients are not optimised, so its VMC energy is poor and "
            "its DMC slow. Add 'optimize:' to the job, or a wavefunction.start_from."
        )
        return self.system.warnings + [raw] * (
            self.wavefunction.needs_optimising and not self.optimize
        )

    def flat(self) -> dict[str, Any]:
        """By dotted key, all that applies, except what a scan sets and the defaults that follow."""
        if not self.scan:
            sections = filter(None, (getattr(self, name) for name in SECTIONS))
            return {f"{s.section}.{key}": v for s in sections for key, v in s.as_dict().items()}
        first, *others = (point.job.flat() for point in self.points)
        keys = {key: v for key, v in first.items() if all(each.get(key) == v for each in others)}
        written = {**self.given, **self.points[0].values}
        for key in (".".join(key.split(".")[:2]) for key in self.given if "." in key):
            keys[key] = read_value(key, written)
        return {key: value for key, value in keys.items() if key not in self.scan}

    def as_dict(self) -> dict[str, Any]:
        """The job as plain data that JSON can hold and `read_job` reads back."""
        data: dict[str, Any] = {name: {} for name in SECTIONS if getattr(self, name) is not None}
        for key, value in self.flat().items():
            section, name = key.split(".")
            data[section][name] = value
        return json.loads(json.dumps(data | ({"scan": self.scan} if self.scan else {})))

    def as_yaml(self) -> str:
        """The text of a job file that gives this job."""
        data = self.as_dict()
        for name in SCALES:
            if f"wavefunction.{name}" in self.left_open():
                data["wavefunction"].pop(name, None)
        return yaml.dump(data, Dumper=_JobDumper, sort_keys=False, allow_unicode=True)

    def settings(self) -> Settings:
        settings = Settings()
        settings.given = {**self.given, **dict.fromkeys(self.stages, True)}
        settings.scan = {key: json.loads(json.dumps(values)) for key, values in self.scan.items()}
        settings.folder = self.folder
        return settings

    def with_values(self, changes: Mapping[str, Any]) -> Job:
        """A checked copy with dotted keys changed. Defaults follow the new values."""
        settings = self.settings()
        settings.add(changes, place="", overriding=True)
        return checked(settings)

    def __eq__(self, other: object) -> bool:
        """Jobs are equal when they compute the same, whichever defaults were spelled out."""
        return isinstance(other, Job) and self.as_dict() == other.as_dict()

    def __hash__(self) -> int:
        return hash(json.dumps(self.as_dict(), sort_keys=True))


class _JobDumper(yaml.SafeDumper):
    """Writes each list on one line, as people do."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)


def scan_points(job: Job) -> list[ScanPoint]:
    """The possible points of a scan, its last key varying fastest. Any other job is one point."""
    return list(job.points) or [ScanPoint(0, {}, job, "job", "job")]


def checked(settings: Settings, stored: StoredJobs | None = None) -> Job:
    """The job that the settings describe. Raises `InputError`, with the place of the fault."""
    try:
        if not any(key.startswith("system.") for key in (*settings.given, *settings.scan)):
            raise Fault("system", f"is required, with its keys indented under it; {SMALLEST_JOB}")
        if settings.scan:
            return _whole_scan(settings, stored)
        return _one_point(settings.given, settings.folder, "", stored)
    except Fault as fault:
        raise settings.error(fault) from None


def _one_point(given: Given, folder: Path, name: str, stored: StoredJobs | None) -> Job:
    try:
        return Job(**read_sections(given, folder), given=given, folder=folder)
    except MissingFile:
        if not (stored and (earlier := stored(name))):
            raise
    # The defaults that came from the file are in the job of the run that read it.
    kept = {f"{s}.{key}": v for s in ("system", "wavefunction") for key, v in earlier[s].items()}
    return _one_point(kept | dict(given), folder, name, None)


def _whole_scan(settings: Settings, stored: StoredJobs | None) -> Job:
    scan = read_scan(settings.given, settings.scan)
    points: list[ScanPoint] = []
    faults: dict[str, Fault] = {}
    for values, name, exact_name in combinations(scan):
        given = settings.given | json.loads(json.dumps(values))
        try:
            job = _one_point(given, settings.folder, name, stored)
            points.append(ScanPoint(len(points), values, job, name, exact_name))
        except MissingFile:  # a slip in a name, which should not cost a point unnoticed
            raise
        except Fault as fault:
            faults[name] = fault
    if not points:
        name, first = next(iter(faults.items()))
        if len(set(map(str, faults.values()))) == 1:
            raise first
        raise Fault(first.key, f"{first.problem} (at scan point {name}; no point is possible)")
    skipped = tuple(f"Scan point {name} is skipped. {fault}" for name, fault in faults.items())
    job = replace(points[0].job, given=settings.given)
    return replace(job, scan=scan, points=tuple(points), skipped=skipped)
