"""One job's stages and their state: all that a checkpoint holds."""

import functools
import importlib.metadata
import platform
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np

from ..ensembles import rank_state
from ..ensembles.dipoles import dipoles_of
from ..job import Job
from ..methods.dmc import DmcStage, DmcState
from ..methods.optimize import OptimizeStage, OptimizeState
from ..methods.stage import Context, Findings, Stage
from ..methods.vmc import VmcStage, VmcState
from ..methods.warm_up import WarmUpStage, WarmUpState
from ..parallel.team import Team
from ..records import LayoutError, Stored, Tree, fields_of, from_tree, to_tree
from ..results.result import Result
from ..results.summaries import AtomSummary, HartreeFockSummary
from ..sampling.crowds import Walkers
from ..simd import processor_name
from ..systems.base import System
from ..version import __version__
from .parameters import Source
from .problem import ansatz_of
from .wells import report_wells


@dataclass
class State:
    parameters: Annotated[np.ndarray, Stored("parameters")]
    # The first warm-up is for the optimisation, and the second for what is measured.
    first_warm_up: Annotated[WarmUpState, Stored("first_warm_up")] = field(
        default_factory=WarmUpState
    )
    optimize: Annotated[OptimizeState, Stored("optimize")] = field(default_factory=OptimizeState)
    warm_up: Annotated[WarmUpState, Stored("warm_up")] = field(default_factory=WarmUpState)
    vmc: Annotated[VmcState, Stored("vmc")] = field(default_factory=VmcState)
    dmc: Annotated[DmcState, Stored("dmc")] = field(default_factory=DmcState)
    walkers: Annotated[dict[str, Walkers], Stored("walkers")] = field(default_factory=dict)
    counts: Annotated[dict[str, np.ndarray], Stored("counts")] = field(default_factory=dict)
    source: Annotated[Source | None, Stored("start_from")] = None


def restore(job: Job, tree: Tree) -> tuple[System, State]:
    """From a file's `state`, in which the groups that are not the stages' are the system's."""
    own = {name: tree.pop(name) for name in fields_of(State) if name in tree}
    state, system = from_tree(State, own, "state"), job.system.restore(tree)
    if unknown := tree.keys() - system.groups().keys():
        raise LayoutError([], [f"state/{name}" for name in sorted(unknown)])
    return system, state


class Calculation:
    """`job` must have its seed and its number of walkers, and `system` must be solved."""

    def __init__(self, job: Job, system: System, state: State) -> None:
        walkers, seed = job.sampling.walkers, job.sampling.seed
        assert seed is not None and walkers != "auto"
        self.state = state
        self.context = context = Context(
            job, system, ansatz_of(job), state.parameters, walkers, seed
        )
        self.stages: list[Stage] = []
        if job.optimize:
            self.stages.append(WarmUpStage(context, state.first_warm_up, first=True, last=False))
            self.stages.append(
                OptimizeStage(context, state.optimize, state.first_warm_up, state.counts)
            )
        if job.vmc or job.dmc:
            self.stages.append(
                WarmUpStage(context, state.warm_up, first=not job.optimize, last=True)
            )
        if job.vmc:
            self.stages.append(VmcStage(context, state.vmc, state.warm_up))
        if job.dmc:
            self.stages.append(DmcStage(context, state.dmc, state.warm_up))

    def hand_out(self, team: Team) -> None:
        """Gives the ranks the problem and any stored walkers."""
        team.collective(
            rank_state.set_up, self.context.system, self.context.ansatz, self.context.seed
        )
        rank_state.hand_out(team, self.state.walkers)

    def collect(self, team: Team) -> None:
        """Brings the state up to date with what the ranks hold."""
        self.state.walkers = team.collective(rank_state.collect_walkers)
        for name, counts in team.collective(rank_state.collect_counts).items():
            self.state.counts[name] = self.state.counts.get(name, 0) + counts

    def state_tree(self) -> Tree:
        """What `restore` reads."""
        return self.context.system.groups() | to_tree(self.state)

    def result(self, team: Team) -> Result:
        """As of the last `collect`."""
        context, system, state, findings = self.context, self.context.system, self.state, Findings()
        findings.warnings += context.job.warnings + system.warnings
        findings.warnings += state.source.warnings if state.source else []
        for stage in self.stages:
            stage.report(findings, state.walkers, state.counts)
        if (energy := system.hartree_fock_energy) is not None:
            findings.fields["hartree_fock"] = HartreeFockSummary(energy)
        report_wells(findings, system)
        findings.fields["atoms"] = [AtomSummary(*atom) for atom in system.atoms] or None
        findings.fields["dipole"] = dipoles_of(state.counts, system) or None
        return Result(
            "finished" if all(stage.finished() for stage in self.stages) else "unfinished",
            context.job.as_dict(),
            context.seed,
            context.walkers,
            __version__,
            dict(zip(context.names, state.parameters.tolist(), strict=True)),
            findings.warnings,
            _provenance(team),
            units=system.units.names,
            determinants=len(system.configurations) if system.configurations else 1,
            angular_momentum=system.angular_momentum,
            zeeman=system.magnetic.zeeman,
            **findings.fields,
        )


@functools.cache
def _library_versions() -> dict[str, str]:
    names = "numpy", "scipy", "numba", "llvmlite", "h5py"
    return {name: importlib.metadata.version(name) for name in names}


def _provenance(team: Team) -> dict[str, Any]:
    return {
        "python": platform.python_version(),
        **_library_versions(),
        "mpi": team.world.library,
        "processor": processor_name(),
        "ranks": team.world.size,
    }
