"""The types of a molecule's job values, which take them as people write them."""

import os
import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator

from ...keys.elements import element_symbol
from ...keys.faults import quote
from ...keys.values import word


def _rows(value: object) -> str:
    """A list of rows is the same as their text."""
    if isinstance(value, list | tuple):
        value = "; ".join(map(str, value))
    if isinstance(value, Mapping) or not (text := str(value).strip()) or "\0" in text:
        raise ValueError('must be an XYZ file, or rows such as "H 0 0 0; H 0 0 0.74"')
    return text


def _name(value: object) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9 ()*+,.@_-]{0,79}", name := str(value).strip().lower()):
        raise ValueError(f"must be a name that PySCF knows, not {quote(value)}")
    return name


def _bases(value: object) -> str | dict[str, str]:
    if isinstance(value, Mapping):
        return {element_symbol(element): _name(name) for element, name in value.items()}
    return _name(value)


def _potential(value: object) -> str:
    """A file's name has a dot or a slash."""
    text = (os.fspath(value) if isinstance(value, os.PathLike) else str(value)).strip()
    if word(value) in ("false", "no", "off"):
        return "none"
    if isinstance(value, str | os.PathLike) and re.search(r"[./\\]", text) and "\0" not in text:
        return text
    if not isinstance(value, str) or not re.fullmatch(r"[a-z][a-z0-9_-]{0,39}", text.lower()):
        raise ValueError(f"must be a name such as ccecp, a file, or none, not {quote(value)}")
    return text.lower()


def _potentials(value: object) -> str | dict[str, str]:
    if isinstance(value, Mapping):
        return {element_symbol(element): _potential(name) for element, name in value.items()}
    return _potential(value)


def _method(value: object) -> str:
    return "hartree-fock" if word(value) in ("hf", "rhf", "rohf", "hartree_fock") else _name(value)


Rows = Annotated[str, BeforeValidator(_rows, str | list[str])]
Bases = Annotated[str | dict[str, str], BeforeValidator(_bases)]
Potentials = Annotated[str | dict[str, str], BeforeValidator(_potentials)]
Method = Annotated[str, BeforeValidator(_method)]
