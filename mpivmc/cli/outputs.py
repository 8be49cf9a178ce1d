"""The pages, figures and tables that commands write. None of them may replace a job or a result."""

import os
from pathlib import Path

from ..driver.outputs import holds_a_job
from ..errors import InputError

PAGE = (".html", ".htm")
FIGURE = (".png", ".svg", ".pdf")
CUBE = (".cube", ".cub")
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
        from ..readers.hdf5 import is_hdf5

        is_source = any(os.path.exists(each) and target.samefile(each) for each in sources)
        if is_source or is_hdf5(target) or holds_a_job(target):
            raise InputError(f"writing to {target} would destroy data. Choose another name.")
    suffix = target.suffix.lower()
    misleads = suffix in (*PAGE, *FIGURE, *TABLE, *CUBE, *_DATA, *_OTHER_FORMATS)
    if suffix not in extensions and (misleads or extensions == FIGURE):
        choices = f"{', '.join(extensions[:-1])} or {extensions[-1]}"
        raise InputError(f"{target} has the wrong extension for this output. End it in {choices}.")


def write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
