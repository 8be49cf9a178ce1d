"""Where to try to move an electron.

A proposal first takes aim from a position and grad ln|Psi| there. The aim gives both a new position
and the density of reaching any position, so the way back is judged by the very same rule.
"""

import math
from typing import Any, NamedTuple, Protocol

from ..simd import (
    LaneArray,
    Real,
    Vector,
    component,
    dot,
    exp,
    inline,
    log,
    norm,
    product,
    rough_inverse_root,
    splat,
    sqrt,
    uniform,
    where,
    zeros_like,
)
from .nuclei import Nuclei, Nucleus


class Proposal(Protocol):
    def aim(self, r: Vector, gradient: Vector) -> Any: ...

    def draw(self, aim: Any, noise: Vector, stream: LaneArray) -> tuple[Vector, Real]:
        """A new position, from a vector of standard normal deviates; and `log_density` there."""

    def log_density(self, aim: Any, r: Vector) -> Real:
        """The log of the probability density at r, but for a normalisation."""

    def normalisation_ratio(self, old: Vector, new: Vector) -> Real:
        """That normalisation for a move from `new`, over that for one from `old`."""


@inline
def limited_drift(gradient: Vector, time_step: Real, limit: Real) -> Vector:
    """The drift over one step, which stays finite at a node (Umrigar, Nightingale, Runge 1993)."""
    steepness = 2.0 * limit * time_step * dot(gradient, gradient)
    return gradient * (2.0 * time_step / (1.0 + sqrt(1.0 + steepness)))


class Grading(Protocol):
    def step_growth(self, r: Vector) -> Real:
        """How much longer a step at r is than the shortest."""


@component
class Uniform(NamedTuple):
    """One step suits all of space."""

    empty: None = None

    def step_growth(self, r: Vector) -> Real:
        return splat(1.0)


@component
class Langevin(NamedTuple):
    """Drift and diffusion."""

    grading: Grading
    spread: float  # the square root of the time step
    drift: float  # multiplies the drift: 1 as Langevin has it, 0 for plain Metropolis

    def aim(self, r: Vector, gradient: Vector) -> tuple[Vector, Real]:
        spread = self.spread * self.grading.step_growth(r)
        if self.drift > 0.0:
            # It levels off at a node as `limited_drift` does, and is quicker to compute.
            tau = self.drift * spread * spread
            r += (tau * gradient) * rough_inverse_root(1.0 + (0.4 * tau) * dot(gradient, gradient))
        return r, spread

    def draw(self, aim: Any, noise: Vector, stream: LaneArray) -> tuple[Vector, Real]:
        centre, spread = aim
        return centre + spread * noise, -0.5 * dot(noise, noise)

    def log_density(self, aim: Any, r: Vector) -> Real:
        centre, spread = aim
        return (-0.5 / (spread * spread)) * dot(r - centre, r - centre)

    def normalisation_ratio(self, old: Vector, new: Vector) -> Real:
        side = self.grading.step_growth(old)
        return product(zeros_like(old) + side / self.grading.step_growth(new))


@component
class NearNucleus(NamedTuple):
    """Drift that stops at a nucleus instead of overshooting (Umrigar, Nightingale, Runge 1993).

    The share of the Gaussian that would have passed the nucleus is drawn from an exponential
    around it instead, which has the cusp of the true Green's function.
    """

    nuclei: Nucleus | Nuclei
    time_step: float

    def aim(self, r: Vector, gradient: Vector) -> tuple[Vector, Vector, Real, Real]:
        tau = self.time_step
        offset, charge = self.nuclei.nearest_nucleus(r)
        z = norm(offset)
        outward = offset * (1.0 / z)
        cosine = dot(gradient, outward) / (norm(gradient) + 1e-300)
        zz = charge * charge * z * z
        drift = limited_drift(gradient, tau, 0.5 * (1.0 + cosine) + zz / (40.0 + 10.0 * zz))
        along = dot(drift, outward)
        end = where(z + along > 0.0, z + along, 0.0)
        nucleus = r - offset
        centre = nucleus + end * outward + (drift - along * outward) * (2.0 * end / (z + end))
        # The normal distribution's tail, in the logistic form of Bowling and others (2009).
        y = (z + along) * (1.0 / math.sqrt(tau))
        overshoot = 1.0 / (1.0 + exp(y * (1.5976 + 0.07056 * y * y)))
        return centre, nucleus, overshoot, sqrt(charge * charge + 1.0 / tau)

    def draw(self, aim: Any, noise: Vector, stream: LaneArray) -> tuple[Vector, Real]:
        centre, nucleus, overshoot, zeta = aim
        radius = log(uniform(stream) * uniform(stream) * uniform(stream)) * (-0.5 / zeta)
        around = nucleus + noise * (radius / norm(noise))
        drifted = centre + math.sqrt(self.time_step) * noise
        new = where(uniform(stream) < overshoot, around, drifted)
        return new, self.log_density(aim, new)

    def normalisation_ratio(self, old: Vector, new: Vector) -> Real:
        return splat(1.0)

    def log_density(self, aim: Any, r: Vector) -> Real:
        centre, nucleus, overshoot, zeta = aim
        variance = 2.0 * math.pi * self.time_step
        gaussian = dot(r - centre, r - centre) * (-0.5 / self.time_step)
        exponential = -2.0 * zeta * norm(r - nucleus)
        gaussian_height = (1.0 - overshoot) * (1.0 / (variance * math.sqrt(variance)))
        exponential_height = overshoot * (zeta * zeta * zeta / math.pi)
        # The larger exponent is taken out, and only the smaller needs an exp.
        smaller, mostly_gaussian = exp(-abs(gaussian - exponential)), gaussian > exponential
        height = where(
            mostly_gaussian,
            gaussian_height + exponential_height * smaller,
            exponential_height + gaussian_height * smaller,
        )
        return log(height) + where(mostly_gaussian, gaussian, exponential)
