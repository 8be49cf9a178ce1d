"""The nonlocal part of pseudopotentials, as an operator between points of a sphere about a core.

(V Psi)(r) = the mean over r' on the sphere through r of  V(r, r') Psi(r')
V(r, r')   = sum over l of (2l + 1) v_l(|r|) P_l(cosine of the angle between them)
"""

from typing import NamedTuple

from ..simd import LaneArray, Real, component, splat
from ..systems.hamiltonian import Channels


@component
class Projectors(NamedTuple):
    channels: Channels
    heights: LaneArray  # [l]: (2l + 1) v_l, on the sphere in hand

    def take_sphere(self, core: int, squared: Real) -> Real:
        """Fills in the heights at this squared distance. Returns the most that |V| can be."""
        strength = splat(0.0)
        for l in range(self.heights.size):
            self.heights[l] = (2 * l + 1) * self.channels.channel_at(core, l, squared)
            strength += abs(self.heights[l])
        return strength

    def matrix_element(self, cosine: Real) -> Real:
        """V(r, r'), by Bonnet's recursion."""
        total, lower, legendre = self.heights[0], splat(1.0), cosine
        for l in range(1, self.heights.size):
            total += self.heights[l] * legendre
            lower, legendre = (
                legendre,
                ((2 * l + 1) * cosine * legendre - l * lower) * (1 / (l + 1)),
            )
        return total
