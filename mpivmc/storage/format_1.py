"""Brings the tree of a format-1 file to the present layout, in memory."""

from typing import Any

from ..records import LayoutError, Tree


def upgrade(tree: Tree) -> None:
    """`tree` may have been read without its state."""
    if "state" not in tree:
        return
    state = tree["state"]
    for warm_up in "first_warm_up", "warm_up":
        _rename(state, warm_up, step="step_size", rounds="tuning_rounds")
    for number in _at(state, "dmc/populations"):
        _rename(state, f"dmc/populations/{number}", unsettled="equilibration_blocks")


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
