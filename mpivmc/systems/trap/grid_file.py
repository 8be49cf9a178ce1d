"""Reads a potential on a rectilinear grid, from text or from NumPy's .npz.

Text is a matrix with x in its first row and y in its first column, or columns of coordinates and
values in any order of rows. Everything stays in the file's own units.
"""

import math
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...readers.series_file import read_table
from ...readers.text_dialect import Dialect

MOST_NODES, MOST_BYTES = 2**24, 2**30
FEWEST_NODES = 4  # along an axis, for a cubic

_LABEL = re.compile(r"\s*(?P<name>.*?)[\s_]*(?:[(\[/_ ]\s*(?P<unit>[^\s()\[\]/_]+)\s*[)\]]?)?\s*")
_LAYOUTS = (
    "Save a matrix with x in its first row and y in its first column, or columns x, y, potential."
)


class Grid(NamedTuple):
    axes: list[np.ndarray]  # each rising
    values: np.ndarray  # [x, y, z]
    length_marks: tuple[str, ...] = ()  # what may be units, from a header such as "x (nm)"
    energy_marks: tuple[str, ...] = ()


def read_grid(path: Path) -> Grid:
    """Raises an `InputError` that names the file, the cause and the fix."""
    try:
        with open(path, "rb") as file:
            head, size = file.read(6), file.seek(0, 2)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        if size > MOST_BYTES:
            raise InputError(_too_large(f"the file has {size / 2**30:.1f} GB", "1 GB"))
        if head == b"\x93NUMPY":
            raise InputError("a .npy file has no axes. Use np.savez(name, x=x, y=y, potential=v).")
        return _from_npz(path) if head.startswith(b"PK") else _from_text(path)
    except InputError as error:
        # The table reader also serves a command that has these flags.
        message = re.sub(r", or leave out the start with --skip| Bare doubles.*", "", str(error))
        raise InputError(f"{path}: {message.removeprefix(f'{path}: ')}") from None


def _too_large(found: str, limit: str) -> str:
    return f"{found}, and the limit is {limit}. Crop the grid to the dots, or keep fewer nodes."


def _from_npz(path: Path) -> Grid:
    arrays = _load_npz(path)
    names = [name for name in "xyz" if name in arrays]
    if "potential" not in arrays or names != list("xyz"[: max(len(names), 1)]):
        raise InputError(
            "the arrays x, y and potential are needed (and z in 3D; no y in 1D). Use "
            "np.savez(name, x=x, y=y, potential=v)."
        )
    values, axes = arrays["potential"], [arrays[name] for name in names]
    if all(axis.shape == values.shape for axis in axes):  # from meshgrid, or columns
        return _from_points([axis.ravel() for axis in axes], values.ravel())
    shape = tuple(axis.size for axis in axes)
    if values.shape != shape and values.shape == shape[::-1]:
        values = values.T
    if values.shape != shape or any(axis.size not in (1, *axis.shape) for axis in axes):
        sizes = ", ".join(f"{name} {axis.shape}" for name, axis in zip(names, axes, strict=True))
        raise InputError(
            f"potential has the shape {values.shape}, which does not fit the axes {sizes}. Save "
            f"potential[{', '.join(names)}], with one value for each node."
        )
    return _from_axes([axis.ravel() for axis in axes], values)


def _load_npz(path: Path) -> dict[str, np.ndarray]:
    """The wanted arrays. Their sizes are checked before any is unpacked."""
    arrays = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.namelist():
                name = member.lower().removesuffix(".npy")
                if name in ("x", "y", "z", "potential"):
                    arrays[name] = _load_member(archive, member, name)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, OSError) as error:
        raise InputError(f"the archive is cut or damaged ({error}). Save it again.") from None
    return arrays


def _load_member(archive: zipfile.ZipFile, member: str, name: str) -> np.ndarray:
    npy = np.lib.format
    with archive.open(member) as file:
        is_first = npy.read_magic(file) == (1, 0)
        shape, _, kind = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(
            file
        )
    if math.prod(shape) > MOST_NODES:
        raise InputError(_too_large(f"{name} has {math.prod(shape)} values", f"{MOST_NODES}"))
    if kind.kind not in "iuf":
        raise InputError(f"{name} holds {kind}. Save real numbers.")
    with archive.open(member) as file:
        return npy.read_array(file, allow_pickle=False).astype(float)


def _from_text(path: Path) -> Grid:
    header, rows = read_table(path)
    if rows.size > 4 * MOST_NODES:
        raise InputError(_too_large(f"the file has {rows.size} numbers", f"{MOST_NODES} nodes"))
    labels = [_LABEL.fullmatch(name) or _LABEL.match("") for name in header]
    names = [label["name"].lower() for label in labels if label]
    if rows.shape[1] > FEWEST_NODES and "x" not in names[1:] and names[1:2] != ["y"]:
        return _from_matrix(header, rows)

    *coordinates, value = _choose_columns(names, rows)
    grid = _from_points(list(rows.T[coordinates]), rows[:, value])
    marks = [label["unit"] or "" for label in labels if label] or [""] * rows.shape[1]
    return grid._replace(
        length_marks=tuple(marks[column] for column in coordinates), energy_marks=(marks[value],)
    )


def _choose_columns(names: list[str], rows: np.ndarray) -> list[int]:
    """Those of the coordinates, then that of the values: by name, or else in order."""
    columns = list(range(rows.shape[1]))
    counts_rows = np.array_equal(rows[:, 0], np.arange(len(rows)) + (rows[0, 0] == 1))
    if counts_rows and len(columns) > 2 and names[:1] != ["x"]:
        del columns[0]
    named = [names.index(axis) for axis in "xyz" if axis in names]
    if named and [names[column] for column in named] == list("xyz"[: len(named)]):
        others = [column for column in columns if column not in named]
        others = [column for column in others if names[column] == "potential"] or others
        if len(others) > 1:
            listed = ", ".join(repr(names[column]) for column in others)
            raise InputError(f"any of {listed} may be the potential. Name it 'potential'.")
        columns = named + others
    if not 2 <= len(columns) <= 4 or columns == named:
        raise InputError(f"{rows.shape[1]} column(s) are not coordinates and values. {_LAYOUTS}")
    return columns


def _from_matrix(header: list[str], rows: np.ndarray) -> Grid:
    """The corner may be empty, a number, or a label that names the first column's axis."""
    across = [Dialect(None).number(field.replace(",", ".")) for field in header[1:]]
    if not header or (header[0].strip() and set(across) == {None}):  # no header, or only a title
        corner, first_row, rows = "", rows[0, 1:], rows[1:]
    elif None in across:
        wrong = header[1 + across.index(None)]
        raise InputError(f"{wrong!r} in the first row is not a value of x. {_LAYOUTS}")
    else:
        corner, first_row = header[0].strip(), np.array(across)

    axes, values = [first_row, rows[:, 0]], rows[:, 1:].T
    _refuse_odd_axes(axes)
    for axis, place in zip(axes, ("row", "column"), strict=True):
        if not ((np.diff(axis) >= 0).all() or (np.diff(axis) <= 0).all()):
            raise InputError(
                f"the first {place} neither rises nor falls, so is no axis. {_LAYOUTS}"
            )
    if re.match(r"(?i)x(?![a-z])", corner):
        if "y" in corner.lower() and "\\" not in corner:
            raise InputError(
                f"the corner {corner!r} leaves open which axis is which. Leave it empty if the "
                "first row is x, or write x there if the first column is."
            )
        axes, values = axes[::-1], values.T
    marks = re.findall(r"[(\[]\s*(\w+)\s*[)\]]", corner)
    return _from_axes(axes, values)._replace(length_marks=tuple(marks))


def _from_points(coordinates: list[np.ndarray], values: np.ndarray) -> Grid:
    """From one row for each node. Coordinates that differ only by rounding are one."""
    _refuse_odd_axes(coordinates)
    axes, places = [], []
    for column in coordinates:
        distinct, place = np.unique(column, return_inverse=True)
        is_new = np.diff(distinct, prepend=-np.inf) > 1e-6 * np.ptp(distinct)
        axes.append(distinct[is_new])
        places.append((np.cumsum(is_new) - 1)[place])
    shape = tuple(map(len, axes))
    if math.prod(shape) > 2 * len(values):
        raise InputError(
            f"the {len(values)} points do not fill a rectilinear grid: they have "
            f"{' x '.join(map(str, shape))} different coordinates. Interpolate them onto one, as "
            "with scipy.interpolate.griddata, and put the potential in the last column."
        )
    nodes = np.ravel_multi_index(places, shape)
    _refuse_odd_values(values, lambda row: _at(axes, nodes[row]))
    grid = np.full(shape, np.nan)
    grid.flat[nodes] = values
    for row in np.flatnonzero(abs(grid.flat[nodes] - values) > 1e-9 * np.ptp(values))[:1]:
        raise InputError(
            f"{_at(axes, nodes[row])} is given twice, with {values[row]:g} and "
            f"{grid.flat[nodes[row]]:g}. Keep one value for each node, and one grid in each file."
        )
    if (holes := np.flatnonzero(np.isnan(grid))).size:
        raise InputError(
            f"the grid has {holes.size} hole(s), the first at {_at(axes, holes[0])}. Give a value "
            "for every node."
        )
    return _finished(axes, grid)


def _from_axes(axes: list[np.ndarray], values: np.ndarray) -> Grid:
    _refuse_odd_axes(axes)
    _refuse_odd_values(values.ravel(), lambda node: _at(axes, node))
    for number, axis in enumerate(axes):
        axes[number], first, place = np.unique(axis, return_index=True, return_inverse=True)
        kept = values.take(first, number)
        if len(first) < len(axis):
            differs = abs(kept.take(place, number) - values) > 1e-9 * np.ptp(values)
            for index in np.nonzero(differs)[number][:1]:
                raise InputError(
                    f"{'xyz'[number]} = {axis[index]:g} is given twice, with different values. "
                    "Keep one of the two, or write the axis with more digits."
                )
        values = kept
    return _finished(axes, values)


def _finished(axes: list[np.ndarray], values: np.ndarray) -> Grid:
    while len(axes) > 1 and len(axes[-1]) == 1:  # a slice at one z
        axes, values = axes[:-1], values[..., 0]
    if values.size > MOST_NODES:
        raise InputError(_too_large(f"the grid has {values.size} nodes", f"{MOST_NODES}"))
    for name, axis in zip("xyz", axes, strict=False):
        if len(axis) < FEWEST_NODES:
            raise InputError(
                f"{name} has {len(axis)} value(s), and an axis needs at least {FEWEST_NODES}. "
                f"{_LAYOUTS}"
            )
    return Grid(axes, values)


def _refuse_odd_axes(axes: list[np.ndarray]) -> None:
    for name, axis in zip("xyz", axes, strict=False):
        if not axis.size or not np.isfinite(axis).all():
            raise InputError(f"{name} is empty, or holds a NaN or an infinity. Mend that axis.")


def _refuse_odd_values(values: np.ndarray, place: Callable[[int], str]) -> None:
    if (odd := np.flatnonzero(~np.isfinite(values))).size:
        raise InputError(
            f"{odd.size} value(s) are not finite, the first {values[odd[0]]} at {place(odd[0])}. "
            "Fill them in; where electrons cannot go, with a high energy."
        )


def _at(axes: list[np.ndarray], node: int) -> str:
    indices = np.unravel_index(node, tuple(map(len, axes)))
    parts = zip("xyz", axes, indices, strict=False)
    return ", ".join(f"{name} = {axis[index]:g}" for name, axis, index in parts)
