"""The commands that take a job."""

import difflib
import json
import os
import sys
from argparse import Namespace
from pathlib import Path

from ..errors import InputError, RunError
from ..parallel.launcher import SERIAL, is_leader
from ..running import Request
from .results import show


def run(options: Namespace) -> None:
    """run, resume or extend a job"""
    if options.serial:
        os.environ[SERIAL] = "1"
    limits = options.fresh, options.max_time, options.point
    request = Request(
        options.job, options.output, options.set, *limits, default_stem=options.job.stem
    )
    found = request.fulfil()
    if is_leader():
        show(found if isinstance(found, dict) else {"": found}, several=isinstance(found, dict))


def compile(options: Namespace) -> None:
    """compile a job's kernels for this kind of processor, so that its runs start at once"""
    from ..job import read_job, scan_points

    jobs = [point.job for point in scan_points(read_job(options.job, options.set))]

    from ..driver.rehearsal import rehearse
    from ..report.progress import Lines, Silent, log_to
    from ..simd import Kernel, processor_name

    with log_to(Lines()):
        _cache_folder()  # before the wait, too
        rehearse(jobs, Silent())
        folder = _cache_folder()
    print(
        f"The kernels of {options.job} for {processor_name()} are in {folder}: "
        f"{Kernel.compilations or 'none'} had to be compiled."
    )


def _cache_folder() -> Path:
    from ..simd import Kernel

    if (folder := Kernel.cache_folder()) is None:
        raise RunError("no folder can hold the kernels. Set MPIVMC_CACHE_DIR to one of your own.")
    return folder


def check(options: Namespace) -> None:
    """validate a job, and print it with its defaults filled in"""
    from ..job import read_job, scan_points

    job = read_job(options.job, options.set)
    points = [point.job for point in scan_points(job)]
    if options.points:
        print(len(points))
        return

    from ..driver.memory import bytes_needed
    from ..driver.parameters import starting_point
    from ..driver.problem import automatic_walkers

    needs, warnings = [], list(job.skipped)
    for point in points:
        start = starting_point(point, solve=False)  # refuses a bad start_from or coefficient
        warnings += point.warnings + start.system.warnings
        warnings += start.source.warnings if start.source else []
        walkers = point.sampling.walkers
        walkers = automatic_walkers(1) if walkers == "auto" else walkers
        needs.append(bytes_needed(point, start.system, walkers))
    each, shared = (max(sizes) / 1e6 for sizes in zip(*needs, strict=True))
    print(job.as_yaml(), end="")
    print(f"# Memory per rank: about {each:.0f} MB, and its share of {shared:.2g} MB of walkers.")
    print(f"# Rank 0 needs {4 * shared:.2g} MB more at a checkpoint, and compiling takes 250 MB.")
    if job.scan:
        print(f"# The scan has {len(points)} points, 0 to {len(points) - 1}.")
    for warning in dict.fromkeys(warnings):
        print(f"warning: {warning}", file=sys.stderr)


def schema(options: Namespace) -> None:
    """print the JSON Schema of a job file, for editors"""
    from ..job.json_schema import json_schema

    print(json.dumps(json_schema(), indent=2))


def example(options: Namespace) -> None:
    """list the jobs that come with mpivmc, or print one"""
    package = Path(__file__).parent.parent
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "jobs"
    texts = {path.stem: path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.yaml"))}
    if options.name is None:
        for name, text in texts.items():
            print(f"{name:20}{text.splitlines()[0].lstrip('# ')}")
    elif (name := options.name.lower().removesuffix(".yaml")) in texts:
        sys.stdout.write(texts[name])
    else:
        hint = "".join(
            f"Did you mean {near}? " for near in difflib.get_close_matches(name, texts, 1)
        )
        raise InputError(f"there is no example {name!r}. {hint}'mpivmc example' lists them.")
