"""The types of a job's values, as pydantic validators whose messages say how to mend a value.

Values from YAML arrive as text, and the key decides what the text means. That is how `1e6` is a
number, `010` is ten and the element `N` is nitrogen, whatever YAML 1.1 would make of them.
"""

import math
import numbers
import os
import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from ..errors import InputError
from .faults import closest, listing, quote

CROWD = 8  # walkers that move together, one in each SIMD lane
_MOST_ENTRIES = 2000

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,4})?", re.ASCII)
_CLOCK = re.compile(r"(?:(\d{1,6})-)?(\d{1,6}):([0-5]?\d):([0-5]?\d(?:\.\d+)?)")
_TRUTH = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)

# An editor's YAML reader leaves some of our numbers as text, such as 1_000 and 1d-3.
_NumberAsText = Annotated[str, Field(pattern=r"^[-+]?[0-9._]+([eEdD][-+]?[0-9]+)?$")]


def word(value: object) -> str:
    """One spelling for "Hartree-Fock" and "hartree_fock", or "Padé" and "pade"."""
    letters = unicodedata.normalize("NFKD", str(value).strip().lower())
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[-\s\N{EN DASH}]+", "_", unaccented)


def decimal(value: object) -> Decimal:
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
    result = float(decimal(value))
    if math.isinf(result):
        raise ValueError(f"must be a finite number, and {quote(value)} is too large")
    return result + 0.0  # turns -0.0 into 0.0


def _numeric(parse: Callable[[Any], Any], kind: type, **bounds: Any) -> BeforeValidator:
    written: Any = Annotated[kind, Field(**bounds)]
    return BeforeValidator(parse, json_schema_input_type=written | _NumberAsText)


def _positive(value: object) -> float:
    if (result := number(value)) <= 0:
        raise ValueError(f"must be greater than 0, not {result:g}")
    return result


def between(lowest: float, highest: float) -> BeforeValidator:
    """The rule of a real number, as in `Annotated[float, between(0, 1)]`."""

    def parse(value: object) -> float:
        result = _positive(value) if lowest > 0 else number(value)
        if not lowest <= result <= highest:
            raise ValueError(f"must be from {lowest:g} to {highest:g}, not {result:g}")
        return result

    return _numeric(parse, float, ge=lowest, le=highest)


def whole(lowest: int, highest: int) -> BeforeValidator:
    """The rule of a whole number, as in `Annotated[int, whole(1, 3)]`."""

    def parse(value: object) -> int:
        exact = decimal(value)
        looks_grouped = isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value)
        if exact != exact.to_integral_value() or looks_grouped:
            raise ValueError(f"must be a whole number, not {quote(value)}{_number_hint(value)}")
        if not lowest <= exact <= highest:
            allowed = f"from {lowest:_} to {highest:_}" if lowest < highest else lowest
            raise ValueError(f"must be {allowed}, not {exact:.20g}")
        return int(exact)

    return _numeric(parse, int, ge=lowest, le=highest)


def parse_duration(text: str) -> float:
    """The seconds in "5400", "1:30:00" or "2-12:00:00".

    "1:30" is refused: Slurm reads it as minutes and seconds, and most people as hours and minutes.
    """
    if clock := _CLOCK.fullmatch(text.strip()):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise InputError(
            f"{quote(text)} is not a duration; give seconds or [D-]H:MM:SS, such as 5400 or 1:30:00"
        )
    return seconds


def _seconds(value: object) -> float:
    if isinstance(value, str) and ":" in value:
        return parse_duration(value)
    if (result := number(value)) < 0:
        raise ValueError(f"must be 0 or more seconds, not {result:g}")
    return result


def truth(value: object) -> bool:
    if word(value) not in _TRUTH:
        raise ValueError(f"must be true or false, not {quote(value)}")
    return _TRUTH[word(value)]


class Spelled:
    """Lets the words of a `Literal` be written in any letter case, or as one of these synonyms."""

    def __init__(self, **synonyms: str) -> None:
        self.synonyms = synonyms

    def __get_pydantic_core_schema__(self, words: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            lambda value: choose(value, get_args(words), self.synonyms), handler(words)
        )


def choose(value: object, options: tuple[str, ...], synonyms: Mapping[str, str]) -> str:
    """The option that `value` spells."""
    spellings = {word(option): option for option in options} | dict(synonyms)
    if word(value) in spellings:
        return spellings[word(value)]
    guess = closest(word(value), spellings)
    hint = f"; did you mean {spellings[guess]}?" if guess else ""
    raise ValueError(f"must be {listing(options)}, not {quote(value)}{hint}")


def _file_name(value: object) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text.strip() or "\0" in text:
        raise ValueError(f"must be the name of a file, not {quote(value)}")
    return str(text)


def named_numbers(spelling: Callable[[str], str] = str) -> BeforeValidator:
    """The rule of a `dict[str, float]`. With `str.lower`, its names may be in any letter case."""

    def parse(value: object) -> dict[str, float]:
        if value == "":
            return {}
        if not isinstance(value, Mapping):
            raise ValueError(f"must hold lines of the form 'name: number', not {quote(value)}")
        if len(value) > _MOST_ENTRIES:
            raise ValueError(f"has {len(value)} entries; the limit is {_MOST_ENTRIES}")
        result = {}
        for written, entry in value.items():
            if (name := spelling(str(written).strip())) in result:
                raise ValueError(f"{quote(name)} is given twice; keep one")
            try:
                result[name] = number(entry)
            except ValueError as error:
                raise ValueError(f"{quote(name)} {error}") from None
        return result

    return BeforeValidator(parse, json_schema_input_type=dict[str, Number])


Auto = Annotated[Literal["auto"], BeforeValidator(word)]
Truth = Annotated[bool, BeforeValidator(truth, bool | Literal["yes", "no", "on", "off"])]
Number = Annotated[float, _numeric(number, float)]
Positive = Annotated[float, _numeric(_positive, float, gt=0)]
# Frequencies, lengths and exponents outside this range are slips, and would overflow the kernels.
Scale = Annotated[float, between(1e-6, 1e6)]
Seconds = Annotated[float, BeforeValidator(_seconds, Annotated[float, Field(ge=0)] | str)]
FileName = Annotated[str, BeforeValidator(_file_name)]
Samples = Annotated[int, whole(1, 10**15)]
Walkers = Annotated[int, whole(1, 10**6), AfterValidator(lambda n: CROWD * math.ceil(n / CROWD))]
