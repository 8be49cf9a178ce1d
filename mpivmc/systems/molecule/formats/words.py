"""Numbers and elements, as chemistry programs and people spell them."""

import math
import re

from ....errors import InputError
from ....keys.elements import SYMBOLS, element_symbol, nuclear_charge
from ....keys.faults import quote
from ..calculation import Atom

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:(?:[edq]|\*\^|(?=[+-]\d{3}$))([+-]?\d+))?")
_GHOST = re.compile(r"(?:ghost[-_:]?|x[-_:]|@|gh\()([a-z]+)\W?\d*", re.IGNORECASE)
_LABEL = re.compile(r"([a-z]+)(?:[-_:]?\d\w*)?", re.IGNORECASE)


def number(word: str) -> float:
    """Also with Fortran's exponents: 1.0D-03 and 1.0-100."""
    match = _NUMBER.fullmatch(word.lower().replace("\u2212", "-"))
    value = float(f"{match[1]}e{match[2] or 0}") if match else math.nan
    if not math.isfinite(value):
        hint = "; write a decimal point, not a comma" if re.search(r"\d,\d", word) else ""
        raise InputError(f"{quote(word)} is not a number{hint}")
    return value


def integer(word: str) -> int:
    value = number(word)
    if not value.is_integer():
        raise InputError(f"{quote(word)} is not a whole number")
    return int(value)


def labelled_atom(label: str) -> Atom:
    """From a symbol, a name, an atomic number, a label such as O1, or a ghost's: X-O, ghost-O."""
    if re.fullmatch("[0-9]{1,2}", label) and 0 < int(label) <= len(SYMBOLS):
        return Atom(SYMBOLS[int(label) - 1], int(label))
    ghost = _GHOST.fullmatch(label)
    match = ghost or _LABEL.fullmatch(label)
    word = match[1] if match else label
    try:
        symbol = "H" if word in ("D", "T") else element_symbol(word)
    except ValueError as error:
        raise InputError(str(error).partition("; for an ion")[0]) from None
    return Atom(symbol, 0 if ghost else nuclear_charge(symbol))


def charged_atom(label: str, charge: float) -> Atom:
    """An atom of a file that states its charge. Less than the element's betrays a core."""
    if charge != round(charge) or not 0 <= charge <= len(SYMBOLS):
        raise InputError(f"{quote(label)} has the charge {charge:g}, which no element to Rn has")
    try:
        symbol = labelled_atom(label).symbol
    except InputError:  # a label of the user's own, or a dummy's
        symbol = SYMBOLS[int(charge) - 1] if charge else "X"
    if charge and charge > nuclear_charge(symbol):  # a label such as HE1 or CA for H or C
        symbol = SYMBOLS[int(charge) - 1]
    return Atom(symbol, int(charge))


def without_core(atom: Atom, core: int) -> Atom:
    """Of a file that states cores too. Some writers take them off the charges, and some do not."""
    if not atom.charge or core in (0, atom.core):
        return atom
    if atom.core or not 0 < core < atom.charge:
        raise InputError(
            f"{atom.symbol} has the charge {atom.charge} and a core of {core} electrons, which "
            "do not fit together"
        )
    return atom._replace(charge=atom.charge - core)
