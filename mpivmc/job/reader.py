"""From a file, a dict or another job, with overrides, to a checked job."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mpivmc.errors import InputError
from mpivmc.job import limits
from mpivmc.job.completion import complete
from mpivmc.job.document import DocumentError, load_document
from mpivmc.job.faults import Fault, closest, quote
from mpivmc.job.scan import complete_scan
from mpivmc.job.schema import Job
from mpivmc.job.settings import Settings
from mpivmc.job.text import decode

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SMALLEST_JOB = "the smallest job is 'system: {kind: dot, electrons: 2}'"


def read_job(
    source: str | os.PathLike[str] | Mapping[str, Any] | Job, overrides: Sequence[str] = ()
) -> Job:
    """The checked job, with its defaults filled in. `overrides` are "dotted.key=value" strings.

    Raises InputError with one message that gives the file, the line, the key and a suggestion.
    """
    settings = _settings_of(source)
    for override in [overrides] if isinstance(overrides, str) else overrides:
        settings.override(_parse_override(override), place=f"--set {override[:100]}")
    return _checked(settings)


def change_job(job: Job, changes: Mapping[str, Any]) -> Job:
    settings = _settings_of(job)
    settings.override(changes, place="")
    return _checked(settings)


def _checked(settings: Settings) -> Job:
    try:
        if not any(key.startswith("system.") for key in (*settings.given, *settings.scan)):
            raise Fault("system", f"is required, with its keys indented under it; {_SMALLEST_JOB}")
        if settings.scan:
            return complete_scan(settings.given, settings.scan)
        return complete(settings.given)
    except Fault as fault:
        raise settings.error(fault) from None


def _settings_of(source: object) -> Settings:
    if isinstance(source, Job):
        settings = Settings()
        settings.given, settings.scan = dict(source._given), dict(source.scan)
    elif isinstance(source, Mapping):
        settings = Settings()
        settings.read(source)
    elif isinstance(source, str | os.PathLike):
        settings = Settings(os.fspath(source))
        settings.read(_load_file(Path(source)))
    else:
        raise InputError(f"a job is the path of a YAML file or a dict, not {quote(source)}")
    return settings


def _load_file(path: Path) -> Mapping[str, Any]:
    try:
        content = load_document(decode(_read_bytes(path)))
    except DocumentError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    if not content:
        raise InputError(f"{path}: the file is empty; {_SMALLEST_JOB}")
    if not isinstance(content, Mapping):
        raise InputError(f"{path}: expected sections of 'key: value' lines; {_SMALLEST_JOB}")
    return content


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such job file{_similar_file(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read the job file: {reason}") from None
    if data.startswith(_HDF5_SIGNATURE):
        raise InputError(f"{path}: this is a result, not a job; give the YAML file that made it")
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {limits.FILE_BYTES} bytes for a job")
    return data


def _similar_file(path: Path) -> str:
    guess = closest(path.name, (sibling.name for sibling in path.parent.glob("*.y*ml")))
    return f"; did you mean {path.parent / guess}?" if guess else ""


def _parse_override(override: str) -> dict[str, Any]:
    key, equals, text = override.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"--set {override}: expected KEY=VALUE, such as system.omega=0.5")
    try:
        return {key.strip(): load_document(text.strip())}
    except DocumentError as error:
        raise InputError(f"--set {override[:100]}: {error}") from None
