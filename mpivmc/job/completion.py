"""Complete what the user gave into a whole job, by filling in the defaults."""

from collections.abc import Mapping
from typing import Any

from mpivmc.job import defaults, rules, shells
from mpivmc.job.applicability import inapplicable_keys
from mpivmc.job.elements import nuclear_charge
from mpivmc.job.faults import Fault
from mpivmc.job.schema import (
    SECTIONS,
    STAGES,
    Checkpoint,
    Dmc,
    Job,
    Optimize,
    Sampling,
    System,
    Vmc,
    Wavefunction,
)

Keys = dict[str, Any]


def complete(given: Mapping[str, Any]) -> Job:
    """The job for parsed values by dotted key, in which a stage's bare name says if it runs."""
    keys: dict[str, Keys] = {section: {} for section in SECTIONS}
    for key, value in given.items():
        section, _, name = key.partition(".")
        if name:
            keys[section][name] = value

    stages = _stages(given)
    system = _system(keys["system"])
    wavefunction = _wavefunction(keys["wavefunction"], system)
    job = Job(
        system=system,
        wavefunction=wavefunction,
        sampling=_sampling(keys["sampling"], system),
        optimize=_optimize(keys["optimize"], wavefunction) if "optimize" in stages else None,
        vmc=_vmc(keys["vmc"]) if "vmc" in stages else None,
        dmc=_dmc(keys["dmc"]) if "dmc" in stages else None,
        checkpoint=Checkpoint(every=keys["checkpoint"].get("every", defaults.CHECKPOINT_SECONDS)),
    )
    for key, reason in inapplicable_keys(job).items():
        if key in given:
            raise Fault(key, f"{reason}; remove it, or unset it with --set {key}=null")
    rules.check_wavefunction(wavefunction, system)
    if job.optimize:
        rules.check_optimize(job.optimize, wavefunction, system)
    job._given = {**given, **dict.fromkeys(stages, True)}
    return job


def _stages(given: Mapping[str, Any]) -> list[str]:
    stages = [stage for stage in STAGES if given.get(stage)]
    if not stages and given.get("vmc") is False:
        raise Fault("vmc", "is off, which leaves nothing to run; add optimize, vmc or dmc")
    return stages or ["vmc"]


def _system(keys: Keys) -> System:
    if "kind" not in keys:
        likely = "atom" if "element" in keys else "dot"
        raise Fault("system.kind", f"is required, dot or atom; add 'kind: {likely}' under system")
    keys.setdefault("dimensions", defaults.DIMENSIONS[keys["kind"]])
    keys.setdefault("interaction", True)
    if keys["kind"] == "dot":
        if "electrons" not in keys:
            hint = "for an element, set 'kind: atom'" if "element" in keys else "add 'electrons: 6'"
            raise Fault("system.electrons", f"is required for a dot; {hint}")
        keys.setdefault("omega", defaults.OMEGA)
        spin = shells.hund_spin(keys["electrons"], shells.dot_shell_sizes(keys["dimensions"]))
    else:
        if "element" not in keys:
            raise Fault("system.element", "is required for an atom; add one, as in 'element: Ne'")
        keys.setdefault("electrons", nuclear_charge(keys["element"]))
        rules.check_ion(keys["element"], keys["electrons"])
        spin = shells.hund_spin(keys["electrons"], shells.ATOM_SHELL_SIZES)
    keys.setdefault("spin", spin)
    system = System(**keys)
    rules.check_system(system)
    return system


def _wavefunction(keys: Keys, system: System) -> Wavefunction:
    orbitals = keys.setdefault("orbitals", defaults.ORBITALS[system.kind])
    jastrow = keys.setdefault("jastrow", "pade" if system.has_repulsion else "none")
    backflow = keys.setdefault("backflow", False)
    if "start_from" not in keys:
        if orbitals != "hartree-fock":
            keys.setdefault("alpha", defaults.default_alpha(system, jastrow))
        if jastrow != "none":
            keys.setdefault("beta", defaults.default_beta(system, orbitals))
    if jastrow == "flexible":
        keys = defaults.FLEXIBLE_ORDERS[system.kind] | keys
    if backflow:
        keys = defaults.BACKFLOW_ORDERS[system.kind] | keys
    if jastrow == "flexible" or backflow:
        keys = defaults.default_scales(system) | keys
    return Wavefunction(**keys)


def _sampling(keys: Keys, system: System) -> Sampling:
    keys.setdefault("method", "importance")
    keys.setdefault("walkers", "auto")
    keys.setdefault("densities", True)
    # A step that the user chose is taken to mean that very step, everywhere.
    tuned = keys.get("time_step", "auto") == keys.get("step_length", "auto") == "auto"
    keys.setdefault("graded", system.kind == "atom" and tuned)
    return Sampling(**keys)


def _optimize(keys: Keys, wavefunction: Wavefunction) -> Optimize:
    objective = keys.setdefault("objective", "energy")
    method = keys.setdefault("method", defaults.default_method(wavefunction, objective))
    keys.setdefault("iterations", defaults.ITERATIONS[method])
    keys.setdefault("samples", "auto")
    keys.setdefault("fixed", ())
    return Optimize(**keys)


def _vmc(keys: Keys) -> Vmc:
    has_target = "target_error" in keys
    keys.setdefault("samples", defaults.SAMPLES_WITH_TARGET if has_target else defaults.VMC_SAMPLES)
    return Vmc(**keys)


def _dmc(keys: Keys) -> Dmc:
    has_target = "target_error" in keys
    keys.setdefault("samples", defaults.SAMPLES_WITH_TARGET if has_target else defaults.DMC_SAMPLES)
    keys.setdefault("time_steps", "auto")
    keys.setdefault("walkers", defaults.DMC_WALKERS)
    return Dmc(**keys)
