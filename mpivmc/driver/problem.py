"""From a job to what the sampler needs: a system, and a form of trial function."""

from ..hartree_fock.solution import HartreeFock
from ..job import Job
from ..systems import Atom, Dot, System
from ..systems.atom.keys import AtomKeys
from ..systems.dot.keys import DotKeys
from ..wavefunction.ansatz import Ansatz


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
