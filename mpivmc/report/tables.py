"""One result as rows of text."""

from ..job import stored_system
from ..results.result import Result
from ..results.summaries import DmcSummary, VmcSummary
from ..statistics.estimate import Estimate
from ..units import Units

Rows = list[list[str]]

_DEBYE = 2.541746  # in one e bohr
VMC_ESTIMATES = ("energy", "variance", "kinetic", "external", "repulsion", "pair_distance")


def system_name(result: Result) -> str:
    return stored_system(result.job["system"]).label


def trial_name(result: Result) -> str:
    trial = result.job["wavefunction"]
    count, orbitals = result.determinants or 1, trial["orbitals"]
    parts = [f"optimised {orbitals}" if trial.get("optimize_orbitals") else orbitals]
    parts += [f"{count} determinants"] * (count > 1)
    parts += [trial["jastrow"]] + ["backflow"] * trial["backflow"]
    return " + ".join(part for part in parts if part != "none")


def sections(result: Result) -> list[Rows]:
    """One result in full: rows of a name and a value, grouped by stage."""
    named = [
        f"{name} = {value:.5g}" for name, value in result.parameters.items() if "_" not in name
    ]
    if others := len(result.parameters) - len(named):
        named.append(f"{others} coefficient{'s' * (others > 1)}")
    head = [
        ["system", system_name(result)],
        ["trial function", trial_name(result)],
        ["parameters", ", ".join(named) or "none"],
        ["status", f"{result.status}; seed {result.seed}, {result.walkers} walkers"],
    ]
    if result.units != Units().names:
        head.insert(
            1, ["units", "{energy} and {length}; time steps in 1/{energy}".format(**result.units)]
        )
    if any(atom.pseudopotential for atom in result.atoms or []):
        head.append(["pseudopotentials", _pseudopotentials(result)])
    if result.angular_momentum is not None:
        head.append(["angular momentum", f"L = {result.angular_momentum}"])
    if result.zeeman is not None:
        head.append(["Zeeman energy", f"{result.zeeman:.6g}, included in the energies"])
    if result.hartree_fock:
        head.append(["Hartree-Fock energy", f"{result.hartree_fock.energy:.6f}"])
    if stage := result.optimize:
        verdict = "converged" if stage.converged else "not converged"
        spent = (
            f"{stage.iterations} iteration{'s' * (stage.iterations != 1)}, {stage.seconds:.1f} s"
        )
        head.append(
            ["optimisation", f"{stage.method} on the {stage.objective}: {verdict}, {spent}"]
        )
    stages = (rows_of(result) for rows_of in (_vmc_rows, _dmc_rows, _well_rows, _dipole_rows))
    return [rows for rows in (head, *stages) if rows]


def _pseudopotentials(result: Result) -> str:
    """As in "O: ccECP; H: none". Atoms go by their numbers where an element's differ."""
    numbers: dict[tuple[str, str], list[str]] = {}
    for number, atom in enumerate(result.atoms or [], 1):
        if atom.charge:
            key = atom.symbol, atom.pseudopotential or "none"
            numbers.setdefault(key, []).append(f"{atom.symbol}{number}")
    symbols = [symbol for symbol, _ in numbers]
    return "; ".join(
        f"{symbol if symbols.count(symbol) == 1 else ', '.join(atoms)}: {name}"
        for (symbol, name), atoms in numbers.items()
    )


def vmc_estimates(vmc: VmcSummary | None) -> dict[str, Estimate | None]:
    """By their columns' names, with the terms that only some Hamiltonians have."""
    usual = {name: getattr(vmc, name, None) for name in VMC_ESTIMATES}
    if vmc is None:
        return usual
    mean_l = {"mean_angular_momentum": vmc.angular_momentum} if vmc.angular_momentum else {}
    return usual | (vmc.other_terms or {}) | mean_l


def _precision(stage: VmcSummary | DmcSummary) -> str:
    if stage.rounding is None:
        return stage.precision
    return f"{stage.precision}, which shifts the energy by {stage.rounding.bound:.1g} at most"


def _vmc_rows(result: Result) -> Rows:
    if (vmc := result.vmc) is None:
        return []
    estimates = vmc_estimates(vmc)
    estimates["pair_distance"] = estimates.pop("pair_distance")  # after the energies
    estimates.pop("zeeman", None)  # a constant, which has its own row
    rows = [[name.replace("_", " "), str(estimate)] for name, estimate in estimates.items()]
    rows[0][0] = "VMC energy"
    step = "time step" if result.job["sampling"]["method"] == "importance" else "step length"
    return [
        *rows,
        ["acceptance", f"{vmc.acceptance:.1%} at {step} {vmc.time_step:.3g}"],
        ["autocorrelation", f"{vmc.autocorrelation:.2f} sweeps"],
        ["samples", f"{vmc.samples:.3g} in {vmc.seconds:.1f} s"],
        ["precision", _precision(vmc)],
        ["reliable", "yes" if vmc.reliable else "no"],
    ]


def _dmc_rows(result: Result) -> Rows:
    if (dmc := result.dmc) is None:
        return []
    runs = [
        [f"time step {run.time_step:g}", f"{run.energy}, acceptance {run.acceptance:.1%}"]
        for run in dmc.runs
    ]
    nonlocal_moves = result.job["dmc"].get("nonlocal")
    return [
        ["DMC energy", f"{dmc.energy}" + " at zero time step" * (len(runs) > 1)],
        *runs,
        *([["nonlocal term", nonlocal_moves]] if nonlocal_moves else []),
        ["samples", f"{sum(run.samples for run in dmc.runs):.3g} in {dmc.seconds:.1f} s"],
        ["precision", _precision(dmc)],
        ["reliable", "yes" if dmc.reliable else "no"],
    ]


def _well_rows(result: Result) -> Rows:
    wells = result.wells or []
    size = max((abs(x) for well in wells for x in well.centre), default=0) or 1
    places = [
        ", ".join(f"{round(x / size, 3) * size + 0:.3g}" for x in each.centre) for each in wells
    ]
    rows = [
        [f"well {number}", f"{well.electrons} electrons at ({place})"]
        for number, (well, place) in enumerate(zip(wells, places, strict=True), 1)
        if len(wells) > 1
    ]
    if result.beyond_edge is not None:
        rows.append(["beyond the grid", f"{result.beyond_edge:.1g} electrons"])
    return rows


def _dipole_rows(result: Result) -> Rows:
    return [
        [f"dipole, {name}", f"{d.length} e bohr = {d.length * _DEBYE} D; x {d.x}, y {d.y}, z {d.z}"]
        for name, d in (result.dipole or {}).items()
    ]


def trace_names(result: Result, chosen: str) -> Rows:
    """Rows that say what an energy trace is, and which others the result has."""
    meanings = {"vmc": "the VMC energy"}
    for number, run in enumerate(result.dmc.runs if result.dmc else []):
        meanings[f"dmc_{number}"] = f"the DMC energy at time step {run.time_step:g}"
    rows = [["trace", f"{chosen}, {meanings[chosen]}"]]
    if others := [name for name in meanings if name in result.traces and name != chosen]:
        rows.append(["other traces", f"{', '.join(others)}; choose with --column"])
    return rows


def aligned(rows: Rows) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    widths[0] = max(widths[0], 19 if len(widths) == 2 else 0)  # so that sections line up
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)
