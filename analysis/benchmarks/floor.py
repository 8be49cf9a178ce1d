"""The least time that a move of the Pade trial function could take on this processor."""

import time

from mpivmc.simd import WIDTH, Kernel, LaneArray, sqrt

from .timing import heading, in_precision, job_for, row, timer

CHAINS = 12  # independent of one another, so that rates count and latencies do not
ROUNDS = 200_000


@Kernel
def _roots(x: LaneArray, rounds: int) -> None:
    for _ in range(rounds):
        x[0] = sqrt(x[0] + 1.0)


@Kernel
def _divisions(x: LaneArray, rounds: int) -> None:
    for _ in range(rounds):
        x[0] = 1.7 / x[0]


@Kernel
def _multiply_adds(x: LaneArray, rounds: int) -> None:
    for _ in range(rounds):
        x[0] = x[0] * 0.3 + 0.6


def nanoseconds(kernel: Kernel) -> float:
    """For one operation on one walker."""
    x, seconds = LaneArray(1, of=(CHAINS,)), []
    x.data[:] = 1.1
    for _ in range(20):
        start = time.perf_counter()
        kernel(x, ROUNDS)
        seconds.append(time.perf_counter() - start)
    return 1e9 * min(seconds) / (ROUNDS * CHAINS * WIDTH)


def operations(electrons: int, axes: int) -> tuple[float, float, float]:
    """Square roots, divisions and multiply-adds in a move and its share of the local energy."""
    partners, orbitals = electrons - 1, electrons // 2
    pairs = (2.5 * axes + 11) * partners  # the new terms; the old gradient; the energy's
    determinant = 2 * orbitals * (orbitals - 1) + (4 * axes + 3) * orbitals
    deviates, acceptance = 18 * axes, 30 + 6 * axes
    roots, divisions = partners + axes / 2, 1.25 * partners + axes / 2 + 3
    return roots, divisions, pairs + determinant + deviates + acceptance


def report() -> None:
    root, division, multiply_add = map(nanoseconds, (_roots, _divisions, _multiply_adds))
    heading("ns for one walker", "Square root", "Division", "Multiply-add")
    row(root, division, multiply_add)
    columns = "Divider (ns)", "Multiply-adds (ns)", "Measured (ns)", "Over the larger"
    heading("The floor: the divider and the multipliers can work at once", "System", *columns)
    for name, electrons, axes in ("dot6", 6, 2), ("dot20", 20, 2), ("dot56", 56, 2), ("Ne", 10, 3):
        roots, divisions, multiply_adds = operations(electrons, axes)
        floors = roots * root + divisions * division, multiply_adds * multiply_add
        measure = timer(in_precision(job_for(name), "double"))
        best = min(measure().move for _ in range(4))
        row(name, *floors, best, best / max(floors))
