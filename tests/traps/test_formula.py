"""Formulae: what they mean, and how their mistakes are shown."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpivmc.errors import InputError
from mpivmc.systems.trap.formula import DEEPEST, LONGEST, parse
from mpivmc.systems.trap.program import assemble
from mpivmc.units import Units

POINTS = np.random.default_rng(1).uniform(-2, 2, (40, 3))
X, Y, Z = POINTS.T
R = np.linalg.norm(POINTS, axis=1)


def program(text, dimensions=3, length=1.0, **constants):
    return assemble(parse(text, dimensions, constants), dimensions, constants, length)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(X**2)),
        ("2^-1 * x ** 3", X**3 / 2),
        ("2^3^2 + 0 * x", 512 + 0 * X),
        ("1 - x - y / 2 / z", 1 - X - Y / 2 / Z),
        ("x", X),
        ("7", 7 + 0 * X),
        ("x^0 + y^1 + z^-2", 1 + Y + Z**-2),
        ("r^2 + r^1.5 + r^-0.5 + r^0.3 + 2^x", R**2 + R**1.5 + R**-0.5 + R**0.3 + 2**X),
        ("min(x, y, z) + max(x, 0.5)", POINTS.min(axis=1) + np.maximum(X, 0.5)),
        ("abs(x) * sqrt(r) - log(r) / exp(y)", abs(X) * R**0.5 - np.log(R) / np.exp(Y)),
        ("sin(pi * x) + cos(9 * y) + tanh(z)", np.sin(np.pi * X) + np.cos(9 * Y) + np.tanh(Z)),
        ("tanh(1000 * x)", np.tanh(1000 * X)),
        ("1e-1*x+.5E+1\n\t\u2212 2.\u00d7y", 0.1 * X + 5 - 2 * Y),
        ("(-2)^2 * --x", 4 * X),
    ],
)
def test_a_formula_means_what_it_says(text, expected):
    assert program(text)(POINTS) == pytest.approx(expected, rel=1e-12, abs=1e-13)


def _joined(parts):
    pair = st.tuples(parts, parts)
    return st.one_of(
        pair.map(lambda p: (f"({p[0][0]} + {p[1][0]})", p[0][1] + p[1][1])),
        pair.map(lambda p: (f"({p[0][0]} - {p[1][0]})", p[0][1] - p[1][1])),
        pair.map(lambda p: (f"{p[0][0]} * {p[1][0]}", p[0][1] * p[1][1])),
        pair.map(lambda p: (f"min({p[0][0]}, {p[1][0]})", np.minimum(p[0][1], p[1][1]))),
        parts.map(lambda p: (f"-{p[0]}", -p[1])),
        parts.map(lambda p: (f"({p[0]})^2", p[1] ** 2)),
        parts.map(lambda p: (f"tanh({p[0]})", np.tanh(p[1]))),
    )


LEAVES = [("x", X), ("y", Y), ("r", R), ("a", 1.5), ("0", 0.0), ("1", 1.0), ("2", 2.0)]


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.recursive(st.sampled_from(LEAVES), _joined, max_leaves=8))
def test_folding_and_sharing_never_change_a_value(case):
    text, expected = case
    assert program(text, a=1.5)(POINTS) == pytest.approx(expected + 0 * X, rel=1e-9, abs=1e-9)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.text("xyra12.e+-*/^(), mins_'[", max_size=12))
def test_any_text_gives_a_program_or_a_message(text):
    try:
        values = program(text, a=2.0)(POINTS)
    except InputError as error:
        assert "^" in str(error).splitlines()[-1]
    else:
        assert values.shape == X.shape


def test_a_material_makes_it_take_nm_and_give_mev():
    gaas = Units.of_material(0.067, 12.4)
    hartree, bohr = gaas.coupling**2, gaas.length / gaas.coupling
    assert (hartree, bohr) == pytest.approx((11.85719874141992, 9.793727478724776), rel=1e-9)
    in_mev = program("k * r^2 + x", length=gaas.length, k=0.01)(POINTS / gaas.length)
    assert in_mev == pytest.approx(0.01 * R**2 + X)


@pytest.mark.parametrize(
    ("text", "message", "pointed_at"),
    [
        ("x^2 + detunning * x", "did you mean detuning?", "detunning"),
        ("X^2", "did you mean x?", "X"),
        ("sqr(x)", "did you mean sqrt?", "sqr"),
        ("ln(r)", "did you mean log?", "ln"),
        ("x + z", "set dimensions: 3", "z"),
        ("x + depth", "give it a value under constants", "depth"),
        ("2x", "write * to multiply", "x"),
        ("x (y + 1)", "write * to multiply", "("),
        ("x\u00b2", "write ^2", "\u00b2"),
        ("0,5 * x", "decimals with a point", ","),
        ("2 * (x + 1", "never closed", "("),
        ("x + 1)", "closes nothing", ")"),
        ("x * / y", "a number or a name should come", "/"),
        ("min(x)", "two or more", "min"),
        ("exp(x, y)", "one value", "exp"),
        ("sin x", "needs brackets", "sin"),
        ("np.exp(x)", "leave out 'np.'", "np"),
        ("1e999 * x", "too large", "1e999"),
        ("__import__('os')", "the functions are", "__import__"),
        ("x + " * 40 + "oops" + " + y" * 40, "not known", "oops"),
    ],
)
def test_a_mistake_is_pointed_at(text, message, pointed_at):
    with pytest.raises(InputError) as caught:
        parse(text, 2, ["detuning"])
    fault, excerpt, pointer = str(caught.value).splitlines()
    assert message in fault
    assert excerpt[pointer.index("^") : len(pointer)] == pointed_at


def test_the_limits_of_length_and_nesting_are_as_stated():
    assert program("(" * DEEPEST + "x" + ")" * DEEPEST)(POINTS) == pytest.approx(X)
    assert program("+x" * (LONGEST // 2))(POINTS) == pytest.approx(X * (LONGEST // 2))
    for text in "(" * (DEEPEST + 1) + "x" + ")" * (DEEPEST + 1), "-" * 5000 + "x", "x^" * 999 + "x":
        with pytest.raises(InputError, match=f"at most {DEEPEST} deep"):
            parse(text, 1, [])
    with pytest.raises(InputError, match=f"the limit is {LONGEST}"):
        parse("x" + " " * LONGEST, 1, [])
