"""Measures how true DMC's errors are, and prints the DMC tables of docs/errors.md.

    python analysis/dmc_errors.py seeds [--walkers 2048] [--seeds 300] [--log FILE]
    python analysis/dmc_errors.py population

`seeds` repeats four jobs with many seeds. Each run is added to the log, so a second start goes on
where the first one stopped. `population` measures the bias that population control leaves.
"""

import argparse
import json
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import mpivmc
from mpivmc.results.summaries import DmcSummary
from mpivmc.statistics.estimate import Estimate

DEFAULT_WALKERS = 2048
FEW_WALKERS = 16


class Case(NamedTuple):
    """A system, its fixed-node energy, and the length of a run with the default walkers."""

    job: dict[str, Any]
    energy: float
    target_error: float
    samples: float


CASES = {
    "dot6": Case(
        {
            "system": {"kind": "dot", "electrons": 6},
            "wavefunction": {"alpha": 0.924, "beta": 0.557},
        },
        20.15932,  # Hogberget, MSc thesis (2013), with an error of 8e-5
        target_error=1e-3,
        samples=8.4e6,
    ),
    "He": Case(
        {
            "system": {"kind": "atom", "element": "He"},
            "wavefunction": {"alpha": 1.84, "beta": 0.35},
        },
        -2.903724,  # exact
        target_error=1e-3,
        samples=4.2e6,
    ),
}


def run(case: Case, seed: int, **keys: Any) -> DmcSummary:
    sampling = {"seed": seed, "walkers": max(keys["walkers"] // 8, 16), "densities": False}
    summary: DmcSummary = mpivmc.run(case.job | {"sampling": sampling, "dmc": keys}, quiet=True).dmc
    return summary


def repeat(walkers: int, seeds: int, log: Path) -> None:
    """Fewer walkers take as many sweeps as the default number would, and so as many blocks."""
    part = walkers / DEFAULT_WALKERS
    jobs = [
        (name, key, value)
        for name, case in CASES.items()
        for key, value in (
            ("target_error", case.target_error / math.sqrt(part)),
            ("samples", round(case.samples * part)),
        )
    ]
    rows = [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []
    done = {row["seed"]: row for row in rows if row["walkers"] == walkers}
    for seed in sorted(set(range(seeds * len(jobs))) - set(done)):  # no two runs share a seed
        name, key, value = jobs[seed % len(jobs)]
        dmc = run(CASES[name], seed, walkers=walkers, **{key: value})
        done[seed] = {
            "seed": seed,
            "walkers": walkers,
            "deviation": dmc.energy.mean - CASES[name].energy,
            "error": dmc.energy.error,
            "chi_square": dmc.chi_square,
            "reliable": dmc.reliable,
            "samples": sum(each.samples for each in dmc.runs),
        }
        with log.open("a") as file:
            print(json.dumps(done[seed]), file=file)

    print(
        "| System | Run | Seeds | Rms deviation, in errors | Covered by one error | Rms error "
        "| Its scatter | Mean deviation | Mean chi-square | Not `reliable` |\n" + "|---" * 10 + "|"
    )
    for number, (name, key, value) in enumerate(jobs):
        runs = [done[seed] for seed in range(number, seeds * len(jobs), len(jobs))]
        print(f"| {name} | `{key}: {value:.2g}` | {seeds} | {' | '.join(figures(runs))} |")


def figures(runs: list[dict[str, Any]]) -> list[str]:
    deviations, errors, chi_squares, reliable = (
        np.array([each[name] for each in runs])
        for name in ("deviation", "error", "chi_square", "reliable")
    )
    return [
        f"{np.sqrt(np.mean((deviations / errors) ** 2)):.2f}",
        f"{np.mean(np.abs(deviations) <= errors):.0%}",
        f"{np.sqrt(np.mean(errors**2)):.5f}",
        f"{errors.std() / errors.mean():.0%}",
        str(Estimate(deviations.mean(), deviations.std() / math.sqrt(len(runs)))),
        f"{chi_squares.mean():.2f}",
        f"{1 - reliable.mean():.1%}",
    ]


def population_bias() -> None:
    """The bias goes as 1 / walkers, so it is measured with few, against many at the same step."""
    print(
        f"| System | Bias of {FEW_WALKERS} walkers, uncorrected | Corrected "
        f"| Scaled to {DEFAULT_WALKERS} walkers |\n" + "|---" * 4 + "|"
    )
    for name, case in CASES.items():
        few, many = (
            run(case, seed, walkers=walkers, time_steps=[0.04], samples=samples).runs[0]
            for seed, (walkers, samples) in enumerate([(FEW_WALKERS, 3e7), (DEFAULT_WALKERS, 6e7)])
        )
        bias = few.energy - many.energy
        uncorrected = Estimate(bias.mean - few.population_correction, bias.error)
        print(f"| {name} | {uncorrected} | {bias} | {bias * FEW_WALKERS / DEFAULT_WALKERS} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", choices=["seeds", "population"])
    parser.add_argument("--walkers", type=int, default=DEFAULT_WALKERS)
    parser.add_argument("--seeds", type=int, default=300, help="for each job")
    parser.add_argument("--log", type=Path, default=Path("dmc-errors.jsonl"))
    options = parser.parse_args()
    if options.table == "seeds":
        repeat(options.walkers, options.seeds, options.log)
    else:
        population_bias()


if __name__ == "__main__":
    main()
