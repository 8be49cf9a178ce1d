"""From a file, a dict or another job, with overrides, to a checked job."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..keys.faults import closest, quote
from ..readers.encoding import HDF5_SIGNATURE, decode
from ..readers.yaml_document import DocumentError, load_document
from .job import SMALLEST_JOB, Job, StoredJobs, checked
from .settings import Settings

_MOST_BYTES = 1_000_000


def read_job(
    source: str | os.PathLike[str] | Mapping[str, Any] | Job,
    overrides: Sequence[str] = (),
    stored: StoredJobs | None = None,
) -> Job:
    """The checked job, with its defaults filled in. `overrides` are "dotted.key=value" strings.

    Where a file that the job names is gone, `stored` supplies what had been read from it.
    Raises InputError with one message that gives the file, the line, the key and a suggestion.
    """
    if isinstance(source, Job):
        settings = source.settings()
    elif isinstance(source, Mapping):
        settings = Settings()
        settings.add(source, place="")
    elif isinstance(source, str | os.PathLike):
        settings = Settings(os.fspath(source))
        settings.add(_load_file(Path(source)), place=settings.source)
    else:
        raise InputError(f"a job is the path of a YAML file or a dict, not {quote(source)}")
    for override in [overrides] if isinstance(overrides, str) else overrides:
        settings.add(_parse_override(override), f"--set {override[:100]}", overriding=True)
    return checked(settings, stored)


def _load_file(path: Path) -> Mapping[str, Any]:
    try:
        content = load_document(decode(_read_bytes(path)))
    except DocumentError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    if not content:
        raise InputError(f"{path}: the file is empty; {SMALLEST_JOB}")
    if not isinstance(content, Mapping):
        raise InputError(f"{path}: expected sections of 'key: value' lines; {SMALLEST_JOB}")
    return content


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such job file{_similar_file(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read the job file: {reason}") from None
    if data.startswith(HDF5_SIGNATURE):
        raise InputError(f"{path}: this is a result, not a job; give the YAML file that made it")
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path}: larger than the limit of {_MOST_BYTES} bytes for a job")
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
