"""Figures of densities."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..job import stored_system
from ..results.curves import ESTIMATES, Profile, shell_volumes
from ..results.result import Result
from .figures import legend_below, new_figure, per_volume, verbatim


def _draw(axes: Any, profile: Profile, label: str, factor: Any = 1.0, **style: Any) -> None:
    """A line through the bins' centres, in a band of one error."""
    centres = (profile.edges[1:] + profile.edges[:-1]) / 2
    values, errors = factor * profile.density, factor * profile.error
    (line,) = axes.plot(centres, values, label=label, lw=1.3, **style)
    axes.fill_between(
        centres, values - errors, values + errors, color=line.get_color(), alpha=0.25, lw=0
    )


def _radial_figure(results: list[Result], title: str) -> tuple[Figure, Any, bool]:
    """An atom's shells show only in electrons per unit of radius, on a logarithmic axis."""
    systems = [result.job["system"] for result in results]
    axes_counts = {system["dimensions"] for system in systems}
    has_nuclei = any(stored_system(system).has_nuclei for system in systems)
    by_radius = has_nuclei or len(axes_counts) > 1
    length = results[0].units["length"]
    label = f"density ({per_volume(length, axes_counts.pop())})"
    label = f"electrons per unit of radius (1/{length})" if by_radius else label
    figure, axes = new_figure(title, f"distance from the centre ({length})", label)
    if has_nuclei and not any(result.atoms for result in results):
        axes.set_xscale("log")
    return figure, axes, by_radius


def _per_radius(profile: Profile, result: Result) -> np.ndarray:
    return shell_volumes(profile.edges, result.job["system"]["dimensions"]) / np.diff(profile.edges)


def _finish(figure: Figure, axes: Any, columns: int = 3) -> None:
    """Shows the range in which some curve rises visibly above zero."""
    curves = [(line.get_xdata(), line.get_ydata()) for line in axes.lines]
    seen = np.concatenate([x[y >= 3e-4 * y.max()] for x, y in curves])
    axes.set(xlim=(seen.min() if axes.get_xscale() == "log" else 0, seen.max()), ylim=(0, None))
    legend_below(figure, columns)


def radial_density(result: Result, estimate: str) -> Figure:
    figure, axes, by_radius = _radial_figure([result], "Radial density")
    densities = result.densities[estimate]
    factor = _per_radius(densities.total, result) if by_radius else 1.0
    _draw(axes, densities.total, ESTIMATES[estimate], factor)
    for other in ESTIMATES:
        if other != estimate and other in result.densities:
            _draw(axes, result.densities[other].total, ESTIMATES[other], factor, ls=":")
    _draw(axes, densities.up, "spin up", factor, c="C4")
    _draw(axes, densities.down, "spin down", factor, c="C9", ls="--")
    _finish(figure, axes)
    return figure


def overlaid_densities(results: Mapping[str, Result]) -> Figure:
    """Each result's best estimate."""
    figure, axes, by_radius = _radial_figure(list(results.values()), "Radial densities")
    folder = os.path.commonpath([os.path.dirname(os.path.abspath(name)) for name in results])
    for name, result in results.items():
        if estimate := result.best_densities:
            total = result.densities[estimate].total
            label = verbatim(os.path.relpath(name, folder)) + f" ({estimate})" * (estimate != "vmc")
            _draw(axes, total, label, _per_radius(total, result) if by_radius else 1.0)
    _finish(figure, axes, columns=2)
    return figure


def pair_distances(result: Result, estimate: str) -> Figure:
    title = f"Pair distances ({ESTIMATES[estimate]})"
    length = result.units["length"]
    labels = f"distance ({length})", f"pairs per unit of distance (1/{length})"
    figure, axes = new_figure(title, *labels)
    densities = result.densities[estimate]
    _draw(axes, densities.opposite, "opposite spins")
    if densities.equal.density.any():
        _draw(axes, densities.equal, "equal spins")
    _finish(figure, axes)
    return figure


def plane(result: Result, estimate: str) -> Figure:
    found = result.densities[estimate].plane
    assert found is not None
    length, title = result.units["length"], f"Density in the plane ({ESTIMATES[estimate]})"
    figure, axes = new_figure(title, f"x ({length})", f"y ({length})")
    axes.grid(False)
    extent = (found.edges[0], found.edges[-1]) * 2
    picture = axes.imshow(
        found.density.T,
        origin="lower",
        extent=extent,
        cmap="magma",
        vmin=0,
        interpolation="bilinear",
    )
    middles = (found.edges[1:] + found.edges[:-1]) / 2
    reach = np.abs(middles[found.density.max(axis=1) >= 1e-3 * found.density.max()]).max()
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    figure.colorbar(picture, label=f"density ({per_volume(length, 2)})")
    return figure
