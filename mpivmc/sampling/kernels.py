"""The two computations that depend on the trial function: walking, and evaluating."""

from typing import NamedTuple

from ..simd import (
    Kernel,
    LaneArray,
    Real,
    by_crowd,
    components,
    dimensions,
    fill_normal,
    inline,
    joined,
    splat,
    stir,
)
from .columns import ACCEPTANCE, DIFFUSION, ENERGY, FIRST_TERM, KINETIC, PAIR_DISTANCE
from .moves import Mover, Workspace, measure


class Trajectory(NamedTuple):
    """What crowds leave behind as they walk."""

    records: LaneArray  # [crowd, sweep, column]; sweep 0 is the start
    snapshots: LaneArray  # [crowd, snapshot, electron]: the positions after every `stride` sweeps
    checksums: LaneArray  # [crowd, 1]: finite only if every energy and acceptance was
    stride: int

    def part(self, start: int, stop: int) -> "Trajectory":
        """That of some of the crowds."""
        arrays = self.records, self.snapshots, self.checksums
        records, snapshots, checksums = (array.part(start, stop) for array in arrays)
        return Trajectory(records, snapshots, checksums, self.stride)


class Values(NamedTuple):
    """The trial function at given positions, for each crowd of configurations."""

    scalars: LaneArray  # [crowd, column]
    gradient: LaneArray  # [crowd, electron]
    log_derivatives: LaneArray  # [crowd, parameter]


@inline
def _put(array: LaneArray, first: int, last: int, index: tuple[int, ...], value: Real) -> None:
    """At array[crowd, *index], for each crowd that the lanes hold."""
    parts = by_crowd(value)
    array[(first,) + index] = parts[0]  # noqa: RUF005
    if len(parts) > 1:
        array[(last,) + index] = parts[-1]  # noqa: RUF005


@inline
def _add_up_energy(records: LaneArray, crowd: int, sweep: int) -> None:
    """Anew in double precision, so that it is the sum of its recorded parts."""
    total = records[crowd, sweep, KINETIC]
    for column in range(FIRST_TERM, records.shape[2] + PAIR_DISTANCE):
        total += records[crowd, sweep, column]
    records[crowd, sweep, ENERGY] = total


@Kernel
def advance(
    positions: LaneArray, streams: LaneArray, mover: Mover, work: Workspace, trajectory: Trajectory
) -> None:
    """Takes each crowd through a block of sweeps; in single precision, two crowds at a time.

    The walkers and their trajectory stay in double precision. An odd crowd out pairs with itself.
    """
    electrons, record = work.electrons, work.record
    records, snapshots, checksums, stride = trajectory
    per_electron, together = 1.0 / electrons.number, len(by_crowd(record[0]))
    per_coordinate = per_electron / dimensions(electrons.position[0])
    for first in range(0, positions.shape[0], together):
        last = min(first + together, positions.shape[0]) - 1
        for i in range(electrons.number):
            r = joined(positions[first, i], positions[last, i], electrons.position[i])
            electrons.position[i] = r
        for k in range(work.stream.size):
            work.stream[k] = joined(streams[first, k], streams[last, k], work.stream[k])

        checksum = splat(0.0)
        for sweep in range(records.shape[1]):
            if sweep > 0:
                fill_normal(work.stream, work.noise)
            moves, diffusion = mover.sweep(work, sweep == 0)
            work.semilocal.complete_record(work.trial, electrons, work.stream, record)
            record[record.size + ACCEPTANCE] = moves * per_electron
            record[record.size + DIFFUSION] = diffusion * per_coordinate
            for column in range(record.size):
                _put(records, first, last, (sweep, column), record[column])
            if together > 1:
                _add_up_energy(records, first, sweep)
                _add_up_energy(records, last, sweep)
            checksum += record[ENERGY] + moves
            if sweep > 0 and sweep % stride == 0:
                for i in range(electrons.number):
                    _put(snapshots, first, last, (sweep // stride - 1, i), electrons.position[i])

        _put(checksums, first, last, (0,), checksum)
        for i in range(electrons.number):
            _put(positions, first, last, (i,), electrons.position[i])
        for k in range(work.stream.size):
            _put(streams, first, last, (k,), work.stream[k])


@inline
def start_stream(fixed: LaneArray, positions: LaneArray, crowd: int, stream: LaneArray) -> None:
    """Its numbers differ between configurations, but not between ranks or sets of parameters."""
    for word in range(fixed.size):
        stream[word] = fixed[word]
    for i in range(positions.shape[1]):
        stir(stream, components(positions[crowd, i])[0])


@Kernel
def evaluate(
    positions: LaneArray, work: Workspace, derivatives: LaneArray, stream: LaneArray, values: Values
) -> None:
    """Fills in `values`; their log-derivatives only if they have room for any."""
    trial, electrons, record = work.trial, work.electrons, work.record
    for crowd in range(positions.shape[0]):
        start_stream(stream, positions, crowd, work.stream)
        for i in range(electrons.number):
            electrons.position[i] = positions[crowd, i]
        trial.rebuild(electrons)
        logarithm = trial.logarithm(electrons)
        scalars = measure(work) + logarithm
        for column in range(len(scalars)):
            record[column] = scalars[column]
        for i in range(electrons.number):
            values.gradient[crowd, i] = trial.gradient[i]
        if values.log_derivatives.shape[1] > 0:
            trial.add_log_derivatives(electrons)
            for k in range(derivatives.size):
                values.log_derivatives[crowd, k], derivatives[k] = derivatives[k], splat(0.0)
        work.semilocal.complete_record(trial, electrons, work.stream, record)
        for column in range(record.size):
            values.scalars[crowd, column] = record[column]
