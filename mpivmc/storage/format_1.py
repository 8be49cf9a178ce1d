"""Brings the tree of a format-1 file to the present layout, in memory."""

import math
from typing import Any

import numpy as np

from ..records import LayoutError, Tree, to_tree
from ..statistics.families import Families
from ..units import Units


def upgrade(tree: Tree) -> None:
    """`tree` may have been read without its state."""
    tree["summary"]["units"] = Units().names
    tree["summary"]["determinants"] = 1
    for job in tree["job"], tree["summary"]["job"]:
        job["sampling"]["precision"] = "double"
    for stage in tree["summary"].keys() & {"vmc", "dmc"}:
        tree["summary"][stage]["precision"] = "double"
    if "state" not in tree:
        return
    state = tree["state"]
    if tree["job"]["wavefunction"]["orbitals"] == "hartree-fock":
        _at(state, "hartree_fock")
    _flatten_planes(_at(state, "counts"), tree["job"]["system"]["dimensions"])
    for warm_up in "first_warm_up", "warm_up":
        _rename(state, warm_up, step="step_size", rounds="tuning_rounds")
    _upgrade_optimisation(state)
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


def _upgrade_optimisation(state: Tree) -> None:
    """The iteration under way starts again, since its sums were those of other estimators."""
    _rename(state, "optimize", step="step_size")
    _remove(state, "optimize/iteration", "settling", "snapshots", "sums")
    iteration = _at(state, "optimize/iteration")
    if "origins" in iteration:
        _remove(state, "optimize/iteration", "origins", "spreads")
    iteration.update(settling=0, snapshots=0, sums={})
    if (search := state["optimize"].get("search")) is None:
        return
    gain, reach, spread = _remove(state, "optimize/search", "promised", "reach", "change")
    _remove(state, "optimize/search", "least_gain", "calm_variance", "stalled", "memory")
    search.update(trial=_at(state, "parameters").copy(), stiffness=1.0, memory={})
    if "origin" in search or "origin_reading" in search:
        origin = search["trial"].copy()
        values, before = _remove(state, "optimize/search", "origin", "origin_reading")
        origin[_at(state, "optimize/free")] = values
        search["last_step"] = {
            "origin": origin,
            "before": before,
            "predicted_gain": gain,
            "reach": reach,
            "spread": spread,
            "excess": math.inf,
            "is_final": False,
        }


def _remove(state: Tree, path: str, *names: str) -> list[Any]:
    values = [_at(state, f"{path}/{name}") for name in names]
    for name in names:
        del _at(state, path)[name]
    return values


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
