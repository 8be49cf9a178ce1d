"""A table of numbers in text, below any title and header."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mpivmc.errors import InputError
from mpivmc.storage.text_dialect import Dialect, detect_dialect, strip_comments

_PREVIEW_LINES = 1000
_CHUNK_CHARACTERS = 1 << 16
_DAMAGED_NUMBER = re.compile(r"(?!\d\d?\.\d\d?\.\d{4})[+-]?\d*[.,]\d\S*")  # but no date
_LOOSE_NUMBER = re.compile(r"(?<![\w.])\d+[.,]\d+(?![.\d])")
_UNIT = re.compile(r"[(\[].*[)\]]")


class TextTable:
    """Learns the layout from the first lines, and then holds every line to it."""

    def __init__(self, text: str) -> None:
        self._text = text
        lines = dict(islice(self._lines_with_content(), _PREVIEW_LINES))
        self._dialect = detect_dialect(lines)
        rows = {number: self._dialect.split(line) for number, line in lines.items()}

        with_values = [row for row in rows.values() if any(map(self._dialect.is_value, row))]
        if not with_values:
            raise InputError(_nothing_to_read(lines))
        body = with_values[len(with_values) // 2 :]
        self._width = Counter(map(len, body)).most_common(1)[0][0]
        body = [row for row in body if len(row) == self._width]
        self._numeric = [
            index
            for index, column in enumerate(zip(*body, strict=True))
            if 2 * sum(map(self._dialect.is_value, column)) >= len(body)
        ]

        self._first_line = self._find_first_line(rows)
        if not self._first_line:
            raise InputError(_nothing_to_read(lines))
        self._header_rows = [row for number, row in rows.items() if number < self._first_line]
        data = [row for number, row in rows.items() if number >= self._first_line]
        self._first_row = data[0]
        self._next_rows = data[1:10]

        self.names = self._find_names()
        # Each column's first values, or None for a column of text.
        self.preview = [self._preview(index, data) for index in range(self._width)]
        # Whether the file is a series written along one line.
        self.is_bare_row = len(data) == 1 and self._width > 1 and not self.names

    def read_row(self, skip: int) -> NDArray[np.float64]:
        fields = self._first_row if self._first_row[-1] else self._first_row[:-1]
        return np.array([self._finite(field, self._first_line) for field in fields[skip:]])

    def read_column(self, index: int, skip: int) -> NDArray[np.float64]:
        """The column's values after the first `skip`, which may be missing or NaN."""
        if skip == 0:
            self._refuse_numbered_header(index)
        parts = []
        for first_line, chunk in self._chunks(self._first_line):
            values = self._read_quickly(chunk, index)
            if values is None:
                values = self._read_carefully(chunk, first_line, index, skip)
            parts.append(values[skip:])
            skip = max(skip - len(values), 0)
        return np.concatenate(parts)

    def _refuse_numbered_header(self, index: int) -> None:
        """Above columns without names, pandas writes 0,1,2, which would pass for a sample."""
        if (
            not self._header_rows
            and (self._width == 1 or self._dialect.delimiter == ",")
            and self._first_row == [str(column) for column in range(self._width)]
            and self._next_rows
            and all("." in "".join(row[index : index + 1]) for row in self._next_rows)
        ):
            raise InputError(
                f"line {self._first_line}: {_quoted(','.join(self._first_row))} may be a header "
                "or a sample. Leave it out with --skip 1, or write it with decimal points."
            )

    def _chunks(self, first_line: int) -> Iterator[tuple[int, str]]:
        """Runs of whole lines without their comments, each with its first line's number."""
        start = 0
        for _ in range(first_line - 1):
            start = self._text.index("\n", start) + 1
        while start < len(self._text):
            end = self._text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(self._text)
            chunk = self._text[start:end]
            yield first_line, strip_comments(chunk)
            start, first_line = end, first_line + chunk.count("\n")

    def _lines_with_content(self) -> Iterator[tuple[int, str]]:
        for first_line, chunk in self._chunks(1):
            yield from _numbered_lines(chunk, first_line)

    def _find_first_line(self, rows: dict[int, list[str]]) -> int:
        """The number of the line that starts the data, or 0."""
        above: list[str] = []
        gap = 0  # a lone "" is a missing sample above data, but mere spacing above a header
        for number, row in rows.items():
            if row == [""]:
                gap = gap or number
            elif self._starts_data(row) or self._is_annotated_sample(row, above):
                return gap or number
            else:
                above, gap = row, 0
        return 0

    def _is_annotated_sample(self, row: list[str], above: list[str]) -> bool:
        """Right below a header, "about 2.9" is a spoilt sample, while "omega = 0.5" is a note."""
        is_header = len(above) == self._width and all(re.fullmatch(r"\D+", name) for name in above)
        text = " ".join(row)
        if not is_header or not _LOOSE_NUMBER.search(text) or re.search("[=:]", text):
            return False
        return self._width == 1 or (
            len(row) == self._width and all(re.search(r"\d", row[i]) for i in self._numeric)
        )

    def _starts_data(self, row: list[str]) -> bool:
        """A damaged first row counts too: it must be refused, and not taken for a title."""
        if row == ["", *map(str, range(len(row) - 1))]:
            return False  # the header that pandas gives to columns without names
        is_value = [
            self._dialect.is_value(field)
            or Dialect(None).is_value(field)
            or bool(_DAMAGED_NUMBER.fullmatch(unicodedata.normalize("NFKC", field)))
            for field in row
        ]
        if len(row) == self._width and self._numeric and is_value[self._numeric[0]]:
            return True
        return all(value or not field for field, value in zip(row, is_value, strict=True))

    def _find_names(self) -> list[str]:
        """From the last line above the data that fits the columns; failing that, a comment."""
        above = [
            match[0] for match in islice(re.finditer(".*\n", self._text), self._first_line - 1)
        ]
        above.reverse()
        for line in sorted(above, key=lambda line: not strip_comments(line).strip()):
            for names in self._ways_to_split(line.rstrip("\n")):
                named = [name for name in names if re.search(r"\w", name)]
                if len(names) == self._width and not all(map(_UNIT.fullmatch, named)):
                    return names
        return []

    def _ways_to_split(self, header: str) -> Iterator[list[str]]:
        if strip_comments(header).strip():
            yield self._dialect.split(strip_comments(header))
        header = header.lstrip("#%!@/ ")
        names = self._dialect.split(header)
        yield names
        yield [*names, ""]  # above rows that end with a delimiter
        yield re.split(r"\s{2,}|\t", header.strip())  # names with spaces in them
        yield re.split(r"\s*[,;]\s*|\s+(?![(\[])", header.strip())  # "energy (Ha)"

    def _preview(self, index: int, data: list[list[str]]) -> NDArray[np.float64] | None:
        fields = [row[index] for row in data if len(row) == self._width]
        numbers = [number for number in map(self._dialect.number, fields) if number is not None]
        return np.array(numbers) if numbers or index in self._numeric else None

    def _read_quickly(self, chunk: str, index: int) -> NDArray[np.float64] | None:
        """By numpy's parser, or None if anything in the chunk needs a closer look."""
        delimiter, decimal_comma = self._dialect
        if not chunk.strip() or (decimal_comma and "." in chunk):
            return None
        if decimal_comma:
            if delimiter == ",":
                return None
            chunk = chunk.replace(",", ".")
        lines = chunk.replace("D", "e").replace("d", "e").split("\n")
        numeric = {index, *self._numeric}
        row_type = [(f"{i}", "f8" if i in numeric else "U1") for i in range(self._width)]
        try:
            rows = np.loadtxt(
                lines, row_type, comments=None, delimiter=delimiter, quotechar='"', ndmin=1
            )
        except ValueError:
            return None
        values = rows[f"{index}"].copy()
        return values if np.isfinite(values).all() else None

    def _read_carefully(
        self, chunk: str, first_line: int, index: int, skip: int
    ) -> NDArray[np.float64]:
        values: list[float] = []
        for number, line in _numbered_lines(chunk, first_line):
            row = self._dialect.split(line)
            if any(row) and row in self._header_rows:
                continue  # files joined end to end repeat their header
            if len(values) < skip:
                values.append(math.nan)
                continue
            self._check_shape(row, index, number, line)
            values.append(self._finite(row[index], number))
        return np.array(values)

    def _check_shape(self, row: list[str], index: int, number: int, line: str) -> None:
        fix = "Mend the line, or put # in front of it."
        # Rows may differ in their trailing delimiters, but not in their columns of numbers.
        if len(row) <= max([index, *self._numeric]) or any(row[self._width :]):
            raise InputError(
                f"line {number}: expected {self._width} column(s), as on the other lines, but "
                f"found {len(row)} in {_quoted(line)}. {fix}"
            )
        for other in self._numeric:
            # This is what keeps a closing "mean, 3.0" out of the series.
            if other != index and row[other] and not self._dialect.is_value(row[other]):
                raise InputError(f"line {number}: {_quoted(row[other])} is not a number. {fix}")

    def _finite(self, field: str, number: int) -> float:
        value = self._dialect.number(field)
        if value is not None and math.isfinite(value):
            return value
        if not field:
            fault = "the value is missing"
        elif value is not None:
            fault = f"{_quoted(field)} is not finite"
        elif "," in field or (self._dialect.decimal_comma and "." in field):
            mark = "comma" if self._dialect.decimal_comma else "point"
            fault = f"{_quoted(field)} is not a number with a decimal {mark}, as the others are"
        else:
            fault = f"{_quoted(field)} is not a number"
        raise InputError(
            f"line {number}: {fault}. Mend the line, put # in front of it, or leave out the "
            "start with --skip."
        )


def _numbered_lines(chunk: str, first_line: int) -> Iterator[tuple[int, str]]:
    """Without blank lines, rules, and the empty rows of a spreadsheet."""
    for number, line in enumerate(chunk.split("\n"), first_line):
        is_empty = not line.strip(' \t\xa0\f,;|"') or re.fullmatch(r"\s*[-=]{3}[-=+|\s]*", line)
        # A lone "" is how pandas writes a NaN in a single column, so it must not vanish.
        if not is_empty or line == '""':
            yield number, line


def _nothing_to_read(lines: dict[int, str]) -> str:
    advice = "Write one row per sample, with plain numbers such as -2.9037 or 1.5e-3."
    if not lines:
        return f"the file holds no data. {advice}"
    number = max(lines)
    return f"found no column of numbers; line {number} reads {_quoted(lines[number])}. {advice}"


def _quoted(text: str) -> str:
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
