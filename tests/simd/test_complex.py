"""Complex numbers on lanes, against numpy."""

import numpy as np
import pytest

from mpivmc.simd import (
    DOUBLE,
    SINGLE,
    Kernel,
    LaneArray,
    Table,
    abs_squared,
    conjugate,
    converted,
    direction,
    dot,
    in_precision,
    is_complex,
    outer,
    sign_or_phase,
    splat,
    spread_out,
    taxicab,
    trace,
    where,
)

RANDOM = np.random.default_rng(2)


def random(*shape, **kind):
    array = LaneArray(*shape, **kind)
    array.data[:] = RANDOM.normal(size=array.data.shape)
    return array


def numbers(array):
    return array.data[..., 0, :] + 1j * array.data[..., 1, :].astype(float)


@Kernel
def compute(z, x, v, u, plain, wide, out):
    a, b, r = z[0], z[1], x[0]
    out[0], out[1], out[2], out[3] = a + b - r, r - a * b, a / b + r / a, -a / r
    out[4], out[5] = plain[0, 0] * r + 2.0 * a, where(r > 0.0, a, 1.0)
    out[6], out[7] = complex(abs(a), abs_squared(b)), conjugate(a) * taxicab(b)
    out[8], out[9] = dot(v[0], v[1]) + dot(u[0], v[0]), trace(outer(u[0], v[0] * a))
    out[10] = dot(outer(u[0], u[0]) @ v[0], spread_out(plain, 0, u[0]))
    out[11], out[12] = dot(v[0].real, v[1].imag) + r.real + r.imag, direction(a) + direction(r)
    out[13] = sign_or_phase(direction(a)) + sign_or_phase(direction(r))
    wide[0] = converted(a, wide[0])
    out[14] = converted(wide[0] * wide[0], a)
    total = splat(0.0)  # a sum that starts real
    for k in range(z.size):
        total += z[k]
    out[15] = total + 1 * is_complex(z) + 2 * is_complex(r)


@pytest.mark.parametrize(("precision", "tolerance"), [(DOUBLE, 1e-13), (SINGLE, 2e-5)])
def test_every_operation_agrees_with_numpy(precision, tolerance):
    with in_precision(precision):
        plain, out = Table([[0.5 - 2j, 1j]]), LaneArray(16, is_complex=True)
        for _ in range(20):
            z, v = random(2, is_complex=True), random(2, of=(2,), is_complex=True)
            x, u = random(1), random(1, of=(2,))
            compute(z, x, v, u, plain, LaneArray(1, wide=True, is_complex=True), out)
            (a, b), (p, q), r, s = numbers(z), numbers(v), x.data[0], u.data[0]
            expected = [
                *(a + b - r, r - a * b, a / b + r / a, -a / r),
                *((0.5 - 2j) * r + 2 * a, np.where(r > 0, a, 1)),
                *(abs(a) + 1j * abs(b) ** 2, a.conj() * (abs(b.real) + abs(b.imag))),
                *((p * q + s * p).sum(0), (s * p).sum(0) * a),
                (s * p).sum(0) * (plain.data[0] @ s),
                *((p.real * q.imag).sum(0) + r, a / abs(a) + np.sign(r)),
                *(np.angle(a) + np.sign(r), a * a, a + b + 1),
            ]
            np.testing.assert_allclose(numbers(out), expected, rtol=tolerance, atol=tolerance)
