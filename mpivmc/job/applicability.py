"""The keys that have no meaning in a given job: refused in input, and left out of output."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mpivmc.job.schema import Job


def inapplicable_keys(job: Job) -> dict[str, str]:
    """Each dotted key that does not apply to this job, with the reason."""
    system, trial, sampling = job.system, job.wavefunction, job.sampling
    reasons = {}

    def exclude(section: str, *names: str, reason: str) -> None:
        reasons.update({f"{section}.{name}": reason for name in names})

    if system.kind == "atom":
        exclude("system", "omega", reason="applies only to a dot, and this is an atom")
    else:
        only_atoms = "applies only to an atom, and this is a dot"
        exclude("system", "element", reason=only_atoms)
        exclude("sampling", "graded", reason=only_atoms)

    if trial.orbitals == "hartree-fock":
        exclude("wavefunction", "alpha", reason="does not apply to hartree-fock orbitals")
    if trial.jastrow == "none":
        exclude("wavefunction", "beta", reason="needs a Jastrow factor, and jastrow is none")
    if trial.jastrow != "flexible":
        orders = "one_body_order", "two_body_order", "three_body_order"
        exclude("wavefunction", *orders, reason="applies only with jastrow: flexible")
    if not trial.backflow:
        orders_of_backflow = "backflow_pair_order", "backflow_centre_order"
        exclude("wavefunction", *orders_of_backflow, reason="applies only with backflow: true")
    if trial.jastrow != "flexible" and not trial.backflow:
        either = "applies only with jastrow: flexible or backflow: true"
        exclude("wavefunction", "pair_scale", "centre_scale", "coefficients", reason=either)

    if sampling.method == "importance":
        exclude("sampling", "step_length", reason="is for metropolis; importance takes time_step")
    else:
        exclude("sampling", "time_step", reason="is for importance; metropolis takes step_length")
    return reasons
