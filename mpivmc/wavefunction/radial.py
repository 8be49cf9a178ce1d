"""Functions of one distance, carried with the derivatives that the kinetic energy needs."""

from typing import NamedTuple

from ..simd import Real, Table, Vector, components, dot, exp, inline, splat, sqrt, vector


class Radial(NamedTuple):
    """f(r), whose gradient is `slope` times the vector r."""

    value: Real
    slope: Real  # f'(r) / r
    laplacian: Real


@inline
def polynomial(coefficients: Table, row: int, degree: int, x: Real) -> tuple[Real, Real, Real]:
    """The sum of coefficients[row, k] x^k, and its first two derivatives, by Horner's rule."""
    value, first, half_second = splat(coefficients[row, degree]), splat(0.0), splat(0.0)
    for k in range(degree - 1, -1, -1):
        half_second = half_second * x + first
        first = first * x + value
        value = value * x + coefficients[row, k]
    return value, first, half_second + half_second


@inline
def distance_from_centre(r: Vector) -> Real:
    """Never quite zero, so that functions which are smooth at the centre stay finite there."""
    return sqrt(dot(r, r) + 1e-200)


@inline
def scaled(distance: Real, scale: float, axes: int) -> Radial:
    """r / (scale + r), which maps all of space onto [0, 1), for one division."""
    shared = 1.0 / (distance * (scale + distance))
    damping = shared * distance
    slope = scale * damping * shared
    return Radial(distance * damping, slope, slope * (axes - 1 - 2.0 * distance * damping))


@inline
def saturating(distance: Real, scale: float, axes: int) -> Radial:
    """1 - exp(-r / scale)."""
    rest = exp(distance * (-1.0 / scale))
    rise = rest * (1.0 / scale)
    slope = rise / distance
    return Radial(1.0 - rest, slope, (axes - 1) * slope - rise * (1.0 / scale))


@inline
def chain(f: tuple[Real, Real, Real], s: Radial, distance: Real) -> Radial:
    """f(s(r)), from f and its first two derivatives by s."""
    value, first, second = f
    rise = s.slope * distance
    return Radial(value, first * s.slope, first * s.laplacian + second * (rise * rise))


@inline
def pack(f: Radial) -> Vector:
    """As one element of an array."""
    return vector(f[:])


@inline
def unpack(packed: Vector) -> Radial:
    value, slope, laplacian = components(packed)
    return Radial(value, slope, laplacian)
