"""What a move costs with complex orbitals in a field, over one with real orbitals in none."""

import mpivmc

from .timing import heading, in_turn, job_for, ratio, row, timer, typical
from .traps import DOUBLE_WELL

WEAK = {"field": 0.05, "spin": 0}  # so that the same shells are filled
TRAPS = {"circular": {}, "double well": {"potential": DOUBLE_WELL}}
CASES = [
    *(("circular", "pade", electrons, {}) for electrons in (2, 6, 12, 20, 42)),
    ("circular", "flexible", 12, {}),
    ("circular", "backflow", 12, {}),
    *(("double well", "pade", electrons, {}) for electrons in (2, 6, 12)),
    # A field turns this trap's pair into a mixture, so it is also timed against a real mixture.
    ("double well", "pade", 2, {"active_space": [2, 4]}),
]


def report() -> None:
    columns = "Determinants: real, complex", "Real: ns", "Complex: ns", "Ratio", "Of efficiencies"
    heading("A complex move, over the real one", "Trap", "Electrons", "Trial function", *columns)
    for trap, trial, electrons, expansion in CASES:
        dot = job_for(f"dot{electrons}", trial)
        dot["wavefunction"] |= expansion
        system = dot["system"] | TRAPS[trap]
        filled = {"angular_momentum": 0} if trap == "circular" else {}
        jobs = dot | {"system": system}, dot | {"system": system | WEAK | filled}
        real, in_field = in_turn(*(timer(job, 0.3, pilot=5000) for job in jobs), turns=5)
        times = typical(real).move, typical(in_field).move
        counts = ", ".join(str(_determinants(job)) for job in jobs)
        row(trap, electrons, trial, counts, *times, *ratio(in_field, real))


def _determinants(job: dict) -> int:
    return mpivmc.run(job | {"vmc": {"samples": 1000}}, quiet=True).determinants or 1
