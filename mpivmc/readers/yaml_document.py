"""Read YAML into dicts, lists and uninterpreted text, remembering the line of each key.

The tree is built from the parser's events, so that a limit stops the reading as soon as it is
passed, and a duplicate key is seen rather than overwritten.
"""

import itertools
import re
from typing import Any

import yaml

from ..keys.faults import quote

_MOST_LEVELS = 10
_MOST_VALUES = 10_000  # keys count too, and an alias counts as all that it stands for

# YAML forbids control characters even in comments, where a Windows code page read as Latin-1 puts
# them, and it takes some others for line ends.
_STRAY_CHARACTERS = re.compile("[\x7f-\x9f\u2028\u2029]")
_STRAY_SPACES = re.compile("[\t\f\xa0\u2000-\u200a\u202f\u3000]")


class Key(str):
    """A key that knows on which line it stood."""

    line: int


class DocumentError(ValueError):
    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


def load_document(text: str) -> Any:
    """The one document in `text`. Scalars stay text, and are "" if empty; only null is None."""
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        if "\t" in line[: len(line) - len(line.lstrip())] and line.strip()[:1] not in ("", "#"):
            problem = f"{quote(line.strip())} is indented with a tab; YAML needs spaces"
            raise DocumentError(number, problem)
    text = _STRAY_SPACES.sub(" ", _STRAY_CHARACTERS.sub("\N{REPLACEMENT CHARACTER}", text))
    try:
        return _TreeBuilder(text).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, lines) from None
    except yaml.reader.ReaderError as error:
        number = text.count("\n", 0, error.position) + 1
        raise DocumentError(number, "holds a control character; is this a text file?") from None


def _syntax_error(error: yaml.MarkedYAMLError, lines: list[str]) -> DocumentError:
    # A bracket, quote or key left open is noticed late; the line that opened it is the one to mend.
    left_open = re.search("flow|quoted|simple key", error.context or "")
    mark = error.context_mark if left_open and error.context_mark else error.problem_mark
    index = min(mark.line if mark else 0, len(lines) - 1)
    if "mapping values" in str(error.problem) and index and _lacks_colon(lines[index - 1]):
        index -= 1
    return DocumentError(
        index + 1,
        f"{quote(lines[index].strip())} is not valid YAML ({error.problem}); write 'key: value' "
        "with a space after the colon, line up the keys of a section, and close any bracket",
    )


def _lacks_colon(line: str) -> bool:
    content = line.partition("#")[0].strip()
    return bool(content) and not re.search(r":(\s|$)", content)


class _TreeBuilder:
    def __init__(self, text: str) -> None:
        self.events = yaml.parse(text, Loader=yaml.BaseLoader)
        self.anchors: dict[str, tuple[Any, int]] = {}  # the value, and how many it holds
        self.count = 0

    def document(self) -> Any:
        found: Any = ""
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                content = self.node(next(self.events), depth=0)
                if found and content:
                    raise _error(event, "a second document starts here; a file holds one job")
                found = found or content
        return found

    def node(self, event: Any, depth: int) -> Any:
        if depth > _MOST_LEVELS:
            raise _error(event, f"nested deeper than the limit of {_MOST_LEVELS} levels")
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        if event.tag and not re.fullmatch(r"tag:yaml\.org,2002:\w+", event.tag):
            raise _error(event, f"the tag {quote(event.tag)} means nothing here; remove it")

        count_before = self.count
        self.add(1, event)
        value: Any
        if isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(depth + 1)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(depth + 1)
        else:
            is_null = not event.style and event.value.lower() in ("null", "~")
            value = None if is_null else event.value
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - count_before
        return value

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise _error(event, f"the alias {quote(event.anchor)} has no finished anchor above it")
        value, size = self.anchors[event.anchor]
        self.add(size, event)
        return value

    def mapping(self, depth: int) -> dict[Key, Any]:
        mapping: dict[Key, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            name = self.node(event, depth)
            if not isinstance(name, str):
                raise _error(event, f"a key must be a plain word, not {quote(name)}")
            key = Key(name)
            key.line = _line(event)
            if key in mapping:
                first = next(other.line for other in mapping if other == key)
                raise _error(event, f"duplicate key {quote(name)}, first on line {first}; keep one")
            mapping[key] = self.node(next(self.events), depth)
        return mapping

    def sequence(self, depth: int) -> list[Any]:
        members, events = [], []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            members.append(self.node(event, depth))
            events.append(event)
        _refuse_decimal_commas(events)
        return members

    def add(self, values: int, event: Any) -> None:
        self.count += values
        if self.count > _MOST_VALUES:
            limit = f"the limit of {_MOST_VALUES} keys and values"
            raise _error(event, f"the file passes {limit}, counting what its aliases expand to")


def _refuse_decimal_commas(members: list[Any]) -> None:
    """[1,5, 2,5] is four numbers to YAML. A space after only some commas gives it away."""
    pairs = list(itertools.pairwise(members))
    tight = [(a, b) for a, b in pairs if b.start_mark.index == a.end_mark.index + 1]
    if len(tight) == len(pairs):
        return
    for before, after in tight:
        text = f"{getattr(before, 'value', '')},{getattr(after, 'value', '')}"
        if re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", text):
            raise _error(
                before,
                f"{quote(text)} in this list looks like a decimal comma; write "
                f"{text.replace(',', '.')} for one number, or put a space after the comma for two",
            )


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _error(event: Any, problem: str) -> DocumentError:
    return DocumentError(_line(event), problem)
