"""Recognise dotted keys however they are spelled, and guess what an unknown one was meant to be."""

from mpivmc.job.faults import Fault, closest, listing
from mpivmc.job.schema import PARSERS, SECTIONS
from mpivmc.job.values import word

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
    "dt": "time_step",
    "tau": "time_step",
    "cycles": "samples",
    "steps": "samples",
}


def spelling(name: str) -> str:
    """The usual spelling of one part of a key."""
    usual = word(name)
    return _SPELLINGS.get(usual, usual)


def full_keys(name: str) -> list[str]:
    """The dotted keys that end in this name, such as the three kinds of `samples`."""
    return [key for key in PARSERS if key.endswith(f".{name}")]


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


def key_named(section: str, name: str) -> str:
    """The dotted key with this name in the section."""
    key = f"{section}.{spelling(name)}"
    if key not in PARSERS:
        raise Fault(f"{section}.{name[:60]}", _unknown_key(section, spelling(name)))
    return key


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
    return [name for section in sections for name in SECTIONS[section].model_fields]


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
