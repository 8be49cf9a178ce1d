"""The pages, figures and tables that commands write. None of them may replace a job or a result."""

import os
import re
from pathlib import Path

from ..errors import InputError

PAGE = (".html", ".htm")
FIGURE = (".png", ".svg", ".pdf")
TABLE = (".csv", ".txt", ".dat")

_DATA = (".yaml", ".yml", ".json", ".h5", ".hdf5", ".npy", ".npz")
_OTHER_FORMATS = (
    ".docx", ".eps", ".gif", ".gz", ".jpeg", ".jpg", ".md", ".ods", ".ps", ".py", ".sbatch", ".sh",
    ".tex", ".xls", ".xlsx", ".zip",
)  # fmt: skip


def check(target: Path | None, extensions: tuple[str, ...], *sources: Path) -> None:
    """Refuses an output that would destroy data, or whose name promises another format.

    A figure takes its format from its extension. The others may have none, as /dev/stdout has.
    """
    if target is None:
        return
    if os.path.isfile(target):
        is_source = any(os.path.exists(each) and target.samefile(each) for each in sources)
        if is_source or _is_job_or_result(target):
            raise InputError(f"writing to {target} would destroy data. Choose another name.")
    suffix = target.suffix.lower()
    misleads = suffix in (*PAGE, *FIGURE, *TABLE, *_DATA, *_OTHER_FORMATS)
    if suffix not in extensions and (misleads or extensions == FIGURE):
        choices = f"{', '.join(extensions[:-1])} or {extensions[-1]}"
        raise InputError(f"{target} has the wrong extension for this output. End it in {choices}.")


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from None


def _is_job_or_result(path: Path) -> bool:
    """By the content, whatever the name. A job with a mistake in it is still someone's work."""
    from ..readers.encoding import decode
    from ..storage.hdf5 import is_hdf5

    try:
        with path.open("rb") as file:
            start = decode(file.read(1 << 16))
    except OSError:
        return True  # what cannot be looked at is not replaced
    is_markup = start.startswith("<")  # a report quotes its job
    has_system = re.search(r"""(?m)(^|[{,])[ \t]*["']?system["']?[ \t]*:""", start)
    return is_hdf5(path) or (bool(has_system) and not is_markup)
