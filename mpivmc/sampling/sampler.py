"""A system and a trial function, assembled for the kernels."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..simd import DOUBLE, SINGLE, WIDTH, Kernel, LaneArray, Precision, in_precision, seed_stream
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
from .elements import draw_elements
from .jumps import jumps
from .kernels import Trajectory, Values
from .moves import AfterTMoves, AllAtOnce, Mover, OneByOne, Workspace
from .semilocal import Accuracy, Semilocal, for_step, semilocal, with_accuracy

_TRAJECTORY_BYTES = 2**21  # crowds walk in batches whose trajectory stays in the processor's cache


class _Sweeper:
    """What the kernels work on, in one precision."""

    def __init__(self, system: System, ansatz: Ansatz, precision: Precision) -> None:
        self._system, self._all_at_once, self._precision = system, ansatz.backflow, precision
        self._compiled: dict[str, Callable[..., None]] = {}
        vector, coordinates = (system.dimensions,), system.electrons * system.dimensions
        with in_precision(precision):
            self.parameters = Parameters(names_in(system.blocks(ansatz)))
            psi = trial(system, ansatz, self.parameters, *system.orbitals(ansatz, self.parameters))
            self.work = Workspace(
                psi,
                electrons(system),
                hamiltonian(system.terms()),
                semilocal(system, ansatz, psi),
                system.proposal(Step("importance", 1.0), ansatz.backflow),
                jumps(system, Step("importance", 1.0)),
                fixed_node=False,
                stream=LaneArray(4, bits=True),
                noise=LaneArray(coordinates + coordinates % 2),
                record=LaneArray(column_count(system)),
            )
            self._mover: Mover = OneByOne()
            if ansatz.backflow:
                position, gradient = (LaneArray(system.electrons, of=vector) for _ in range(2))
                self._mover = together = AllAtOnce(position, gradient, LaneArray(2))
                if isinstance(self.work.semilocal, Semilocal):
                    self._mover = AfterTMoves(together)

    def advance(
        self, positions: LaneArray, streams: LaneArray, step: Step, trajectory: Trajectory
    ) -> None:
        with in_precision(self._precision):
            work = self.work._replace(
                semilocal=for_step(self.work.semilocal, step),
                proposal=self._system.proposal(step, self._all_at_once),
                jumps=jumps(self._system, step),
                fixed_node=step.method == "dmc",
            )
            arguments = positions, streams, self._mover, work, trajectory
            if step.method not in self._compiled:
                self._compiled[step.method] = kernels.advance.compiled_for(*arguments)
        self._compiled[step.method](*arguments)


class Sampler:
    def __init__(self, system: System, ansatz: Ansatz) -> None:
        self.system, self.ansatz, self.columns = system, ansatz, column_count(system)
        self._double = _Sweeper(system, ansatz, DOUBLE)
        self.parameters, self.work = self._double.parameters, self._double.work
        self._vector = (system.dimensions,)
        self._fixed_stream = LaneArray(4, bits=True)
        self._fixed_stream.data[:] = np.transpose([seed_stream(0, lane) for lane in range(WIDTH)])
        self._trajectory: tuple[tuple[int, int], Trajectory] | None = None
        self._compiled: dict[Kernel, Callable[..., None]] = {}

    @functools.cached_property
    def _single(self) -> _Sweeper:
        return _Sweeper(self.system, self.ansatz, SINGLE)

    def set_parameters(self, values: np.ndarray) -> None:
        self.parameters.assign(values)

    def walk(
        self, crowds: Crowds, step: Step, sweeps: int, stride: int = 0
    ) -> Iterator[tuple[slice, Trajectory]]:
        """Advances the crowds, yielding each batch's trajectory, which the next batch overwrites.

        With a stride, the trajectory has the positions after every so many sweeps.
        """
        trajectory = self._trajectory_for(sweeps, stride or sweeps + 1)
        batch = trajectory.records.shape[0]
        advance = self._advance_in_mixed if step.mixed else self._double.advance
        for start in range(0, len(crowds), batch):
            stop = min(start + batch, len(crowds))
            used = trajectory.part(0, stop - start)
            advance(
                crowds.positions.part(start, stop), crowds.streams.part(start, stop), step, used
            )
            yield slice(start, stop), used

    def _advance_in_mixed(
        self, positions: LaneArray, streams: LaneArray, step: Step, trajectory: Trajectory
    ) -> None:
        """Single precision overflows sooner, and once in 1e14 moves it puts two electrons on one
        point. A crowd that meets a NaN or an infinity walks its block again in double.
        """
        before = positions.data.copy(), streams.data.copy()
        self._single.parameters.assign(self.parameters.values.data)
        self._single.advance(positions, streams, step, trajectory)
        for k in np.flatnonzero(~np.isfinite(trajectory.checksums.data).all(axis=(1, 2))).tolist():
            positions.data[k], streams.data[k] = before[0][k], before[1][k]
            parts = positions.part(k, k + 1), streams.part(k, k + 1)
            self._double.advance(*parts, step, trajectory.part(k, k + 1))

    def evaluate(
        self, positions: LaneArray, log_derivatives: bool = True, quadrature: Accuracy = "random"
    ) -> Values:
        """The trial function at positions[crowd, electron]. `quadrature` is the nonlocal term's."""
        crowds = positions.shape[0]
        values = Values(
            LaneArray(crowds, self.columns),
            LaneArray(crowds, self.system.electrons, of=self._vector),
            LaneArray(crowds, self.parameters.values.size * log_derivatives),
        )
        work = self.work._replace(semilocal=with_accuracy(self.work.semilocal, quadrature))
        parts = work, self.parameters.log_derivatives, self._fixed_stream
        self.call(kernels.evaluate, positions, *parts, values)
        return values

    @property
    def is_nonlocal(self) -> bool:
        return isinstance(self.work.semilocal, Semilocal)

    def nonlocal_elements(self, positions: LaneArray) -> tuple[LaneArray, LaneArray]:
        """R' and W of `elements`, for positions[crowd, electron]."""
        assert isinstance(self.work.semilocal, Semilocal)
        hopped, weights = (
            LaneArray(*positions.shape, of=self._vector),
            LaneArray(len(positions.data)),
        )
        projectors = self.work.semilocal.quadrature.projectors
        streams = self._fixed_stream, self.work.stream
        self.call(draw_elements, positions, projectors, streams, hopped, weights)
        return hopped, weights

    def call(self, kernel: Kernel, *arguments: Any) -> None:
        """Calls a kernel whose argument types are the same each time."""
        if kernel not in self._compiled:
            self._compiled[kernel] = kernel.compiled_for(*arguments)
        self._compiled[kernel](*arguments)

    def _trajectory_for(self, sweeps: int, stride: int) -> Trajectory:
        if self._trajectory is None or self._trajectory[0] != (sweeps, stride):
            snapshots = sweeps // stride, self.system.electrons
            numbers = (sweeps + 1) * self.columns + np.prod(snapshots) * self.system.dimensions
            batch = 2 * max(_TRAJECTORY_BYTES // (128 * int(numbers)), 1)  # whole pairs
            records = LaneArray(batch, sweeps + 1, self.columns)
            made = Trajectory(
                records, LaneArray(batch, *snapshots, of=self._vector), LaneArray(batch, 1), stride
            )
            self._trajectory = (sweeps, stride), made
        return self._trajectory[1]
