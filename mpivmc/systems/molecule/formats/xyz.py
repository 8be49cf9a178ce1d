"""Geometries: XYZ files, and the same rows written in a job."""

import re
from collections.abc import Mapping

import numpy as np

from ....errors import InputError
from ....keys.faults import quote
from ..calculation import Atom
from .words import labelled_atom, number

Geometry = tuple[list[Atom], np.ndarray]  # the positions are [atom, axis], in the file's unit


def read_xyz(text: str) -> Geometry:
    """A count, a line of comment, and a row for each atom; or the rows alone."""
    lines = list(enumerate(text.split("\n"), 1))
    while lines and not _words(lines[0][1]):
        del lines[0]
    count = None
    if lines and re.fullmatch(r"[0-9]{1,18}", " ".join(_words(lines[0][1]))):
        count = int(_words(lines[0][1])[0])
        has_comment = sum(bool(_words(line)) for _, line in lines[2:]) != count - 1
        # Some leave the comment's line out. A title that is no atom tells that from a cut file.
        lines = lines[2:] if has_comment or not _is_row(lines[1:2]) else lines[1:]
    rows = [(f"line {k}", words) for k, line in lines if (words := _words(line))]
    if count is not None and len(rows) != count:
        several = len(rows) > count and len(rows[count][1]) == 1
        cause = "it holds several geometries; keep one" if several else "is it cut short?"
        raise InputError(f"it announces {count} atoms, and has {len(rows)} rows: {cause}")
    return _geometry(rows, {})


def read_inline(text: str, constants: Mapping[str, float]) -> Geometry:
    """Rows between semicolons or line ends. A coordinate may be a constant's name, or minus one."""
    rows = [words for row in re.split("[;\n]", text) if (words := _words(row))]
    return _geometry([(f"atom {k}", words) for k, words in enumerate(rows, 1)], constants)


def _words(line: str) -> list[str]:
    """Commas part the words only where one follows the first, so that 0,75 is not two numbers."""
    line = line.partition("#")[0].replace('"', " ").replace(";", " ")
    return (line.replace(",", " ") if re.match(r"\s*[^\s,]*\s*,", line) else line).split()


def _is_row(lines: list[tuple[int, str]]) -> bool:
    try:
        _geometry([("", _words(line)) for _, line in lines], {})
    except InputError:
        return False
    return True


def _geometry(rows: list[tuple[str, list[str]]], constants: Mapping[str, float]) -> Geometry:
    if not rows:
        raise InputError("it has no atoms")
    atoms, positions = [], []
    for place, words in rows:
        try:
            if len(words) < 4:
                raise InputError(f"{quote(' '.join(words))} is not an element with x, y and z")
            atoms.append(labelled_atom(words[0]))
            positions.append([_coordinate(word, constants) for word in words[1:4]])
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return atoms, np.array(positions)


def _coordinate(word: str, constants: Mapping[str, float]) -> float:
    name = word.removeprefix("-")
    if name in constants:
        return constants[name] if name == word else -constants[name]
    return number(word)
