"""Metropolis-Hastings sweeps over the electrons of one crowd.

A move from R to R' is proposed with the density G(R' <- R), and accepted with the probability

    min(1, |Psi(R') / Psi(R)|^2 G(R <- R') / G(R' <- R)),    Psi = D exp(U)
"""

from typing import NamedTuple, Protocol

from ..simd import (
    LaneArray,
    Mask,
    Real,
    component,
    dot,
    inline,
    log,
    read_vector,
    splat,
    uniform,
    where,
)
from ..systems.hamiltonian import Hamiltonian
from ..systems.proposals import Proposal
from ..wavefunction.electrons import Electrons
from ..wavefunction.trial import Trial
from .jumps import Jumps
from .semilocal import AllLocal, Semilocal


class Workspace(NamedTuple):
    """All that a sweep works on."""

    trial: Trial
    electrons: Electrons
    hamiltonian: Hamiltonian
    semilocal: AllLocal | Semilocal
    proposal: Proposal
    jumps: Jumps
    fixed_node: bool
    stream: LaneArray
    noise: LaneArray  # this sweep's normal deviates
    record: LaneArray  # what was measured after the last sweep, by column


class Mover(Protocol):
    def sweep(self, work: Workspace, first: bool) -> tuple[Real, Real]:
        """Moves each electron once, and fills in the record; a block's `first` only measures.

        Returns how many electrons moved, and the sum of their squared normal deviates.
        """


@inline
def measure(work: Workspace) -> tuple[Real, ...]:
    """A record's columns, up to the pair distance."""
    energies = work.hamiltonian.energies(work.trial, work.electrons, work.stream)
    return energies + (work.electrons.mean_distance(),)  # noqa: RUF005


@inline
def log_threshold(work: Workspace, factor: Real) -> Real:
    """A move of probability `factor` exp(x) is accepted if x exceeds this.

    The factor is known long before x, so the processor takes this logarithm while it waits.
    """
    return log(uniform(work.stream) / factor)


@inline
def decide(work: Workspace, exponent: Real, threshold: Real, same_side: Mask) -> tuple[Mask, Real]:
    """Which lanes accept, also as 1 or 0. A NaN is counted as NaN, so that it ends the run."""
    accepted, margin = exponent > threshold, exponent - threshold
    if work.fixed_node:
        accepted = accepted & same_side
    return accepted, where(margin != margin, margin, where(accepted, 1.0, 0.0))


@inline
def move(work: Workspace, i: int) -> tuple[Real, Real]:
    electrons, proposal = work.electrons, work.proposal
    determinant, factor = work.trial.fermionic, work.trial.symmetric

    old = electrons.position[i]
    u_old, gradient_of_u = factor.before_move(electrons, i)
    noise = read_vector(work.noise, i, old)
    aim = proposal.aim(old, gradient_of_u + determinant.log_gradient(i, i))
    new, log_g_forward = proposal.draw(aim, noise, work.stream)
    new = work.jumps.jump(i, new, work.stream)

    electrons.try_out(i, new)
    ratio, gradient_of_d = determinant.propose(electrons, i)
    prefactor = determinant.squared_modulus(ratio) * proposal.normalisation_ratio(old, new)
    threshold = log_threshold(work, prefactor)
    u_new, gradient_of_u = factor.after_move(electrons, i)
    aim = proposal.aim(new, gradient_of_u + gradient_of_d)
    log_g_back = proposal.log_density(aim, work.jumps.shifted(i, old, 1.0))

    # The probability is prefactor * exp(exponent).
    exponent = 2.0 * (u_new - u_old) + (log_g_back - log_g_forward)
    accepted, moved = decide(work, exponent, threshold, determinant.same_side(ratio, splat(1.0)))
    determinant.accept(i, ratio, accepted)
    electrons.settle(i, accepted)
    factor.moved(electrons, i, accepted)
    return moved, moved * dot(noise, noise)


@component
class OneByOne(NamedTuple):
    """Each electron's move is accepted or rejected on its own."""

    empty: None = None

    def sweep(self, work: Workspace, first: bool) -> tuple[Real, Real]:
        moves = diffusion = splat(0.0)
        if first:
            work.trial.rebuild(work.electrons)
        else:
            for i in range(work.electrons.number):
                work.semilocal.t_move(work.trial, work.electrons, i, work.stream)
                moved, squared = move(work, i)
                moves, diffusion = moves + moved, diffusion + squared
        found = measure(work)
        for column in range(len(found)):
            work.record[column] = found[column]
        return moves, diffusion


@component
class AllAtOnce(NamedTuple):
    """All electrons move together, for trial functions in which one move changes every row.

    The trial function is rebuilt at each proposal, so the accepted state is remembered here.
    """

    position: LaneArray
    gradient: LaneArray
    psi: LaneArray  # ln|Psi|, and its sign

    def sweep(self, work: Workspace, first: bool) -> tuple[Real, Real]:
        electrons, trial, psi = work.electrons, work.trial, self.psi
        if not first:
            for i in range(electrons.number):
                aim = work.proposal.aim(self.position[i], self.gradient[i])
                noise = read_vector(work.noise, i, self.position[i])
                new = work.proposal.draw(aim, noise, work.stream)[0]
                electrons.position[i] = work.jumps.jump(i, new, work.stream)
        trial.rebuild(electrons)
        (log_psi, sign), found = trial.logarithm(electrons), measure(work)
        if first:
            accepted, moved, squared = splat(1.0) > 0.0, splat(0.0), splat(0.0)
        else:
            prefactor, log_g_ratio, squared = self.green_ratio(work)
            exponent = 2.0 * (log_psi - psi[0]) + log_g_ratio
            same_side = trial.fermionic.same_side(sign, psi[1])
            accepted, moved = decide(work, exponent, log_threshold(work, prefactor), same_side)
        psi[0], psi[1] = where(accepted, log_psi, psi[0]), where(accepted, sign, psi[1])
        for column in range(len(found)):
            work.record[column] = where(accepted, found[column], work.record[column])
        for i in range(electrons.number):
            self.gradient[i] = where(accepted, trial.gradient[i], self.gradient[i])
            self.position[i] = where(accepted, electrons.position[i], self.position[i])
            electrons.position[i] = self.position[i]
        return moved * electrons.number, moved * squared

    def green_ratio(self, work: Workspace) -> tuple[Real, Real, Real]:
        """G(R <- R') / G(R' <- R), as a and b in a exp(b). Also |noise|^2."""
        proposal, prefactor, exponent, squared = work.proposal, splat(1.0), splat(0.0), splat(0.0)
        for i in range(work.electrons.number):
            old, new = self.position[i], work.electrons.position[i]
            prefactor *= proposal.normalisation_ratio(old, new)
            back, forth = work.jumps.shifted(i, old, 1.0), work.jumps.shifted(i, new, -1.0)
            exponent += proposal.log_density(proposal.aim(new, work.trial.gradient[i]), back)
            exponent -= proposal.log_density(proposal.aim(old, self.gradient[i]), forth)
            noise = read_vector(work.noise, i, old)
            squared += dot(noise, noise)
        return prefactor, exponent, squared


@component
class AfterTMoves(NamedTuple):
    """All at once, after each electron's own T-move if there are any."""

    together: AllAtOnce

    def sweep(self, work: Workspace, first: bool) -> tuple[Real, Real]:
        t_moves = work.semilocal.t_moves  # type: ignore[union-attr]
        moves = splat(0.0), splat(0.0)
        hops = t_moves.time_step > 0.0 and not first
        if hops:
            t_moves.ratios.take_stock(work.trial, work.electrons)
            for i in range(work.electrons.number):
                t_moves.try_hop(work.trial, work.electrons, i, work.stream)
        for passes_left in range(int(hops), -1, -1):  # the extra one measures where the hops led
            moves = self.together.sweep(work, first or passes_left > 0)
        return moves
