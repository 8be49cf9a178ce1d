"""Recognise dotted keys however they are spelled, and guess what an unknown one was meant to be."""

import functools
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from ..keys.faults import Fault, closest, listing, quote
from ..keys.values import word
from ..systems import kinds
from ..systems.keys import SystemKeys
from .models import models_of
from .sections import SECTIONS

TOP_LEVEL = (*SECTIONS, "scan")

_SPELLINGS = {
    "optimise": "optimize",
    "wave_function": "wavefunction",
    "center_scale": "centre_scale",
    "backflow_center_order": "backflow_centre_order",
}

# What other programs and course notes call our keys: suggested, but not accepted.
_OTHER_NAMES = {
    "type": "kind",
    "atom": "element",
    "z": "element",
    "n": "electrons",
    "particles": "electrons",
    "charge": "electrons",
    "frequency": "omega",
    "w": "omega",
    "dim": "dimensions",
    "multiplicity": "spin",
    "ecp": "pseudopotential",
    "b": "field",
    "magnetic_field": "field",
    "l": "angular_momentum",
    "cas": "active_space",
    "dt": "time_step",
    "tau": "time_step",
    "cycles": "samples",
    "steps": "samples",
}


def declared_keys() -> dict[str, bool]:
    """The dotted keys of all kinds, and whether each may hold a mapping."""
    return _keys_of(*kinds())


@functools.cache
def _keys_of(*known: type[SystemKeys]) -> dict[str, bool]:
    keys: dict[str, bool] = {}
    for kind in known:
        for section, model in models_of(kind).items():
            for name, field in model.model_fields.items():
                key = f"{section}.{name}"
                keys[key] = keys.get(key) or _may_be_mapping(field.annotation)
    return keys


def _may_be_mapping(annotation: Any) -> bool:
    if get_origin(annotation) is None:
        return isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return get_origin(annotation) is dict or any(map(_may_be_mapping, get_args(annotation)))


def spelling(name: str) -> str:
    """The usual spelling of one part of a key."""
    usual = word(name)
    return _SPELLINGS.get(usual, usual)


def full_keys(name: str) -> list[str]:
    """The dotted keys that end in this name, such as the three kinds of `samples`."""
    return [key for key in declared_keys() if key.endswith(f".{name}")]


def section_named(name: str) -> str:
    """The section with this name."""
    section = spelling(name)
    if section in TOP_LEVEL:
        return section
    if homes := full_keys(section):
        raise Fault(section, f"belongs in a section; {_move_to(homes)}")
    if guess := closest(section, TOP_LEVEL):
        raise Fault(name[:60], f"unknown section; did you mean {guess}?")
    raise Fault(name[:60], f"unknown section; the sections are {listing(TOP_LEVEL, 'and')}")


def key_named(section: str, dotted: str) -> str:
    """The dotted key with this name in the section. The name may go on to an entry of a mapping."""
    name, dot, entry = dotted.partition(".")
    key, declared = f"{section}.{spelling(name)}", declared_keys()
    if key not in declared:
        raise Fault(f"{section}.{name[:60]}", _unknown_key(section, spelling(name)))
    if dot and not declared[key]:
        raise Fault(key, f"has no part {quote(entry)}; give it a value of its own")
    return f"{key}{dot}{entry.strip()}"


def scanned_key(name: str) -> str:
    """The dotted key that a line of the scan section names."""
    section, dot, rest = name.partition(".")
    if not dot:
        guess = full_keys(closest(spelling(name), _names_in(*SECTIONS)) or "")
        example = listing(guess or ["system.omega"])
        raise Fault(f"scan.{name[:60]}", f"a scan takes dotted keys, such as {example}")
    try:
        if (section := section_named(section)) == "scan":
            raise Fault("scan", "a scan cannot scan itself")
        return key_named(section, rest)
    except Fault as fault:
        raise Fault(f"scan.{name[:60]}", fault.problem) from None


def _names_in(*sections: str) -> list[str]:
    parts = (key.split(".") for key in declared_keys())
    return [name for section, name in parts if section in sections]


def _move_to(homes: list[str]) -> str:
    sections = listing(home.partition(".")[0] for home in homes)
    return f"indent it under {sections} (as a dotted key, {homes[0]})"


def _unknown_key(section: str, name: str) -> str:
    local = _names_in(section)
    if name in TOP_LEVEL:
        return "is a section of its own; remove the indentation before it"
    if name.isdigit():
        return "unknown key; if it follows a decimal comma, use a decimal point"
    if homes := full_keys(name):
        alike = closest(name, local)
        alternative = f", or did you mean {alike}?" if alike else ""
        return f"misplaced key; {_move_to(homes)}{alternative}"
    if guess := closest(_OTHER_NAMES.get(name, name), local):
        return f"unknown key; did you mean {guess}?"
    if guess := closest(_OTHER_NAMES.get(name, name), _names_in(*SECTIONS)):
        return f"unknown key; did you mean {listing(full_keys(guess))}?"
    return f"unknown key; {section} takes {listing(local, 'and')}"
