"""Which file each point of a job is written to."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError

if TYPE_CHECKING:
    from ..job import Job

_JOB_SUFFIXES = (".yaml", ".yml", ".json")


def file_for(job: Job, output: str | os.PathLike[str], source: Path | None) -> Path:
    """The output of a job without a scan. `source` is the job's own file, if it has one.

    An output that ends in a slash is a folder, in which the file is named after the job.
    """
    path = _file_at(output, source)
    if path != Path(output):
        folder_at(path.parent, "an output that ends in a slash is a folder")
    if os.path.isfile(path):
        _refuse_an_input(path, job, source)
    return path


def stored_job(
    output: str | os.PathLike[str], source: Path | None, point: str
) -> dict[str, Any] | None:
    """The job in the output, or in its file for the named point of a scan, if a run has begun."""
    from ..results.result import load

    path = Path(output, f"{point}.h5") if point else _file_at(output, source)
    return load(path).job if os.path.isfile(path) else None


def _file_at(output: str | os.PathLike[str], source: Path | None) -> Path:
    if os.fspath(output).endswith((os.sep, os.sep + os.curdir)):
        return Path(output, f"{source.stem if source else 'job'}.h5")
    return Path(output)


def folder_at(path: Path, why: str) -> Path:
    """Makes the folder if need be, but not its parents: a missing one is likely a typing error."""
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{why}, and {path} cannot be one: {error.strerror}. Choose another output."
        ) from None
    return path


def holds_a_job(path: Path) -> bool:
    """By the content, whatever the name. A job with a mistake in it is still someone's work."""
    from ..readers.encoding import decode

    try:
        with path.open("rb") as file:
            start = decode(file.read(1 << 16))
    except OSError:
        return True  # what cannot be looked at is not replaced
    is_markup = start.startswith("<")  # a report quotes its job
    has_system = re.search(r"""(?m)(^|[{,])[ \t]*["']?system["']?[ \t]*:""", start)
    return bool(has_system) and not is_markup


def _refuse_an_input(path: Path, job: Job, source: Path | None) -> None:
    """Not even --fresh replaces a job file, or a file that the job reads."""
    from ..readers.hdf5 import is_hdf5

    # A damaged result may still hold its job's text, and --fresh is its cure.
    what, is_result = None, path.suffix == ".h5" or is_hdf5(path)
    if source is not None and path.samefile(source):
        what = "the job file itself"
    elif not is_result and (path.suffix.lower() in _JOB_SUFFIXES or holds_a_job(path)):
        what = "a job file"
    for key, value in job.flat().items():
        # A run may well start afresh from its own parameters.
        if isinstance(value, str | Path) and key != "wavefunction.start_from":
            places = Path(value), (source.parent if source else Path()) / value
            if any(os.path.isfile(place) and path.samefile(place) for place in places):
                what = f"the file that {key} names"
    if what is not None:
        raise InputError(f"the output {path} is {what}. Choose another name.")
