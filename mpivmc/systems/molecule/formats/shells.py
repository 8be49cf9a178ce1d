"""From the shells of a file, in its own order and norms, to the form of `basis`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....errors import InputError
from ..basis import HIGHEST_L, Basis, Shell
from ..calculation import MOST_FUNCTIONS, MOST_PRIMITIVES
from ..polynomials import Monomial, monomials, spherical_parts


class FileShell(NamedTuple):
    """Each function is a harmonic or a monomial, times the sum of c exp(-a r^2)."""

    centre: int
    l: int
    functions: Sequence[int] | Sequence[Monomial]  # the m of each, or its powers
    exponents: np.ndarray
    coefficients: np.ndarray


def alternating(l: int) -> list[int]:
    """The order of m in Molden and TREXIO: 0, 1, -1, 2, -2..."""
    return sorted(range(-l, l + 1), key=lambda m: (abs(m), -m))


def check_shell(l: int, primitives: int) -> None:
    """Refuses counts that no basis has, before anything of their size is made."""
    if not 0 <= l <= HIGHEST_L:
        raise InputError(f"a shell has l = {l}, and the limit is {HIGHEST_L}")
    if not 0 < primitives <= MOST_PRIMITIVES:
        raise InputError(f"a shell has {primitives} primitives, not 1 to {MOST_PRIMITIVES}")


def check_size(functions: int) -> None:
    if not 0 < functions <= MOST_FUNCTIONS:
        raise InputError(f"its basis has {functions} functions, not 1 to {MOST_FUNCTIONS}")


def normal_form(positions: np.ndarray, shells: list[FileShell]) -> tuple[Basis, sparse.csr_array]:
    """The basis, and the matrix [file's function, its function] that takes orbitals into it."""
    check_size(sum(len(shell.functions) for shell in shells))
    converted, blocks = [], []
    for centre, l, functions, exponents, coefficients in shells:
        if not 0 <= centre < len(positions):
            raise InputError(f"a shell is on atom {centre + 1}, but there are {len(positions)}")
        if not (np.all((exponents > 0) & (exponents < 1e12)) and np.all(np.isfinite(coefficients))):
            raise InputError(f"a shell on atom {centre + 1} has an impossible primitive")
        used = coefficients != 0  # general contractions are written with zeros
        if not used.any():
            raise InputError(f"a shell on atom {centre + 1} has only zero coefficients")
        cartesian = isinstance(functions[0], tuple)
        for squares in range(l // 2 + 1 if cartesian else 1):
            parts = exponents[used], coefficients[used]
            converted.append(Shell(centre, l - 2 * squares, squares, *parts))
        if cartesian:
            blocks.append(spherical_parts(l)[[monomials(l).index(f) for f in functions]])
        else:
            blocks.append(np.eye(2 * l + 1)[np.add(functions, l)])
    return Basis(positions, converted), sparse.csr_array(sparse.block_diag(blocks))
