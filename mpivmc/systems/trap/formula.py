"""Reads a potential's formula into postfix order. Nothing in it is ever run as Python.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = ("+" | "-") signed | atom [("^" | "**") signed]
atom    = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
"""

import difflib
import math
import re
from collections.abc import Collection
from typing import NamedTuple, NoReturn

from ...errors import InputError

LONGEST, DEEPEST = 10_000, 50

FUNCTIONS = ("abs", "sqrt", "exp", "log", "sin", "cos", "tanh", "min", "max")
RESERVED = ("x", "y", "z", "r", "pi", *FUNCTIONS)

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d²³][^\W²³]*)|(?P<symbol>\*\*|\S)"
)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00d7\u00b7\u22c5", "--***")  # pasted from a paper
_ELSEWHERE = {"ln": "log", "fabs": "abs", "minimum": "min", "maximum": "max", "\u03c0": "pi"}
_INSTEAD = {
    "e": "write exp(...) for powers of e",
    "pow": "write a^b",
    "np": "leave out 'np.'",
    "numpy": "leave out 'numpy.'",
    "math": "leave out 'math.'",
    "²": "write ^2",
    "³": "write ^3",
    "|": "write abs(...)",
    "=": "give only the right-hand side",
    ",": "write decimals with a point",
    **dict.fromkeys("[]{}", "use round brackets"),
    **dict.fromkeys("<>", "use min or max for a potential in pieces"),
}


class Item(NamedTuple):
    """One step of a formula in postfix order."""

    kind: str  # number | name | operation
    text: str
    operands: int = 0


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def parse(text: str, dimensions: int, constants: Collection[str]) -> list[Item]:
    """The formula in postfix order, or an `InputError` that points at its first mistake.

    It may name the first `dimensions` of x, y and z, as well as r, pi and the `constants`.
    """
    if len(text) > LONGEST:
        raise InputError(
            f"the formula has {len(text)} characters, and the limit is {LONGEST}. "
            "Give the potential as a grid."
        )
    return _Parser(text, [*"xyz"[:dimensions], "r", "pi", *constants]).whole()


class _Parser:
    def __init__(self, text: str, names: list[str]) -> None:
        self.text, self.names = re.sub(r"\s", " ", text).translate(_TYPOGRAPHY), names
        found = [_Token(str(m.lastgroup), m[0], m.start()) for m in _TOKEN.finditer(self.text)]
        self.tokens = [_Token("end", "", len(self.text.rstrip())), *reversed(found)]
        self.items: list[Item] = []
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[-1]

    def take(self, *symbols: str) -> str:
        """The next token, if it is one of these; else nothing."""
        return self.tokens.pop().text if self.next.text in symbols else ""

    def whole(self) -> list[Item]:
        self.sum()
        if self.next.text == ")":
            self.refuse(self.next, "this ')' closes nothing")
        if self.next.kind != "end":
            self.refuse_after_value()
        return self.items

    def sum(self) -> None:
        self.product()
        while symbol := self.take("+", "-"):
            self.product()
            self.items.append(Item("operation", symbol, 2))

    def product(self) -> None:
        self.signed()
        while symbol := self.take("*", "/"):
            self.signed()
            self.items.append(Item("operation", symbol, 2))

    def signed(self) -> None:
        if self.depth > DEEPEST:
            self.refuse(self.next, f"brackets, signs and powers nest at most {DEEPEST} deep")
        self.depth += 1
        if sign := self.take("+", "-"):
            self.signed()
            self.items += [Item("operation", "negate", 1)] * (sign == "-")
        else:
            self.atom()
            if self.take("^", "**"):
                self.signed()
                self.items.append(Item("operation", "^", 2))
        self.depth -= 1

    def atom(self) -> None:
        token = self.tokens.pop()
        if token.kind == "number":
            if math.isinf(float(token.text)):
                self.refuse(token, "this number is too large")
            self.items.append(Item("number", token.text))
        elif token.text in self.names:
            self.items.append(Item("name", token.text))
        elif token.text in FUNCTIONS:
            self.call(token)
        elif token.text == "(":
            self.sum()
            self.close(token)
        elif token.kind == "name":
            self.refuse(token, f"{token.text!r} is not known; {self.advice(token.text)}")
        elif token.kind == "end":
            self.refuse(token, "the formula ends where a number or a name should come")
        else:
            hint = f"; {_INSTEAD[token.text]}" if token.text in _INSTEAD.keys() - {","} else ""
            self.refuse(token, f"a number or a name should come here, not {token.text!r}{hint}")

    def call(self, function: _Token) -> None:
        bracket, operands = self.next, 1
        if not self.take("("):
            self.refuse(function, f"{function.text} needs brackets, as in {function.text}(x)")
        self.sum()
        while self.take(","):
            self.sum()
            operands += 1
        self.close(bracket)
        several = function.text in ("min", "max")
        if several != (operands > 1):
            wanted = "two or more values" if several else "one value"
            self.refuse(function, f"{function.text} takes {wanted}, and has {operands}")
        self.items.append(Item("operation", function.text, operands))

    def close(self, bracket: _Token) -> None:
        if self.next.kind == "end":
            self.refuse(bracket, "this '(' is never closed")
        if not self.take(")"):
            self.refuse_after_value()

    def refuse_after_value(self) -> NoReturn:
        token = self.next
        if token.kind != "symbol" or token.text == "(":
            self.refuse(token, f"an operator is missing before {token.text!r}; write * to multiply")
        hint = _INSTEAD.get(token.text, "the operators are + - * / ^")
        self.refuse(token, f"{token.text!r} cannot stand here; {hint}")

    def advice(self, name: str) -> str:
        if name in ("y", "z"):
            return f"set dimensions: {'xyz'.index(name) + 1} to have that axis"
        if name in _INSTEAD:
            return _INSTEAD[name]
        called = self.next.text == "("
        known = {word.lower(): word for word in (FUNCTIONS if called else self.names)}
        near = difflib.get_close_matches(_ELSEWHERE.get(name, name).lower(), known, 1)
        if near:
            return f"did you mean {known[near[0]]}?"
        if called:
            return f"the functions are {', '.join(FUNCTIONS)}"
        return f"give it a value under constants, or use one of {', '.join(self.names)}"

    def refuse(self, token: _Token, fault: str) -> NoReturn:
        first = max(token.start - 45, 0)
        excerpt = "..." * (first > 0) + self.text[first : token.start + 25].rstrip()
        excerpt += "..." * (token.start + 25 < len(self.text.rstrip()))
        pointer = " " * (token.start - first + 3 * (first > 0)) + "^" * max(len(token.text[:25]), 1)
        stop = "" if fault.endswith("?") else "."
        raise InputError(f"{fault}{stop}\n    {excerpt}\n    {pointer}")
