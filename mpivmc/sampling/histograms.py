"""Counts of where the electrons are, and how far apart."""

import math
from typing import NamedTuple

from ..simd import (
    WIDTH,
    Kernel,
    LaneArray,
    Real,
    Table,
    Vector,
    components,
    dot,
    floor,
    inline,
    lane,
    norm,
    splat,
    spread_out,
    sqrt,
    where,
)


@inline
def _bounded(place: Real, bins: int) -> Real:
    """What lies outside, or is NaN, goes to the one bin after the last."""
    return where(place < bins, place, bins)


@inline
def _count(
    counts: Table, group: int, spread: int, row: int, fraction: Real, quadratic: bool
) -> None:
    bins = counts.shape[2] - 1
    place = _bounded((sqrt(fraction) if quadratic else fraction) * bins, bins)
    for walker in range(WIDTH):
        counts[group + spread * walker, row, int(lane(place, walker))] += 1


@inline
def _count_in_box(cells: Table, bins: Table, place: Vector) -> None:
    """`place` is in units of a cell. What lies outside goes to the one cell after the last."""
    cell, inside, along = splat(0.0), splat(1.0) > 0.0, components(place)
    for axis in range(len(along)):
        inside = inside & (along[axis] > 0.0) & (along[axis] < bins[axis])
        cell = cell * bins[axis] + floor(along[axis])
    cell = where(inside, cell, cells.size - 1)
    for walker in range(WIDTH):
        cells[int(lane(cell, walker))] += 1


class Frame(NamedTuple):
    """A `DensityGrid`, for the kernel."""

    reach: float
    quadratic: bool
    points: Table  # [row, axis]: the middle, the box's lower corner, and its cells per length
    bins: Table  # of the box along each axis; none if there is no box


@Kernel
def count(
    snapshots: LaneArray,
    up: int,
    frame: Frame,
    groups: Table,
    spread: int,
    radial: Table,
    cells: Table,
) -> None:
    """Adds snapshots[crowd, snapshot, electron] to radial[group, row, bin] and the box's cells.

    The rows are spin up and down, out to the reach, then equal and opposite pairs, to twice that.
    A crowd's first walker counts in its group, and each next one `spread` groups further on.
    """
    reach, quadratic, points, bins = frame
    for crowd in range(snapshots.shape[0]):
        for snapshot in range(snapshots.shape[1]):
            for i in range(snapshots.shape[2]):
                r = snapshots[crowd, snapshot, i]
                radius = norm((r - spread_out(points, 0, r)) * (1.0 / reach))
                _count(radial, groups[crowd], spread, int(i >= up), radius, quadratic)
                if bins.size:
                    place = (r - spread_out(points, 1, r)) * spread_out(points, 2, r)
                    _count_in_box(cells, bins, place)
                for j in range(i):
                    apart = norm(r - snapshots[crowd, snapshot, j]) * (0.5 / reach)
                    row = 2 if (i < up) == (j < up) else 3
                    _count(radial, groups[crowd], spread, row, apart, quadratic)


class Borders(NamedTuple):
    """`Regions`, for the kernel."""

    centres: Table  # [well, axis]
    offsets: Table
    edge: Table  # [row, axis]: the middle of its box, and half its size


@Kernel
def count_wells(
    snapshots: LaneArray, borders: Borders, groups: Table, spread: int, counts: Table
) -> None:
    """Adds each electron to counts[group, well], and also to the last column if beyond the edge."""
    wells = borders.offsets.size
    for crowd in range(snapshots.shape[0]):
        for snapshot in range(snapshots.shape[1]):
            for i in range(snapshots.shape[2]):
                r, home, least = snapshots[crowd, snapshot, i], splat(0.0), splat(math.inf)
                for well in range(wells):
                    offset = r - spread_out(borders.centres, well, r)
                    power = dot(offset, offset) - borders.offsets[well]
                    home, least = (
                        where(power < least, well, home),
                        where(power < least, power, least),
                    )
                excess = abs(r - spread_out(borders.edge, 0, r)) - spread_out(borders.edge, 1, r)
                beyond = dot(excess, where(excess > 0.0, 1.0, 0.0))
                for walker in range(WIDTH):
                    group = groups[crowd] + spread * walker
                    counts[group, int(lane(home, walker))] += 1
                    counts[group, wells] += lane(beyond, walker) > 0.0
