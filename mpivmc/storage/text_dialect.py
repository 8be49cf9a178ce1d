"""How a text file spells its numbers and separates its fields."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from mpivmc.errors import InputError

# A spreadsheet's "#N/A" or "#DIV/0!" is a missing value, which must not pass for a comment.
_SHEET_ERROR = r"#(?:N/A|NV\b|[A-Z/0]+[!?]|#+(?=[,;]))"
_COMMENT = re.compile(rf"(?:(?<![^\s\d])(?!{_SHEET_ERROR})#|(?<!\S)(?:[%!@]|//)).*")
_COMMENT_MARKS = ("#", "%", "!", "@", "//")

_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)", re.ASCII)
_MISSING = re.compile(rf"(?i:n/?a|null|none|-?nan\S*)|\*+|{_SHEET_ERROR}")
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dq]|(?=[+-]\d{3}$))")  # 1.0D-03 and 1.0-100
_DECIMAL_COMMA = re.compile(r"[+\u2212-]?\d+,\d+(?:[eEdD][+-]?\d+)?")
_QUOTED = re.compile(r'"[^"]*"')


class Dialect(NamedTuple):
    delimiter: str | None  # None is any run of white space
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
        if self.decimal_comma:
            if "." in field:
                return None  # it may be there to group thousands
            field = field.replace(",", ".")
        field = field.lower().replace("\u2212", "-")
        if "." in field or "d" in field:
            field = _FORTRAN_EXPONENT.sub("e", field)
        return float(field) if _NUMBER.fullmatch(field) else None

    def is_value(self, field: str) -> bool:
        """Whether the field is a number, or the mark of a missing one."""
        return self.number(field) is not None or bool(_MISSING.fullmatch(field))


def strip_comments(text: str) -> str:
    """The same lines without their comments."""
    if not any(mark in text for mark in _COMMENT_MARKS):
        return text
    return "\n".join(
        _COMMENT.sub("", line) if "#" in line or not _is_plain(line) else line
        for line in text.split("\n")
    )


def _is_plain(line: str) -> bool:
    return not ("%" in line or "!" in line or "@" in line or "//" in line)


def detect_dialect(lines: dict[int, str]) -> Dialect:
    """The dialect of a file's first lines, given by line number and without comments."""
    with_digits = [line for line in lines.values() if re.search(r"\d", line)]
    body = with_digits[len(with_digits) // 2 :]  # clear of any title
    unquoted = [_QUOTED.sub("quoted", line) for line in body]

    delimiter = next((mark for mark in ";|" if _mostly(mark, unquoted)), None)
    if delimiter is None and _commas_separate(unquoted):
        delimiter = ","
    if delimiter is None and _tabs_separate(unquoted):
        delimiter = "\t"

    fields = [field for line in body for field in Dialect(delimiter).split(line)]
    with_comma = sum(bool(_DECIMAL_COMMA.fullmatch(field)) for field in fields)
    with_point = sum("." in field and Dialect(None).is_value(field) for field in fields)
    dialect = Dialect(delimiter, decimal_comma=with_comma > with_point)
    if dialect.decimal_comma:
        _refuse_thousands(lines, dialect)
        if delimiter is None and all(_DECIMAL_COMMA.fullmatch(line.strip()) for line in unquoted):
            return _one_column_or_two(lines)
    return dialect


def _mostly(mark: str, lines: list[str]) -> bool:
    return 2 * sum(mark in line for line in lines) > len(lines)


def _commas_separate(lines: list[str]) -> bool:
    """Whether most lines have a comma that cannot be a decimal one."""
    without_decimals = [
        " ".join(word for word in line.split() if not _DECIMAL_COMMA.fullmatch(word))
        for line in lines
    ]
    return _mostly(",", without_decimals)


def _tabs_separate(lines: list[str]) -> bool:
    """Whether single tabs part the fields, rather than helping spaces to align them."""
    tabs = Counter(line.count("\t") for line in lines)
    if not lines or tabs[0] or 10 * max(tabs.values()) < 9 * len(lines):
        return False
    aligning = sum(bool(re.search(r"\t\t\S|\d +[+-]?\d+(?:[.,\s]|$)", line)) for line in lines)
    return 2 * aligning <= len(lines)


def _refuse_thousands(lines: dict[int, str], dialect: Dialect) -> None:
    """Beside 987, the value 1,034 may be a little more, or about one."""
    columns: dict[int, list[tuple[int, str]]] = {}
    for number, line in lines.items():
        for index, field in enumerate(dialect.split(line)):
            if dialect.number(field) is not None:
                columns.setdefault(index, []).append((number, field))
    for column in columns.values():
        grouped = [(number, field) for number, field in column if "," in field]
        if 0 < len(grouped) < len(column) and all(
            re.fullmatch(r"[+-]?(?:\d{1,3}|[1-9]\d{0,2},\d{3})", field) for _, field in column
        ):
            number, field = grouped[0]
            raise InputError(
                f"line {number}: the comma in {field!r} may mark decimals or thousands. "
                "Write decimal points, and no thousands separators."
            )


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
