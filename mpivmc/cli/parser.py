"""The commands and their options."""

import argparse
from collections.abc import Callable
from pathlib import Path

from ..version import __version__
from . import jobs, results


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="mpivmc",
        description="Quantum Monte Carlo for quantum dots, atoms and molecules.",
        epilog="Exit status: 0 finished; 2 bad input, nothing touched; 75 paused, run again to "
        "go on; 1 anything else.",
    )
    top.add_argument("--version", action="version", version=f"mpivmc {__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Callable[[argparse.Namespace], None]) -> Callable[..., argparse.Action]:
        sub = commands.add_parser(
            function.__name__,
            help=function.__doc__,
            description=function.__doc__,
            allow_abbrev=False,
        )
        sub.set_defaults(command=function)
        return sub.add_argument

    def job_command(
        function: Callable[[argparse.Namespace], None],
    ) -> Callable[..., argparse.Action]:
        add = command(function)
        add("job", type=Path, help="a YAML job file")
        add(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="change a key, as in system.omega=0.5",
        )
        return add

    add = job_command(jobs.run)
    add(
        "-o",
        "--output",
        help="checkpoint and result (default: JOB.h5 here), or FOLDER/; for a scan, a folder",
    )
    add("--fresh", action="store_true", help="start over, replacing the output")
    add("--max-time", metavar="TIME", help="pause after so many seconds, or [D-]H:MM:SS")
    add("--point", type=int, metavar="K", help="run only point K of a scan, counted from 0")
    add("--serial", action="store_true", help="run alone, even if a launcher started many")

    job_command(jobs.compile)

    add = job_command(jobs.check)
    add("--points", action="store_true", help="print only the number of points in the scan")

    command(jobs.schema)

    add = command(jobs.example)
    add("name", nargs="?", help="the job to print")

    plot = "draw it, as PNG, SVG or PDF by the extension"
    files = "results, or folders of them"
    add = command(results.summary)
    add("files", nargs="+", type=Path, metavar="OUT.h5", help=files)
    add("--json", action="store_true", help="strict JSON: an object, or a list for several")
    add("--csv", action="store_true", help="one row for each result")

    add = command(results.blocking)
    add("file", help="a result, or a series in text, CSV or .npy; - is standard input")
    add("--json", action="store_true", help="print JSON")
    add("--plot", type=Path, metavar="F", help=plot)
    add("--column", help="a number from 1, or a name; for a result, vmc or dmc_0, dmc_1, ...")
    add("--weights", metavar="COLUMN", help="the column that holds the samples' weights")
    add("--raw", choices=["float64"], help="the file is nothing but little-endian doubles")
    add("--skip", type=int, default=0, metavar="N", help="leave out the first N rows")

    add = command(results.density)
    add("file", type=Path, metavar="OUT.h5", help="a result")
    add("--csv", type=Path, metavar="F", help="write it here, rather than print it")
    add("--cube", type=Path, metavar="F", help="write a 3D system's whole density, for a viewer")
    add("--plot", type=Path, metavar="F", help=plot)
    add(
        "--estimate",
        choices=["vmc", "mixed", "extrapolated"],
        help="default: the last of these that the result has",
    )
    add(
        "--part",
        choices=["total", "up", "down", "equal", "opposite"],
        default="total",
        help="one spin's density, or the pair distances of equal or opposite spins",
    )

    add = command(results.report)
    add("files", nargs="+", type=Path, metavar="OUT.h5", help=files)
    add("-o", "--output", type=Path, required=True, metavar="F.html", help="the page to write")
    return top
