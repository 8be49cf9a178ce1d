"""Figures of energies and their errors. None of them needs a display."""

import io
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..results.curves import Trace
from ..results.result import Result
from ..statistics.blocking import Blocking
from .comparisons import varying_keys

_TRACE_POINTS = 256
_UNITS = {
    "system.omega": " ({energy})",
    "system.field": " ({field})",
    "system.softening": " ({length})",
    "wavefunction.beta": " (1/{length})",
}


def _energy(result: Result) -> str:
    return f"energy ({result.units['energy']})"


def _variance(result: Result) -> str:
    return f"variance ({result.units['energy']}²)"


def per_volume(length: str, dimensions: int) -> str:
    """The unit of a density."""
    return f"1/{length}{('', '²', '³')[dimensions - 1]}"


def plain_text() -> AbstractContextManager[None]:
    """Make and save figures in here, whatever the user's matplotlibrc says.

    LaTeX may be absent, and would take a file's name for commands.
    """
    return matplotlib.rc_context(
        {"text.usetex": False, "text.parse_math": True, "svg.image_inline": True}
    )


def new_figure(title: str, x_label: str, y_label: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(5.4, 3.9), layout="constrained")
    axes = figure.add_subplot(title=title, xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.25)
    return figure, axes


def legend_below(figure: Figure, columns: int = 3) -> None:
    """Outside the axes, where it covers no data."""
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize="small")


def verbatim(text: str) -> str:
    """A label that matplotlib neither typesets as mathematics nor leaves out of the legend."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def image(figure: Figure, name: str | Path) -> bytes:
    """The figure in the format that a file name's extension asks for."""
    kind = Path(name).suffix.lower().lstrip(".")
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=150)
    return content.getvalue()


def blocking_curve(
    analysis: Blocking, sweeps: int | None = None, trace: str | None = None, unit: str = "hartree"
) -> Figure:
    """`sweeps` is the length of one entry of a run's trace, and `trace` its name for the title."""
    counted, of = ("sweeps", f"energy ({unit})") if sweeps else ("samples", "mean")
    title = f"Blocking of {trace}" if trace else "Blocking"
    figure, axes = new_figure(title, f"block length ({counted})", f"error of the {of}")
    sizes, level = analysis.block_sizes * (sweeps or 1), analysis.level
    axes.errorbar(
        sizes,
        analysis.errors,
        analysis.error_uncertainties,
        fmt="o-",
        ms=4,
        label="from these blocks",
    )
    axes.plot(
        sizes[level], analysis.errors[level], "o", ms=12, mfc="none", c="C3", label="chosen length"
    )
    axes.axhline(
        analysis.error, c="C3", ls="--", lw=1, label=f"reported error, {analysis.error:.2g}"
    )
    axes.set(xscale="log", ylim=(0, None))
    legend_below(figure)
    return figure


def optimisation_energy(result: Result) -> Figure:
    assert result.history is not None
    path = result.history
    figure, axes = new_figure("Optimisation", "iteration", _energy(result))
    number, kept = np.arange(1, len(path.energy) + 1), path.accepted
    axes.errorbar(
        number[kept], path.energy[kept], path.error[kept], fmt="o-", ms=4, label="step kept"
    )
    if not kept.all():
        axes.set_ylim(axes.get_ylim())
        axes.plot(
            number[~kept],
            np.clip(path.energy[~kept], *axes.get_ylim()),
            "x",
            c="C3",
            clip_on=False,
            label="step taken back",
        )
        legend_below(figure)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def optimisation_parameters(result: Result) -> Figure:
    """alpha and beta where they are all there is; otherwise the variance tells more."""
    assert result.history is not None
    path, few = result.history, len(result.parameters) <= 2
    figure, axes = new_figure(
        *(
            ("Parameters", "iteration", "value")
            if few
            else ("Variance", "iteration", _variance(result))
        )
    )
    number = np.flatnonzero(path.accepted) + 1
    if few:
        for name, values in zip(result.parameters, path.parameters[path.accepted].T, strict=True):
            axes.plot(number, values, "o-", ms=4, label=name)
        legend_below(figure)
    else:
        variance = path.variance[path.accepted]
        axes.plot(number, variance, "o-", ms=4)
        if variance.max() > 10 * variance.min() > 0:
            axes.set_yscale("log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _thinned(trace: Trace) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sweep numbers, the energy in at most a few hundred stretches, and its running mean."""
    starts = np.arange(0, len(trace.energy), -(-len(trace.energy) // _TRACE_POINTS))
    weight, total = (
        np.add.reduceat(each, starts) for each in (trace.weight, trace.weight * trace.energy)
    )
    ends = np.append(starts[1:], len(trace.energy))
    return ends * trace.sweeps, total / weight, total.cumsum() / weight.cumsum()


def vmc_trace(result: Result) -> Figure:
    figure, axes = new_figure("VMC trace", "sweep", _energy(result))
    sweeps, energy, running = _thinned(result.traces["vmc"])
    axes.plot(sweeps, energy, lw=0.7, alpha=0.55, label="mean over the walkers")
    axes.plot(sweeps, running, c="C3", label="running mean")
    legend_below(figure)
    return figure


def dmc_traces(result: Result) -> Figure:
    assert result.dmc is not None
    figure, axes = new_figure(
        "DMC traces", f"imaginary time (1/{result.units['energy']})", _energy(result)
    )
    for number, run in reversed(list(enumerate(result.dmc.runs))):
        sweeps, energy, _ = _thinned(result.traces[f"dmc_{number}"])
        label = f"time step {run.time_step:g}"
        axes.plot(sweeps * run.time_step, energy, lw=0.8, alpha=0.8, label=label)
    legend_below(figure)
    return figure


def time_step_fit(result: Result) -> Figure:
    assert result.dmc is not None
    dmc = result.dmc
    figure, axes = new_figure(
        "Extrapolation", f"time step (1/{result.units['energy']})", _energy(result)
    )
    steps, means, errors = np.transpose(
        [(run.time_step, run.energy.mean, run.energy.error) for run in dmc.runs]
    )
    axes.errorbar(steps, means, errors, fmt="o", label="DMC")
    axes.plot(
        [0, steps.max()], dmc.energy.mean + dmc.slope * np.array([0, steps.max()]), c="C3", lw=1
    )
    axes.errorbar(
        0, dmc.energy.mean, dmc.energy.error, fmt="s", c="C3", label=f"at zero: {dmc.energy}"
    )
    legend_below(figure)
    return figure


def scanned_key(results: Mapping[str, Result]) -> str | None:
    """The first numeric job key that takes another value in each result."""
    for key in varying_keys(results.values()):
        values = [result.job_keys()[key] for result in results.values()]
        if all(type(value) in (int, float) for value in values) and len(set(values)) == len(values):
            return key
    return None


def scan(results: Mapping[str, Result], key: str, quantity: str) -> Figure:
    """The `energy` or the `variance` against a job key."""
    result = next(iter(results.values()))
    x_label = verbatim(key.rpartition(".")[2].replace("_", " "))
    field = "T" if result.units["energy"] == "meV" else "omega_c in hartree"
    x_label += _UNITS.get(key, "").format(**result.units, field=field)
    figure, axes = new_figure(
        quantity.capitalize(),
        x_label,
        _energy(result) if quantity == "energy" else _variance(result),
    )
    for stage in "vmc", "dmc":
        points = sorted(
            (result.job_keys()[key], estimate.mean, estimate.error)
            for result in results.values()
            if (estimate := getattr(getattr(result, stage), quantity, None))
        )
        if points:
            axes.errorbar(*np.transpose(points), fmt="o-", ms=4, lw=1, label=stage.upper())
    if axes.containers:
        legend_below(figure)
    return figure
