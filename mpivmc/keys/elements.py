"""The periodic table, from hydrogen to radon."""

from typing import Annotated

from pydantic import BeforeValidator, WithJsonSchema

from .faults import closest, quote

_TABLE = """
    H hydrogen  He helium
    Li lithium  Be beryllium  B boron  C carbon  N nitrogen  O oxygen  F fluorine  Ne neon
    Na sodium  Mg magnesium  Al aluminium  Si silicon  P phosphorus  S sulfur  Cl chlorine  Ar argon
    K potassium  Ca calcium  Sc scandium  Ti titanium  V vanadium  Cr chromium  Mn manganese
        Fe iron  Co cobalt  Ni nickel  Cu copper  Zn zinc  Ga gallium  Ge germanium  As arsenic
        Se selenium  Br bromine  Kr krypton
    Rb rubidium  Sr strontium  Y yttrium  Zr zirconium  Nb niobium  Mo molybdenum  Tc technetium
        Ru ruthenium  Rh rhodium  Pd palladium  Ag silver  Cd cadmium  In indium  Sn tin
        Sb antimony  Te tellurium  I iodine  Xe xenon
    Cs caesium  Ba barium  La lanthanum  Ce cerium  Pr praseodymium  Nd neodymium  Pm promethium
        Sm samarium  Eu europium  Gd gadolinium  Tb terbium  Dy dysprosium  Ho holmium  Er erbium
        Tm thulium  Yb ytterbium  Lu lutetium  Hf hafnium  Ta tantalum  W tungsten  Re rhenium
        Os osmium  Ir iridium  Pt platinum  Au gold  Hg mercury  Tl thallium  Pb lead  Bi bismuth
        Po polonium  At astatine  Rn radon
"""
_WORDS = _TABLE.split()
SYMBOLS, NAMES = tuple(_WORDS[0::2]), tuple(_WORDS[1::2])

_SYMBOL_OF = {
    **{symbol.lower(): symbol for symbol in SYMBOLS},
    **dict(zip(NAMES, SYMBOLS, strict=True)),
    "aluminum": "Al",
    "sulphur": "S",
    "cesium": "Cs",
}


def nuclear_charge(symbol: str) -> int:
    return SYMBOLS.index(symbol) + 1


def element_symbol(value: object) -> str:
    """The symbol of an element given by symbol or name, in any letter case."""
    if isinstance(value, bool):
        raise ValueError(f"is {value}: some YAML readers take N, Y and No for that, so quote them")
    word = str(value).strip().lower()
    if word in _SYMBOL_OF:
        return _SYMBOL_OF[word]
    problem = f"{quote(value)} is not the symbol or name of an element from H to Rn"
    if word.endswith(("+", "-")):
        problem += "; for an ion, give the bare symbol and set system.electrons"
    elif word in (str(charge) for charge in range(1, len(SYMBOLS) + 1)):
        problem += f"; did you mean {SYMBOLS[int(word) - 1]}?"
    elif name := closest(word, NAMES):
        problem += f"; did you mean {_SYMBOL_OF[name]} ({name})?"
    raise ValueError(problem)


Element = Annotated[
    str, BeforeValidator(element_symbol), WithJsonSchema({"type": "string", "examples": [*SYMBOLS]})
]
