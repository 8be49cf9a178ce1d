"""A scan: one job for every combination of the listed values."""

import hashlib
import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mpivmc.job import limits
from mpivmc.job.completion import complete
from mpivmc.job.faults import Fault
from mpivmc.job.keys import full_keys
from mpivmc.job.schema import Job

Scan = Mapping[str, tuple[Any, ...]]

_LONGEST_NAME = 150  # leaves room for suffixes within the 255 bytes of a file name


@dataclass(frozen=True)
class ScanPoint:
    index: int
    values: dict[str, Any]  # by dotted key
    job: Job
    name: str  # a file stem, which may hold dots


def scan_points(job: Job) -> list[ScanPoint]:
    """The points of a scan, its last key varying fastest. A job without a scan is one point."""
    return _points(job._given, job.scan) if job.scan else [ScanPoint(0, {}, job, "job")]


def complete_scan(given: Mapping[str, Any], scan: Scan) -> Job:
    """The job that stands for a whole scan, once each of its points has passed the checks."""
    count = math.prod(map(len, scan.values()))
    if count > limits.SCAN_POINTS:
        raise Fault("scan", f"has {count} points; the limit is {limits.SCAN_POINTS}, so split it")
    first, *others = (point.job for point in _points(given, scan))

    varying, reference = set(scan), first.flat()
    for keys in map(Job.flat, others):
        varying.update(key for key in keys | reference if keys.get(key) != reference.get(key))

    job = first.model_copy(update={"scan": dict(scan)})
    job._given = {**given, **dict.fromkeys(first.stages, True)}
    job._varying = frozenset(varying)
    return job


def _points(given: Mapping[str, Any], scan: Scan) -> list[ScanPoint]:
    labels = {key: _label(key) for key in sorted(scan)}
    points = []
    for index, combination in enumerate(itertools.product(*scan.values())):
        values = dict(zip(scan, combination, strict=True))
        name = "_".join(f"{label}={_text(values[key])}" for key, label in labels.items())
        try:
            job = complete({**given, **values})
        except Fault as fault:
            raise Fault(fault.key, f"{fault.problem} (at scan point {index}, {name})") from None
        points.append(ScanPoint(index, values, job, _file_stem(name)))
    return points


def _label(key: str) -> str:
    """A key without its section, unless another section has a key of that name."""
    name = key.partition(".")[2]
    return name if len(full_keys(name)) == 1 else key


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return "+".join(map(_text, value)) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _file_stem(name: str) -> str:
    """The name itself where it is safe; otherwise what is left of it, kept unique by a digest."""
    safe = re.sub(r"[^A-Za-z0-9_.=+-]", "-", name)[:_LONGEST_NAME]
    if safe == name:
        return name
    return f"{safe}-{hashlib.sha256(name.encode(errors='backslashreplace')).hexdigest()[:12]}"
