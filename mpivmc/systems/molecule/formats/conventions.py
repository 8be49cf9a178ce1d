"""What the numbers in a Molden file mean, which depends on the program that wrote it.

The right convention is the one under which the orbitals are orthonormal: C S C^T = 1.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ..basis import Basis
from ..calculation import ORTHONORMAL, orthonormality_error
from ..overlap import overlap
from ..polynomials import Monomial, odd_factorial
from .shells import FileShell, normal_form


class Convention(NamedTuple):
    """The standard's is all false."""

    shared_norm: bool  # a Cartesian shell's functions all have the factor of x^l (Psi4, CFOUR)
    enlarged: bool  # Cartesian functions have a further sqrt((2l - 1)!!) (Turbomole, CFOUR)
    flipped: bool  # |m| = 3 and 4 have the other sign (ORCA)

    def factor(self, l: int, function: int | Monomial) -> float:
        """What multiplies a function, in a shell whose x^l has unit norm."""
        if isinstance(function, int):
            return -1.0 if self.flipped and abs(function) in (3, 4) else 1.0
        own = (
            1.0 if self.shared_norm else odd_factorial(l) / math.prod(map(odd_factorial, function))
        )
        return math.sqrt(own * (odd_factorial(l) if self.enlarged else 1))


def interpret(
    positions: np.ndarray,
    shells: list[FileShell],
    orbitals: np.ndarray,
    spins: np.ndarray,
    by_orca: bool,
) -> tuple[Basis, np.ndarray]:
    """The basis, and orbitals[orbital, function] in it, by the convention that fits.

    In a lone atom or along the z axis, no overlap shows ORCA's signs, so the writer's name decides.
    """
    candidates = []
    for folded in (False, True):
        with np.errstate(all="ignore"):
            basis, conversion = normal_form(positions, [_normalised(s, folded) for s in shells])
        overlaps, tried = overlap(basis), set()
        for choice in itertools.product((False, True), (False, True), (by_orca, not by_orca)):
            factor = Convention(*choice).factor
            factors = tuple(factor(s.l, function) for s in shells for function in s.functions)
            if factors not in tried:
                tried.add(factors)
                converted = (orbitals * factors) @ conversion
                error = orthonormality_error(converted, spins, overlaps)
                candidates.append((error, basis, converted if error <= ORTHONORMAL else None))
    least = min(error for error, _, _ in candidates)
    for error, basis, fitting in candidates:
        if fitting is not None and error <= 2 * least + 1e-12:
            return basis, fitting
    raise InputError(
        f"its orbitals are not orthonormal by any known writer's convention (at best they miss by "
        f"{least:.2g}). It may be cut short, or lack shells that its writer left out, as PySCF "
        "does beyond g. Write it again, or give a TREXIO file or a PySCF checkpoint"
    )


def _normalised(shell: FileShell, folded: bool) -> FileShell:
    """So that x^l has unit norm. ORCA and old Psi4 fold the primitives' norms into c."""
    a, l = shell.exponents, shell.l
    c = shell.coefficients if folded else shell.coefficients * a ** (l / 2 + 0.75)
    p = a[:, None] + a
    squared_norm = c @ (odd_factorial(l) / (2 * p) ** l * (np.pi / p) ** 1.5) @ c
    return shell._replace(coefficients=c / np.sqrt(squared_norm) if c.any() else c)
