"""Prints and draws a dot's states against the field, with the ground state's crossings.

python analysis/spectrum.py FOLDER [--plot spectrum.png]

The scan must hold `system.field`, and `system.angular_momentum` or `system.spin` or both. Other
keys of the system that vary give one table each.

Between two fields, each state's energy is the cubic through the four nearest. A crossing's error
has the statistical errors of those points, and how far it moves with one point fewer.
"""

import argparse
import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import scans
from scipy.interpolate import BarycentricInterpolator
from scipy.optimize import brentq

import mpivmc

FIELD = "system.field"
POINTS = 4  # that one interpolation uses
STEPS = 200  # between two fields, at which the lowest state is looked for

Level = dict[float, mpivmc.Estimate]  # one state's energy, by field


class Piece:
    """A state's energy between two neighbouring fields."""

    def __init__(self, level: Level, ends: tuple[float, float], points: int = POINTS) -> None:
        others = sorted(level.keys() - ends, key=lambda field: (abs(2 * field - sum(ends)), field))
        self.fields = [*ends, *others][: max(points, 2)]
        self.means = np.array([level[field].mean for field in self.fields])
        self.errors = np.array([level[field].error for field in self.fields])
        self.weights = BarycentricInterpolator(self.fields, np.eye(len(self.fields)))

    def __call__(self, field: float | np.ndarray) -> np.ndarray:
        return self.weights(field) @ self.means

    def slope(self, field: float) -> float:
        return self.weights.derivative(field) @ self.means

    def error(self, field: float) -> float:
        return math.hypot(*self.weights(field) * self.errors)


class Crossing(NamedTuple):
    before: str
    after: str
    field: mpivmc.Estimate
    note: str = ""


def crossing(
    levels: dict[str, Level], pair: tuple[str, str], ends: tuple[float, float], near: np.ndarray
) -> Crossing:
    """`near` are two fields that enclose it."""
    a, b = (Piece(levels[name], ends) for name in pair)
    field = brentq(lambda field: a(field) - b(field), *near)
    rough_a, rough_b = (Piece(levels[n], ends, min(len(levels[n]), POINTS) - 1) for n in pair)
    gap_error = math.hypot(a.error(field), b.error(field), rough_a(field) - rough_b(field))
    error = gap_error / max(abs(a.slope(field) - b.slope(field)), 1e-300)
    notes = ["from a straight line, whose own error is not counted"] * (
        min(len(a.fields), len(b.fields)) == 2
    )
    notes += ["not resolved"] * bool(scans.RESOLVED * error > ends[1] - ends[0])
    return Crossing(*pair, mpivmc.Estimate(field, float(error)), "; ".join(notes))


def crossings(levels: dict[str, Level], ground: dict[float, str]) -> list[Crossing]:
    """Also those of a state that is the lowest only between two of the fields."""
    found = []
    for ends in itertools.pairwise(ground):
        spanning = [name for name, level in levels.items() if level.keys() >= set(ends)]
        first, last = (ground[field] for field in ends)
        if first in spanning and last in spanning:
            fields = np.linspace(*ends, STEPS + 1)
            lowest = np.argmin([Piece(levels[name], ends)(fields) for name in spanning], axis=0)
            for k in np.flatnonzero(np.diff(lowest)):
                pair = spanning[lowest[k]], spanning[lowest[k + 1]]
                found.append(crossing(levels, pair, ends, fields[k : k + 2]))
        else:
            middle = mpivmc.Estimate(sum(ends) / 2, (ends[1] - ends[0]) / 2)
            note = f"only bracketed: run both states at {ends[0]:g} and {ends[1]:g}"
            found.append(Crossing(first, last, middle, note))
    return found


def draw(panels: np.ndarray, levels: dict[str, Level], ground: dict[float, str]) -> None:
    """The energies, and the same less the lowest, where small gaps show."""
    colours = {name: f"C{k}" for k, name in enumerate(levels)}
    floor = {field: levels[name][field].mean for field, name in ground.items()}
    for k, (name, level) in enumerate(levels.items()):
        means, errors = np.transpose([(each.mean, each.error) for each in level.values()])
        style = {"fmt": "osD^v"[k // 10 % 5], "color": colours[name], "markersize": 3}
        panels[0].errorbar(list(level), means, errors, label=name, **style)
        panels[1].errorbar(list(level), means - [floor[field] for field in level], errors, **style)
    for ends in itertools.pairwise(ground):
        fields = np.linspace(*ends, STEPS + 1)
        curves = {n: Piece(e, ends)(fields) for n, e in levels.items() if e.keys() >= set(ends)}
        is_known = all(ground[field] in curves for field in ends)
        lowest = np.min(list(curves.values()), axis=0) if is_known else np.nan * fields
        panels[0].plot(fields, lowest, color="0.85", linewidth=7, zorder=0)
        for name, curve in curves.items():
            panels[0].plot(fields, curve, color=colours[name], linewidth=1)
            panels[1].plot(fields, curve - lowest, color=colours[name], linewidth=1)
    rings = {"marker": "o", "facecolor": "none", "edgecolor": "k", "zorder": 3}
    panels[0].scatter(list(floor), list(floor.values()), label="ground state", **rings)
    panels[0].legend(fontsize="small", ncols=1 + len(levels) // 9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", help="results, or folders of them")
    parser.add_argument("--plot", default="spectrum.png")
    options = parser.parse_args()
    results = scans.load(parser, options.files)
    keys, stage = scans.varying(results.values()), scans.common_stage(parser, [*results.values()])
    if FIELD not in keys:
        parser.error(f"give runs at two fields or more. Scan {FIELD}: [0, 1, 2].")

    dots = defaultdict(lambda: defaultdict(dict))  # by the other keys, the field, and the state
    for file, result in results.items():
        dot = dots[scans.named(result, [key for key in keys if key != FIELD])]
        states = dot[result.job_keys().get(FIELD, 0.0)]
        if (other := states.setdefault(scans.state(result), file)) != file:
            parser.error(f"{other} and {file} are the same state and field. Leave one out.")

    unit = next(iter(results.values())).units["energy"]
    axis = "field (T)" if unit == "meV" else f"omega_c ({unit})"
    plt.rcParams["text.parse_math"] = False  # file names are not formulae
    size = 10, 4 * len(dots)
    figure, grid = plt.subplots(len(dots), 2, figsize=size, layout="constrained", squeeze=False)
    for (title, dot), panels in zip(dots.items(), grid, strict=True):
        levels, ground, rows = defaultdict(dict), {}, [[axis, "ground state", "energy", "gap", ""]]
        for field in sorted(dot):
            runs = scans.ranked((results[file] for file in dot[field].values()), stage)
            energies = [getattr(run, stage).energy for run in runs]
            for run, energy in zip(runs, energies, strict=True):
                levels[scans.state(run)][field] = energy
            ground[field], notes = scans.state(runs[0]), "; ".join(scans.doubts(stage, *runs))
            gap = energies[1] - energies[0] if runs[1:] else ""
            rows.append([f"{field:g}", ground[field], str(energies[0]), str(gap), notes])
        print(", ".join(filter(None, [title, f"{stage.upper()} in {unit}"])))
        scans.print_table(rows)

        found = crossings(levels, ground)
        lines = [[str(each.field), each.before, each.after, each.note] for each in found]
        print()
        scans.print_table([["crossing", "from", "to", ""], *lines] if found else [["no crossing"]])
        draw(panels, levels, ground)
        for axes, each in itertools.product(panels, found):
            axes.axvline(each.field.mean, color="0.5", linestyle=":")
        for each in found:
            place = {"xycoords": ("data", "axes fraction"), "ha": "right", "va": "top"}
            panels[1].annotate(str(each.field), (each.field.mean, 0.98), rotation=90, **place)
        panels[0].set(xlabel=axis, ylabel=f"energy ({unit})", title=title)
        panels[1].set(xlabel=axis, ylabel=f"above the ground state ({unit})")
    figure.savefig(options.plot)


if __name__ == "__main__":
    main()
