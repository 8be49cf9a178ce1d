"""What a move costs with complex orbitals in a field, over one with real orbitals in none."""

from .timing import heading, in_turn, job_for, ratio, row, timer, typical
from .traps import DOUBLE_WELL

# The field is so weak that the same shells are filled, each with one determinant.
WEAK = {"field": 0.05, "spin": 0}
TRAPS = {"circular": {}, "double well": {"potential": DOUBLE_WELL}}
CASES = [
    *(("circular", "pade", electrons) for electrons in (2, 6, 12, 20, 42)),
    ("circular", "flexible", 12),
    ("circular", "backflow", 12),
    *(("double well", "pade", electrons) for electrons in (2, 6, 12)),
]


def report() -> None:
    columns = "Trap", "Electrons", "Trial function", "Real: ns", "Complex: ns", "Ratio"
    heading("A complex move, over the real one", *columns)
    for trap, trial, electrons in CASES:
        dot = job_for(f"dot{electrons}", trial)
        system = dot["system"] | TRAPS[trap]
        filled = {"angular_momentum": 0} if trap == "circular" else {}
        jobs = dot | {"system": system}, dot | {"system": system | WEAK | filled}
        real, in_field = in_turn(*(timer(job, 0.3, pilot=5000) for job in jobs), turns=5)
        times = typical(real).move, typical(in_field).move
        row(trap, electrons, trial, *times, ratio(in_field, real).move)
