"""A system and a trial function, assembled for the kernels."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..simd import Kernel, LaneArray
from ..systems import Nucleus, System
from ..wavefunction.ansatz import Ansatz
from ..wavefunction.electrons import electrons
from ..wavefunction.parameters import Parameters
from ..wavefunction.terms import parameter_names
from ..wavefunction.trial import trial
from . import kernels
from .crowds import Crowds
from .hamiltonian import Hamiltonian, Local
from .kernels import COLUMNS, Trajectory, Values
from .moves import AllAtOnce, Mover, OneByOne, Workspace
from .proposals import Langevin, NearNucleus, Proposal

_TRAJECTORY_BYTES = 2**21  # crowds walk in batches whose trajectory stays in the processor's cache
_OVERSHOOT = 2.3


@dataclass(frozen=True)
class Step:
    """How electrons move. `size` is a time step, or for `metropolis` a length."""

    method: str  # importance | metropolis | dmc
    size: float
    graded: bool = False

    def overshoots(self, system: System, ansatz: Ansatz) -> bool:
        """Whether the drift carries electrons across their shells, which decorrelates faster."""
        one_by_one = self.method == "importance" and not ansatz.backflow
        return one_by_one and self.graded and system.has_nuclei


class Sampler:
    def __init__(self, system: System, ansatz: Ansatz) -> None:
        self.system, self.ansatz = system, ansatz
        self.parameters = Parameters(parameter_names(system, ansatz))
        self.trial = trial(system, ansatz, self.parameters)
        self.electrons = electrons(system)
        self.hamiltonian = Hamiltonian(system.potential(), system.interaction)
        self._vector = (system.dimensions,)
        self._mover: Mover = OneByOne()
        if ansatz.backflow:
            self._mover = AllAtOnce(
                LaneArray(system.electrons, of=self._vector),
                LaneArray(system.electrons, of=self._vector),
                LaneArray(2 + len(Local._fields)),
            )
        coordinates = system.electrons * system.dimensions
        self._randomness = LaneArray(4, bits=True), LaneArray(coordinates + coordinates % 2)
        self._trajectory: Trajectory | None = None
        self._compiled: dict[tuple[Kernel, str], Callable[..., None]] = {}

    def set_parameters(self, values: np.ndarray) -> None:
        self.parameters.values.data[:] = values

    def walk(
        self, crowds: Crowds, step: Step, sweeps: int, stride: int = 0
    ) -> Iterator[tuple[slice, Trajectory]]:
        """Advances the crowds, yielding each batch's trajectory, which the next batch overwrites.

        With a stride, the trajectory has the positions after every so many sweeps.
        """
        trajectory = self._trajectory_for(sweeps, stride or sweeps + 1)
        proposal = self._proposal(step)
        fixed_node = step.method == "dmc"
        walk = Workspace(
            self.trial, self.electrons, self.hamiltonian, proposal, fixed_node, *self._randomness
        )
        batch = trajectory.records.shape[0]
        for start in range(0, len(crowds), batch):
            stop = min(start + batch, len(crowds))
            records, snapshots = (array.part(0, stop - start) for array in trajectory[:2])
            used = Trajectory(records, snapshots, trajectory.stride)
            walkers = crowds.positions.part(start, stop), crowds.streams.part(start, stop)
            self.call(kernels.advance, *walkers, self._mover, walk, used, variant=step.method)
            yield slice(start, stop), used

    def evaluate(self, positions: LaneArray, log_derivatives: bool = True) -> Values:
        """The trial function at positions[crowd, electron]."""
        crowds = positions.shape[0]
        values = Values(
            LaneArray(crowds, COLUMNS),
            LaneArray(crowds, self.system.electrons, of=self._vector),
            LaneArray(crowds, self.parameters.values.size * log_derivatives),
        )
        parts = self.trial, self.electrons, self.hamiltonian, self.parameters.log_derivatives
        self.call(kernels.evaluate, positions, *parts, values)
        return values

    def call(self, kernel: Kernel, *arguments: Any, variant: str = "") -> None:
        """Calls a kernel whose argument types are the same each time, for a given variant."""
        if (kernel, variant) not in self._compiled:
            self._compiled[kernel, variant] = kernel.compiled_for(*arguments)
        self._compiled[kernel, variant](*arguments)

    def _proposal(self, step: Step) -> Proposal:
        potential = self.hamiltonian.potential
        if step.method == "dmc" and isinstance(potential, Nucleus):
            return NearNucleus(potential, float(step.size))
        if step.method == "metropolis":
            return Langevin(potential, float(step.size), step.graded, 0.0)
        pull = _OVERSHOOT if step.overshoots(self.system, self.ansatz) else 1.0
        return Langevin(potential, float(np.sqrt(step.size)), step.graded, pull)

    def _trajectory_for(self, sweeps: int, stride: int) -> Trajectory:
        if self._trajectory is None or (
            self._trajectory.records.shape[1],
            self._trajectory.stride,
        ) != (
            sweeps + 1,
            stride,
        ):
            snapshots = sweeps // stride, self.system.electrons
            numbers = (sweeps + 1) * COLUMNS + np.prod(snapshots) * self.system.dimensions
            batch = max(_TRAJECTORY_BYTES // (64 * int(numbers)), 1)
            self._trajectory = Trajectory(
                LaneArray(batch, sweeps + 1, COLUMNS),
                LaneArray(batch, *snapshots, of=self._vector),
                stride,
            )
        return self._trajectory
