"""No module imports itself by any detour, and only `systems/` knows one kind from another."""

import ast
import graphlib
import importlib.util
import subprocess
import sys

import pytest
from support import ROOT

from mpivmc import systems

SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text()
    for path in (ROOT / "mpivmc").rglob("*.py")
}
FOLDERS = {path.parent.name for path in (ROOT / "mpivmc" / "systems").glob("*/keys.py")}


def imported(module, source, modules):
    """The modules that it imports anywhere: inside functions, and for types alone too."""
    for node in ast.walk(ast.parse(source)):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            base = importlib.util.resolve_name(relative, module.rpartition(".")[0])
            names = [f"{base}.{alias.name}" for alias in node.names]
        for name in names:
            parent = name.rpartition(".")[0]
            choices = name, f"{name}.__init__", parent, f"{parent}.__init__"
            yield from [each for each in choices if each in modules][:1]


def circle_in(sources):
    graph = {module: set(imported(module, text, sources)) for module, text in sources.items()}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def words_in(*nodes):
    parts = (each for node in nodes for each in ast.walk(node))
    return {each.value for each in parts if isinstance(each, ast.Constant)}


def switches_in(module, source):
    """The lines that import from a kind's folder, compare with a kind, or look one up."""
    own = tuple(f"mpivmc.systems.{folder}." for folder in FOLDERS)
    found = [name for name in imported(module, source, SOURCES) if name.startswith(own)]
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare | ast.MatchValue):
            found += [f"line {node.lineno}"] * bool(words_in(node) & FOLDERS)
        elif isinstance(node, ast.Dict) and (keys := words_in(*filter(None, node.keys))):
            found += [f"line {node.lineno}"] * (keys <= FOLDERS)
    return found


def test_the_manual_shows_the_kind_that_the_tests_run():
    code = (ROOT / "tests" / "outside_kind.py").read_text().split("\n\n", 1)[1]
    assert code.split("\n\n\ndef chain")[0] in (ROOT / "docs" / "architecture.md").read_text()


def test_there_is_no_import_circle():
    assert circle_in(SOURCES) is None


def test_a_circle_inside_a_package_would_be_found():
    planted = "def f():\n    from .trial import Trial"
    circle = circle_in(SOURCES | {"mpivmc.wavefunction.radial": planted})
    assert {"mpivmc.wavefunction.radial", "mpivmc.wavefunction.trial"} <= set(circle)


def test_nothing_outside_systems_switches_on_the_kind():
    assert len(FOLDERS) >= 2 and len(systems.kinds()) >= len(FOLDERS)
    outside = {name: text for name, text in SOURCES.items() if ".systems." not in name}
    # The front door may offer a kind's own public functions.
    del outside["mpivmc.__init__"]
    found = {name: switches_in(name, text) for name, text in outside.items()}
    assert {name: lines for name, lines in found.items() if lines} == {}


@pytest.mark.parametrize(
    "planted",
    [
        "x = job.system.kind == 'atom'",
        "x = kind in ('dot', 'ring')",
        "x = {'dot': 1}[kind]",
        "match kind:\n    case 'dot': pass",
        "from ..systems.atom.system import Atom",
    ],
)
def test_a_switch_would_be_found(planted):
    assert switches_in("mpivmc.methods.vmc", planted)


@pytest.mark.parametrize(
    ("job", "status"), [("dot6-backflow", 0), ("ne-flexible", 0), ("no-such-job", 2)]
)
def test_check_answers_without_numba(job, status):
    program = (
        "import sys; from mpivmc.cli import main\n"
        "print(main(['check', sys.argv[1]]), 'numba' in sys.modules)"
    )
    arguments = [sys.executable, "-c", program, ROOT / "jobs" / f"{job}.yaml"]
    printed = subprocess.run(arguments, capture_output=True, text=True).stdout
    assert printed.splitlines()[-1] == f"{status} False"
