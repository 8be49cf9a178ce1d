"""A run's result, and the part of its file that holds it."""

import dataclasses
import json
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..statistics.blocking import Blocking
from ..statistics.estimate import Estimate
from ..storage.trees import Tree, from_tree, to_tree
from .curves import ESTIMATES, Densities, History, Trace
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

    @property
    def best_densities(self) -> str | None:
        """The name of the most accurate estimate in `densities`."""
        return next((name for name in reversed(ESTIMATES) if name in self.densities), None)

    def job_keys(self) -> dict[str, Any]:
        """The job by dotted key, such as `system.omega`."""
        sections = self.job.items()
        return {f"{name}.{key}": value for name, keys in sections for key, value in keys.items()}

    def blocking(self, trace: str = "vmc") -> Blocking:
        """A trace's blocking curve, with the run's own verdict, which also knows its walkers."""
        stage = self.vmc if trace == "vmc" else self.dmc
        if stage is None or trace not in self.traces:
            have = f"It has: {', '.join(self.traces)}." if self.traces else "Run that stage first."
            raise InputError(f"the result has no energy trace {trace!r}. {have}")
        run = stage if isinstance(stage, VmcSummary) else stage.runs[int(trace[len("dmc_") :])]
        verdict: dict[str, Any] = {
            "samples": run.samples,
            "reliable": stage.reliable,
            "warnings": tuple(self.warnings),
        }
        return dataclasses.replace(self.traces[trace].blocking(), **vars(run.energy) | verdict)

    def summary(self) -> dict[str, Any]:
        """What `mpivmc summary --json` prints."""
        names = [each.name for each in dataclasses.fields(self) if each.name not in _ARRAYS]
        return dict(to_tree({name: getattr(self, name) for name in names}))

    def as_tree(self) -> Tree:
        from ..storage.hdf5 import as_json

        arrays = to_tree({name: getattr(self, name) for name in _ARRAYS})
        return {"job": as_json(self.job), "summary": as_json(self.summary()), **arrays}


def result_in(tree: Tree) -> Result:
    arrays = {name: tree[name] for name in _ARRAYS if name in tree}
    return from_tree(Result, json.loads(tree["summary"][0]) | arrays)


def load(path: str | os.PathLike[str]) -> Result:
    """The result in a file, which may be that of a run still going."""
    from ..storage import hdf5  # ranks that only receive a result need no h5py

    with hdf5.expecting_our_layout(Path(path)):
        return result_in(hdf5.read(Path(path), without=["state"]))


def load_all(paths: Iterable[str | os.PathLike[str]]) -> dict[str, Result]:
    """Results by file name. A folder stands for its `.h5` files, with numbers in their order."""

    def in_order(file: Path) -> list[Any]:
        pieces = re.split(r"(\d+(?:\.\d+)?(?:e-\d+)?)", file.stem)
        return [float(piece) if k % 2 else piece for k, piece in enumerate(pieces)]

    results: dict[str, Result] = {}
    for path in map(Path, paths):
        files = sorted(path.glob("*.h5"), key=in_order) if path.is_dir() else [path]
        if not files:
            raise InputError(f"the folder {path} holds no .h5 files. Check the path.")
        results |= {str(file): load(file) for file in files}
    return results
