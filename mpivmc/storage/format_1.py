"""Brings the tree of a format-1 file to the present layout, in memory."""

from typing import Any

import numpy as np

from ..records import LayoutError, Tree, to_tree
from ..statistics.families import Families


def upgrade(tree: Tree) -> None:
    """`tree` may have been read without its state."""
    if "state" not in tree:
        return
    state = tree["state"]
    if tree["job"]["wavefunction"]["orbitals"] == "hartree-fock":
        _at(state, "hartree_fock")
    _flatten_planes(_at(state, "counts"), tree["job"]["system"]["dimensions"])
    for warm_up in "first_warm_up", "warm_up":
        _rename(state, warm_up, step="step_size", rounds="tuning_rounds")
    for number in _at(state, "dmc/populations"):
        _rename(state, f"dmc/populations/{number}", unsettled="equilibration_blocks")
        _add_families(state, number)


def _add_families(state: Tree, number: str) -> None:
    """A DMC population's families begin now. The squares of its energies so far were not summed,
    so the warm-up's variance stands in for theirs.
    """
    path = f"dmc/populations/{number}"
    walkers = len(_at(state, f"walkers/dmc_{number}/streams"))
    _at(state, path)["families"] = to_tree(Families.of(walkers))
    sums = _at(state, f"{path}/series/sums")
    weights, energies = sums[:, 1], sums[:, 2]
    squares = weights * _at(state, "warm_up/variance") + energies**2 / np.maximum(weights, 1e-300)
    _at(state, f"{path}/series")["sums"] = np.insert(sums, 3, squares, axis=1)


def _flatten_planes(counts: Tree, dimensions: int) -> None:
    """Every system had a plane, whose last row and column held what lay outside."""
    for stage in "vmc", "dmc":
        if (plane := counts.pop(f"{stage}_plane", None)) is not None:
            inside = plane[:-1, :-1].ravel()[: None if dimensions == 2 else 0]
            counts[f"{stage}_box"] = np.append(inside, plane.sum() - inside.sum())


def _at(state: Tree, path: str) -> Any:
    found = state
    for name in path.split("/"):
        if name not in found:
            raise LayoutError([f"state/{path}"], [])
        found = found[name]
    return found


def _rename(state: Tree, path: str, **new_names: str) -> None:
    group = _at(state, path)
    for old, new in new_names.items():
        group[new] = _at(state, f"{path}/{old}")
        del group[old]
