"""The values of a scan, their combinations, and the names of those."""

import hashlib
import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..keys.faults import Fault, quote
from ..keys.values import decimal, whole, word
from .models import Given, read_value
from .names import full_keys

Scan = dict[str, tuple[Any, ...]]

MOST_POINTS = 1000
_LONGEST_NAME = 150  # leaves room for suffixes within the 255 bytes of a file name


def listed_values(key: str, value: Any) -> list[Any]:
    """The unchecked values in one line of a scan: a list, a range, or a lone value."""
    try:
        values = _spaced(value) if isinstance(value, dict) else value
    except ValueError as error:
        raise Fault(f"scan.{key}", str(error)) from None
    values = values if isinstance(values, list) else [values]
    if not 1 <= len(values) <= MOST_POINTS:
        raise Fault(f"scan.{key}", f"must list from 1 to {MOST_POINTS} values")
    if None in values:
        raise Fault(f"scan.{key}", "lists null; give each point a value")
    return values


def _spaced(written: Mapping[str, Any]) -> list[int | float]:
    """Equal steps, taken in decimals, so that three steps of 0.1 give the same 0.3 as a list."""
    parts = {word(name): value for name, value in written.items()}
    if sorted(map(word, written)) != ["from", "points", "to"]:
        raise ValueError(
            "a scan takes a list, such as [0.1, 0.5, 1.0], or a range, such as "
            f"{{from: 0.1, to: 1.0, points: 10}}, not {quote(written)}"
        )
    for name, parse in ("from", decimal), ("to", decimal), ("points", whole(2, MOST_POINTS).func):
        try:
            parts[name] = parse(parts[name])  # type: ignore[call-arg]
        except ValueError as error:
            raise ValueError(f"'{name}' {error}") from None
    first, span, steps = parts["from"], parts["to"] - parts["from"], parts["points"] - 1
    values = [first + span * step / steps for step in range(steps + 1)]
    return [int(v) if abs(v) < 2**63 and v == int(v) else float(v) for v in values]


def read_scan(given: Given, lines: Mapping[str, list[Any]]) -> Scan:
    """The scan, with each value checked by the rule of its key."""
    if (count := math.prod(map(len, lines.values()))) > MOST_POINTS:
        raise Fault("scan", f"has {count} points; the limit is {MOST_POINTS}, so split it")
    first, scan = {**given, **{key: values[0] for key, values in lines.items()}}, {}
    for key, written in lines.items():
        try:
            scan[key] = values = tuple(read_value(key, first | {key: each}) for each in written)
        except Fault as fault:
            is_this_line = f"{key}.".startswith(f"{fault.key}.")
            raise Fault(f"scan.{key}" if is_this_line else fault.key, fault.problem) from None
        for value in values:
            if values.count(value) > 1:
                problem = f"gives {quote(value)} more than once; each point must differ"
                raise Fault(f"scan.{key}", problem)
    return scan


def combinations(scan: Scan) -> Iterator[tuple[dict[str, Any], str, str]]:
    """Each point's values, its name, and its name with all digits. The last key varies fastest."""
    labels = {key: _label(key, scan) for key in sorted(scan)}
    lines = [zip(values, _rounded(values), strict=True) for values in scan.values()]
    for pairs in itertools.product(*lines):
        exact, rounded = (dict(zip(scan, each, strict=True)) for each in zip(*pairs, strict=True))
        name, exact_name = (
            _file_stem("_".join(f"{label}={_text(values[key])}" for key, label in labels.items()))
            for values in (rounded, exact)
        )
        yield exact, name, exact_name


def _label(key: str, scan: Scan) -> str:
    """A key without its section, unless that leaves it ambiguous."""
    name = key.rpartition(".")[2]
    return (
        name if {*full_keys(name), *(k for k in scan if k.endswith(f".{name}"))} == {key} else key
    )


def _rounded(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Without the rounding errors of np.arange, provided that the values stay distinct."""
    if not all(isinstance(value, float) for value in values):
        return values
    noise = 1e-14 * min(max(map(abs, values)), 1e3)
    rounded = tuple(float(f"{value:.12g}") if abs(value) > noise else 0.0 for value in values)
    return rounded if len(set(rounded)) == len(values) else values


def _text(value: Any) -> str:
    if isinstance(value, tuple | list):
        return "+".join(map(_text, value)) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _file_stem(name: str) -> str:
    """The name itself where it is safe; otherwise what is left of it, kept unique by a digest."""
    safe = re.sub(r"[^A-Za-z0-9_.=+-]", "-", name)[:_LONGEST_NAME]
    if safe == name:
        return name
    return f"{safe}-{hashlib.sha256(name.encode(errors='backslashreplace')).hexdigest()[:12]}"
