"""What the scripts validate*.py share: their options, their runs, and their Markdown tables.

Each job has its own result file, so a second start goes on where the first one stopped.
"""

import argparse
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

from scipy import stats

import mpivmc
from mpivmc.parallel.launcher import is_leader

ROOT = Path(__file__).resolve().parent.parent
DATA, JOBS = ROOT / "tests" / "data", ROOT / "jobs"


def parser_for(doc: str, names: Iterable[str] = ()) -> argparse.ArgumentParser:
    """With `--only` if the rows have `names`."""
    parser = argparse.ArgumentParser(description=doc.splitlines()[0])
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "validation")
    if names := list(names):
        parser.add_argument("--only", nargs="+", choices=names, metavar="NAME")
    return parser


def own_seed(name: str) -> int:
    """With one seed for all rows, their deviations would be correlated."""
    return zlib.crc32(name.encode())


def deviation(ours: mpivmc.Estimate, energy: float, error: float = 0.0) -> float:
    """In combined errors."""
    gap = ours - mpivmc.Estimate(energy, error)
    return gap.mean / gap.error


class Validation:
    """Collects tables and notes, to be printed once all has run."""

    def __init__(self, folder: Path, prefix: str = "") -> None:
        self._folder, self._prefix = folder, prefix
        self._lines: list[str] = []
        self.notes: list[str] = []
        folder.mkdir(parents=True, exist_ok=True)

    def file_of(self, name: str) -> Path:
        return self._folder / f"{self._prefix}{name}.h5"

    def run(self, name: str, job: Path | dict, *changes: str, seed: int = 1) -> mpivmc.Result:
        result = mpivmc.run(job, self.file_of(name), overrides=[*changes, f"sampling.seed={seed}"])
        self.notes += [f"{name}: {warning}" for warning in result.warnings]
        return result

    def header(self, *titles: str) -> None:
        self._lines.append("")
        self.row(*titles)
        self._lines.append("|---" * len(titles) + "|")

    def row(self, *cells: object) -> None:
        self._lines.append(f"| {' | '.join(map(str, cells))} |")

    def chi_square(self, deviations: Sequence[float]) -> None:
        if count := len(deviations):
            total = sum(each**2 for each in deviations)
            chance = stats.chi2.sf(total, count)
            self._lines += [
                "",
                f"Chi-square is {total:.1f} for {count} exact rows; p = {chance:.2f}.",
            ]

    def show(self) -> None:
        if is_leader():
            print("\n".join([*self._lines, "", *(f"- {note}" for note in self.notes)]))
