"""The kernels' formulae and splines give what numpy and scipy give."""

import numpy as np
import pytest

from mpivmc.sampling.crowds import pack_positions, to_walkers
from mpivmc.simd import WIDTH, Kernel, LaneArray, Table, locate, spline, spline_frame
from mpivmc.systems.trap.formula import parse
from mpivmc.systems.trap.mesh import Mesh, Splines
from mpivmc.systems.trap.program import assemble
from mpivmc.systems.trap.terms import external
from mpivmc.wavefunction.electrons import electrons
from mpivmc.wavefunction.particles import Particles


@Kernel
def potential_of(term, crowd, out):
    out[0] = term.local_value(None, crowd, None)


@pytest.mark.parametrize(
    "text",
    [
        "x",
        "2.5",
        "(x^2 - 4)^2 / 16 + y^2 / 2 - 0.1 * x / (1 + z^2)",
        "min(abs(x), r, 1) + max(y, z) - sqrt(r) + r^0.3 + log(r)",
        "sin(40 * x) + cos(y) * tanh(3 * z) + tanh(900 * x) + exp(-r^2)",
    ],
)
def test_one_kernel_runs_any_formula(text):
    program = assemble(parse(text, 3, []), 3, {})
    points, crowd = (
        np.random.default_rng(0).normal(0, 2, (WIDTH, 3, 3)),
        electrons(Particles(2, 1, 3)),
    )
    crowd.position.data[:3], out = pack_positions(points).data[0], LaneArray(1)
    potential_of(external(program, 3), crowd, out)
    assert out.data[0] == pytest.approx(program(points).sum(axis=1), abs=1e-12)
    assert len(potential_of._compiled) == 1


@Kernel
def splines_at(frame, coefficients, points, values, gradients, hessians):
    for k in range(values.size):
        values[k], gradients[k], hessians[k] = spline(coefficients, 1, locate(frame, points[k, 0]))


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_splines_match_scipy_inside_and_are_level_outside(axes):
    random = np.random.default_rng(axes)
    mesh = Mesh(-np.arange(1.0, axes + 1), np.full(axes, 2.0), (7, 5, 6)[:axes])
    splines = Splines.through(random.normal(size=(2, *mesh.shape)), mesh).levelled()
    points = random.uniform(-4, 4, (20 * WIDTH, axes))
    points[:3] = [[1e30], [-1e30], [0.0]]
    found = [LaneArray(20, of=(axes,) * rank) for rank in range(3)]
    frame = spline_frame(splines.low, splines.spacing, splines.coefficients.shape[1:])
    splines_at(frame, Table(splines.coefficients), pack_positions(points[:, None]), *found)
    value, gradient, hessian = (to_walkers(each.data) for each in found)

    def slope(function, step=1e-4):
        sides = [(function(shift) - function(-shift)) / (2 * step) for shift in step * np.eye(axes)]
        return np.stack(sides, axis=-1)

    def exact(shift):
        return splines(points + shift)[:, 1]

    assert value == pytest.approx(exact(0), rel=1e-13, abs=1e-13)
    assert gradient == pytest.approx(slope(exact), abs=1e-7 * abs(gradient).max())
    second = slope(lambda a: slope(lambda b: exact(a + b)))  # of first order across a knot
    assert hessian == pytest.approx(second, abs=3e-4 * abs(hessian).max())
