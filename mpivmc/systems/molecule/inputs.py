"""Reads what a molecule's keys name, and blames the right key for whatever is wrong."""

import contextlib
import importlib.util
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from ...errors import InputError
from ...keys.elements import nuclear_charge
from ...keys.faults import Fault, MissingFile, listing
from . import library, sources
from .calculation import Atom
from .cores import Chosen
from .formats.xyz import Geometry
from .pseudopotential import Pseudopotential

Locate = Callable[[str, str], Path]  # finds the file of a name, which a key gave

_KEY = "system.pseudopotential"


@contextlib.contextmanager
def blaming(key: str, place: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise Fault(key, f"{place}{error}") from None


def geometry(text: str, unit: str, constants: Mapping[str, float], locate: Locate) -> Geometry:
    """In bohr, from the rows themselves or the name of their file."""
    words = re.split(r"[\s,;]+", text)
    for name in constants.keys() - {each.removeprefix("-") for each in words}:
        raise Fault(f"system.constants.{name}", "is not used in the rows of system.geometry")
    if len(words) > 1 and not re.search(r"\.[a-z]{3,}$", text, re.IGNORECASE):
        with blaming("system.geometry"):
            return sources.geometry_in_bohr(text, unit, constants)
    path = locate(text, "system.geometry")
    with blaming("system.geometry", f"{path}: "):
        return sources.geometry_in_bohr(path, unit, constants)


def pseudopotentials(choice: str | dict[str, str], atoms: list[Atom], locate: Locate) -> Chosen:
    """One name or file serves all the elements that it has, and a mapping those that it lists."""
    symbols = sorted({atom.symbol for atom in atoms} - {"X"})
    names = choice if isinstance(choice, dict) else dict.fromkeys(symbols, choice)
    chosen: dict[str, Pseudopotential | None] = {}
    lacking = []
    for symbol in symbols:
        name = names.get(symbol, "file")
        if name == "none":
            chosen[symbol] = None
        elif name != "file":
            if found := _pseudopotential(name, symbol, locate):
                chosen[symbol] = found
            else:
                lacking.append(symbol)
    if lacking and (isinstance(choice, dict) or not chosen):
        raise Fault(
            _KEY,
            f"{names[lacking[0]]} has no pseudopotential for {listing(lacking)}; name one that "
            "has, or write none for all electrons",
        )
    return chosen


def _pseudopotential(name: str, symbol: str, locate: Locate) -> Pseudopotential | None:
    if re.search(r"[./\\]", name):
        path = locate(name, _KEY)
        with blaming(_KEY, f"{path}: "):
            return sources.file_pseudopotentials(path).get(symbol)
    try:
        return library.named_pseudopotential(name, symbol)
    except InputError as error:
        # A run that has begun goes on without PySCF, as it does without its files.
        raise (Fault if has_pyscf() else MissingFile)(_KEY, str(error)) from None


def has_pyscf() -> bool:
    return importlib.util.find_spec("pyscf") is not None


def default_bases(atoms: list[Atom], chosen: Chosen) -> str | dict[str, str]:
    symbols = sorted({atom.symbol for atom in atoms})
    try:
        bases = {symbol: library.default_basis(symbol, chosen.get(symbol)) for symbol in symbols}
    except InputError as error:
        raise (Fault if has_pyscf() else MissingFile)("system.basis", str(error)) from None
    return bases if len(set(bases.values())) > 1 else bases[symbols[0]]


def bases(choice: str | dict[str, str], atoms: list[Atom]) -> tuple[dict[str, str], list[str]]:
    """The checked basis of each element, and warnings."""
    with blaming("system.geometry"):
        library.require_pyscf()
    cores = {atom.symbol: atom.core for atom in atoms if atom.charge}
    found, notes = {}, []
    for symbol in sorted({atom.symbol for atom in atoms}):
        if isinstance(choice, dict) and symbol not in choice:
            raise Fault("system.basis", f"names no basis for {symbol}; add one")
        found[symbol] = choice if isinstance(choice, str) else choice[symbol]
        with blaming("system.basis"):
            notes += library.check_basis(found[symbol], symbol, cores.get(symbol))
    return found, notes


def left_out(choice: str | dict[str, str], atoms: list[Atom]) -> list[str]:
    """A warning of the atoms with a core that one name or file for all has passed over."""
    bare = sorted(
        {a.symbol for a in atoms if a.charge > 2 and not a.pseudopotential}, key=nuclear_charge
    )
    if isinstance(choice, dict) or choice == "none" or not bare:
        return []
    return [
        f"{choice} has no pseudopotential for {listing(bare)}, so all electrons are kept there. "
        "Name the potentials by element to choose."
    ]
