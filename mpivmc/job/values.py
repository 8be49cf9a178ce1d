"""Parsers that turn a value as the user gave it into a typed one, or raise ValueError saying why.

Values from YAML arrive as text, and the key decides what the text means. That is how `1e6` is a
number, `010` is ten and the element `N` is nitrogen, whatever YAML 1.1 would make of them.
"""

import itertools
import math
import numbers
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

from mpivmc.job import limits
from mpivmc.job.duration import parse_duration
from mpivmc.job.faults import closest, listing, quote

Parser = Callable[[Any], Any]

CROWD = 8  # walkers that move together, one in each SIMD lane

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,4})?", re.ASCII)
_TRUTH = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)


def plain(value: Any) -> Any:
    """Numpy's scalars and arrays as Python's own, without importing numpy."""
    return value.tolist() if hasattr(value, "tolist") else value


def word(value: object) -> str:
    """One spelling for "Hartree-Fock" and "hartree_fock", or "Padé" and "pade"."""
    letters = unicodedata.normalize("NFKD", str(value).strip().lower())
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[-\s\N{EN DASH}]+", "_", unaccented)


def items(value: Any) -> list[Any]:
    """The members of a list, up to one past the longest allowed. A lone value is a list of one."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return [plain(item) for item in itertools.islice(value, limits.SCAN_POINTS + 1)]
    return [value]


def _decimal(value: object) -> Decimal:
    """A finite number, held exactly so that a seed of 19 digits survives."""
    if isinstance(value, str):
        # Fortran writes 1d-3, and a number pasted from a paper has a typeset minus sign.
        text = value.strip().lower().replace("_", "").replace("d", "e")
        text = text.replace("\N{MINUS SIGN}", "-")
        if len(text) < 100 and _NUMBER.fullmatch(text):
            return Decimal(text)
    elif isinstance(value, bool):
        pass
    elif isinstance(value, int):
        return Decimal(value)
    elif isinstance(value, numbers.Real | Decimal) and math.isfinite(value):
        return Decimal(float(value))
    raise ValueError(f"must be a finite number, not {quote(value)}{_number_hint(value)}")


def _number_hint(value: object) -> str:
    text = value.strip()[:100] if isinstance(value, str) else ""
    if re.fullmatch(r"[1-9]\d{0,2}([,.' ]\d{3})+", text):
        return f"; write {re.sub('[^0-9]', '_', text)} for thousands, and a point for decimals"
    if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", text):
        return f"; use a decimal point, not a comma: {text.replace(',', '.')}"
    if re.fullmatch(r"10\s*(\^|\*\*)\s*-?\d+", text):
        return f"; write 1e{re.split('[*^]', text)[-1].strip()}"
    if isinstance(value, list | tuple):
        return "; to run several values, list them under scan"
    return ""


def number(value: object) -> float:
    result = float(_decimal(value))
    if math.isinf(result):
        raise ValueError(f"must be a finite number, and {quote(value)} is too large")
    return result + 0.0  # turns -0.0 into 0.0


def positive(value: object) -> float:
    if (result := number(value)) <= 0:
        raise ValueError(f"must be greater than 0, not {result:g}")
    return result


def between(lowest: float, highest: float) -> Parser:
    def parse(value: object) -> float:
        result = positive(value) if lowest > 0 else number(value)
        if not lowest <= result <= highest:
            raise ValueError(f"must be from {lowest:g} to {highest:g}, not {result:g}")
        return result

    return parse


scale = between(limits.SMALLEST_SCALE, limits.LARGEST_SCALE)


def whole(lowest: int, highest: int) -> Parser:
    def parse(value: object) -> int:
        exact = _decimal(value)
        looks_grouped = isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value)
        if exact != exact.to_integral_value() or looks_grouped:
            raise ValueError(f"must be a whole number, not {quote(value)}{_number_hint(value)}")
        if not lowest <= exact <= highest:
            raise ValueError(f"must be from {lowest:_} to {highest:_}, not {exact:.20g}")
        return int(exact)

    return parse


sample_count = whole(1, limits.SAMPLES)


def walker_count(value: object) -> int:
    """Rounded up to whole crowds."""
    return CROWD * math.ceil(whole(1, limits.WALKERS)(value) / CROWD)


def seconds(value: object) -> float:
    if isinstance(value, str) and ":" in value:
        return parse_duration(value)
    if (result := number(value)) < 0:
        raise ValueError(f"must be 0 or more seconds, not {result:g}")
    return result


def truth(value: object) -> bool:
    if word(value) not in _TRUTH:
        raise ValueError(f"must be true or false, not {quote(value)}")
    return _TRUTH[word(value)]


def choice(options: Iterable[str], **synonyms: str) -> Parser:
    canonical = {word(option): option for option in options}
    spellings = canonical | synonyms

    def parse(value: object) -> str:
        if word(value) in spellings:
            return spellings[word(value)]
        guess = closest(word(value), spellings)
        hint = f"; did you mean {spellings[guess]}?" if guess else ""
        raise ValueError(f"must be {listing(canonical.values())}, not {quote(value)}{hint}")

    return parse


def auto_or(parse_value: Parser) -> Parser:
    def parse(value: object) -> Any:
        if isinstance(value, str) and word(value) == "auto":
            return "auto"
        try:
            return parse_value(value)
        except ValueError as error:
            raise ValueError(f"{error} (or write auto)") from None

    return parse


def path(value: object) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text.strip() or "\0" in text:
        raise ValueError(f"must be the name of a file, not {quote(value)}")
    return str(text)


def subset_of(options: tuple[str, ...]) -> Parser:
    """Any of the options, in their own order, so that equal sets give equal jobs."""
    parse_option = choice(options)

    def parse(value: object) -> tuple[str, ...]:
        names = re.findall(r"[^,\s]+", value) if isinstance(value, str) else items(value)
        chosen = {parse_option(name) for name in names}
        return tuple(option for option in options if option in chosen)

    return parse


def time_steps(value: object) -> tuple[float, ...]:
    """Distinct positive numbers, the largest first."""
    given = items(value)
    if not 1 <= len(given) <= limits.DMC_TIME_STEPS:
        raise ValueError(f"must list from 1 to {limits.DMC_TIME_STEPS} time steps")
    steps = sorted(map(positive, given), reverse=True)
    for step in steps:
        if steps.count(step) > 1:
            raise ValueError(f"lists {step:g} more than once; the steps must differ")
    return tuple(steps)


def named_numbers(value: object) -> dict[str, float]:
    if value == "":
        return {}
    if not isinstance(value, Mapping):
        raise ValueError(f"must hold lines of the form 'name: number', not {quote(value)}")
    if len(value) > limits.COEFFICIENTS:
        raise ValueError(f"has {len(value)} entries; the limit is {limits.COEFFICIENTS}")
    result = {}
    for given_name, entry in value.items():
        name = str(given_name).strip().lower()
        if name in result:
            raise ValueError(f"{quote(name)} is given twice; keep one")
        try:
            result[name] = number(plain(entry))
        except ValueError as error:
            raise ValueError(f"{quote(name)} {error}") from None
    return result
