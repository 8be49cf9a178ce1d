"""Read a series or a table that another program wrote: text, CSV, .npy or raw numbers."""

import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from mpivmc.errors import InputError
from mpivmc.readers.encoding import decode
from mpivmc.readers.text_table import TextTable

Column = int | str | None


def read_series(
    path: str | Path, column: Column = None, skip: int = 0, *, raw: bool = False
) -> np.ndarray:
    """One column of a file as finite floats, of shape (samples,). Raises `InputError`.

    Args:
        path: Text, CSV or .npy, perhaps in gzip; a file, a pipe, or `-` for standard input.
        column: A number from 1, or a name. Not needed for one column beside a row index.
        skip: How many rows of data to leave out at the start.
        raw: Whether the file is nothing but little-endian doubles.
    """
    return read_columns(path, [column], skip, raw)[:, 0]


def read_columns(
    path: str | Path, columns: Sequence[Column], skip: int = 0, raw: bool = False
) -> np.ndarray:
    """As `read_series`, for several columns at once: values[row, column]."""
    if skip < 0:
        raise InputError(f"--skip is a number of rows, and cannot be {skip}.")
    with _content_of(path) as data:
        if data.startswith(b"\x93NUMPY"):
            values = _from_array(_npy(data), columns, skip)
        elif raw:
            values = _from_array(_raw(data), columns, skip)
        elif (table := _text_table(data)).is_series_in_a_row and list(columns) == [None]:
            values = table.read_row(skip)[:, None]
        else:
            values = table.read(_choose_columns(columns, table.names, table.preview), skip)
        if len(values) == 0:
            raise InputError(f"--skip {skip} leaves no values. Skip fewer rows.")
    return values


def read_table(path: str | Path) -> tuple[list[str], np.ndarray]:
    """A text file's header, or [], and its finite values[row, column]. Raises `InputError`."""
    with _content_of(path) as data:
        return _text_table(data).read_whole()


@contextmanager
def _content_of(path: str | Path) -> Iterator[bytes]:
    """Reads once, as a pipe allows no more. Faults in the content get the file's name."""
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        yield gzip.decompress(data) if data.startswith(b"\x1f\x8b\x08") else data
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip file is cut or damaged. Pipe it from zcat.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _text_table(data: bytes) -> TextTable:
    if re.search("[\0-\x08]", (text := decode(data))[:1024]):
        raise InputError(
            "the file is binary, as spreadsheets, archives and HDF5 are. Save the numbers as plain "
            "text or CSV. Bare doubles need --raw float64, and a result must be given by its name."
        )
    return TextTable(text)


def _npy(data: bytes) -> np.ndarray:
    try:
        return np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise InputError(f"cannot load the array ({error}). Save it again, as floats.") from None


def _raw(data: bytes) -> np.ndarray:
    values = np.frombuffer(data, "<f8", len(data) // 8)
    # Other bytes make doubles of absurd sizes.
    if len(data) % 8 or re.fullmatch(rb"[\t-~]*", data[:4096]) or (abs(values) > 1e150).any():
        raise InputError(
            "the file is not whole, finite little-endian doubles. Text needs no --raw."
        )
    return values


def _from_array(array: np.ndarray, wanted: Sequence[Column], skip: int) -> np.ndarray:
    names = array.dtype.names or ()
    if not names and list(wanted) == [None] and array.size in array.shape:
        array = array.ravel()  # a series saved as one row
    if array.size == 0 or array.ndim not in ((1,) if names else (1, 2)):
        raise InputError(f"an array of shape {array.shape} is no series. Save rows of samples.")
    columns = [array[name] for name in names] or list(array.reshape(len(array), -1).T)
    if any(each.dtype.kind not in "biuf" or each.ndim != 1 for each in columns):
        raise InputError(f"the array holds {array.dtype}. Save real numbers.")
    chosen = _choose_columns(wanted, names, [each[:1000].astype(float) for each in columns])
    values = np.stack([columns[index][skip:] for index in chosen], axis=1, dtype=float)
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        fault = f"row {skip + row + 1} (counted from 1) holds {values[row, column]}"
        raise InputError(f"{fault}. Remove it, or leave out the start with --skip.")
    return values


def _choose_columns(
    wanted: Sequence[Column], names: Sequence[str], preview: Sequence[np.ndarray | None]
) -> list[int]:
    """Indices from 0. `preview` has each column's first values, or None if it has no numbers."""
    names = names or [""] * len(preview)
    labels = [f"{i + 1} ({name})" if name else f"{i + 1}" for i, name in enumerate(names)]
    numeric = {index: values for index, values in enumerate(preview) if values is not None}
    chosen: dict[Column, int] = {}
    for column in sorted(wanted, key=lambda column: column is None):
        if column is None:
            free = [index for index in numeric if index not in chosen.values()]
            matches = [i for i in free if not _counts_up(numeric[i]) or any(numeric[i] % 1)] or free
            fault = "there are several columns" if matches else "no column is left for the series"
            blank = [label for index, label in enumerate(labels) if index not in numeric]
            if blank and len(matches) == 1 and _counts_up(numeric[matches[0]]):
                fault = f"column {blank[0]} is empty or text, and {labels[matches.pop()]} counts up"
        elif str(column).strip().isdecimal():
            matches = [index for index in range(len(preview)) if index + 1 == int(column)]
            fault = f"there is no column {column} (they are counted from 1)"
        else:
            matches = [i for i, name in enumerate(names) if name == column]
            words = str(column).casefold().split()
            matches = matches or [i for i, n in enumerate(names) if n.casefold().split() == words]
            fault = f"there is {'more than one' if matches else 'no'} column {column!r}"
        if len(matches) != 1:
            listed = ", ".join([labels[i] for i in numeric][:40] + ["..."] * (len(numeric) > 40))
            option = "--column" if column == wanted[0] else "--weights"
            raise InputError(f"{fault}. Choose with {option}, from: {listed}.")
        chosen[column] = matches[0]
    return [chosen[column] for column in wanted]


def _counts_up(values: np.ndarray) -> bool:
    """A row index or a time: whole numbers in equal steps, or any that rise ten times running."""
    if len(values) < 2 or not np.isfinite(values).all() or (steps := np.diff(values)).min() <= 0:
        return False
    return len(steps) >= 10 or bool((steps == steps[0]).all() and (values % 1 == 0).all())
