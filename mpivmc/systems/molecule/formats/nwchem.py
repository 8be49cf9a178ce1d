"""Pseudopotentials in NWChem's format. A row is n, a and c of a term c r^(n - 2) exp(-a r^2).

O nelec 2
O ul
1  12.30997   6.0
O s
2  13.65512  85.86406
"""

import re
from dataclasses import dataclass, field

from ....errors import InputError
from ....keys.elements import nuclear_charge
from ....keys.faults import quote
from ..pseudopotential import LOCAL, Pseudopotential, Row, check_term
from .words import integer, labelled_atom, number

_CHANNELS = {"ul": LOCAL} | {letter: l for l, letter in enumerate("spdfghi")}
_EXAMPLE = "NWChem's format has lines such as 'O nelec 2', 'O ul' and '1 12.3 6.0'"


@dataclass
class _Element:
    core: int | None = None
    channels: dict[int, list[Row]] = field(default_factory=dict)


def read_nwchem(text: str, name: str) -> dict[str, Pseudopotential]:
    """By element. If there are blocks from ECP to END, all outside them is passed over."""
    elements: dict[str, _Element] = {}
    channel: tuple[int, list[Row]] | None = None
    for line, words in _lines(text):
        try:
            if not words[0][0].isalpha():
                if channel is None:
                    raise InputError(f"a term comes before its channel; {_EXAMPLE}")
                channel[1].append(_term(channel[0], words))
            else:
                channel = _heading(elements, words)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    if not elements:
        raise InputError(f"it holds no pseudopotential; {_EXAMPLE}")
    return {symbol: _potential(name, symbol, found) for symbol, found in elements.items()}


def _lines(text: str) -> list[tuple[int, list[str]]]:
    """The numbers and words of the lines that count."""
    every = enumerate(text.lower().split("\n"), 1)
    lines = [(k, words) for k, line in every if (words := re.split("[#!]", line)[0].split())]
    if not any(words[0] == "ecp" for _, words in lines):
        return [(k, words) for k, words in lines if words != ["end"]]
    inside, kept = False, []
    for k, words in lines:
        if words[0] in ("ecp", "end"):
            inside = words[0] == "ecp"
        elif inside:
            kept.append((k, words))
    if inside:
        raise InputError(
            "its ECP block has no END, so it may be cut short; if it is whole, add one"
        )
    return kept


def _heading(elements: dict[str, _Element], words: list[str]) -> tuple[int, list[Row]] | None:
    """Notes a core, or opens a channel: its l, and the list for its terms."""
    is_core = len(words) == 3 and words[1] == "nelec"
    if not is_core and (len(words) != 2 or words[1] not in _CHANNELS):
        raise InputError(f"{quote(' '.join(words))} is neither a core nor a channel; {_EXAMPLE}")
    symbol = labelled_atom(words[0]).symbol
    element, l = elements.setdefault(symbol, _Element()), _CHANNELS.get(words[1])
    if l in element.channels or (is_core and element.core is not None):
        raise InputError(f"{symbol} {words[1]} comes twice; keep one potential for each element")
    if l is not None:
        return l, element.channels.setdefault(l, [])
    element.core = integer(words[2])
    if not 0 <= element.core < nuclear_charge(symbol):
        raise InputError(f"{symbol} cannot have a core of {element.core} electrons")
    return None


def _term(l: int, words: list[str]) -> Row:
    """A fourth number is PySCF's spin-orbit coefficient, which a scalar potential leaves out."""
    if len(words) not in (3, 4):
        raise InputError(f"{quote(' '.join(words))} is not a term's n, exponent and coefficient")
    exponent, coefficient, *_ = map(number, words[1:])
    row = l, integer(words[0]) - 2, exponent, coefficient
    if coefficient:
        check_term(*row)
    return row


def _potential(name: str, symbol: str, element: _Element) -> Pseudopotential:
    if element.core is None:
        raise InputError(f"it does not give the core of {symbol}; add a line '{symbol} nelec N'")
    rows = [row for channel in element.channels.values() for row in channel]
    if not all(element.channels.values()) or not any(row[3] for row in rows):
        raise InputError(f"{symbol} or one of its channels has no terms; is the file cut short?")
    return Pseudopotential.of(name, element.core, nuclear_charge(symbol) - element.core, rows)
