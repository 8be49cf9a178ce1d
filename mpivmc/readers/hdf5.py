"""Other programs' HDF5 files, read without following anything that leads out of them."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..errors import InputError

_MOST_BYTES = 600_000_000  # of one dataset: both spins' orbitals in 6,000 functions


class Contents:
    """The datasets and attributes of an open file, both by paths such as `mo/mo_num`."""

    def __init__(self, file: h5py.File) -> None:
        self.file = file

    def __contains__(self, path: str) -> bool:
        return self._find(path) is not None

    def shape(self, path: str) -> tuple[int, ...]:
        return tuple(np.shape(self._needed(path)) or ())

    def numbers(self, path: str, *shape: int) -> np.ndarray:
        """Finite real numbers of this shape, in which -1 is any length."""
        values = self._read(path, shape)
        if values.dtype.kind == "c":
            raise InputError(f"{path} is complex, and only real numbers are read")
        if values.dtype.kind not in "fiub" or not np.isfinite(values).all():
            raise InputError(f"{path} holds something other than finite numbers")
        return values.astype(float)

    def integers(self, path: str, *shape: int) -> np.ndarray:
        values = self._read(path, shape)
        if values.dtype.kind not in "iub":
            raise InputError(f"{path} holds something other than integers")
        return values.astype(np.int64)

    def texts(self, path: str, *shape: int) -> list[str]:
        words = self._read(path, shape).ravel().tolist()
        return [w.decode(errors="replace") if isinstance(w, bytes) else str(w) for w in words]

    def _read(self, path: str, shape: tuple[int, ...]) -> np.ndarray:
        found, actual = self._needed(path), self.shape(path)
        if isinstance(found, h5py.Group):
            raise InputError(f"{path} is a group, where numbers should be")
        pairs = zip(actual, shape, strict=False)
        if len(actual) != len(shape) or any(wanted not in (-1, has) for has, wanted in pairs):
            raise InputError(f"{path} has the shape {actual}, which does not fit the rest")
        if isinstance(found, h5py.Dataset):
            if found.is_virtual or found.external:
                raise InputError(f"{path} keeps its data in another file; give a whole copy")
            if found.nbytes > _MOST_BYTES:
                raise InputError(f"{path} has the shape {actual}, which is too large to be right")
            found = found[()]
        return np.asarray(found)

    def _needed(self, path: str) -> Any:
        found = self._find(path)
        if found is None:
            raise InputError(f"it lacks {path}")
        return found

    def _find(self, path: str) -> Any:
        node = self.file
        for name in path.split("/"):
            if not isinstance(node, h5py.Group):
                return None
            link = node.get(name, getlink=True)
            if link is not None and not isinstance(link, h5py.HardLink):
                raise InputError(f"{path} is a link, which is not followed; give a whole copy")
            node = node.attrs.get(name) if link is None else node[name]
        return node


def is_hdf5(path: Path) -> bool:
    try:
        return path.is_file() and bool(h5py.is_hdf5(path))  # looking into a pipe would empty it
    except OSError:
        return False


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Contents]:
    """The file's contents. Any damage that reading them meets is an `InputError`."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield Contents(file)
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"it is damaged or cut short, and HDF5 says: {error}") from None
