"""From a job to what the sampler needs: a system, a form of trial function, and parameters."""

import difflib
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..hartree_fock.solution import HartreeFock
from ..job import Job
from ..results.result import load
from ..systems import Atom, Dot, System
from ..systems.atom.keys import AtomKeys
from ..systems.dot.keys import DotKeys
from ..wavefunction.ansatz import Ansatz
from ..wavefunction.terms import parameter_names


def system_of(job: Job) -> System:
    keys = job.system
    if isinstance(keys, AtomKeys):
        return Atom(keys.up, keys.down, keys.charge, keys.interaction)
    assert isinstance(keys, DotKeys)
    return Dot(keys.up, keys.down, keys.dimensions, keys.omega, keys.interaction)


def ansatz_of(job: Job, hartree_fock: HartreeFock | None) -> Ansatz:
    keys = job.wavefunction.model_dump(include=set(Ansatz.__annotations__))
    return Ansatz(**keys, hartree_fock=hartree_fock)


def solve_orbitals(job: Job) -> HartreeFock | None:
    """The Hartree-Fock solution, if the job asks for one."""
    if job.wavefunction.orbitals != "hartree-fock":
        return None
    from ..hartree_fock.atoms import solve_atom  # with scipy, which is slow to import
    from ..hartree_fock.dots import solve_dot

    system = system_of(job)
    if isinstance(system, Dot):
        return solve_dot(system.dimensions, system.omega, system.electrons)
    orbitals = system.orbitals()
    return solve_atom(system.charge, orbitals[: system.up], orbitals[: system.down])


def starting_parameters(job: Job, folder: Path) -> np.ndarray:
    """The job's own values, else those of `start_from`, else the defaults.

    A `start_from` that is not in the current folder is looked for in `folder`, the job file's.
    """
    trial, names = job.wavefunction, parameter_names(system_of(job), ansatz_of(job, None))
    for name in trial.coefficients:
        if name not in names:
            hint = "".join(
                f"did you mean {near}? " for near in difflib.get_close_matches(name, names, 1)
            )
            raise InputError(
                f"wavefunction.coefficients: this trial function has no {name!r}; {hint}"
                "The summary of a run lists the names under 'parameters'."
            )
    values = {
        "alpha": job.system.default_alpha(trial.jastrow),
        "beta": job.system.default_beta(trial.orbitals),
    }
    if trial.start_from is not None:
        values |= _inherited(job, Path(trial.start_from).expanduser(), folder)
    given = {"alpha": trial.alpha, "beta": trial.beta}
    values |= {name: value for name, value in given.items() if value is not None}
    values |= trial.coefficients
    return np.array([values.get(name, 0.0) for name in names])


def _inherited(job: Job, path: Path, folder: Path) -> dict[str, float]:
    try:
        earlier = load(folder / path if (folder / path).exists() and not path.exists() else path)
    except InputError as error:
        raise InputError(f"wavefunction.start_from: {error}") from None
    if (kind := earlier.job["system"]["kind"]) != job.system.kind:
        raise InputError(
            f"wavefunction.start_from: {path} holds a result of kind {kind}, whose parameters do "
            f"not suit this {job.system.kind}. Start from a similar system, or remove the key."
        )
    if earlier.job["wavefunction"]["orbitals"] != job.wavefunction.orbitals:
        return {}  # a Jastrow factor makes up for what its own orbitals lack
    return earlier.parameters
