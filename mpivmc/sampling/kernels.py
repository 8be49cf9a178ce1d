"""The two computations that depend on the trial function: walking, and evaluating."""

from typing import NamedTuple

from ..simd import Kernel, LaneArray, dimensions, fill_normal, splat
from .columns import ACCEPTANCE, DIFFUSION
from .moves import Mover, Workspace, measure


class Trajectory(NamedTuple):
    """What crowds leave behind as they walk."""

    records: LaneArray  # [crowd, sweep, column]; sweep 0 is the start
    snapshots: LaneArray  # [crowd, snapshot, electron]: the positions after every `stride` sweeps
    stride: int


class Values(NamedTuple):
    """The trial function at given positions, for each crowd of configurations."""

    scalars: LaneArray  # [crowd, column]
    gradient: LaneArray  # [crowd, electron]
    log_derivatives: LaneArray  # [crowd, parameter]


@Kernel
def advance(
    positions: LaneArray, streams: LaneArray, mover: Mover, work: Workspace, trajectory: Trajectory
) -> None:
    """Takes each crowd through a block of sweeps."""
    electrons, record, (records, snapshots, stride) = work.electrons, work.record, trajectory
    per_electron = 1.0 / electrons.number
    per_coordinate = per_electron / dimensions(electrons.position[0])
    for crowd in range(positions.shape[0]):
        for i in range(electrons.number):
            electrons.position[i] = positions[crowd, i]
        for word in range(work.stream.size):
            work.stream[word] = streams[crowd, word]

        for sweep in range(records.shape[1]):
            if sweep > 0:
                fill_normal(work.stream, work.noise)
            moves, diffusion = mover.sweep(work, sweep == 0)
            record[record.size + ACCEPTANCE] = moves * per_electron
            record[record.size + DIFFUSION] = diffusion * per_coordinate
            for column in range(record.size):
                records[crowd, sweep, column] = record[column]
            if sweep > 0 and sweep % stride == 0:
                for i in range(electrons.number):
                    snapshots[crowd, sweep // stride - 1, i] = electrons.position[i]

        for i in range(electrons.number):
            positions[crowd, i] = electrons.position[i]
        for word in range(work.stream.size):
            streams[crowd, word] = work.stream[word]


@Kernel
def evaluate(
    positions: LaneArray, work: Workspace, derivatives: LaneArray, stream: LaneArray, values: Values
) -> None:
    """Fills in `values`; their log-derivatives only if they have room for any.

    Each crowd starts from the same `stream`, so its values do not depend on the crowds before it.
    """
    trial, electrons = work.trial, work.electrons
    for crowd in range(positions.shape[0]):
        for i in range(electrons.number):
            electrons.position[i] = positions[crowd, i]
        for word in range(stream.size):
            work.stream[word] = stream[word]
        trial.rebuild(electrons)
        logarithm = trial.logarithm(electrons)
        scalars = measure(work) + logarithm
        for column in range(len(scalars)):
            values.scalars[crowd, column] = scalars[column]
        for i in range(electrons.number):
            values.gradient[crowd, i] = trial.gradient[i]
        if values.log_derivatives.shape[1] > 0:
            trial.add_log_derivatives(electrons)
            for k in range(derivatives.size):
                values.log_derivatives[crowd, k], derivatives[k] = derivatives[k], splat(0.0)
