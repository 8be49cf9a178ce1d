"""Molden files: sections of text for the atoms, the basis and the orbitals."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....keys.faults import quote
from ..calculation import ANGSTROM, Atom, Calculation, check_geometry
from ..polynomials import Monomial
from .conventions import interpret
from .shells import FileShell, alternating, check_shell, check_size
from .words import charged_atom, integer, number, without_core

_HEADING = re.compile(r"^[^\S\n]*\[([^\]\n]{1,80})\](.*)$", re.MULTILINE)
_LETTERS = "spdfghi"
_CARTESIAN = (
    "1",
    "x y z",
    "xx yy zz xy xz yz",
    "xxx yyy zzz xyy xxy xxz xzz yzz yyz xyz",
    "xxxx yyyy zzzz xxxy xxxz yyyx yyyz zzzx zzzy xxyy xxzz yyzz xxyz yyxz zzxy",
)


class _Section:
    """The lines under one heading. In a `with`, a fault is given the line last read."""

    def __init__(self, remark: str, text: str, first_line: int) -> None:
        self.remark, self.text = remark.lower(), text
        self.first_line = self.line = first_line

    def __enter__(self) -> Iterator[list[str]]:
        return self._rows()

    def __exit__(self, kind: type | None, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError):
            raise InputError(f"line {self.line}: {error}") from None

    def _rows(self) -> Iterator[list[str]]:
        for line, text in enumerate(self.text.split("\n"), self.first_line):
            if words := text.partition("#")[0].replace("=", " = ").split():
                self.line = line
                yield words


class _Atoms(NamedTuple):
    atoms: list[Atom]
    positions: np.ndarray
    numbers: list[int]  # by which [GTO] knows them


@dataclass
class _Orbital:
    keys: dict[str, float] = field(default_factory=dict)
    coefficients: dict[int, float] = field(default_factory=dict)


def is_molden(text: str) -> bool:
    return any(match[1].lower() in ("molden format", "atoms") for match in _HEADING.finditer(text))


def read_molden(text: str) -> Calculation:
    """Two files that were joined, as Molpro's for the two spins are, count as one."""
    sections = _sections(text)
    if "sto" in sections:
        raise InputError("its basis is of Slater functions, [STO], and only Gaussians are read")
    for name in ("Atoms", "GTO", "MO"):
        if name.lower() not in sections:
            raise InputError(f"it has no [{name}] section, so it is cut short or holds no orbitals")
        if name != "MO" and len({tuple(s.text.split()) for s in sections[name.lower()]}) > 1:
            raise InputError(f"it has several [{name}] sections that differ; keep one calculation")
    atoms, positions, numbers = _atoms(sections["atoms"][0])
    check_geometry(atoms, positions)
    for k, core in _listed_atoms(sections.get("core", []), 0, numbers):
        atoms[k] = without_core(atoms[k], core)
    for k, charge in _listed_atoms(sections.get("pseudo", []), 1, numbers):
        atoms[k] = without_core(atoms[k], atoms[k].charge + atoms[k].core - charge)
    shells = _shells(sections["gto"][0], numbers, _spherical_degrees(list(sections)))
    size = sum(len(shell.functions) for shell in shells)
    check_size(size)
    listed = [orbital for section in sections["mo"] for orbital in _orbitals(section, size)]
    orbitals, spins, occupations = _tabulate(listed, size)
    by_orca = "orca" in text[: text.lower().find("[gto]")].lower()
    basis, orbitals = interpret(positions, shells, orbitals, spins, by_orca)
    return Calculation(atoms, basis, orbitals, spins, occupations, is_explicit=False)


def _sections(text: str) -> dict[str, list[_Section]]:
    sections: dict[str, list[_Section]] = {}
    before, *parts = _HEADING.split(text)
    line = before.count("\n") + 1
    for name, remark, body in zip(parts[0::3], parts[1::3], parts[2::3], strict=True):
        sections.setdefault(name.strip().lower(), []).append(_Section(remark, body, line))
        line += body.count("\n")
    return sections


def _expect(words: list[str], count: int, what: str) -> None:
    if len(words) < count:
        raise InputError(f"{quote(' '.join(words))} is not {what}; is the file cut short?")


def _atoms(section: _Section) -> _Atoms:
    atoms, positions, numbers = [], [], []
    with section as rows:
        if not re.search(r"angs|\ba\.?u\b|bohr", section.remark):
            raise InputError("[Atoms] names no unit; add AU or Angs after it")
        for words in rows:
            _expect(words, 6, "an atom's name, number, charge, x, y and z")
            atoms.append(charged_atom(words[0], number(words[2])))
            numbers.append(integer(words[1]))
            positions.append([number(word) for word in words[3:6]])
    unit = ANGSTROM if "angs" in section.remark else 1.0
    return _Atoms(atoms, unit * np.reshape(positions, (-1, 3)), numbers)


def _atom_index(word: str, numbers: list[int]) -> int:
    if numbers.count(integer(word)) != 1:
        raise InputError(f"[Atoms] does not have just one atom with the number {word}")
    return numbers.index(integer(word))


def _listed_atoms(
    sections: list[_Section], column: int, numbers: list[int]
) -> Iterator[tuple[int, int]]:
    """Atoms with their cores, from [core] rows of `1 : 2`, or charges, from [Pseudo]'s `O 1 6`."""
    for section in sections:
        with section as rows:
            for words in rows:
                words = " ".join(words).replace(":", " ").split()
                _expect(words, column + 2, "an atom with a pseudopotential")
                if integer(words[-1]):
                    yield _atom_index(words[column], numbers), integer(words[-1])


def _spherical_degrees(headings: list[str]) -> set[int]:
    """Shells are Cartesian unless flagged, but [5D] alone stands for 7F too."""
    flags = "".join(name for name in headings if re.fullmatch(r"(\d+[dfghi])+", name))
    degrees = {l for l in range(2, 5) if f"{2 * l + 1}{_LETTERS[l]}" in flags}
    if 2 in degrees and "10f" not in flags:
        degrees.add(3)
    return degrees | {5, 6} if 4 in degrees else degrees


def _functions(l: int, spherical: set[int]) -> list[int] | list[Monomial]:
    if l in spherical:
        return alternating(l)
    if l >= len(_CARTESIAN):
        raise InputError(f"Molden has no order for Cartesian {_LETTERS[l]} shells; use TREXIO")
    return [(word.count("x"), word.count("y"), word.count("z")) for word in _CARTESIAN[l].split()]


def _shells(section: _Section, numbers: list[int], spherical: set[int]) -> list[FileShell]:
    shells, centre = [], None
    with section as rows:
        for words in rows:
            letters = words[0].lower()
            if letters.isdigit():
                centre = _atom_index(letters, numbers)
                continue
            if centre is None or letters not in (*_LETTERS, "sp") or len(words) < 2:
                raise InputError(f"{quote(' '.join(words))} starts neither an atom nor a shell")
            count, table = integer(words[1]), []
            check_shell(0, count)
            for _ in range(count):
                primitive = next(rows, [])
                _expect(primitive, 1 + len(letters), "an exponent with its coefficient")
                table.append([number(word) for word in primitive[: 1 + len(letters)]])
            exponents, *columns = np.array(table).T
            scale = number(words[2]) if len(words) > 2 else 0.0  # NWChem writes 0 for 1
            for letter, coefficients in zip(letters, columns, strict=True):
                l = _LETTERS.index(letter)
                parts = _functions(l, spherical), exponents * np.square(scale or 1.0), coefficients
                shells.append(FileShell(centre, l, *parts))
    return shells


def _orbitals(section: _Section, size: int) -> list[_Orbital]:
    orbitals: list[_Orbital] = []
    with section as rows:
        for words in rows:
            if "=" in words:
                if not orbitals or orbitals[-1].coefficients:
                    orbitals.append(_Orbital())
                if len(orbitals) > 2 * size:
                    raise InputError(f"there are more orbitals than {size} functions can make")
                _note_key(orbitals[-1], words)
                continue
            _expect(words, 2, "a function's number and its coefficient")
            function = integer(words[0])
            if not orbitals or function in orbitals[-1].coefficients:
                raise InputError("an orbital starts without its Occup= line")
            if not 0 < function <= size:
                raise InputError(
                    f"a coefficient is for function {function}, but the basis has {size}; "
                    "are its [5D], [7F] and [9G] flags right?"
                )
            orbitals[-1].coefficients[function] = number(words[1])
    return orbitals


def _note_key(orbital: _Orbital, words: list[str]) -> None:
    key, value = words[0].lower(), words[-1].lower()
    if key == "occup":
        orbital.keys[key] = number(value)
    elif key == "spin":
        if value not in ("alpha", "beta"):
            raise InputError(f"the spin {quote(value)} is neither Alpha nor Beta")
        orbital.keys[key] = value == "beta"


def _tabulate(listed: list[_Orbital], size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The coefficients, spins and occupations. Some writers leave out zero coefficients."""
    if not listed or not listed[-1].coefficients:
        raise InputError("it ends before an orbital's coefficients, so it is cut short")
    lengths = [len(orbital.coefficients) for orbital in listed]
    if set(lengths[:-1]) == {size} and max(listed[-1].coefficients) == lengths[-1] < size:
        raise InputError(f"it ends within orbital {len(listed)}, so it is cut short")
    orbitals = np.zeros((len(listed), size))
    for k, orbital in enumerate(listed):
        if "occup" not in orbital.keys:
            raise InputError(f"orbital {k + 1} has no Occup= line")
        orbitals[k, np.array(list(orbital.coefficients)) - 1] = list(orbital.coefficients.values())
    spins = np.array([orbital.keys.get("spin", 0) for orbital in listed], int)
    return orbitals, spins, np.array([orbital.keys["occup"] for orbital in listed])
