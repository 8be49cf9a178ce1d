"""Files of orbitals, told apart by their content. Nothing in a file is ever evaluated."""

from pathlib import Path

from ....errors import InputError
from ....readers.encoding import decode
from ....readers.hdf5 import is_hdf5, opened
from ..calculation import Calculation
from .checkpoint import is_checkpoint, read_checkpoint
from .molden import is_molden, read_molden
from .trexio import is_trexio, read_trexio

_MOST_BYTES = 2**30  # of text
_FORMATS = "a Molden file, a TREXIO file (HDF5) or a PySCF checkpoint"


def read_orbitals(path: Path) -> Calculation:
    """All that a Molden file, a TREXIO file or a PySCF checkpoint holds.

    Raises an `InputError` that says what is wrong with the file, but leaves naming it to callers.
    """
    if path.is_dir():
        raise InputError(f"it is a folder, as TREXIO's text back end writes; give {_FORMATS}")
    if not path.is_file():
        raise InputError("there is no such file")
    return _read_hdf5(path) if is_hdf5(path) else _read_text(path)


def read_text(path: Path) -> str:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError("it is over 1 GiB, which is beyond any molecule's")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    if data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"\xfd7zXZ", b"BZh9")):
        raise InputError("it is compressed; unpack it first")
    return decode(data)


def _read_text(path: Path) -> Calculation:
    text = read_text(path)
    if not is_molden(text):
        bare_geometry = text.strip().partition("\n")[0].strip().isdigit()
        hint = "; an XYZ file goes in system.geometry, with a system.basis" * bare_geometry
        raise InputError(f"it is not {_FORMATS}{hint}")
    return read_molden(text)


def _read_hdf5(path: Path) -> Calculation:
    with opened(path) as contents:
        if is_trexio(contents):
            return read_trexio(contents)
        if is_checkpoint(contents):
            return read_checkpoint(contents)
    raise InputError(f"it is HDF5, but not {_FORMATS}")
