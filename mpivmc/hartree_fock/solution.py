"""What a Hartree-Fock solver hands to the trial function."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from ..records import Stored


@dataclass(frozen=True)
class HartreeFock:
    """Orbitals R_s(r) times a real solid harmonic of degree l, so that R_s excludes r^l.

    Atoms:  R_s(r) = sum_b coefficients[s, b] exp(-exponents[b] r)
    Dots:   R_s(r) = exp(-w r^2 / 2) sum_k coefficients[s, k] L_k^(l + d/2 - 1)(w r^2),
            with exponents = [w] and plain generalised Laguerre polynomials

    Each R_s is positive at the origin, and R_s^2 r^(2l + d - 1) integrates to one.
    """

    energy: Annotated[float, Stored("energy")]
    """The expectation value of the Hamiltonian in the determinants of these very orbitals."""
    shells: Annotated[NDArray[np.int64], Stored("shells")]
    """One row (radial nodes, l) per radial function; the nodes are those of a free electron."""
    exponents: Annotated[NDArray[np.float64], Stored("exponents")]
    coefficients: Annotated[NDArray[np.float64], Stored("coefficients")]

    @property
    def size(self) -> int:
        """The number of basis functions."""
        return self.coefficients.shape[1]
