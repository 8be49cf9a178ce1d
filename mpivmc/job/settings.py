"""What the user asked for, gathered key by key from a file, a dict and overrides."""

import itertools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..keys.faults import Fault, quote
from ..keys.values import truth
from ..readers.yaml_document import Key
from .names import key_named, scanned_key, section_named
from .scan import MOST_POINTS, listed_values
from .sections import STAGES


class Settings:
    """Values by dotted key, unchecked so far, with the place where each was written."""

    def __init__(self, source: str = "") -> None:
        self.source, self.folder = source, Path(source).parent
        self.given: dict[str, Any] = {}  # under a stage's bare name: whether it runs
        self.scan: dict[str, list[Any]] = {}
        self._places: dict[str, str] = {}
        self._in_this_layer: set[str] = set()
        self._overriding = False

    def add(self, mapping: Mapping[Any, Any], place: str, overriding: bool = False) -> None:
        """Takes in a whole job, or changes to the values that were given before."""
        self._in_this_layer, self._overriding = set(), overriding
        self._add_entries("", mapping, place)

    def error(self, fault: Fault, place: str | None = None) -> InputError:
        """The fault with its place: that of its key, or else of the section that lacks the key."""
        if place is None:
            entries = [key for key in self._places if key.startswith(f"{fault.key}.")]
            section = fault.key.partition(".")[0]
            named = [key for key in entries if quote(key.split(".", 2)[-1]) in fault.problem]
            candidates = f"scan.{fault.key}", *named, fault.key, *entries, section
            place = next(filter(None, map(self._places.get, candidates)), self.source)
        return InputError(f"{place}: {fault}" if place else str(fault))

    def _add_entries(self, prefix: str, mapping: Mapping[Any, Any], origin: str) -> None:
        for name, value in mapping.items():
            in_file = isinstance(name, Key) and not self._overriding
            place = f"{self.source}, line {name.line}" if in_file else origin
            try:
                self._add(f"{prefix}{name}", value, place)
            except Fault as fault:
                raise self.error(fault, place) from None

    def _add(self, dotted: str, value: Any, place: str) -> None:
        first, dot, rest = dotted.partition(".")
        section = section_named(first)
        if not dot:
            self._claim(section, place)
            self._add_section(section, value, place)
        elif section == "scan":
            key = scanned_key(rest)
            self._claim(f"scan.{key}", place)
            self._add_scan(key, _plain(value))
        else:
            key = key_named(section, rest)
            self._claim(key, place)
            self._add_value(key, _plain(value))

    def _claim(self, key: str, place: str) -> None:
        if key in self._in_this_layer:
            first = self._places[key].removeprefix(f"{self.source}, ")
            where = f", first on {first}" if first.startswith("line") else ""
            raise Fault(key, f"duplicate key{where}; keep one")
        self._in_this_layer.add(key)
        self._places[key] = place

    def _add_section(self, section: str, value: Any, place: str) -> None:
        if section == "scan":
            for key in list(self.scan) if self._overriding else ():
                self._add_scan(key, None)
        if not isinstance(value, Mapping) and (value := _plain(value)) in (None, ""):
            value = {}
        if isinstance(value, Mapping):
            if section in STAGES:
                self.given[section] = True
            self._add_entries(f"{section}.", value, place)
        elif not _switch(section, value):
            self._remove(section)
        elif section in STAGES:
            self.given[section] = True

    def _remove(self, section: str) -> None:
        for keys in self.given, self.scan:
            for key in [key for key in keys if key.startswith(f"{section}.")]:
                del keys[key]
        if section in STAGES:
            self.given[section] = False

    def _add_value(self, key: str, value: Any) -> None:
        if value is None and key == "wavefunction.jastrow":
            raise Fault(key, "null is ambiguous here; write none, pade or flexible")
        if self._overriding:
            self.given = {k: v for k, v in self.given.items() if not k.startswith(f"{key}.")}
        if value is None and key.count(".") == 1:
            self.given.pop(key, None)
        else:
            self.given[key] = value
            self._start_stage_of(key)
        if self._overriding and key in self.scan:
            # The scan would hide the override, so it narrows to that value.
            self._add_scan(key, None if value is None else [value])
            self._places.pop(f"scan.{key}", None)

    def _add_scan(self, key: str, value: Any) -> None:
        if value is None:
            self.scan.pop(key, None)
            self._places.pop(f"scan.{key}", None)
        else:
            self.scan[key] = listed_values(key, value)
            self._start_stage_of(key)

    def _start_stage_of(self, key: str) -> None:
        if (section := key.partition(".")[0]) in STAGES:
            self.given[section] = True


def _switch(section: str, value: Any) -> bool:
    """A stage may be just on or off, and a scan off. Any other section must hold keys."""
    try:
        if section in STAGES or (section == "scan" and not truth(value)):
            return truth(value)
    except ValueError:
        pass
    hint = "without dashes" if isinstance(value, list) else "with a space after each colon"
    raise Fault(section, f"must hold indented 'key: value' lines {hint}, not {quote(value)}")


def _plain(value: Any, depth: int = 0) -> Any:
    """A copy in Python's own types, in which a list ends just past the longest allowed."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str | bytes) or not isinstance(value, Iterable) or depth > 4:
        return value
    if isinstance(value, Mapping):
        return {str(name): _plain(entry, depth + 1) for name, entry in value.items()}
    return [_plain(item, depth + 1) for item in itertools.islice(value, MOST_POINTS + 1)]
