"""The commands that read results."""

from __future__ import annotations

import dataclasses
import json
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, InputWarning
from . import outputs

if TYPE_CHECKING:
    from ..results.result import Result
    from ..statistics.blocking import Blocking


def show(results: dict[str, Result], several: bool) -> None:
    from ..report import comparisons, tables

    if several:
        print(tables.aligned(comparisons.comparison(results)))
    for name, result in results.items():
        if not several:
            print("\n\n".join(map(tables.aligned, tables.sections(result))))
        _warn(f"{name}: {text}" if several else text for text in result.warnings)


def summary(options: Namespace) -> None:
    """print one result in full, or several as a table"""
    from ..report import comparisons
    from ..results.result import load_all

    if options.json and options.csv:
        raise InputError("give --json or --csv, not both.")
    results = load_all(options.files)
    several = len(options.files) > 1 or options.files[0].is_dir()
    if options.json:
        summaries = [{"file": name, **result.summary()} for name, result in results.items()]
        print(json.dumps(summaries if several else summaries[0], indent=2, allow_nan=False))
    elif options.csv:
        sys.stdout.write(comparisons.as_csv(comparisons.full_precision(_legible(results))))
    else:
        show(_legible(results), several)


def blocking(options: Namespace) -> None:
    """find the error of a result, or of any series"""
    from ..readers.hdf5 import is_hdf5
    from ..report import tables
    from ..results.result import load
    from ..statistics.estimate import format_estimate

    path = Path(options.file)
    outputs.check(options.plot, outputs.FIGURE, path)
    named, rows, sweeps, unit = {}, [], None, ""
    if options.file != "-" and is_hdf5(path):
        if options.skip or options.weights or options.raw:
            raise InputError(
                "--skip, --weights and --raw are for other programs' series: a result starts in "
                "equilibrium, and knows its weights."
            )
        result = load(path)
        name = options.column or ("vmc" if result.vmc else next(reversed(result.traces), "vmc"))
        analysis, sweeps = result.blocking(name), result.traces[name].sweeps
        named, rows, unit = (
            {"trace": name},
            tables.trace_names(result, name),
            result.units["energy"],
        )
    else:
        analysis = _block_series(options)
    if options.plot:
        from ..report import figures

        with figures.plain_text():
            figure = figures.blocking_curve(analysis, sweeps, named.get("trace"), unit)
            outputs.write(options.plot, figures.image(figure, options.plot))
    if options.json:
        keys = "mean", "error", "autocorrelation", "samples", "reliable", "warnings"
        found = named | {key: getattr(analysis, key) for key in keys}
        print(json.dumps(found, indent=2, allow_nan=False))
    else:
        rows += [
            ["mean", format_estimate(analysis.mean, analysis.error)],
            ["autocorrelation", f"{analysis.autocorrelation:.3g}"],
            ["samples", str(analysis.samples)],
            ["reliable", "yes" if analysis.reliable else "no"],
        ]
        print(tables.aligned(rows))
    _warn(analysis.warnings)


def _block_series(options: Namespace) -> Blocking:
    """With the reader's warnings among its own, so that `--json` has them too."""
    from ..readers.series_file import read_columns
    from ..statistics.blocking import block

    columns = [options.column] + [options.weights] * (options.weights is not None)
    try:
        with warnings.catch_warnings(record=True) as caught:
            values = read_columns(options.file, columns, options.skip, bool(options.raw))
        analysis = block(*values.T)
    except MemoryError:
        raise InputError(
            f"{options.file} does not fit in the memory. Pipe in only its one column, or "
            "average neighbouring samples first."
        ) from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{options.file}: {error}. Check --weights.") from None
    left_out = [str(each.message) for each in caught if each.category is InputWarning]
    return dataclasses.replace(analysis, warnings=(*left_out, *analysis.warnings))


def density(options: Namespace) -> None:
    """print or draw the radial one-body density, or write a cube file"""
    from ..report import comparisons
    from ..results.curves import ESTIMATES
    from ..results.result import load

    outputs.check(options.csv, outputs.TABLE, options.file)
    outputs.check(options.cube, outputs.CUBE, options.file)
    outputs.check(options.plot, outputs.FIGURE, options.file)
    result = load(options.file)
    if not result.job["sampling"]["densities"]:
        raise InputError(
            f"{options.file} has no densities: its job set sampling.densities to false."
        )
    estimate = options.estimate or result.best_densities or "vmc"
    if estimate not in result.densities:
        have = ", ".join(result.densities)
        fix = f"It has: {have}." if have else "Run a vmc or dmc stage first."
        raise InputError(f"{options.file} has no density {estimate!r}. {fix}")
    if options.cube:
        _write_cube(options, result, estimate)
        if not (options.csv or options.plot):
            return
    profile = getattr(result.densities[estimate], options.part)
    if options.plot:
        from ..report import figures, maps

        is_pairs = options.part in ("equal", "opposite")
        with figures.plain_text():
            figure = (maps.pair_distances if is_pairs else maps.radial_density)(result, estimate)
            outputs.write(options.plot, figures.image(figure, options.plot))
    columns = profile.edges[:-1], profile.edges[1:], profile.density, profile.error
    rows = zip(*(column.tolist() for column in columns), strict=True)
    text = comparisons.as_csv([["r_low", "r_high", "density", "error"], *rows])
    if options.csv:
        outputs.write(options.csv, text.encode())
    elif not options.plot:
        sys.stdout.write(text)
    beyond = f"a count of {profile.outside:.2g} lies beyond r = {profile.edges[-1]:g}"
    print(f"{ESTIMATES[estimate]}; {beyond}.", file=sys.stderr)


def _write_cube(options: Namespace, result: Result, estimate: str) -> None:
    from ..report.cube import cube

    if (axes := result.job["system"]["dimensions"]) != 3:
        raise InputError(
            f"a cube file takes a 3D system, and {options.file} is {axes}D. Use --plot."
        )
    if options.part != "total":
        raise InputError("a cube file holds the total density. Leave out --part.")
    outputs.write(options.cube, cube(result, estimate).encode(errors="replace"))


def report(options: Namespace) -> None:
    """write one self-contained HTML page"""
    from ..report.page import page
    from ..results.result import load_all

    outputs.check(options.output, outputs.PAGE, *options.files)
    outputs.write(options.output, page(_legible(load_all(options.files))).encode(errors="replace"))


def _legible(results: dict[str, Result]) -> dict[str, Result]:
    """A byte of a file's name that is no UTF-8 can be neither printed nor drawn, so spell it."""
    return {
        os.fsencode(name).decode(errors="backslashreplace"): result
        for name, result in results.items()
    }


def _warn(texts: Iterable[str]) -> None:
    sys.stdout.flush()
    for text in texts:
        print(f"warning: {text}", file=sys.stderr)
