"""A tree in an HDF5 file: dicts and lists are groups, arrays datasets, and the rest attributes.

HDF5 sees only Python file objects, so it never asks a file system for a lock. Checksums cover both
the data and the structure, so damage is noticed.
"""

import contextlib
import io
import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..errors import InputError
from ..readers.encoding import HDF5_SIGNATURE
from ..records import LayoutError, Tree, paths_in
from . import format_1

FORMAT = "mpivmc"
FORMAT_VERSION = 2

_JSON_TREES = ("job", "summary")


def encode(tree: Tree) -> bytes:
    """The whole file."""
    tree = {"format": FORMAT, "format_version": FORMAT_VERSION, **tree}
    contents, image = sorted(paths_in(tree)), io.BytesIO()
    texts = {name: _as_json(tree[name]) for name in _JSON_TREES}
    with h5py.File(image, "w", libver=("v110", "v110")) as file:
        _write(file, tree | texts | {"contents": _as_json(contents)})
    return image.getvalue()


def _as_json(data: Any) -> np.ndarray:
    """Long text goes in a dataset of one string, where a checksum covers it."""
    return np.array([json.dumps(data, allow_nan=False).encode()])


def read(path: Path, without: Collection[str] = ()) -> Tree:
    """The tree in the present layout, whichever format the file has. The file is never altered."""
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    with stream:
        if stream.read(len(HDF5_SIGNATURE)) != HDF5_SIGNATURE:
            raise InputError(f"{path} is not an mpivmc result: it is not an HDF5 file.")
        with expecting_our_layout(path), h5py.File(stream, "r") as file:
            _check_format(path, file.attrs)
            tree = _read(file, without)
            tree |= {name: json.loads(tree[name][0]) for name in _JSON_TREES if name in tree}
            if tree["format_version"] == 1:
                format_1.upgrade(tree)
            else:
                _check_contents(tree, without)
            return tree


@contextlib.contextmanager
def expecting_our_layout(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except LayoutError as error:
        raise InputError(
            f"{path} does not have the layout of an mpivmc result: {error}. If it was edited, "
            "restore it from a copy; if a later mpivmc wrote it, upgrade."
        ) from None
    except Exception as error:  # h5py has many ways to say so
        raise InputError(
            f"{path} is damaged ({error}). Restore it from a copy if you have one."
        ) from None


def _check_format(path: Path, attributes: Any) -> None:
    if _plain(attributes.get("format")) != FORMAT:
        raise InputError(f"{path} is not an mpivmc result: another program wrote it.")
    if "format_version" not in attributes:
        raise LayoutError(["format_version"], [])
    if (version := attributes["format_version"]) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this mpivmc reads up to {FORMAT_VERSION}. "
            "Upgrade mpivmc."
        )


def _check_contents(tree: Tree, without: Collection[str]) -> None:
    """Much of the layout is optional, so only the file's own list shows that a part has gone."""
    if "contents" not in tree:
        raise LayoutError(["contents"], [])
    listed = json.loads(tree.pop("contents")[0])
    expected = {path for path in listed if path.partition("/")[0] not in without}
    if (found := set(paths_in(tree))) != expected:
        raise LayoutError(sorted(expected - found), sorted(found - expected))


def _write(group: h5py.Group, tree: Tree) -> None:
    for name, value in tree.items():
        if isinstance(value, list):
            value = {str(k): item for k, item in enumerate(value)}
        if isinstance(value, dict):
            _write(group.create_group(name), value)
        elif isinstance(value, np.ndarray) and value.size:
            # Counts are mostly zero bytes, and shrink tenfold. Nothing else is worth the time.
            packing = {"compression": 1, "shuffle": True} if value.dtype == np.int64 else {}
            layout = {"chunks": _chunks(value), "fletcher32": True, **packing}
            group.create_dataset(name, data=value, **layout)
        elif isinstance(value, np.ndarray):
            group.create_dataset(name, data=value)
        else:
            group.attrs[name] = np.bytes_(value.encode()) if isinstance(value, str) else value


def _chunks(array: np.ndarray) -> tuple[int, ...]:
    """One chunk, unless that would pass HDF5's limit on its size."""
    pieces = -(-array.nbytes // 2**26)
    return (-(-len(array) // pieces), *array.shape[1:])


def _read(group: h5py.Group, without: Collection[str] = ()) -> Tree:
    tree = {name: _plain(value) for name, value in group.attrs.items()}
    for name in group:
        if name not in without:
            item = group[name]
            tree[name] = _read(item) if isinstance(item, h5py.Group) else item[()]
    return tree


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value.decode(errors="replace") if isinstance(value, bytes) else value
