"""How a text file spells its numbers and separates its fields."""

import csv
import re
from itertools import zip_longest
from statistics import mode
from typing import NamedTuple

from mpivmc.errors import InputError

# A spreadsheet's "#N/A" or "#DIV/0!" is a missing value, which must not pass for a comment.
_SHEET_ERROR = r"#(?:N/A|NV\b|[A-Z/0]+[!?]|#+(?=[,;]))"
_COMMENT = re.compile(rf"(?:(?<![^\s\d])(?!{_SHEET_ERROR})#|(?<!\S)(?:[%!@]|//)).*")

_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)", re.ASCII)
_MISSING = re.compile(rf"(?i:n/?a|null|none|-?nan\S*)|\*+|{_SHEET_ERROR}")
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dq]|(?=[+-]\d{3}$))")  # 1.0D-03 and 1.0-100
_DECIMAL_COMMA = re.compile(r"[+\u2212-]?\d+,\d+(?:[eEdD][+-]?\d+)?")
_LONE_DECIMAL_COMMA = re.compile(rf"(?<!\S){_DECIMAL_COMMA.pattern}(?!\S)")
_GROUPED = re.compile(r"[+-]?(?:\d{1,3}|[1-9]\d{0,2},\d{3})")


class Dialect(NamedTuple):
    delimiter: str | None = None  # None is any run of white space
    decimal_comma: bool = False

    def split(self, line: str) -> list[str]:
        if '"' not in line:
            return [field.strip() for field in line.split(self.delimiter)]
        if self.delimiter is None:
            return [field.strip('" ') for field in re.findall(r'"[^"]*"|\S+', line)]
        fields = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        return [field.strip() for field in fields]

    def number(self, field: str) -> float | None:
        """The field's value, which may be a NaN, or None if it is no number."""
        if self.decimal_comma and "." in field:
            return None  # it may be there to group thousands
        field = field.replace(",", ".") if self.decimal_comma else field
        field = field.lower().replace("\u2212", "-")
        if "." in field or "d" in field:
            field = _FORTRAN_EXPONENT.sub("e", field)
        return float(field) if _NUMBER.fullmatch(field) else None

    def is_value(self, field: str) -> bool:
        """Whether the field is a number, or the mark of a missing one."""
        return self.number(field) is not None or bool(_MISSING.fullmatch(field))

    def is_cut(self, field: str, above: list[str]) -> bool:
        """Whether a field is only the start of a number like those above it."""
        values = [value for value in map(self.number, above) if value is not None]
        if len(values) < 8 or not re.fullmatch(r"[+-]?[\d.,]*(?:[eEdD][+-]?\d*)?", field):
            return False
        if (value := self.number(field)) is None:
            return True
        tail, *tails = (len(each.lstrip("+-0123456789")) for each in [field, *above])
        if min(tails) == max(tails) > 0:  # a fixed format
            return tail < tails[0]
        # In a free one, a cut matters only if it takes the point or an exponent, and then it shows.
        is_far = abs(value - sum(values) / len(values)) > 2 * (max(values) - min(values))
        is_short = tail <= 1 and len(field) < min(map(len, above))
        return is_far and (is_short or "e" in "".join(above).lower())


def strip_comments(text: str) -> str:
    """The same lines without their comments."""
    return _COMMENT.sub("", text) if any(mark in text for mark in "#%!@/") else text


def detect_dialect(lines: dict[int, str]) -> Dialect:
    """The dialect of a file's first lines, given by line number and without comments."""
    with_digits = [line for line in lines.values() if re.search(r"\d", line)]
    body = with_digits[len(with_digits) // 2 :]  # clear of any title
    unquoted = [re.sub(r'"[^"]*"', "quoted", line) for line in body]

    bare = [_LONE_DECIMAL_COMMA.sub("", line) for line in unquoted]
    marks = [mark for mark in ";|," if 2 * sum(mark in line for line in bare) > len(bare)]
    delimiter = marks[0] if marks else "\t" if _tabs_separate(unquoted) else None

    fields = [field for line in body for field in Dialect(delimiter).split(line)]
    with_comma = sum(bool(_DECIMAL_COMMA.fullmatch(field)) for field in fields)
    with_point = sum("." in field and Dialect().is_value(field) for field in fields)
    dialect = Dialect(delimiter, decimal_comma=with_comma > with_point)
    if dialect.decimal_comma:
        _refuse_thousands(lines, dialect)
        if delimiter is None and all(_DECIMAL_COMMA.fullmatch(line.strip()) for line in unquoted):
            return _one_column_or_two(lines)
    return dialect


def _tabs_separate(lines: list[str]) -> bool:
    """Whether single tabs part the fields, rather than helping spaces to align them."""
    tabs = [line.count("\t") for line in lines]
    if not lines or 0 in tabs or tabs.count(mode(tabs)) < 0.9 * len(lines):
        return False
    aligning = sum(bool(re.search(r"\t\t\S|\d +[+-]?\d+(?:[.,\s]|$)", line)) for line in lines)
    return 2 * aligning <= len(lines)


def _refuse_thousands(lines: dict[int, str], dialect: Dialect) -> None:
    """Beside 987, the value 1,034 may be a little more, or about one."""
    rows = ([(number, field) for field in dialect.split(line)] for number, line in lines.items())
    for cells in zip_longest(*rows, fillvalue=(0, "")):
        column = [(number, field) for number, field in cells if dialect.number(field) is not None]
        grouped = [f"line {n}: the comma in {field!r}" for n, field in column if "," in field]
        if 0 < len(grouped) < len(column) and all(_GROUPED.fullmatch(x) for _, x in column):
            raise InputError(f"{grouped[0]} may mark decimals or thousands. Write 1.034 or 1034.")


def _one_column_or_two(lines: dict[int, str]) -> Dialect:
    """Lines like "3,14" hold a number with a decimal comma, or else two whole numbers."""
    one_column, two_columns = Dialect(None, decimal_comma=True), Dialect(",")
    rows = {n: line.strip() for n, line in lines.items() if _DECIMAL_COMMA.fullmatch(line.strip())}
    if any(re.search(r"^-0,|,0\d", row) for row in rows.values()):
        return one_column  # nobody writes whole numbers as -0 or 07

    first = min(rows)
    above = [line for number, line in lines.items() if number < first]
    if above and above[-1].count(",") < 2:
        return two_columns if re.search(r",\S", above[-1]) else one_column
    raise InputError(
        f"line {first}: {rows[first]!r} may be one number with a decimal comma, or two columns. "
        "Say which with a header line above it: 'energy' for one column, 'step,energy' for two."
    )
