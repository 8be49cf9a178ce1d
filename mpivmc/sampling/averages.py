"""From the record of each sweep to sums over a block: plain for VMC, weighted for DMC."""

from ..simd import Kernel, LaneArray, Real, Table, across, exp, inline, splat, where
from .kernels import ACCEPTANCE, COLUMNS, DIFFUSION, ENERGY

# In plain sums, the energy counts from a reference, and its square takes the diffusion's place.
SQUARE = DIFFUSION

# What `weigh` yields for each walker.
WEIGHED = 6
FINAL_WEIGHT, WEIGHT, WEIGHTED_ENERGY, MOVES, DIFFUSED, LIMITED = range(WEIGHED)


@Kernel
def bin_up(records: LaneArray, reference: float, bins: Table, accumulators: LaneArray) -> None:
    """Sums each crowd into bins[crowd, bin, column] of equal width.

    Each walker's own sums, and then its sums of squares, are added to its accumulators.
    """
    width = (records.shape[1] - 1) // bins.shape[1]
    for crowd in range(records.shape[0]):
        for column in range(COLUMNS):
            source = ENERGY if column == SQUARE else column
            origin = reference if source == ENERGY else 0.0
            whole = squares = splat(0.0)
            for number in range(bins.shape[1]):
                total = splat(0.0)
                for sweep in range(number * width + 1, (number + 1) * width + 1):
                    value = records[crowd, sweep, source] - origin
                    if column == SQUARE:
                        value *= value
                    total, squares = total + value, squares + value * value
                bins[crowd, number, column] = across(total)
                whole += total
            accumulators[crowd, column] += whole
            accumulators[crowd, COLUMNS + column] += squares


@inline
def _clip(x: Real, limit: float) -> Real:
    return where(x > limit, limit, where(x < -limit, -limit, x))


@Kernel
def weigh(
    records: LaneArray, reference: float, limit: float, time_step: float, sums: LaneArray
) -> None:
    """Follows each walker's weight, exp(-integral of (E - reference) dt), from 1 at the start.

    In the weight, and only there, the energy is held within `limit` of the reference.
    """
    for crowd in range(records.shape[0]):
        weights = energies = moves = diffused = limited = exponent = weight = splat(0.0)
        before = _clip(records[crowd, 0, ENERGY] - reference, limit)
        for sweep in range(1, records.shape[1]):
            energy = records[crowd, sweep, ENERGY] - reference
            after = _clip(energy, limit)
            exponent -= (0.5 * time_step) * (before + after)
            weight, before = exp(exponent), after
            weights, energies = weights + weight, energies + weight * energy
            moves += records[crowd, sweep, ACCEPTANCE]
            diffused += records[crowd, sweep, DIFFUSION]
            limited += where(after != energy, 1.0, 0.0)
        found = weight, weights, energies, moves, diffused, limited
        for column in range(WEIGHED):
            sums[crowd, column] = found[column]
