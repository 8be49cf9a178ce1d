"""Several results side by side: a row for each, as text or as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..results.result import Result
from ..statistics.estimate import Estimate
from ..units import Units
from .tables import VMC_ESTIMATES, Rows, system_name, trial_name, vmc_estimates

_INCIDENTAL = ("sampling.seed", "system.fingerprint")


def _has_material(results: Mapping[str, Result]) -> bool:
    """Tables name their units only then, since all else is in hartree and bohr."""
    return any(result.units != Units().names for result in results.values())


def varying_keys(results: Iterable[Result]) -> list[str]:
    """The job keys in which results differ, the system's first. Seeds do not count."""
    jobs = [result.job_keys() for result in results]
    shared = [key for key in jobs[0] if key not in _INCIDENTAL and all(key in job for job in jobs)]
    return [key for key in shared if any(job[key] != jobs[0][key] for job in jobs)]


def comparison(results: Mapping[str, Result]) -> Rows:
    """A row for each result, without the columns that none of them fills."""
    has_material = _has_material(results)

    def row(name: str, result: Result) -> dict[str, Any]:
        vmc, parameters = result.vmc, result.parameters
        return {
            "file": name,
            "system": system_name(result),
            "trial function": trial_name(result),
            **{
                key: f"{parameters[key]:.5g}" if key in parameters else None
                for key in ("alpha", "beta")
            },
            "VMC energy": vmc and vmc.energy,
            "variance": vmc and vmc.variance,
            "DMC energy": result.dmc and result.dmc.energy,
            "unit": result.units["energy"] if has_material else None,
            "status": result.status + ", with warnings" * bool(result.warnings),
        }

    rows = [row(name, result) for name, result in results.items()]
    columns = [key for key in rows[0] if any(each[key] is not None for each in rows)]
    return [columns, *([str(each[key] or "") for key in columns] for each in rows)]


def full_precision(results: Mapping[str, Result]) -> list[list[Any]]:
    """A header and a row for each result, for CSV."""
    keys = dict.fromkeys(["system.kind", "system.element", "system.electrons", "system.omega"])
    keys |= dict.fromkeys(varying_keys(results.values()))
    has_material = _has_material(results)
    wells = max(len(result.wells or []) for result in results.values())
    has_dipoles = any(result.dipole for result in results.values())
    has_chosen_l = any(result.angular_momentum is not None for result in results.values())
    has_expansions = any((result.determinants or 1) > 1 for result in results.values())
    measured = (key for result in results.values() for key in vmc_estimates(result.vmc))
    others = [key for key in dict.fromkeys(measured) if key not in VMC_ESTIMATES]

    def row(name: str, result: Result) -> dict[str, Any]:
        values = {"file": name, "status": result.status, "seed": result.seed}
        values |= {key: result.job_keys().get(key) for key in keys}
        values |= {key: result.parameters.get(key) for key in ("alpha", "beta")}
        estimates = {key: getattr(result.vmc, key, None) for key in VMC_ESTIMATES}
        if has_dipoles:
            best = next(reversed((result.dipole or {}).values()), None)
            estimates["dipole"] = best and best.length
        estimates["dmc_energy"] = result.dmc.energy if result.dmc else None
        for key, estimate in estimates.items():
            values |= _with_error(key, estimate)
        values["warnings"] = len(result.warnings)
        values |= {f"{name}_unit": unit for name, unit in result.units.items() if has_material}
        charges = dict(enumerate((well.electrons for well in result.wells or []), 1))
        for number in range(1, wells + 1) if wells > 1 else ():
            values |= _with_error(f"well_{number}", charges.get(number))
        # Those that only some systems have come last, so that no other column changes its place.
        for key in others:
            values |= _with_error(key, vmc_estimates(result.vmc).get(key))
        values |= {"angular_momentum": result.angular_momentum} if has_chosen_l else {}
        return values | ({"determinants": result.determinants} if has_expansions else {})

    rows = [row(name, result) for name, result in results.items()]
    return [list(rows[0]), *(list(each.values()) for each in rows)]


def _with_error(column: str, estimate: Estimate | None) -> dict[str, float | None]:
    mean, error = (None, None) if estimate is None else (estimate.mean, estimate.error)
    return {column: mean, f"{column}_error": error}


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""

    def safe(cell: Any) -> Any:
        is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if is_formula else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(safe, row) for row in rows)
    return text.getvalue()
