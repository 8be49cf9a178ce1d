"""Counts of where the electrons are, and how far apart."""

from ..simd import (
    WIDTH,
    Kernel,
    LaneArray,
    Real,
    Table,
    Vector,
    dimensions,
    dot,
    inline,
    lane,
    norm,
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
def _count_in_plane(plane: Table, scaled: Vector, axes: LaneArray) -> None:
    """The map covers -1 to 1 along both axes."""
    bins = plane.shape[0] - 1
    x, y = (dot(scaled, axes[0]) + 1.0) * (bins / 2), (dot(scaled, axes[1]) + 1.0) * (bins / 2)
    x, y = _bounded(where(x < 0.0, bins, x), bins), _bounded(where(y < 0.0, bins, y), bins)
    for walker in range(WIDTH):
        plane[int(lane(x, walker)), int(lane(y, walker))] += 1


@Kernel
def count(
    snapshots: LaneArray,
    up: int,
    reach: float,
    quadratic: bool,
    axes: LaneArray,
    groups: Table,
    spread: int,
    radial: Table,
    plane: Table,
) -> None:
    """Adds snapshots[crowd, snapshot, electron] to radial[group, row, bin] and plane[x, y].

    The rows are spin up and down, out to `reach`, then equal and opposite pairs, to twice that.
    A crowd's first walker counts in its group, and each next one `spread` groups further on.
    """
    for crowd in range(snapshots.shape[0]):
        for snapshot in range(snapshots.shape[1]):
            for i in range(snapshots.shape[2]):
                r = snapshots[crowd, snapshot, i]
                scaled = r * (1.0 / reach)
                _count(radial, groups[crowd], spread, int(i >= up), norm(scaled), quadratic)
                if dimensions(r) == 2:
                    _count_in_plane(plane, scaled, axes)
                for j in range(i):
                    apart = norm(r - snapshots[crowd, snapshot, j]) * (0.5 / reach)
                    row = 2 if (i < up) == (j < up) else 3
                    _count(radial, groups[crowd], spread, row, apart, quadratic)
