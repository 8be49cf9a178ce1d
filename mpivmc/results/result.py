"""A run's result, and the part of its file that holds it."""

import dataclasses
import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..statistics.estimate import Estimate
from ..storage.trees import Tree, from_tree, to_tree
from .curves import Densities, History, Trace
from .summaries import DmcSummary, HartreeFockSummary, OptimizeSummary, VmcSummary

_ARRAYS = ("history", "traces", "densities")


@dataclass(frozen=True, eq=False)
class Result:
    """A stage that the job lacks, or that has measured nothing yet, is None."""

    status: str  # finished | unfinished
    job: dict[str, Any] = field(repr=False)
    seed: int
    walkers: int
    version: str
    parameters: dict[str, float]
    warnings: list[str]
    provenance: dict[str, Any] = field(repr=False)  # versions, processor and ranks
    hartree_fock: HartreeFockSummary | None = None
    optimize: OptimizeSummary | None = None
    vmc: VmcSummary | None = None
    dmc: DmcSummary | None = None
    history: History | None = field(default=None, repr=False)
    # By `vmc`, and `dmc_0`, `dmc_1`, ... in the order of `dmc.runs`.
    traces: dict[str, Trace] = field(default_factory=dict, repr=False)
    # By `vmc`, `mixed` and `extrapolated`.
    densities: dict[str, Densities] = field(default_factory=dict, repr=False)

    @property
    def energy(self) -> Estimate | None:
        """The best that the run has: that of DMC, or else of VMC."""
        stage = self.dmc or self.vmc
        return stage.energy if stage else None

    def summary(self) -> dict[str, Any]:
        """What `mpivmc summary --json` prints."""
        names = [each.name for each in dataclasses.fields(self) if each.name not in _ARRAYS]
        return dict(to_tree({name: getattr(self, name) for name in names}))

    def as_tree(self) -> Tree:
        from ..storage.hdf5 import as_json

        arrays = to_tree({name: getattr(self, name) for name in _ARRAYS})
        return {"job": as_json(self.job), "summary": as_json(self.summary()), **arrays}


def result_in(tree: Tree, path: Path) -> Result:
    from ..storage.hdf5 import damaged

    try:
        arrays = {name: tree[name] for name in _ARRAYS if name in tree}
        return from_tree(Result, json.loads(tree["summary"][0]) | arrays)
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(path, error) from None


def load(path: str | os.PathLike[str]) -> Result:
    """The result in a file, which may be that of a run still going."""
    from ..storage.hdf5 import read  # ranks that only receive a result need no h5py

    return result_in(read(Path(path), without=["state"]), Path(path))
