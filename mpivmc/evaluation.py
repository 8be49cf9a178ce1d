"""The trial function at positions of the caller's choosing, from the sampler's own kernels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .driver.parameters import starting_point
from .driver.problem import ansatz_of
from .errors import InputError
from .job import read_job
from .running import JobSource
from .sampling import columns
from .sampling.crowds import pack_positions, to_walkers
from .sampling.sampler import Sampler
from .simd import WIDTH


@dataclass(frozen=True)
class Evaluation:
    """One value for each configuration. `gradient`, of ln|Psi|, is shaped like the positions."""

    log_psi: np.ndarray  # up to a constant, which may depend on the parameters
    sign: np.ndarray  # for a complex trial function, Psi / |Psi|
    gradient: np.ndarray
    local_energy: np.ndarray
    kinetic: np.ndarray
    external: np.ndarray
    repulsion: np.ndarray
    parameter_derivatives: dict[str, np.ndarray]  # of ln|Psi|
    terms: dict[str, np.ndarray]  # all of the Hamiltonian's, `external` and `repulsion` too

    @property
    def phase(self) -> np.ndarray:
        """The argument of Psi, from -pi to pi."""
        return np.angle(self.sign)


def sampler_for(job: JobSource) -> Sampler:
    """A sampler at the job's starting parameters."""
    checked = read_job(job)
    if checked.scan:
        raise InputError("a scan has many trial functions. Remove 'scan' to evaluate one.")
    start = starting_point(checked)
    sampler = Sampler(start.system, ansatz_of(start.job))
    sampler.set_parameters(start.parameters)
    return sampler


def evaluate(job: JobSource, positions: ArrayLike) -> Evaluation:
    """At positions[configuration, electron, axis], with the spin-up electrons first.

    With a material, positions are in nm and energies in meV.
    """
    return evaluate_with(sampler_for(job), positions)


def evaluate_with(sampler: Sampler, positions: ArrayLike) -> Evaluation:
    shape = sampler.system.electrons, sampler.system.dimensions
    wanted = f"positions must be numbers in the shape (configurations, {shape[0]}, {shape[1]})"
    try:
        given = np.asarray(positions, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{wanted}.") from None
    if given.shape[1:] != shape:
        raise InputError(f"{wanted}, not {given.shape}.")
    count, length = len(given), sampler.system.units.length
    whole_crowds = np.resize(given / length, (-(-count // WIDTH) * WIDTH, *shape))
    values = sampler.evaluate(pack_positions(whole_crowds), quadrature="fine")
    scalars, gradient, log_derivatives = (to_walkers(array.data)[:count].copy() for array in values)
    terms = {name: scalars[:, k] for name, k in columns.term_columns(sampler.system).items()}
    sign = scalars[:, columns.SIGN]  # or the phase
    return Evaluation(
        log_psi=scalars[:, columns.LOG_PSI],
        sign=np.exp(1j * sign) if sampler.system.is_complex else sign,
        gradient=gradient / length,
        local_energy=scalars[:, columns.ENERGY],
        kinetic=scalars[:, columns.KINETIC],
        external=terms["external"],
        repulsion=terms["repulsion"],
        parameter_derivatives=dict(zip(sampler.parameters.names, log_derivatives.T, strict=True)),
        terms=terms,
    )
