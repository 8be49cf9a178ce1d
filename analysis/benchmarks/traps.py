"""What a move costs in a trap, over one in the circular dot."""

import numpy as np

from .timing import SCRATCH, heading, in_turn, job_for, ratio, row, timer, typical

ELLIPSE = "(x^2 + 1.5 * y^2) / 2"
DOUBLE_WELL = "((x^2 - 4)^2 / 16 + y^2) / 2 - x / 20"
CASES = [("pade", 2), ("pade", 6), ("pade", 12), ("pade", 20), ("flexible", 2), ("flexible", 6)]


def report() -> None:
    SCRATCH.mkdir(parents=True, exist_ok=True)
    x, y = np.linspace(-12, 12, 241), np.linspace(-10, 10, 201)
    wells = ((x[:, None] ** 2 - 4) ** 2 / 16 + y**2) / 2 - x[:, None] / 20
    np.savez(SCRATCH / "wells.npz", x=x, y=y, potential=wells)
    traps = {
        "Ellipse, formula": ELLIPSE,
        "Double well, formula": DOUBLE_WELL,
        "Double well, grid": {"file": str(SCRATCH / "wells.npz")},
    }
    title = "A move in a trap, over one in the circular dot"
    heading(title, "Electrons", "Jastrow factor", "Circular dot: ns", *traps)
    for jastrow, electrons in CASES:
        dot = job_for(f"dot{electrons}", jastrow)
        jobs = [dot | {"system": dot["system"] | {"potential": each}} for each in traps.values()]
        circular, *others = in_turn(*(timer(job, 0.3) for job in (dot, *jobs)), turns=5)
        ratios = (ratio(each, circular).move for each in others)
        row(electrons, jastrow, typical(circular).move, *ratios)
