"""A complex Slater determinant of plane waves, against numpy's linear algebra."""

from typing import NamedTuple

import numpy as np

from mpivmc.simd import (
    Kernel,
    LaneArray,
    Table,
    component,
    cos_sin,
    dot,
    spread_out,
)
from mpivmc.wavefunction.determinant import slater
from mpivmc.wavefunction.electrons import electrons
from mpivmc.wavefunction.particles import Particles

RANDOM = np.random.default_rng(3)
WAVES = RANDOM.uniform(-1.5, 1.5, (3, 2))


class ComplexParticles(Particles):
    is_complex = True


@component
class PlaneWaves(NamedTuple):
    waves: Table

    def needs_laplacians(self):
        return True

    def evaluate(self, r, spin, rows, slot):
        for j in range(rows.value.size):
            k = spread_out(self.waves, j, r)
            cos, sin = cos_sin(dot(k, r))
            rows.value[j] = complex(cos, sin)
            rows.gradient[slot, j] = 1j * k * rows.value[j]
            rows.laplacian[slot, j] = -dot(k, k) * rows.value[j]


@Kernel
def move_one(determinant, crowd, gradient, scalars):
    determinant.rebuild(crowd)
    scalars[0], scalars[1] = determinant.log_and_sign()
    ratio, drift = determinant.propose(crowd, 1)
    determinant.accept(1, ratio, determinant.same_side(ratio, -ratio))
    scalars[2], scalars[3] = ratio, determinant.differentiate(crowd, gradient)
    gradient[3], gradient[4] = drift, determinant.phase_gradient(1)


def test_values_ratios_and_derivatives_after_a_move():
    system = ComplexParticles(3, 2, 2)
    crowd, gradient, scalars = (
        electrons(system),
        LaneArray(5, of=(2,)),
        LaneArray(4, is_complex=True),
    )
    crowd.position.data[:] = RANDOM.uniform(-1, 1, crowd.position.data.shape)
    move_one(slater(system, PlaneWaves(Table(WAVES)), updated=True), crowd, gradient, scalars)
    found = scalars.data[:, 0] + 1j * scalars.data[:, 1]

    for lane, r in enumerate(np.moveaxis(crowd.position.data, -1, 0)):
        rows = np.exp(1j * r @ WAVES.T)
        before, after = rows[:3], rows[[0, 5, 2]]
        psi = np.linalg.det(before) * np.linalg.det(rows[3:5, :2])
        laplacian = -(WAVES**2).sum() - (WAVES[:2] ** 2).sum()
        ratio = np.linalg.det(after) / np.linalg.det(before)
        np.testing.assert_allclose(
            found[:, lane], [np.log(abs(psi)), np.angle(psi), ratio, laplacian]
        )
        whole = 1j * (after[1] * np.linalg.inv(after)[:, 1]) @ WAVES
        expected = [whole.real, whole.real, whole.imag]
        np.testing.assert_allclose(gradient.data[[1, 3, 4], :, lane], expected, atol=1e-10)
