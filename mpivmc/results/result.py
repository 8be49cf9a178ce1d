"""A run's result, and the part of its file that holds it."""

import dataclasses
import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError, InputWarning
from ..records import LayoutError, Tree, from_tree, to_tree
from ..statistics.blocking import Blocking
from ..statistics.estimate import Estimate
from ..units import Units
from .curves import ESTIMATES, Densities, History, PotentialMap, Trace
from .summaries import (
    AtomSummary,
    Dipole,
    DmcRun,
    DmcSummary,
    HartreeFockSummary,
    OptimizeSummary,
    VmcSummary,
    Well,
)

_ARRAYS = ("history", "traces", "densities", "potential")
_NO_STAGE = "Run a vmc or dmc stage first."
# What marks a warning as none of VMC's.
_OF_OTHER_STAGES = re.compile(r"DMC|\bdmc\.|[Oo]ptimisation|\boptimize\.|start_from")


@dataclass(frozen=True, eq=False)
class Result:
    """What a run has found: the fields of its JSON summary, and the arrays behind its figures.

    A stage that the job lacks, or that has measured nothing yet, is None.
    """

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
    # The names of the units of `energy` and `length`. A time step's is the inverse energy.
    units: dict[str, str] = field(default_factory=lambda: Units().names)
    # Traps only. The first two are from the best densities.
    wells: list[Well] | None = None
    beyond_edge: float | None = None  # the electrons outside the potential's grid
    potential: PotentialMap | None = field(default=None, repr=False)
    # Molecules only. The dipole goes by the names of `densities`.
    atoms: list[AtomSummary] | None = None
    dipole: dict[str, Dipole] | None = None
    determinants: int | None = None  # those in use
    angular_momentum: int | None = None  # the trial function's total L, if it was chosen
    zeeman: float | None = None  # the Zeeman energy, which all the energies include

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
        """The job by dotted key, such as `system.omega` or `system.constants.depth`."""
        found: dict[str, Any] = {}
        for section, keys in self.job.items():
            for key, value in keys.items():
                if section == "system" and isinstance(value, dict):  # a scan may vary its parts
                    found |= {f"system.{key}.{name}": part for name, part in value.items()}
                else:
                    found[f"{section}.{key}"] = value
        return found

    def blocking(self, trace: str = "vmc") -> Blocking:
        """The blocking curve of the trace `vmc`, or `dmc_0`, `dmc_1`, ... for DMC's time steps.

        The mean, error and warnings are those that the run gave this trace, knowing its walkers.
        """
        stage = self.vmc if trace == "vmc" else self.dmc
        if stage is None or trace not in self.traces:
            have = f"It has: {', '.join(self.traces)}." if self.traces else _NO_STAGE
            raise InputError(f"the result has no energy trace {trace!r}. {have}")
        run: VmcSummary | DmcRun
        if isinstance(stage, VmcSummary):
            run, reliable = stage, stage.reliable
            own = [text for text in self.warnings if not _OF_OTHER_STAGES.search(text)]
        else:
            run = stage.runs[int(trace.removeprefix("dmc_"))]
            opening = f"DMC at time step {run.time_step:g}:"
            own = [text for text in self.warnings if text.startswith(opening)]
            # Until the run is finished, its faults are not yet among the warnings.
            reliable = not own and (stage.reliable or self.status == "finished")
        verdict: dict[str, Any] = {
            "samples": run.samples,
            "reliable": reliable,
            "warnings": tuple(own),
        }
        return dataclasses.replace(self.traces[trace].blocking(), **vars(run.energy) | verdict)

    def summary(self) -> dict[str, Any]:
        """What `mpivmc summary --json` prints."""
        names = [each.name for each in dataclasses.fields(self) if each.name not in _ARRAYS]
        return dict(to_tree({name: getattr(self, name) for name in names}))

    def as_tree(self) -> Tree:
        arrays = to_tree({name: getattr(self, name) for name in _ARRAYS})
        return {"job": self.job, "summary": self.summary(), **arrays}


def result_in(tree: Tree) -> Result:
    if missing := [name for name in ("summary", "traces", "densities") if name not in tree]:
        raise LayoutError(missing, [])
    arrays = {name: tree[name] for name in _ARRAYS if name in tree}
    return from_tree(Result, tree["summary"] | arrays, "summary")


def load(path: str | os.PathLike[str]) -> Result:
    """The result in the HDF5 file at `path`, which may be that of a run still going.

    Raises `InputError` if the file is missing, damaged or another program's.
    """
    from ..storage import hdf5  # ranks that only receive a result need no h5py

    with hdf5.expecting_our_layout(Path(path)):
        return result_in(hdf5.read(Path(path), without=["state"]))


def load_all(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
) -> dict[str, Result]:
    """Several results at once.

    Args:
        paths: A file or a folder, or several. A folder stands for its `.h5` files, in the order
            of the numbers in their names. Those that cannot be read are left out, each with an
            `InputWarning`; a file that is named itself raises `InputError`.

    Returns:
        The results by their files' paths.
    """
    results: dict[str, Result] = {}
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        results |= _load_folder(path) if path.is_dir() else {str(path): load(path)}
    return results


def _load_folder(folder: Path) -> dict[str, Result]:
    results, faults = {}, []
    for file in sorted(folder.glob("*.h5"), key=_numbers_in_order):
        try:
            results[str(file)] = load(file)
        except InputError as error:
            faults.append(str(error))
    if not results:
        reason = f"no result: {faults[0]}" if faults else "no .h5 files. Check the path."
        raise InputError(f"the folder {folder} holds {reason}")
    for fault in faults:
        warnings.warn(f"a file was left out: {fault}", InputWarning, stacklevel=3)
    return results


def _numbers_in_order(file: Path) -> list[Any]:
    """The dash is a minus in `spin=-4`, but not in `run-4`."""
    pieces = re.split(r"((?:(?<![^\W_])-)?\d+(?:\.\d+)?(?:e[+-]?\d+)?)", file.stem)
    return [float(piece) if k % 2 else piece for k, piece in enumerate(pieces)]
