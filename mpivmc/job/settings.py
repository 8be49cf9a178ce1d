"""What the user asked for, gathered key by key from a file, a dict and overrides."""

from collections.abc import Mapping
from typing import Any

from mpivmc.errors import InputError
from mpivmc.job import limits
from mpivmc.job.document import Key
from mpivmc.job.faults import Fault, quote
from mpivmc.job.keys import key_named, scanned_key, section_named
from mpivmc.job.schema import PARSERS, STAGES
from mpivmc.job.values import items, plain, truth

_MAY_BE_EMPTY = ("optimize.fixed", "wavefunction.coefficients")


class Settings:
    """Parsed values by dotted key, with the place where each was written."""

    def __init__(self, source: str = "") -> None:
        self.source = source
        self.given: dict[str, Any] = {}  # under a stage's bare name: whether it runs
        self.scan: dict[str, tuple[Any, ...]] = {}
        self._places: dict[str, str] = {}
        self._in_this_layer: set[str] = set()
        self._overriding = False

    def read(self, mapping: Mapping[Any, Any]) -> None:
        """Take in a whole job."""
        self._add_layer(mapping, self.source, overriding=False)

    def override(self, changes: Mapping[str, Any], place: str) -> None:
        """Replace values that were given before."""
        self._add_layer(changes, place, overriding=True)

    def error(self, fault: Fault, place: str | None = None) -> InputError:
        """The fault with its place: that of its key, or else of the section that lacks the key."""
        if place is None:
            candidates = f"scan.{fault.key}", fault.key, fault.key.partition(".")[0]
            place = next(filter(None, map(self._places.get, candidates)), self.source)
        return InputError(f"{place}: {fault}" if place else str(fault))

    def _add_layer(self, mapping: Mapping[Any, Any], place: str, overriding: bool) -> None:
        self._in_this_layer, self._overriding = set(), overriding
        self._add_entries("", mapping, place)

    def _add_entries(self, prefix: str, mapping: Mapping[Any, Any], origin: str) -> None:
        for name, value in mapping.items():
            in_file = isinstance(name, Key) and not self._overriding
            place = f"{self.source}, line {name.line}" if in_file else origin
            try:
                self._add(f"{prefix}{name}", plain(value), place)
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
            self._add_scan(key, value)
        else:
            name, dot, entry = rest.partition(".")
            key = key_named(section, name)
            if dot and key != "wavefunction.coefficients":
                raise Fault(key, f"has no part {quote(entry)}; give it a value of its own")
            self._claim(f"{key}{dot}{entry.lower()}", place)
            if dot:
                value = self.given.get(key, {}) | _parse(key, {entry: value})
            self._add_value(key, value)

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
        if value is None or value == "":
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
        if value is None:
            self.given.pop(key, None)
        else:
            self.given[key] = _parse(key, value)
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
            self.scan[key] = _parse_scan(key, value)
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


def _parse(key: str, value: Any, label: str = "") -> Any:
    if value == "" and key not in _MAY_BE_EMPTY:
        raise Fault(label or key, "has no value; give one, or leave the key out")
    try:
        return PARSERS[key](value)
    except ValueError as error:
        raise Fault(label or key, str(error)) from None


def _parse_scan(key: str, value: Any) -> tuple[Any, ...]:
    label = f"scan.{key}"
    if key == "wavefunction.coefficients" or isinstance(value, Mapping):
        raise Fault(label, "a scan takes a list of plain values, such as [0.1, 0.5, 1.0]")
    given = items(value)
    if not 1 <= len(given) <= limits.SCAN_POINTS:
        raise Fault(label, f"must list from 1 to {limits.SCAN_POINTS} values")
    if None in given:
        raise Fault(label, "lists null; give each point a value")
    parsed = tuple(_parse(key, item, label) for item in given)
    if len(set(parsed)) < len(parsed):
        repeated = next(item for item in parsed if parsed.count(item) > 1)
        raise Fault(label, f"gives {quote(repeated)} more than once; each point must differ")
    return parsed
