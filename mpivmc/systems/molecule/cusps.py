"""The cusp correction: a linear map on the basis functions, so any mixture of them has the cusps.

Within a radius of each nucleus, each of its s functions gives way to a polynomial with the same
value, slope and curvature there. The polynomial is a sum of u, du/de and d2u/de2, where u(r; e) is
the regular solution of

    -1/2 Laplacian u - Z u / r = e u

at the 1s energy. Each of these has Kato's cusp and a finite local energy, and together they hold
the true form of any orbital near the nucleus, core or valence. Andersen (1975) augments plane waves
in this way; Manten and Luechow (2001) first corrected Gaussians function by function.

A p function has a cusp too, with half the slope. Without it the local energy leaps whenever two
electrons of one spin are near the nucleus, so its radial factor is treated in the same way, at
the 2p energy.

The other centres' functions are smooth at this nucleus, but add to the value that the slope must
match. So a constant is corrected too. Its change is one more s function, and each orbital holds as
much of that as the other centres' functions add up to at the nucleus.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy.integrate import cumulative_trapezoid

from .basis import Basis, Shell

DEGREE = 7
_RADII = np.linspace(0.2, 0.9, 36)  # to choose from, in units of 1 / Z
_WINDOW = np.linspace(0.0, 1.0, 401)[1:]  # where the choice is judged, in the same units


class Corrected(NamedTuple):
    """A basis whose s and p shells are polynomials in r within their centre's radius."""

    basis: Basis  # the original shells, then an s shell of no Gaussians for each corrected nucleus
    radii: np.ndarray  # [centre]; 0 where nothing is corrected
    polynomials: np.ndarray  # [shell, power]
    extension: np.ndarray  # [original function, added function]

    def extend(self, orbitals: np.ndarray) -> np.ndarray:
        """From coefficients [orbital, function] in the original basis, to those in this."""
        return np.concatenate([orbitals, orbitals @ self.extension], axis=1)


def correct(basis: Basis, charges: np.ndarray, radii: np.ndarray) -> Corrected:
    """Gives every function the cusp of charges[centre], wherever radii[centre] is not 0."""
    nuclei = np.flatnonzero(radii).tolist()
    polynomials = np.zeros((len(basis.shells) + len(nuclei), DEGREE + 1))
    matches = {(k, l): _matching(charges[k], radii[k], l) for k in nuclei for l in (0, 1)}
    for k, shell in enumerate(basis.shells):
        if (match := matches.get((shell.centre, shell.l))) is not None:
            polynomials[k] = match @ _derivatives(shell, radii[shell.centre])
    for k, centre in enumerate(nuclei, len(basis.shells)):
        polynomials[k] = matches[centre, 0][:, 0]
        polynomials[k, 0] -= 1.0
    added = [Shell(centre, 0, 0, np.zeros(0), np.zeros(0)) for centre in nuclei]
    extension = basis.values(basis.positions[nuclei]).T * (basis.owners[:, None] != nuclei)
    return Corrected(Basis(basis.positions, [*basis.shells, *added]), radii, polynomials, extension)


def choose_radii(basis: Basis, charges: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """For each centre, the radius that leaves the flattest local energy near it; 0 for a ghost.

    That is judged on the mixture of the filled[orbital, function] that is largest at the nucleus,
    which depends neither on how they are mixed, nor on the order or orientation of the atoms.
    """
    radii, nuclei = np.zeros(len(charges)), np.flatnonzero(charges)
    for centre in nuclei:
        charge, at_nucleus = charges[centre], basis.values(basis.positions[[centre]])[0]
        heights = filled @ at_nucleus
        mixture = heights @ filled / max(np.linalg.norm(heights), 1e-30)
        apart = np.linalg.norm(basis.positions[nuclei] - basis.positions[centre], axis=1)
        choices = np.minimum(_RADII / charge, 0.5 * apart[nuclei != centre].min(initial=np.inf))
        r = np.concatenate([choices, _WINDOW / charge])
        f = np.zeros((3, len(r)))
        f[0] = mixture @ (at_nucleus * (basis.owners != centre))
        for shell, start in zip(basis.shells, basis.starts, strict=True):
            if (shell.centre, shell.l) == (centre, 0):
                f += mixture[start] * _derivatives(shell, r)
        ends, window = np.split(f, [len(choices)], axis=1)
        spreads = [
            _spread(charge, radius, _matching(charge, radius) @ end, window)
            for radius, end in zip(choices, ends.T, strict=True)
        ]
        radii[centre] = choices[np.argmin(spreads)]
    return radii


def _derivatives(shell: Shell, r: np.ndarray | float) -> np.ndarray:
    """The value, slope and curvature of a shell's radial factor."""
    x, a, n = np.asarray(r)[..., None], shell.exponents, 2 * shell.squares
    terms, rate = x**n * np.exp(-a * x * x), n / x - 2 * a * x
    bend = rate * rate - n / (x * x) - 2 * a
    return np.array([terms, terms * rate, terms * bend]) @ shell.coefficients


def _polynomial_derivatives(coefficients: np.ndarray, r: np.ndarray | float) -> np.ndarray:
    return np.array([polynomial.polyval(r, polynomial.polyder(coefficients, k)) for k in range(3)])


def _matching(charge: float, radius: float, l: int = 0) -> np.ndarray:
    """From a value, slope and curvature at the radius to the polynomial: [power, derivative]."""
    series = np.zeros((DEGREE + 1, 3))  # u and its derivatives by e, in powers of Z r
    series[:2, 0] = 1.0, -1 / (l + 1)
    for k in range(DEGREE - 1):
        source = np.array([0.0, *series[k, :2]])
        right = series[k] / (l + 1) ** 2 - 2 * series[k + 1] - source
        series[k + 2] = right / ((k + 2) * (k + 3 + 2 * l))
    series *= float(charge) ** np.arange(DEGREE + 1)[:, None]
    return series @ np.linalg.inv(_polynomial_derivatives(series, radius))


def _spread(charge: float, radius: float, inner: np.ndarray, outer: np.ndarray) -> float:
    """The variance of a corrected orbital's local energy over the window, times its weight there.

    The electron feels the nucleus, and a second electron in the same orbital.
    """
    r = _WINDOW / charge
    value, slope, curvature = np.where(r < radius, _polynomial_derivatives(inner, r), outer)
    shell = 4 * np.pi * (r * value) ** 2
    enclosed, beyond = (cumulative_trapezoid(x, r, initial=0) for x in (shell, shell / r))
    applied = -0.5 * curvature - slope / r + ((enclosed - charge) / r - beyond) * value
    energy = np.sum(r * r * value * applied) / max(np.sum((r * value) ** 2), 1e-300)
    return float(np.sum((r * (applied - energy * value)) ** 2))
