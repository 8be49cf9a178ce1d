"""D(r_i -> r) / D, where each lane has chosen an electron i of its own, all of one spin.

`chosen` is that electron's number in each lane. A lane that has none gets a meaningless ratio.
"""

from typing import Any, NamedTuple, Protocol

from ..simd import (
    LaneArray,
    Mask,
    Real,
    Vector,
    anywhere,
    component,
    exp,
    log,
    out_of_line,
    splat,
    where,
)
from .electrons import Electrons, electrons
from .particles import Particles
from .trial import Trial


class Ratios(Protocol):
    def take_stock(self, trial: Trial, electrons: Electrons) -> None:
        """Comes first, once a sweep has been measured."""

    def single_out(self, trial: Trial, electrons: Electrons, spin: int, chosen: Real) -> None: ...

    def ratio_at(self, trial: Trial, electrons: Electrons, chosen: Real, r: Vector) -> Real: ...

    def ratio_in_spare(self, trial: Trial, electrons: Electrons, i: int) -> Real:
        """Were electron i in the spare slot, in all lanes. It needs no `single_out`."""

    def accept_spare(self, trial: Trial, i: int, ratio: Real, accepted: Mask) -> None:
        """Follows `ratio_in_spare`."""


@component
class FromCofactors(NamedTuple):
    """D is linear in an electron's row, so the ratio is one mixture of the basis functions."""

    amounts: LaneArray  # [orbital]: the chosen electron's cofactors
    mixture: LaneArray  # [function]

    def take_stock(self, trial: Trial, electrons: Electrons) -> None:
        pass

    def single_out(self, trial: Trial, electrons: Electrons, spin: int, chosen: Real) -> None:
        determinants = trial.fermionic
        first, end = electrons.of_spin(spin)
        for i in range(first, end):
            own = abs(chosen - i) < 0.5
            for j in range(determinants.orbital_count(i) if anywhere(own) else 0):
                self.amounts[j] = where(own, determinants.cofactor(i, j), self.amounts[j])
        determinants.orbitals.mix_orbitals(spin, self.amounts, self.mixture)

    def ratio_at(self, trial: Trial, electrons: Electrons, chosen: Real, r: Vector) -> Real:
        return trial.fermionic.orbitals.mixture_at(r, self.mixture)

    def ratio_in_spare(self, trial: Trial, electrons: Electrons, i: int) -> Real:
        trial.fermionic.log_gradient(i, i)  # as any move begins
        return trial.fermionic.propose(electrons, i)[0]

    def accept_spare(self, trial: Trial, i: int, ratio: Real, accepted: Mask) -> None:
        trial.fermionic.accept(i, ratio, accepted)


@out_of_line
def _log_and_sign(fermionic: Any, electrons: Electrons) -> tuple[Real, Real]:
    electrons.measure_distances()
    fermionic.rebuild_value(electrons)
    return fermionic.log_and_sign()


@component
class ByRebuilding(NamedTuple):
    """With backflow, one electron changes every row. This leaves D to be rebuilt."""

    displaced: Electrons
    present: LaneArray  # ln|D|, and its sign

    def take_stock(self, trial: Trial, electrons: Electrons) -> None:
        self.present[0], self.present[1] = _log_and_sign(trial.fermionic, electrons)
        trial.symmetric.rebuild(electrons)

    def single_out(self, trial: Trial, electrons: Electrons, spin: int, chosen: Real) -> None:
        pass

    def ratio_at(self, trial: Trial, electrons: Electrons, chosen: Real, r: Vector) -> Real:
        for i in range(electrons.number):
            self.displaced.position[i] = where(chosen != i, electrons.position[i], r)
        logarithm, sign = _log_and_sign(trial.fermionic, self.displaced)
        return (sign * self.present[1]) * exp(logarithm - self.present[0])

    def ratio_in_spare(self, trial: Trial, electrons: Electrons, i: int) -> Real:
        return self.ratio_at(trial, electrons, splat(i), electrons.position[electrons.spare()])

    def accept_spare(self, trial: Trial, i: int, ratio: Real, accepted: Mask) -> None:
        self.present[0] += where(accepted, log(abs(ratio)), 0.0)
        self.present[1] *= where(accepted & (ratio < 0.0), -1.0, 1.0)


def ratios(system: Particles, trial: Trial, backflow: bool) -> Ratios:
    if backflow:
        return ByRebuilding(electrons(system), LaneArray(2))
    orbitals = trial.fermionic.orbitals
    return FromCofactors(LaneArray(orbitals.sums.size), LaneArray(orbitals.size))
