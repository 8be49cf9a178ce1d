"""Imports point downward, and each specialist library is known to one package."""

import ast
import importlib.util

from support import ROOT

LAYERS = [
    "version", "errors", "units", "records", "keys", "readers", "simd", "hartree_fock", "ci",
    "wavefunction", "systems", "job", "sampling", "statistics", "parallel", "storage", "optimize",
    "results", "ensembles", "methods", "driver", "report", "running", "evaluation", "cli",
    "__init__", "__main__",
]  # fmt: skip
OWNERS = {
    "mpi4py": ["parallel"],
    "numba": ["simd"],
    "llvmlite": ["simd"],
    "h5py": ["storage", "readers"],
    "pyscf": ["systems"],
}


def imports():
    """Pairs of a part of the package, and the dotted name of something that it imports."""
    for path in (ROOT / "mpivmc").rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((parts[1], alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                name = "." * node.level + (node.module or "")
                base = importlib.util.resolve_name(name, ".".join(parts[:-1])).split(".")
                yield from ((parts[1], [*base, alias.name]) for alias in node.names)


def test_imports_point_downward():
    inner = {(part, name[1]) for part, name in imports() if name[0] == "mpivmc"}
    assert len(inner) > 30
    assert [pair for pair in inner if LAYERS.index(pair[0]) < LAYERS.index(pair[1])] == []


def test_specialist_libraries_stay_in_their_packages():
    users = {(name[0], part) for part, name in imports() if name[0] in OWNERS}
    assert users == {(library, part) for library, parts in OWNERS.items() for part in parts}
