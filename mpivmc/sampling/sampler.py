"""A system and a trial function, assembled for the kernels."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..simd import WIDTH, Kernel, LaneArray, seed_stream
from ..systems.base import Step, System
from ..systems.hamiltonian import hamiltonian
from ..wavefunction.ansatz import Ansatz
from ..wavefunction.blocks import names_in
from ..wavefunction.electrons import electrons
from ..wavefunction.parameters import Parameters
from ..wavefunction.trial import trial
from . import kernels
from .columns import column_count
from .crowds import Crowds
from .kernels import Trajectory, Values
from .moves import AllAtOnce, Mover, OneByOne, Workspace

_TRAJECTORY_BYTES = 2**21  # crowds walk in batches whose trajectory stays in the processor's cache


class Sampler:
    def __init__(self, system: System, ansatz: Ansatz) -> None:
        self.system, self.ansatz, self.columns = system, ansatz, column_count(system)
        self.parameters = Parameters(names_in(system.blocks(ansatz)))
        self._vector, coordinates = (system.dimensions,), system.electrons * system.dimensions
        self.work = Workspace(
            trial(system, ansatz, self.parameters, *system.orbitals(ansatz, self.parameters)),
            electrons(system),
            hamiltonian(system.terms()),
            system.proposal(Step("importance", 1.0), ansatz.backflow),
            fixed_node=False,
            stream=LaneArray(4, bits=True),
            noise=LaneArray(coordinates + coordinates % 2),
            record=LaneArray(self.columns),
        )
        self._mover: Mover = OneByOne()
        if ansatz.backflow:
            position, gradient = (LaneArray(system.electrons, of=self._vector) for _ in range(2))
            self._mover = AllAtOnce(position, gradient, LaneArray(2))
        self._fixed_stream = LaneArray(4, bits=True)
        self._fixed_stream.data[:] = np.transpose([seed_stream(0, lane) for lane in range(WIDTH)])
        self._trajectory: tuple[tuple[int, int], Trajectory] | None = None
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
        proposal = self.system.proposal(step, self.ansatz.backflow)
        work = self.work._replace(proposal=proposal, fixed_node=step.method == "dmc")
        batch = trajectory.records.shape[0]
        for start in range(0, len(crowds), batch):
            stop = min(start + batch, len(crowds))
            records, snapshots = (array.part(0, stop - start) for array in trajectory[:2])
            used = Trajectory(records, snapshots, trajectory.stride)
            walkers = crowds.positions.part(start, stop), crowds.streams.part(start, stop)
            self.call(kernels.advance, *walkers, self._mover, work, used, variant=step.method)
            yield slice(start, stop), used

    def evaluate(self, positions: LaneArray, log_derivatives: bool = True) -> Values:
        """The trial function at positions[crowd, electron]."""
        crowds = positions.shape[0]
        values = Values(
            LaneArray(crowds, self.columns),
            LaneArray(crowds, self.system.electrons, of=self._vector),
            LaneArray(crowds, self.parameters.values.size * log_derivatives),
        )
        parts = self.work, self.parameters.log_derivatives, self._fixed_stream
        self.call(kernels.evaluate, positions, *parts, values)
        return values

    def call(self, kernel: Kernel, *arguments: Any, variant: str = "") -> None:
        """Calls a kernel whose argument types are the same each time, for a given variant."""
        if (kernel, variant) not in self._compiled:
            self._compiled[kernel, variant] = kernel.compiled_for(*arguments)
        self._compiled[kernel, variant](*arguments)

    def _trajectory_for(self, sweeps: int, stride: int) -> Trajectory:
        if self._trajectory is None or self._trajectory[0] != (sweeps, stride):
            snapshots = sweeps // stride, self.system.electrons
            numbers = (sweeps + 1) * self.columns + np.prod(snapshots) * self.system.dimensions
            batch = max(_TRAJECTORY_BYTES // (64 * int(numbers)), 1)
            records = LaneArray(batch, sweeps + 1, self.columns)
            made = Trajectory(records, LaneArray(batch, *snapshots, of=self._vector), stride)
            self._trajectory = (sweeps, stride), made
        return self._trajectory[1]
