"""A trial function's ansatz: plain data that says what to build, apart from parameter values."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ansatz:
    """The job's `wavefunction` keys of the same names."""

    orbitals: str
    jastrow: str
    backflow: bool = False
    one_body_order: int = 0
    two_body_order: int = 0
    three_body_order: int = 0
    backflow_pair_order: int = 0
    backflow_centre_order: int = 0
    pair_scale: float = 1.0
    centre_scale: float = 1.0
    cusp_correction: bool = False
    unrestricted: bool = False
    active_space: tuple[int, int] | None = None  # electrons, orbitals
    determinant_cutoff: float = 0.0
    optimize_orbitals: bool = False
