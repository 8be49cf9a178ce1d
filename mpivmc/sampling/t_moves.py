"""T-moves (Casula 2006): DMC samples the negative elements of the nonlocal term as hops.

With rho = Psi(r_i -> r') / Psi, an electron hops to r' on its sphere about a core at the rate
-V(r_i, r') rho, wherever that is positive. Each electron has its own try in each sweep, which keeps
the energy of distant molecules additive (Casula, Moroni, Sorella and Filippi 2010).

A try is made with a chance q that depends on the radius alone. It draws one r' uniformly, and is
accepted with the probability

    min(1, rho^2, -tau V rho / q)

The last term gives the rate as tau goes to zero. The other two keep detailed balance for |Psi|^2
at any tau, as the accept-reject step of Anderson and Umrigar (2021) does.
"""

from typing import NamedTuple

from ..simd import (
    LaneArray,
    Real,
    Vector,
    anywhere,
    component,
    dot,
    exp,
    splat,
    sqrt,
    uniform,
    where,
)
from ..wavefunction.electrons import Electrons
from ..wavefunction.ratios import Ratios
from ..wavefunction.trial import Trial
from .projectors import Projectors
from .spheres import random_pole

# q is this times sqrt(tau |V|). It falls more slowly than tau, so ever fewer rates are capped.
_EAGERNESS = 2.0


@component
class TMoves(NamedTuple):
    projectors: Projectors
    ratios: Ratios
    time_step: float  # 0 where there are none

    def aim_hop(self, r: Vector, stream: LaneArray) -> tuple[Vector, Real]:
        """r', and -tau V / q. That is zero for a lane that does not try."""
        channels, new, rate = self.projectors.channels, r, splat(0.0)
        towards, lot = random_pole(stream)[0], uniform(stream)
        for core in range(channels.core_count()):
            offset = channels.from_core(core, r)
            squared = dot(offset, offset)
            if anywhere(channels.within_core(core, squared)):
                strength = self.projectors.take_sphere(core, squared)
                chance = _EAGERNESS * sqrt(self.time_step * strength)
                chance = where(chance < 1.0, chance, 1.0)
                tries, radius = (lot > 0.0) & (lot < chance), sqrt(squared)
                element = self.projectors.matrix_element(dot(offset, towards) / radius)
                new = where(tries, (r - offset) + radius * towards, new)
                rate = where(tries, -self.time_step * element / chance, rate)
                lot -= chance
        return new, rate

    def try_hop(self, trial: Trial, electrons: Electrons, i: int, stream: LaneArray) -> None:
        """Nearly all tries fail, so it stops as soon as no lane's can succeed."""
        (new, rate), bar = self.aim_hop(electrons.position[i], stream), uniform(stream)
        if not anywhere(rate != 0.0):
            return
        electrons.try_out(i, new)
        ratio = self.ratios.ratio_in_spare(trial, electrons, i)
        if not anywhere(rate * ratio > 0.0):
            return
        factor = trial.symmetric
        u_old = factor.before_move(electrons, i)[0]
        rho = ratio * exp(factor.after_move(electrons, i)[0] - u_old)
        accepted = (rate * rho > bar) & (rho * rho > bar)
        if anywhere(accepted):
            self.ratios.accept_spare(trial, i, ratio, accepted)
            electrons.settle(i, accepted)
            factor.moved(electrons, i, accepted)
