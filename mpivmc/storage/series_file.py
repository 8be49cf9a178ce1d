"""Read a series that another program wrote: text, CSV or .npy."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mpivmc.errors import InputError
from mpivmc.job.text import decode
from mpivmc.storage.text_table import TextTable

_NPY_MARK = b"\x93NUMPY"
_OTHER_FORMATS = {
    b"PK\x03\x04": "a spreadsheet, .npz or other zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "an HDF5 file",
}


def read_series(
    path: str | Path, column: int | str | None = None, skip: int = 0
) -> NDArray[np.float64]:
    """One column of a file, without its first `skip` rows of data.

    `column` is a number counted from 1, or a name in the header. It may be left out if there is
    only one column of numbers, not counting a row index.
    """
    if skip < 0:
        raise InputError(f"--skip is a number of rows, and cannot be {skip}.")
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None

    read = _read_npy if data.startswith(_NPY_MARK) else _read_text
    try:
        series = read(data, column, skip)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if len(series) == 0:
        raise InputError(f"{path}: --skip {skip} leaves no values. Skip fewer rows.")
    return series


def _read_text(data: bytes, column: int | str | None, skip: int) -> NDArray[np.float64]:
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"the file is {kind}. Save the series as plain text, CSV or .npy.")
    text = decode(data)
    if "\0" in text[:1024]:
        raise InputError("the file is binary. Save the series as plain text, CSV or .npy.")

    table = TextTable(text)
    if column is None and table.is_bare_row:
        return table.read_row(skip)
    return table.read_column(_choose_column(column, table.names, table.preview), skip)


def _read_npy(data: bytes, column: int | str | None, skip: int) -> NDArray[np.float64]:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise InputError(f"cannot load the array ({error}). Save it again, as floats.") from None

    names = array.dtype.names or ()
    if not names and column is None and array.size in array.shape:
        array = array.ravel()  # a series saved as one row
    if array.size == 0 or array.ndim not in ((1,) if names else (1, 2)):
        raise InputError(f"an array of shape {array.shape} is no series. Save rows of samples.")
    columns = [array[name] for name in names] or list(array.reshape(len(array), -1).T)
    if any(each.dtype.kind not in "biuf" or each.ndim != 1 for each in columns):
        raise InputError(f"the array holds {array.dtype}. Save real numbers.")

    preview = [each[:1000].astype(np.float64) for each in columns]
    series = columns[_choose_column(column, names, preview)][skip:].astype(np.float64)
    faults = np.flatnonzero(~np.isfinite(series))
    if len(faults):
        raise InputError(
            f"row {skip + faults[0] + 1} (counted from 1) holds {series[faults[0]]}. "
            "Remove it, or leave out the start with --skip."
        )
    return series


def _choose_column(
    wanted: int | str | None, names: Sequence[str], preview: Sequence[NDArray[np.float64] | None]
) -> int:
    """The column's index from 0. `preview` has each column's first values, or None for text."""
    numeric = {index: values for index, values in enumerate(preview) if values is not None}
    if wanted is None:
        matches = [index for index, values in numeric.items() if not _is_row_index(values)]
        matches = matches or list(numeric)
        fault = "there are several columns"
    elif str(wanted).strip().isdecimal():
        matches = [index for index in range(len(preview)) if index + 1 == int(wanted)]
        fault = f"there is no column {wanted} (they are counted from 1)"
    else:
        matches = _columns_named(str(wanted), names)
        fault = f"there is {'more than one' if matches else 'no'} column {wanted!r}"
    if len(matches) == 1:
        return matches[0]

    choices = [f"{i + 1} ({names[i]})" if names and names[i] else f"{i + 1}" for i in numeric]
    if len(choices) > 40:
        choices[39:-1] = ["..."]
    raise InputError(f"{fault}. Choose with --column, from: {', '.join(choices)}.")


def _columns_named(wanted: str, names: Sequence[str]) -> list[int]:
    def loosely(name: str) -> str:
        return " ".join(name.casefold().split())

    exact = [index for index, name in enumerate(names) if name == wanted]
    return exact or [index for index, name in enumerate(names) if loosely(name) == loosely(wanted)]


def _is_row_index(values: NDArray[np.float64]) -> bool:
    """Whole numbers that rise in equal steps."""
    if len(values) < 2 or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    return bool(steps[0] > 0 and (steps == steps[0]).all() and (values == values.round()).all())
