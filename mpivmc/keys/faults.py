"""What is wrong with a job, before it is known where the user wrote it."""

import difflib
import reprlib
from collections.abc import Iterable


class Fault(ValueError):
    """A problem with a dotted key. The reader adds the file and the line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}")
        self.key = key
        self.problem = problem


class MissingFile(Fault):
    """A file that the job names is not there. A run that has begun goes on without it."""


def closest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `word` is most likely a misspelling of."""
    matches = difflib.get_close_matches(word[:100], list(candidates), n=1, cutoff=0.65)
    return matches[0] if matches else None


def quote(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    brief = reprlib.Repr()
    brief.maxstring, brief.maxlevel = 60, 2
    return brief.repr(str(value) if isinstance(value, str) else value)


def listing(words: Iterable[str], conjunction: str = "or") -> str:
    """Words as in a sentence: "a, b or c"."""
    *leading, last = words
    return f"{', '.join(leading)} {conjunction} {last}" if leading else last
