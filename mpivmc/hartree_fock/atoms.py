"""Restricted open-shell Hartree-Fock for atoms and ions, in exponentials that obey the cusp."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import least_squares

from mpivmc.errors import RunError
from mpivmc.hartree_fock.angular import Filling
from mpivmc.hartree_fock.compact import Limit, one_thread
from mpivmc.hartree_fock.energy import Problem, Shell
from mpivmc.hartree_fock.grid import Array, RadialGrid
from mpivmc.hartree_fock.solution import HartreeFock

Occupied = Sequence[tuple[int, int, int]]
"""The (n, l, m) of the electrons of one spin."""

GENEROUS_RATIO = 1.35
"""Between neighbouring exponents of the even-tempered basis that gives the limit."""
CLOSEST_RATIO = 1.25
"""Closer exponents would mimic r exp(-zeta r) with huge coefficients that cancel."""
MOST_EXPONENTS = 24


@dataclass(frozen=True)
class Exponentials:
    """The functions exp(-zeta r), combined so that R'(0) = -Z R(0) / (l + 1) (Kato's cusp)."""

    charge: int
    exponents: Array

    def evaluate(self, degree: int, radii: Array) -> tuple[Array, Array]:
        values = np.exp(-np.outer(radii, self.exponents))
        return values, -self.exponents * values

    def allowed(self, degree: int) -> Array:
        # Scaled to equal norms, or the diffuse functions would drown the tight ones.
        norms = self.exponents ** (degree + 1.5)
        cusp_defects = norms * (self.exponents - self.charge / (degree + 1))
        return norms[:, None] * null_space(cusp_defects[None, :])


@one_thread()
def solve_atom(charge: int, up: Occupied, down: Occupied) -> HartreeFock:
    """One radial function per subshell, for the determinants of the real orbitals `up`, `down`."""
    shells = _shells(up, down)
    electrons = len(up) + len(down)
    if electrons == 1:
        return _hydrogen_like(charge)

    # Far out an electron sees the charge of the ion it leaves; in an anion it is barely held.
    far_charge = max(charge - electrons + 1, 0)
    slowest = max(0.6 * far_charge / max(n for n, _, _ in (*up, *down)), 0.07)
    grid = RadialGrid(3, innermost=1e-7 / charge, outermost=40 / slowest, step=0.12)
    screened = _thomas_fermi(charge, max(far_charge, 1), grid.radii)
    problem = Problem(grid, shells, -charge / grid.radii, screened)

    generous = np.exp(np.arange(np.log(slowest), np.log(6 * charge), np.log(GENEROUS_RATIO)))
    limit = Limit(problem, Exponentials(charge, generous))
    _require_bound(limit, charge, electrons)
    # Well under a thousandth of the correlation energy; far less for two electrons, whose
    # nodeless trial functions can be all but exact.
    tolerance = 3e-7 * charge**2 + 6e-6 * (electrons - 2)
    return limit.first_within(tolerance, _fitted_bases(limit, charge, tolerance))


def _shells(up: Occupied, down: Occupied) -> list[Shell]:
    def occupied_m(spin: Occupied, subshell: tuple[int, int]) -> tuple[int, ...]:
        return tuple(m for n, degree, m in spin if (n, degree) == subshell)

    subshells = dict.fromkeys((n, degree) for n, degree, _ in (*up, *down))
    return [
        Shell(n - d - 1, Filling(d, occupied_m(up, (n, d)), occupied_m(down, (n, d))))
        for n, d in subshells
    ]


def _hydrogen_like(charge: int) -> HartreeFock:
    return HartreeFock(
        energy=-(charge**2) / 2,
        shells=np.array([[0, 0]]),
        exponents=np.array([float(charge)]),
        coefficients=np.array([[2 * charge**1.5]]),
    )


def _thomas_fermi(charge: int, far_charge: int, radii: Array) -> Array:
    """The screened nucleus, in Tietz's approximation to the Thomas-Fermi function."""
    screening = (1 + 0.6 * np.cbrt(charge) * radii) ** -2
    return -(far_charge + (charge - far_charge) * screening) / radii


def _require_bound(limit: Limit, charge: int, electrons: int) -> None:
    if limit.orbital_energies.max() >= 0:
        nodes, filling = limit.problem.shells[int(limit.orbital_energies.argmax())]
        name = f"{nodes + filling.degree + 1}{'spdfg'[filling.degree]}"
        raise RunError(
            f"In Hartree-Fock theory a nucleus of charge {charge} does not bind {electrons} "
            f"electrons with these spins: the {name} electron drifts away. Use fewer electrons, "
            "another spin, or orbitals other than hartree-fock."
        )


def _fitted_bases(
    limit: Limit, charge: int, tolerance: float
) -> Iterator[tuple[Exponentials, float]]:
    """Ever larger bases with the exponents that fit the limit best, and their estimated losses."""
    binding = -limit.orbital_energies.max()
    decay = np.sqrt(2 * binding)

    def basis(log_ratios: Array) -> Exponentials:
        return Exponentials(charge, decay * np.exp(np.cumsum(log_ratios)))

    def misfit(log_ratios: Array) -> Array:
        return limit.misfit(basis(log_ratios), binding) / np.sqrt(tolerance)

    def fitted(guess: Array) -> tuple[Exponentials, float]:
        # The first exponent stays near the true rate of decay, which Monte Carlo needs far out.
        lower = np.log([0.8] + [CLOSEST_RATIO] * (len(guess) - 1))
        upper = np.log([1.25] + [4.0] * (len(guess) - 1))
        start = np.clip(np.diff(np.log(np.r_[decay, guess])), lower + 0.02, upper - 0.02)
        fit = least_squares(misfit, start, bounds=(lower, upper), ftol=1e-2, max_nfev=25)
        return basis(fit.x), 2 * fit.cost * tolerance

    for size in range(max(shell.nodes for shell in limit.problem.shells) + 3, MOST_EXPONENTS + 1):
        # The fit has two valleys: with and without one function that shapes the innermost core.
        even_tempered = np.geomspace(decay, 1.5 * charge, size)
        with_tight_core = np.r_[np.geomspace(decay, 1.4 * charge, size - 1), 3.5 * charge]
        yield min(fitted(even_tempered), fitted(with_tight_core), key=lambda fit: fit[1])
