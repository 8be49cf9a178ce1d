"""Real solid harmonics as polynomials in x, y and z.

They have Racah's norm (1; y, z, x; sqrt(3) xy, ...), run from m = -l to l, and carry no
Condon-Shortley sign. m > 0 is a cosine and m < 0 a sine.
"""

import functools
import itertools
import math

import numpy as np

Monomial = tuple[int, int, int]  # the powers of x, y and z


@functools.cache
def monomials(degree: int) -> tuple[Monomial, ...]:
    """In alphabetical order: xx, xy, xz, yy, yz, zz."""
    words = itertools.combinations_with_replacement(range(3), degree)
    return tuple((word.count(0), word.count(1), word.count(2)) for word in words)


def racah_factor(l: int, m: int) -> float:
    """Racah's harmonic over the T(l, m) of `solid_harmonics`."""
    return math.sqrt((2 if m else 1) * math.factorial(l + m) * math.factorial(l - m))


@functools.cache
def solid_harmonics(l: int, squares: int = 0) -> np.ndarray:
    """r^(2 squares) times each harmonic of degree l, as coefficients [m, monomial].

    T(l, m) is the coefficient of w^m in (z + w (x + iy) / 2 - (x - iy) / (2 w))^l / l!.
    """
    terms = monomials(l + 2 * squares)
    table = np.zeros((2 * l + 1, len(terms)), complex)
    for m in range(-l, l + 1):
        for down in range((l - abs(m)) // 2 + 1):
            up, c = down + abs(m), l - abs(m) - 2 * down
            weight = (-1) ** down / 2 ** (up + down) / math.prod(map(math.factorial, (up, down, c)))
            for p, q in itertools.product(range(up + 1), range(down + 1)):
                term = weight * math.comb(up, p) * math.comb(down, q) * 1j**p * (-1j) ** q
                for i, j, k in monomials(squares):
                    ways = math.comb(squares, i) * math.comb(j + k, j)
                    powers = up + down - p - q + 2 * i, p + q + 2 * j, c + 2 * k
                    table[l + m, terms.index(powers)] += ways * term * racah_factor(l, m)
    return np.concatenate([table[:l].imag, table[l:].real])


@functools.cache
def spherical_parts(degree: int) -> np.ndarray:
    """Each monomial as a sum of harmonics: [monomial, function].

    The functions are the harmonics of that degree, then r^2 times those two lower, and so on.
    """
    parts = [solid_harmonics(degree - 2 * squares, squares) for squares in range(degree // 2 + 1)]
    return np.linalg.inv(np.concatenate(parts))


def odd_factorial(n: int) -> int:
    """(2n - 1)!!"""
    return math.prod(range(1, 2 * n, 2))
