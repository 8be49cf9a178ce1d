"""What the scripts that compare the states of a scan share."""

import argparse
from collections.abc import Iterable

import mpivmc

RESOLVED = 3  # errors between two energies that count as different

_OF_THE_STATE = "system.spin", "system.angular_momentum", "system.grid_digest"


def load(parser: argparse.ArgumentParser, files: list[str]) -> dict[str, mpivmc.Result]:
    """The results that have an energy, by their files' names."""
    try:
        results = {name: each for name, each in mpivmc.load_all(files).items() if each.energy}
    except mpivmc.InputError as error:
        parser.error(str(error))
    if len({result.units["energy"] for result in results.values()}) != 1:
        parser.error("give results that have an energy, all with a material or all without.")
    return results


def varying(results: Iterable[mpivmc.Result]) -> list[str]:
    """The keys of the system that differ, but for those that only choose a state."""
    jobs = [result.job_keys() for result in results]
    return [
        key
        for key in dict.fromkeys(key for job in jobs for key in job)
        if key.startswith("system.")
        and key not in _OF_THE_STATE
        and len({str(job.get(key)) for job in jobs}) > 1
    ]


def named(result: mpivmc.Result, keys: Iterable[str]) -> str:
    return ", ".join(f"{key.split('.')[-1]} = {result.job_keys().get(key)}" for key in keys)


def common_stage(parser: argparse.ArgumentParser, results: list[mpivmc.Result]) -> str:
    stage = "dmc" if all(result.dmc for result in results) else "vmc"
    if not all(getattr(result, stage) for result in results):
        parser.error("the results have no stage in common yet. Run the scan to its end.")
    return stage


def state(result: mpivmc.Result) -> str:
    """As in "L = -1, spin 2"."""
    spin, momentum = f"spin {result.job['system']['spin']}", result.angular_momentum
    return spin if momentum is None else f"L = {momentum}, {spin}"


def ranked(results: Iterable[mpivmc.Result], stage: str) -> list[mpivmc.Result]:
    return sorted(results, key=lambda result: getattr(result, stage).energy.mean)


def doubts(stage: str, best: mpivmc.Result, *others: mpivmc.Result) -> list[str]:
    """Why `best` may not be the lowest of these."""
    gaps = [getattr(other, stage).energy - getattr(best, stage).energy for other in others]
    close = [
        f"{state(other)} is not resolved from it"
        for other, gap in zip(others, gaps, strict=True)
        if gap.mean < RESOLVED * gap.error
    ]
    close += ["unfinished"] * (best.status != "finished")
    return close + ["see the run's warnings"] * bool(best.warnings)


def print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    for row in rows:
        print("".join(map(str.ljust, row, widths)).rstrip())
