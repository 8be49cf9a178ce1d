"""The figures of each stage, under the names that `summary --json` gives them."""

from dataclasses import dataclass

from ..statistics.estimate import Estimate


@dataclass(frozen=True)
class HartreeFockSummary:
    energy: float


@dataclass(frozen=True)
class OptimizeSummary:
    method: str
    objective: str
    iterations: int
    converged: bool
    seconds: float


@dataclass(frozen=True)
class VmcSummary:
    energy: Estimate
    variance: Estimate
    kinetic: Estimate
    external: Estimate
    repulsion: Estimate
    pair_distance: Estimate
    acceptance: float
    autocorrelation: float  # of the energy, in sweeps
    time_step: float  # for Metropolis, the step length
    samples: int
    reliable: bool
    seconds: float


@dataclass(frozen=True)
class DmcRun:
    time_step: float
    energy: Estimate
    samples: int
    acceptance: float
    effective_time_step: float
    population_correction: float  # what removing the population-control bias added to the energy
    limited: float  # the fraction of samples whose energy was limited in the weight


@dataclass(frozen=True)
class DmcSummary:
    energy: Estimate  # at zero time step
    runs: list[DmcRun]
    slope: float
    chi_square: float
    walkers: int
    reliable: bool
    seconds: float
