"""The commands that read results."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ..errors import InputError

if TYPE_CHECKING:
    from ..results.result import Result

Part = TypeVar("Part")


def show(results: dict[str, Result], several: bool) -> None:
    from ..report import tables

    if several:
        print(tables.aligned(tables.comparison(results)))
    for name, result in results.items():
        if not several:
            print("\n\n".join(map(tables.aligned, tables.sections(result))))
        _warn(f"{name}: {text}" if several else text for text in result.warnings)


def summary(options: Namespace) -> None:
    """print one result in full, or several as a table"""
    from ..report import tables
    from ..results.result import load_all

    if options.json and options.csv:
        raise InputError("give --json or --csv, not both.")
    results = load_all(options.files)
    several = len(options.files) > 1 or options.files[0].is_dir()
    if options.json:
        summaries = [{"file": name, **result.summary()} for name, result in results.items()]
        print(json.dumps(summaries if several else summaries[0], indent=2, allow_nan=False))
    elif options.csv:
        sys.stdout.write(tables.as_csv(tables.full_precision(results)))
    else:
        show(results, several)


def blocking(options: Namespace) -> None:
    """find the error of a result, or of any series"""
    from ..report import tables
    from ..results.result import load
    from ..statistics.blocking import block
    from ..statistics.estimate import format_estimate
    from ..storage.hdf5 import is_hdf5
    from ..storage.series_file import read_series

    _check_target(options.plot, [options.file])
    sweeps = None
    if is_hdf5(options.file):
        if options.skip:
            raise InputError(
                "--skip is for other programs' series: a result starts in equilibrium."
            )
        result = load(options.file)
        name = options.column or ("vmc" if result.vmc else next(reversed(result.traces), "vmc"))
        trace = _chosen(result.traces, name, "energy trace", options.file)
        analysis, sweeps = result.blocking(name), trace.sweeps
    else:
        column = int(options.column) if (options.column or "").isdecimal() else options.column
        analysis = block(read_series(options.file, column, options.skip))
    if options.plot:
        from ..report import figures

        _write(options.plot, figures.image(figures.blocking_curve(analysis, sweeps), options.plot))
    if options.json:
        keys = "mean", "error", "autocorrelation", "samples", "reliable", "warnings"
        print(json.dumps({key: getattr(analysis, key) for key in keys}, indent=2, allow_nan=False))
    else:
        rows = [
            ["mean", format_estimate(analysis.mean, analysis.error)],
            ["autocorrelation", f"{analysis.autocorrelation:.3g}"],
            ["samples", str(analysis.samples)],
            ["reliable", "yes" if analysis.reliable else "no"],
        ]
        print(tables.aligned(rows))
    _warn(analysis.warnings)


def density(options: Namespace) -> None:
    """print or draw the radial one-body density"""
    from ..report import tables
    from ..results.curves import ESTIMATES
    from ..results.result import load

    for target in options.csv, options.plot:
        _check_target(target, [options.file])
    result = load(options.file)
    if not result.job["sampling"]["densities"]:
        raise InputError(
            f"{options.file} has no densities: its job set sampling.densities to false."
        )
    estimate = options.estimate or result.best_densities or "vmc"
    profile = getattr(_chosen(result.densities, estimate, "density", options.file), options.part)
    if options.plot:
        from ..report import figures, maps

        is_pairs = options.part in ("equal", "opposite")
        figure = (maps.pair_distances if is_pairs else maps.radial_density)(result, estimate)
        _write(options.plot, figures.image(figure, options.plot))
    columns = profile.edges[:-1], profile.edges[1:], profile.density, profile.error
    rows = zip(*(column.tolist() for column in columns), strict=True)
    text = tables.as_csv([["r_low", "r_high", "density", "error"], *rows])
    if options.csv:
        _write(options.csv, text.encode())
    elif not options.plot:
        sys.stdout.write(text)
    beyond = f"a count of {profile.outside:.2g} lies beyond r = {profile.edges[-1]:g}"
    print(f"{ESTIMATES[estimate]}; {beyond}.", file=sys.stderr)


def report(options: Namespace) -> None:
    """write one self-contained HTML page"""
    from ..report.page import page
    from ..results.result import load_all

    _check_target(options.output, options.files)
    _write(options.output, page(load_all(options.files)).encode(errors="replace"))


def _chosen(parts: dict[str, Part], name: str, kind: str, path: Path) -> Part:
    if name not in parts:
        have = f"It has: {', '.join(parts)}." if parts else "Run a vmc or dmc stage first."
        raise InputError(f"{path} has no {kind} {name!r}. {have}")
    return parts[name]


def _warn(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _check_target(target: Path | None, sources: Sequence[Path]) -> None:
    from ..storage.hdf5 import is_hdf5

    if target is None or not target.is_file():
        return
    if is_hdf5(target) or any(source.exists() and target.samefile(source) for source in sources):
        raise InputError(f"writing to {target} would destroy data. Choose another name.")


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
