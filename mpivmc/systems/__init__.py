"""The kinds of system. Each is a folder, whose `keys.py` declares its part of a job.

Nothing is imported before it is used: reading a job needs no numba, and sampling no pydantic.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .keys import SystemKeys

# A folder, and the class in its keys.py. Among those of one `kind`, the last to claim a job wins.
_BUILT_IN = {
    "dot": "DotKeys",
    "trap": "TrapKeys",
    "circular": "CircularKeys",
    "atom": "AtomKeys",
    "molecule": "MoleculeKeys",
}
_registered: dict[str, type[SystemKeys]] = {}


def kinds() -> list[type[SystemKeys]]:
    """The `system` section of every kind, the built-in ones first."""
    built_in = [
        getattr(importlib.import_module(f".{folder}.keys", __name__), name)
        for folder, name in _BUILT_IN.items()
    ]
    return [*built_in, *_registered.values()]


def register(kind: type[SystemKeys]) -> type[SystemKeys]:
    """Adds a kind from outside the package: a subclass of `SystemKeys`. Also a decorator."""
    needed = {"kind", "electrons", "dimensions", "spin", "interaction"}
    if missing := needed - kind.model_fields.keys():
        raise TypeError(f"{kind.__name__} must declare the keys {', '.join(sorted(missing))}")
    _registered[f"{kind.__module__}.{kind.__qualname__}"] = kind
    return kind
