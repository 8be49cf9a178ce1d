"""The two computations that depend on the trial function: walking, and evaluating."""

from typing import NamedTuple

from ..simd import Kernel, LaneArray, Real, dimensions, fill_normal, inline, splat
from ..wavefunction.electrons import Electrons
from ..wavefunction.trial import Trial
from .hamiltonian import Hamiltonian, Local
from .moves import Mover, Workspace

# What `advance` records of each sweep, and what `evaluate` finds.
ENERGY, KINETIC, EXTERNAL, REPULSION, PAIR_DISTANCE = range(5)
ACCEPTANCE, DIFFUSION = 5, 6
LOG_PSI, SIGN = 5, 6
COLUMNS = 7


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


@inline
def _columns(local: Local, sixth: Real, seventh: Real) -> tuple[Real, ...]:
    return (local.kinetic + local.external + local.repulsion,) + local[:] + (sixth, seventh)  # noqa: RUF005


@Kernel
def advance(
    positions: LaneArray, streams: LaneArray, mover: Mover, walk: Workspace, trajectory: Trajectory
) -> None:
    """Takes each crowd through a block of sweeps."""
    electrons = walk.electrons
    per_electron = 1.0 / electrons.number
    per_coordinate = per_electron / dimensions(electrons.position[0])
    for crowd in range(positions.shape[0]):
        for i in range(electrons.number):
            electrons.position[i] = positions[crowd, i]
        for word in range(walk.stream.size):
            walk.stream[word] = streams[crowd, word]

        for sweep in range(trajectory.records.shape[1]):
            if sweep > 0:
                fill_normal(walk.stream, walk.noise)
            local, moves, diffusion = mover.sweep(walk, sweep == 0)
            record = _columns(local, moves * per_electron, diffusion * per_coordinate)
            for column in range(COLUMNS):
                trajectory.records[crowd, sweep, column] = record[column]
            if sweep > 0 and sweep % trajectory.stride == 0:
                for i in range(electrons.number):
                    trajectory.snapshots[crowd, sweep // trajectory.stride - 1, i] = (
                        electrons.position[i]
                    )

        for i in range(electrons.number):
            positions[crowd, i] = electrons.position[i]
        for word in range(walk.stream.size):
            streams[crowd, word] = walk.stream[word]


@Kernel
def evaluate(
    positions: LaneArray,
    trial: Trial,
    electrons: Electrons,
    hamiltonian: Hamiltonian,
    log_derivatives: LaneArray,
    values: Values,
) -> None:
    """Fills in `values`; their log_derivatives only if they have room for any."""
    for crowd in range(positions.shape[0]):
        for i in range(electrons.number):
            electrons.position[i] = positions[crowd, i]
        trial.rebuild(electrons)
        log_psi, sign = trial.logarithm(electrons)
        scalars = _columns(hamiltonian.measure(trial, electrons), log_psi, sign)
        for column in range(COLUMNS):
            values.scalars[crowd, column] = scalars[column]
        for i in range(electrons.number):
            values.gradient[crowd, i] = trial.gradient[i]
        if values.log_derivatives.shape[1] > 0:
            trial.add_log_derivatives(electrons)
            for k in range(log_derivatives.size):
                values.log_derivatives[crowd, k], log_derivatives[k] = (
                    log_derivatives[k],
                    splat(0.0),
                )
