"""The combinations of keys that are refused, each with its reason and a way out."""

from mpivmc.job import defaults, limits, shells
from mpivmc.job.elements import nuclear_charge
from mpivmc.job.faults import Fault, listing
from mpivmc.job.schema import Optimize, System, Wavefunction


def check_ion(element: str, electrons: int) -> None:
    charge = nuclear_charge(element)
    if electrons > charge + limits.EXTRA_ELECTRONS:
        raise Fault(
            "system.electrons",
            f"{element} cannot bind {electrons} electrons; give at most "
            f"{charge + limits.EXTRA_ELECTRONS}, or leave the key out for the neutral atom",
        )


def check_system(system: System) -> None:
    if system.kind == "atom" and system.dimensions != 3:
        raise Fault("system.dimensions", "an atom has 3 dimensions; remove the key")
    if system.dimensions == 1 and system.has_repulsion:
        raise Fault(
            "system.dimensions",
            "in one dimension the Coulomb repulsion 1/|x| has no finite mean where electrons "
            "meet; use one electron, 'interaction: false', or 2 or 3 dimensions",
        )
    _check_spin(system)


def _check_spin(system: System) -> None:
    electrons, spin = system.electrons, system.spin
    largest = electrons
    if system.kind == "atom":  # each spin has only the orbitals up to 7p
        largest = min(electrons, 2 * shells.ATOM_ORBITALS - electrons)
    if abs(spin) > largest or (electrons - spin) % 2:
        raise Fault(
            "system.spin",
            f"{spin} is impossible with {electrons} electron{'s' * (electrons > 1)}: up minus down "
            f"must be {'odd' if electrons % 2 else 'even'} and from {-largest} to {largest}; "
            "leave the key out for Hund's rule",
        )


def check_wavefunction(trial: Wavefunction, system: System) -> None:
    native = defaults.ORBITALS[system.kind]
    if trial.orbitals not in (native, "hartree-fock"):
        raise Fault(
            "wavefunction.orbitals",
            f"{trial.orbitals} orbitals do not suit this {system.kind}; "
            f"use {native} or hartree-fock",
        )
    if trial.orbitals == "hartree-fock" and (need := _hartree_fock_lacks(system)):
        raise Fault("wavefunction.orbitals", f"hartree-fock needs {need}; use {native} instead")
    if trial.jastrow != "none" and system.dimensions == 1:
        raise Fault(
            "wavefunction.jastrow",
            "the cusp 1/(d-1) of a Jastrow factor is infinite in one dimension; use none",
        )
    if trial.jastrow == "flexible" and system.electrons == 1:
        raise Fault("wavefunction.jastrow", "flexible needs at least two electrons; use none")
    if trial.backflow:
        _check_backflow(trial, system)


def _hartree_fock_lacks(system: System) -> str | None:
    if not system.interaction:
        return "interacting electrons"
    if system.kind == "atom":
        most = limits.HARTREE_FOCK_ATOM_ELECTRONS
        if max(system.charge, system.electrons) > most:
            return f"an element up to Kr with at most {most} electrons"
        return None
    if system.dimensions == 1:
        return "a dot of 2 or 3 dimensions"
    most = limits.HARTREE_FOCK_DOT_ELECTRONS[system.dimensions]
    if system.electrons > most:
        return f"a dot of at most {most} electrons in {system.dimensions}D"
    closed = shells.closed_shells_around(
        system.electrons, shells.dot_shell_sizes(system.dimensions)
    )
    if system.electrons not in closed:
        nearest = listing(str(count) for count in closed if count)
        return f"a dot with closed shells, such as {nearest} electrons"
    return "a dot with spin 0" if system.spin else None


def _check_backflow(trial: Wavefunction, system: System) -> None:
    if system.dimensions == 1:
        raise Fault("wavefunction.backflow", "needs 2 or 3 dimensions; set it to false")
    if not system.has_repulsion:
        raise Fault(
            "wavefunction.backflow", "needs two or more interacting electrons; set it to false"
        )
    if system.kind == "atom" and trial.backflow_centre_order < 2:
        raise Fault(
            "wavefunction.backflow_centre_order",
            "must be at least 2 for an atom, where the displacement has to vanish at the nucleus",
        )


def check_optimize(optimize: Optimize, trial: Wavefunction, system: System) -> None:
    if optimize.method == "linear" and optimize.objective == "variance":
        raise Fault(
            "optimize.method",
            "linear minimises only the energy; use newton, or 'objective: energy'",
        )
    groups = trial.parameter_groups
    for name in optimize.fixed:
        if name not in groups:
            present = f"only {listing(groups, 'and')}" if groups else "no parameters"
            raise Fault("optimize.fixed", f"this trial function has no {name}; it has {present}")

    # A lone electron has no pairs, so its energy does not depend on beta.
    effective = {name for name in groups if name != "beta" or system.electrons > 1}
    if not effective:
        raise Fault("optimize", "this trial function has no free parameter; remove the stage")
    if effective <= set(optimize.fixed):
        raise Fault("optimize.fixed", "leaves no free parameter; free one, or remove the stage")
