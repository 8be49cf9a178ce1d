"""docs/python.md is true to the package."""

import doctest
import inspect
import re

import pytest
from support import ROOT

import mpivmc

PAGE = ROOT / "docs" / "python.md"
FUNCTIONS = [name for name in mpivmc.__all__ if inspect.isfunction(getattr(mpivmc, name))]


def test_every_public_name_is_on_the_page():
    assert [name for name in mpivmc.__all__ if f"`{name}`" not in PAGE.read_text()] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_on_the_page(name):
    written = re.search(rf"(?m)^`{name}\((.*?)\)`", PAGE.read_text())[1]
    arguments = inspect.signature(getattr(mpivmc, name)).parameters
    assert list(arguments) == re.findall(r"(?:^|, )(\w+)", written)[: len(arguments)]


def test_the_examples_print_what_they_show():
    failed, tried = doctest.testfile(str(PAGE), module_relative=False)
    assert tried and not failed
