"""The figures of each stage, under the names that `summary --json` gives them."""

from dataclasses import dataclass

from ..statistics.estimate import ROUNDING, Estimate


@dataclass(frozen=True)
class HartreeFockSummary:
    energy: float


@dataclass(frozen=True)
class Well:
    centre: list[float]
    electrons: Estimate


@dataclass(frozen=True)
class AtomSummary:
    symbol: str
    charge: int  # 0 for a ghost
    position: list[float]  # in bohr
    pseudopotential: str | None = None  # its name


@dataclass(frozen=True)
class Dipole:
    """In e bohr, about the origin. Noise adds to a `length` that is no larger than its error."""

    x: Estimate
    y: Estimate
    z: Estimate
    length: Estimate


@dataclass(frozen=True)
class OptimizeSummary:
    method: str
    objective: str
    iterations: int
    converged: bool
    seconds: float


@dataclass(frozen=True)
class RoundingSummary:
    """What mixed precision found when it checked itself against double."""

    discrepancy: float  # the rms difference in the local energy
    bound: float  # on the shift in the mean energy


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
    precision: str  # double | mixed
    rounding: RoundingSummary | None
    other_terms: dict[str, Estimate] | None = None  # of a Hamiltonian that has more, by name
    angular_momentum: Estimate | None = None  # the mean total L along z, in a field

    def __post_init__(self) -> None:
        # An eigenstate's local energy varies by rounding alone, and those digits mean nothing.
        if abs(self.variance.mean) + self.variance.error <= (ROUNDING * self.energy.mean) ** 2:
            object.__setattr__(self, "variance", Estimate(0.0, 0.0))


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
    precision: str  # double | mixed
    rounding: RoundingSummary | None
