"""A table of numbers in text, below any title and header."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from statistics import mode
from unicodedata import normalize

import numpy as np

from mpivmc.errors import InputError, InputWarning
from mpivmc.readers.text_dialect import Dialect, detect_dialect, strip_comments

_PREVIEW_LINES = 1000
_CHUNK = re.compile(r"(?s).{1,65536}[^\n]*\n?")  # of whole lines
_DAMAGED_NUMBER = re.compile(r"(?!\d\d?\.\d\d?\.\d{4})\$?[+-]?\d*[.,]\d\S*")  # but no date
_LOOSE_NUMBER = re.compile(r"(?<![\w.])\d+[.,]\d+(?![.\d])")
_UNIT = re.compile(r"[(\[].*[)\]]")
_SENTENCE = re.compile(r"[A-Z]\S* [a-z].*\.|.*:")
_ARMADILLO_HEAD = re.compile(r"ARMA_(?:MAT|CUB)_TXT_\w+\n[\d ]+")  # its type and its size
_CASINO_NAMES = re.compile(r"# Data items \(in order\)\s+((?:# *\S+ *\n)+)")


class TextTable:
    """Learns the layout from the first lines, and then holds every line to it."""

    def __init__(self, text: str) -> None:
        text = _ARMADILLO_HEAD.sub("\n", text)
        every_line = (line for chunk in _chunks(text, 1) for line in _numbered_lines(*chunk))
        lines = dict(islice(every_line, _PREVIEW_LINES))
        if any(re.search(r"&.*\\\\|\\begin\{tabular", line) for line in lines.values()):
            raise InputError("the file is a LaTeX table. Save the numbers as plain text or CSV.")
        self._dialect = detect_dialect(lines)
        rows = {number: self._dialect.split(line) for number, line in lines.items()}

        body = [row for row in rows.values() if any(map(self._dialect.is_value, row))] or [[]]
        body = body[len(body) // 2 :]
        self._width = mode(map(len, body))
        columns = zip(*(row for row in body if len(row) == self._width), strict=True)
        shares = [np.mean([self._dialect.is_value(field) for field in each]) for each in columns]
        self._numeric = [index for index, share in enumerate(shares) if share >= 0.5]

        self._first_line = self._width and self._find_first_line(rows)
        if not self._first_line:
            last = [f"line {number} reads {_quoted(line)}" for number, line in lines.items()]
            fault = f"found no column of numbers; {last[-1]}" if last else "the file holds no data"
            raise InputError(f"{fault}. Write one row per sample, with numbers such as -2.9037.")
        *above, self._body = text.split("\n", self._first_line - 1)
        self._header_rows = [row for number, row in rows.items() if number < self._first_line]
        self._rows = [row for number, row in rows.items() if number >= self._first_line]
        self._drop_cut_line()

        self.names = self._find_names(above)
        self.preview = [self._preview(index) for index in range(self._width)]
        self.is_series_in_a_row = len(self._rows) == 1 and self._width > 1 and not self.names

    def read_row(self, skip: int) -> np.ndarray:
        fields = self._rows[0] if self._rows[0][-1] else self._rows[0][:-1]
        return np.array([self._finite(field, self._first_line) for field in fields[skip:]])

    def read(self, columns: Sequence[int], skip: int) -> np.ndarray:
        """values[row, column] after the first `skip` rows, which may be missing or NaN."""
        parts, left = [], skip
        for first_line, chunk in _chunks(self._body, self._first_line):
            values = self._read_quickly(chunk, columns)
            if values is None:
                values = self._read_carefully(chunk, first_line, columns, left)
            parts.append(values[left:])
            left = max(left - len(values), 0)
        if skip == 0:
            self._refuse_header_of_numbers(columns[0], sum(map(len, parts)))
        return np.concatenate(parts)

    def read_whole(self) -> tuple[list[str], np.ndarray]:
        """The header and all columns. A first row with an empty or NaN corner is a header too."""
        first = self._rows[0]
        header, skip = (first, 1) if first[0].lower() in ("", "nan") else (self.names, 0)
        width = self._width - (self.preview[-1] is None and not (header or first)[-1])  # as in 1;2;
        return header[:width], self.read(range(width), skip)

    def _refuse_header_of_numbers(self, index: int, rows: int) -> None:
        """pandas' 0,1,2 above columns without names, or a table's size, would pass for a sample."""
        first, *below = self._rows[:10]
        numbered = first == [str(column) for column in range(self._width)] and not self._header_rows
        numbered &= self._width == 1 or self._dialect.delimiter == ","
        sized = first == [str(rows - 1), str(self._width)][: self._width]
        if (numbered or sized) and below and all("." in "".join(r[index:][:1]) for r in below):
            raise InputError(
                f"line {self._first_line}: {_quoted(','.join(first))} may be a header or a "
                "sample. Leave it out with --skip 1, or write it with decimal points."
            )

    def _drop_cut_line(self) -> None:
        """A killed program stops within a line. Only one without a newline can be such a line."""
        *lines, last = strip_comments(self._body[-3000 * self._width :]).split("\n")
        rows = [row for row in map(self._dialect.split, lines[1:]) if len(row) == self._width]
        if not (rows and last.strip()):
            return
        row, end = self._dialect.split(last), self._width - 1 - (not rows[-1][-1])
        if len(row) <= end or self._dialect.is_cut(row[end], [each[end] for each in rows]):
            self._body = self._body[: self._body.rindex("\n")]
            text = f"The last line, {_quoted(last)}, is cut short, and was left out."
            warnings.warn(f"{text} If it is whole, end it with a newline.", InputWarning, 2)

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
        fits = len(row) == self._width and all(re.search(r"\d", row[i]) for i in self._numeric)
        has_number = _LOOSE_NUMBER.search(text := " ".join(row)) and not re.search("[=:]", text)
        return bool(is_header and has_number and (fits or self._width == 1))

    def _starts_data(self, row: list[str]) -> bool:
        """A damaged first row counts too: it must be refused, and not taken for a title."""
        if row == ["", *map(str, range(len(row) - 1))]:
            return False  # the header that pandas gives to columns without names
        is_value = [self._dialect.is_value(field) or _looks_numeric(field) for field in row]
        if len(row) == self._width and self._numeric and is_value[self._numeric[0]]:
            return True
        return all(value or not field for field, value in zip(row, is_value, strict=True))

    def _find_names(self, above: list[str]) -> list[str]:
        """From the nearest line that fits the columns. In a paragraph, comments are tried last."""
        head = "\n".join(above)
        if listed := _CASINO_NAMES.search(head + "\n"):
            names = ["step", *listed[1].replace("#", " ").split()]
            return names if len(names) == self._width else []
        nearest = [part.split("\n")[::-1] for part in re.split(r"\n\s*\n", head.rstrip())[:-3:-1]]
        for line in (line for part in nearest for line in sorted(part, key=_is_comment)):
            header = line.lstrip("#%!@/ ").rstrip()
            for names in (
                self._dialect.split(header if _is_comment(line) else strip_comments(line)),
                self._dialect.split(header) + [""] * (not self._rows[0][-1]),
                re.split(r"\s{2,}|\t", header),  # names with spaces in them
                re.split(r"\s*[,;]\s*|\s+(?![(\[])", header),  # "energy (Ha)"
            ):
                words = [n for n in names if re.search(r"\w", n) and not _UNIT.fullmatch(n)]
                is_prose = _SENTENCE.fullmatch(header) or all(map(self._dialect.is_value, words))
                is_setting = "=" in names or any(word.endswith((":", "=")) for word in words[:-1])
                is_note = is_setting or (is_prose and _is_comment(line))
                if len(names) == self._width and words and not is_note:
                    return names
        return []

    def _preview(self, index: int) -> np.ndarray | None:
        """A column's first values, or None for one without numbers."""
        fields = [row[index] for row in self._rows if len(row) == self._width]
        numbers = [number for number in map(self._dialect.number, fields) if number is not None]
        is_numeric = numbers or index in self._numeric or any(map(_looks_numeric, fields[:1]))
        return np.array(numbers) if is_numeric else None

    def _read_quickly(self, chunk: str, columns: Sequence[int]) -> np.ndarray | None:
        """By numpy's parser, or None if anything in the chunk needs a closer look."""
        delimiter, decimal_comma = self._dialect
        if not chunk.strip() or (decimal_comma and ("." in chunk or delimiter == ",")):
            return None
        chunk = chunk.replace(",", ".") if decimal_comma else chunk
        lines = chunk.replace("D", "e").replace("d", "e").split("\n")
        numeric = {*columns, *self._numeric}
        kind = [(f"{i}", "f8" if i in numeric else "U1") for i in range(self._width)]
        try:
            rows = np.loadtxt(lines, kind, None, delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        values = np.column_stack([rows[f"{index}"] for index in columns])
        return values if np.isfinite(values).all() else None

    def _read_carefully(
        self, chunk: str, first_line: int, columns: Sequence[int], skip: int
    ) -> np.ndarray:
        values: list[list[float]] = []
        for number, line in _numbered_lines(first_line, chunk):
            row = self._dialect.split(line)
            if any(row) and row in self._header_rows:
                continue  # files joined end to end repeat their header
            if len(values) < skip:
                values.append([math.nan] * len(columns))
                continue
            # Rows may differ in their trailing delimiters, but not in their columns of numbers.
            if len(row) <= max([*columns, *self._numeric]) or any(row[self._width :]):
                raise _bad_line(number, f"expected {self._width} column(s), not {_quoted(line)}")
            for other in self._numeric:
                # This is what keeps a closing "mean, 3.0" out of the series.
                if other not in columns and row[other] and not self._dialect.is_value(row[other]):
                    raise _bad_line(number, f"{_quoted(row[other])} is not a number")
            values.append([self._finite(row[index], number) for index in columns])
        return np.reshape(values, (-1, len(columns)))

    def _finite(self, field: str, number: int) -> float:
        if (value := self._dialect.number(field)) is not None and math.isfinite(value):
            return value
        fault = f"{_quoted(field)} is not {'a number' if value is None else 'finite'}"
        if "," in field or (self._dialect.decimal_comma and "." in field):
            mark = "comma" if self._dialect.decimal_comma else "point"
            fault += f" with a decimal {mark}, as the others are"
        raise _bad_line(
            number, fault if field else "the value is missing: the column is empty here"
        )


def _chunks(text: str, first_line: int) -> Iterator[tuple[int, str]]:
    """Runs of whole lines without their comments, each with its first line's number."""
    for match in _CHUNK.finditer(text):
        yield first_line, strip_comments(match[0])
        first_line += match[0].count("\n")


def _numbered_lines(first_line: int, chunk: str) -> Iterator[tuple[int, str]]:
    """Without blank lines, rules, and the empty rows of a spreadsheet."""
    for number, line in enumerate(chunk.split("\n"), first_line):
        is_empty = not line.strip(' \t\xa0\f,;|"') or re.fullmatch(r"\s*[-=]{3}[-=+|\s]*", line)
        # A lone "" is how pandas writes a NaN in a single column, so it must not vanish.
        if not is_empty or line == '""':
            yield number, line


def _is_comment(line: str) -> bool:
    return not strip_comments(line).strip()


def _looks_numeric(field: str) -> bool:
    return bool(_DAMAGED_NUMBER.fullmatch(normalize("NFKC", field)) or Dialect().is_value(field))


def _bad_line(number: int, fault: str) -> InputError:
    fix = "Mend the line, put # in front of it, or leave out the start with --skip."
    return InputError(f"line {number}: {fault}. {fix}")


def _quoted(text: str) -> str:
    return repr(re.sub(r"(.{57}).{4,}", r"\1...", text.strip()))
