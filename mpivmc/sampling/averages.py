"""From the record of each sweep to sums over a block."""

from ..simd import Kernel, LaneArray, Table, across, splat
from .columns import ENERGY, SQUARE


@Kernel
def bin_up(records: LaneArray, reference: float, bins: Table, accumulators: LaneArray) -> None:
    """Sums each crowd into bins[crowd, bin, column] of equal width.

    Each walker's own sums, and then its sums of squares, are added to its accumulators.
    """
    width, columns = (records.shape[1] - 1) // bins.shape[1], records.shape[2]
    for crowd in range(records.shape[0]):
        for column in range(columns):
            source = ENERGY if column == columns + SQUARE else column
            origin = reference if source == ENERGY else 0.0
            whole = squares = splat(0.0)
            for number in range(bins.shape[1]):
                total = splat(0.0)
                for sweep in range(number * width + 1, (number + 1) * width + 1):
                    value = records[crowd, sweep, source] - origin
                    if column == columns + SQUARE:
                        value *= value
                    total, squares = total + value, squares + value * value
                bins[crowd, number, column] = across(total)
                whole += total
            accumulators[crowd, column] += whole
            accumulators[crowd, columns + column] += squares
