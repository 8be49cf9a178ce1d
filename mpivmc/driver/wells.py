"""A result's account of a trap: its potential, the charge of each well, and leaks at its edge."""

import numpy as np

from ..methods.stage import Findings
from ..results.curves import ESTIMATES, PotentialMap
from ..results.summaries import Well
from ..statistics.estimate import Estimate
from ..systems.base import System

_MOST_BEYOND = 1e-5  # electrons; so few move the energy by less than any run resolves


def report_wells(findings: Findings, system: System) -> None:
    """Follows the stages' reports, whose densities it reads."""
    if found := system.potential_map():
        box, energy = found
        lower, upper = np.array([box.lower, box.upper]) * system.units.length
        findings.fields["potential"] = PotentialMap(lower, upper, energy)

    densities = findings.fields["densities"]
    charges = next(
        (densities[name].wells for name in reversed(ESTIMATES) if name in densities), None
    )
    if charges is None:
        return
    rows = zip(charges.centres.tolist(), charges.electrons, charges.error, strict=True)
    findings.fields["wells"] = [
        Well(centre, Estimate(float(mean), float(error))) for centre, mean, error in rows
    ]
    findings.fields["beyond_edge"] = beyond = charges.beyond_edge
    if beyond and beyond > _MOST_BEYOND:
        findings.warnings.append(
            f"On average, {beyond:.1g} electrons were beyond the edge of the grid, where a wall "
            "stands in for the device and shifts the energy. Extend the grid or its window."
        )
