"""The density in a box, over the potential: on a line, in the plane, or as three projections."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..results.curves import ESTIMATES, Cells, PotentialMap
from ..results.result import Result
from .figures import legend_below, new_figure, per_volume

_CONTOURS = 8


def figures(result: Result, estimate: str) -> Iterator[Figure]:
    cells = result.densities[estimate].cells
    assert cells is not None
    if cells.density.ndim == 1:
        yield _line(result, estimate, cells)
    for axes in itertools.combinations(range(cells.density.ndim), 2):
        yield _projection(result, estimate, cells, axes)


def _middles(box: Cells | PotentialMap, values: np.ndarray, axis: int) -> np.ndarray:
    edges = np.linspace(box.lower[axis], box.upper[axis], values.shape[axis] + 1)
    return (edges[1:] + edges[:-1]) / 2


def _ceiling(cells: Cells, potential: PotentialMap) -> float:
    """The highest potential worth showing: a little above where nearly all the density is."""
    energy, weights = potential.energy.ravel(), cells.density.clip(0).ravel()
    top = np.quantile(energy, 0.998, weights=weights, method="inverted_cdf")
    return float(top + 0.2 * (top - energy.min()))


def _line(result: Result, estimate: str, cells: Cells) -> Figure:
    length, title = result.units["length"], f"Density ({ESTIMATES[estimate]})"
    figure, axes = new_figure(title, f"x ({length})", f"density ({per_volume(length, 1)})")
    axes.plot(_middles(cells, cells.density, 0), cells.density, label="density")
    axes.set(ylim=(0, None), xlim=(cells.lower[0], cells.upper[0]))
    if potential := result.potential:
        behind, low, top = axes.twinx(), potential.energy.min(), _ceiling(cells, potential)
        x, floor = _middles(potential, potential.energy, 0), low - 0.05 * (top - low)
        behind.fill_between(x, floor, potential.energy, color="0.85", label="potential")
        behind.set(ylim=(floor, top), ylabel=f"potential ({result.units['energy']})")
        axes.set(zorder=1, facecolor="none")
        legend_below(figure)
    return figure


def _projection(result: Result, estimate: str, cells: Cells, kept: tuple[int, ...]) -> Figure:
    """In 3D, the density is summed along the third axis, and the potential is its lowest there."""
    length, names = result.units["length"], ["xyz"[axis] for axis in kept]
    dropped = tuple(axis for axis in range(cells.density.ndim) if axis not in kept)
    title = f"Density {'along ' + 'xyz'[dropped[0]] if dropped else 'in the plane'}"
    labels = (f"{name} ({length})" for name in names)
    figure, axes = new_figure(f"{title} ({ESTIMATES[estimate]})", *labels)
    axes.grid(False)

    density = cells.density.mean(axis=dropped) * np.prod((cells.upper - cells.lower)[[*dropped]])
    extent = [end[axis] for axis in kept for end in (cells.lower, cells.upper)]
    style: dict[str, Any] = {"origin": "lower", "interpolation": "bilinear", "cmap": "magma"}
    picture = axes.imshow(density.T, extent=extent, vmin=0, **style)
    is_wide = extent[1] - extent[0] > 1.5 * (extent[3] - extent[2])
    where = "bottom" if is_wide else "right"
    figure.colorbar(picture, label=f"density ({per_volume(length, 2)})", location=where)

    if potential := result.potential:
        lowest = potential.energy.min(axis=dropped)
        step = float(f"{(_ceiling(cells, potential) - lowest.min()) / _CONTOURS:.1g}")
        if step > 0:
            levels = (np.floor(lowest.min() / step) + np.arange(1, _CONTOURS + 1)) * step
            middles = (_middles(potential, potential.energy, axis) for axis in kept)
            lines: dict[str, Any] = {"colors": "w", "linewidths": 0.6, "linestyles": "solid"}
            axes.contour(*middles, lowest.T, levels, alpha=0.55, **lines)
            note = f"Lines: the potential, every {step:g} {result.units['energy']}"
            figure.supxlabel(note, fontsize="small")
    return figure
