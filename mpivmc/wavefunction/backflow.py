"""Backflow: the determinants are taken at quasi-positions that depend on all the electrons.

    x_i = r_i + w(r_i) sum over j of [ f(i, j) (r_i - r_j) + sum over centres of g(i, j) (r_i - R) ]

w leaves an electron at a nucleus where it is, and so keeps the orbitals' cusps.

This moves the nodes, which no Jastrow factor can. The derivatives follow Kwon, Ceperley and Martin
(1993); f and g are the inhomogeneous terms of Lopez Rios and others (2006).
"""

from typing import Any, NamedTuple

from ..simd import (
    Complex,
    LaneArray,
    Mask,
    Real,
    Vector,
    component,
    dot,
    identity_like,
    outer,
    zeros_like,
)
from . import terms
from .ansatz import Ansatz
from .determinant import Slater
from .determinant_sum import DeterminantSum
from .electrons import Electrons
from .expansion import VALUE, Expansion, expansion
from .hessians import hessian
from .parameters import Parameters
from .particles import Particles
from .rotations import Rotations


@component
class Backflow(NamedTuple):
    slater: Slater | DeterminantSum
    hessian: Any  # of its kind, from `hessians`
    rotations: Rotations
    f: Expansion
    g: Expansion
    quasi: LaneArray  # x_a
    jacobian: LaneArray  # [a, i]: d x_a / d r_i
    quasi_laplacian: LaneArray  # of x_a, over all electrons
    log_gradients: LaneArray  # grad D / D, complex if D is
    laplacian: LaneArray  # [1]: (Laplacian of D) / D, likewise

    def rebuild(self, electrons: Electrons) -> None:
        self.f.tabulate_all(electrons)
        self.g.tabulate_all(electrons)
        for i in range(electrons.number):
            self.displace(electrons, i)
            if self.g.centres.has_cores():
                self.cut_off(electrons.position[i], i)
        self.slater.invert_at(self.quasi)

    def rebuild_value(self, electrons: Electrons) -> None:
        """Enough for `log_and_sign`, after a `rebuild` with the same parameters."""
        f, g, centres = self.f, self.g, self.g.centres
        for j in range(electrons.number):
            for each in f, g:
                each.tabulate_centres(j, electrons.position[j])
                each.sum_over_partner(j, VALUE)
        for i in range(electrons.number):
            r = electrons.position[i]
            shift = zeros_like(r)
            for j in range(electrons.number):
                if j != i:
                    shift += f.field(electrons, i, i, j).value * (r - electrons.position[j])
                    s = g.pair_powers(electrons, i, j)
                    for centre in range(centres.how_many()):
                        outwards = g.field_of_centre(electrons, i, i, j, centre, s).value
                        shift += outwards * centres.offset(r, centre)
            self.quasi[i] = r + centres.core_cutoff(r)[0] * shift
        self.slater.invert_at(self.quasi)

    def displace(self, electrons: Electrons, i: int) -> None:
        """x_i and its derivatives, as if w were 1."""
        r, centres = electrons.position[i], self.g.centres
        unit = identity_like(r)
        x, by_itself, laplacian = r, unit, zeros_like(r)
        for j in range(electrons.number):
            if j != i:
                r_ij, f = r - electrons.position[j], self.f.field(electrons, i, i, j)
                x += f.value * r_ij
                by_itself += outer(r_ij, f.gradient_i) + f.value * unit
                by_partner = outer(r_ij, f.gradient_j) - f.value * unit
                laplacian += (f.laplacian_i + f.laplacian_j) * r_ij
                laplacian += 2.0 * (f.gradient_i - f.gradient_j)
                s = self.g.pair_powers(electrons, i, j)
                for centre in range(centres.how_many()):
                    offset = centres.offset(r, centre)
                    g = self.g.field_of_centre(electrons, i, i, j, centre, s)
                    x += g.value * offset
                    by_itself += outer(offset, g.gradient_i) + g.value * unit
                    by_partner += outer(offset, g.gradient_j)
                    laplacian += (g.laplacian_i + g.laplacian_j) * offset + 2.0 * g.gradient_i
                self.jacobian[i, j] = by_partner
        self.quasi[i], self.jacobian[i, i], self.quasi_laplacian[i] = x, by_itself, laplacian

    def cut_off(self, r: Vector, i: int) -> None:
        """Multiplies electron i's displacement by w, with the product rule."""
        w, gradient, laplacian = self.g.centres.core_cutoff(r)
        shift, stretch = self.quasi[i] - r, self.jacobian[i, i] - identity_like(r)
        for j in range(self.quasi.size):
            self.jacobian[i, j] *= w
        self.quasi[i] = r + w * shift
        self.jacobian[i, i] = identity_like(r) + w * stretch + outer(shift, gradient)
        self.quasi_laplacian[i] = (
            w * self.quasi_laplacian[i] + 2.0 * (stretch @ gradient) + laplacian * shift
        )

    def same_side(self, new: Real, old: Real) -> Mask:
        return self.slater.same_side(new, old)

    def log_and_sign(self) -> tuple[Real, Real]:
        return self.slater.log_and_sign()

    def differentiate(self, electrons: Electrons, gradient: LaneArray) -> Real:
        """The chain rule: fills in grad ln|D|, and returns Re[(Laplacian of D) / D]."""
        slater, whole, laplacian = self.slater, self.log_gradients, zeros_like(self.laplacian[0])
        self.hessian.prepare_hessian(slater)
        for i in range(electrons.number):
            whole[i] = zeros_like(whole[i])
        for a in range(electrons.number):
            force = slater.whole_gradient(a, a)
            curvature = self.hessian.by_quasi(slater, self.quasi, self.jacobian, a)
            laplacian += dot(force, self.quasi_laplacian[a]) + curvature
            for i in range(electrons.number):
                whole[i] += force @ self.jacobian[a, i]
        for i in range(electrons.number):
            gradient[i] = whole[i].real
            laplacian += self.hessian.by_electron(slater, self.jacobian, whole[i], i)
        self.laplacian[0] = laplacian
        return laplacian.real

    def whole_laplacian(self) -> Complex:
        return self.laplacian[0]

    def phase_gradient(self, i: int) -> Vector:
        return self.log_gradients[i].imag

    def add_log_derivatives(self, electrons: Electrons) -> None:
        self.slater.add_log_derivatives_at(self.quasi)
        self.rotations.add_rotations(self.slater, self.quasi, electrons.number)
        self.add_displacements(electrons, 1.0)

    def add_displacements(self, electrons: Electrons, unit: complex) -> None:
        """Adds Re(unit O) of each coefficient of f and g."""
        centres = self.g.centres
        for i in range(electrons.number):
            r = electrons.position[i]
            force = (unit * self.slater.whole_gradient(i, i)).real * centres.core_cutoff(r)[0]
            for j in range(electrons.number):
                if j != i:
                    channel, s = electrons.channel(i, j), self.f.pair_powers(electrons, i, j).value
                    along_pair = dot(force, r - electrons.position[j]) * s
                    for centre in range(centres.how_many()):
                        outwards = dot(force, centres.offset(r, centre)) * s
                        self.f.weigh_pair(channel, j, centre, along_pair)
                        self.g.weigh_pair(channel, j, centre, outwards)
            self.f.finish_electron(i)
            self.g.finish_electron(i)
        self.f.linear_map.collect_log_derivatives()
        self.g.linear_map.collect_log_derivatives()


def backflow(
    system: Particles,
    ansatz: Ansatz,
    parameters: Parameters,
    slater: Slater | DeterminantSum,
    rotations: Rotations,
) -> Backflow:
    pair_powers = list(range(ansatz.backflow_pair_order + 1))
    centre_powers = terms.smooth_powers(ansatz.backflow_centre_order)
    f, g = (
        expansion(system, ansatz, parameters, listed(system, ansatz), pair_powers, centre_powers)
        for listed in (terms.backflow_pair, terms.backflow_centre)
    )
    count, vector = system.electrons, (system.dimensions,)
    return Backflow(
        slater,
        hessian(system, slater),
        rotations,
        f,
        g,
        LaneArray(count, of=vector),
        LaneArray(count, count, of=vector * 2),
        LaneArray(count, of=vector),
        LaneArray(count, of=vector, is_complex=system.is_complex),
        LaneArray(1, is_complex=system.is_complex),
    )
