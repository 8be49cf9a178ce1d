"""Metropolis-Hastings sweeps over the electrons of one crowd."""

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
from ..wavefunction.electrons import Electrons
from ..wavefunction.trial import Trial
from .hamiltonian import Hamiltonian, Local
from .proposals import Proposal


class Workspace(NamedTuple):
    """All that a sweep works on."""

    trial: Trial
    electrons: Electrons
    hamiltonian: Hamiltonian
    proposal: Proposal
    fixed_node: bool
    stream: LaneArray
    noise: LaneArray  # this sweep's normal deviates


class Mover(Protocol):
    def sweep(self, walk: Workspace, first: bool) -> tuple[Local, Real, Real]:
        """Moves each electron once and measures; the `first` sweep of a block only measures.

        Also returns how many electrons moved, and the sum of their squared normal deviates.
        """


@inline
def log_threshold(walk: Workspace, factor: Real) -> Real:
    """A move of probability `factor` exp(x) is accepted if x clears this.

    The factor is known long before x, so the processor takes this logarithm while it waits.
    """
    return log(uniform(walk.stream) / factor)


@inline
def decide(walk: Workspace, margin: Real, sign_change: Real) -> tuple[Mask, Real]:
    """Which lanes accept, also as 1 or 0. A NaN is counted as NaN, so that it ends the run."""
    accepted = margin > 0.0
    if walk.fixed_node:
        accepted = accepted & (sign_change > 0.0)
    return accepted, where(margin != margin, margin, where(accepted, 1.0, 0.0))


@inline
def move(walk: Workspace, i: int) -> tuple[Real, Real]:
    electrons, proposal = walk.electrons, walk.proposal
    determinant, factor = walk.trial.fermionic, walk.trial.symmetric

    old = electrons.position[i]
    u_old, pull = factor.before_move(electrons, i)
    noise = read_vector(walk.noise, i, old)
    aim = proposal.aim(old, pull + determinant.log_gradient(i, i))
    new, forth = proposal.draw(aim, noise, walk.stream)

    electrons.try_out(i, new)
    ratio, gradient = determinant.propose(electrons, i)
    threshold = log_threshold(walk, ratio * ratio * proposal.normalisation_ratio(old, new))
    u_new, pull = factor.after_move(electrons, i)
    back = proposal.log_density(proposal.aim(new, pull + gradient), old)

    accepted, moved = decide(walk, 2.0 * (u_new - u_old) - forth - threshold + back, ratio)
    determinant.accept(i, ratio, accepted)
    electrons.settle(i, accepted)
    factor.moved(electrons, i, accepted)
    return moved, moved * dot(noise, noise)


@component
class OneByOne(NamedTuple):
    """Each electron's move is accepted or rejected on its own."""

    empty: None = None

    def sweep(self, walk: Workspace, first: bool) -> tuple[Local, Real, Real]:
        moves = diffusion = splat(0.0)
        if first:
            walk.trial.rebuild(walk.electrons)
        else:
            for i in range(walk.electrons.number):
                moved, squared = move(walk, i)
                moves, diffusion = moves + moved, diffusion + squared
        return walk.hamiltonian.measure(walk.trial, walk.electrons), moves, diffusion


@component
class AllAtOnce(NamedTuple):
    """All electrons move together, for trial functions in which one move changes every row.

    The trial function is rebuilt at each proposal, so the accepted state is remembered here.
    """

    position: LaneArray
    gradient: LaneArray
    state: LaneArray  # ln|Psi|, the sign, and the fields of `Local`

    def sweep(self, walk: Workspace, first: bool) -> tuple[Local, Real, Real]:
        electrons, trial, state = walk.electrons, walk.trial, self.state
        if not first:
            for i in range(electrons.number):
                forth = walk.proposal.aim(self.position[i], self.gradient[i])
                noise = read_vector(walk.noise, i, self.position[i])
                electrons.position[i] = walk.proposal.draw(forth, noise, walk.stream)[0]
        trial.rebuild(electrons)
        found = trial.logarithm(electrons) + walk.hamiltonian.measure(trial, electrons)[:]
        if first:
            accepted, moved, squared = splat(1.0) > 0.0, splat(0.0), splat(0.0)
        else:
            normalisation_ratio, green, squared = self.green_ratio(walk)
            margin = 2.0 * (found[0] - state[0]) + green - log_threshold(walk, normalisation_ratio)
            accepted, moved = decide(walk, margin, found[1] * state[1])
        for k in range(len(found)):
            state[k] = where(accepted, found[k], state[k])
        for i in range(electrons.number):
            self.gradient[i] = where(accepted, trial.gradient[i], self.gradient[i])
            self.position[i] = where(accepted, electrons.position[i], self.position[i])
            electrons.position[i] = self.position[i]
        local = Local(state[2], state[3], state[4], state[5])
        return local, moved * electrons.number, moved * squared

    def green_ratio(self, walk: Workspace) -> tuple[Real, Real, Real]:
        """The density of the way back over that of the way forth, as a and b in a exp(b).

        Also |noise|^2.
        """
        proposal, normalisation_ratio, total, squared = (
            walk.proposal,
            splat(1.0),
            splat(0.0),
            splat(0.0),
        )
        for i in range(walk.electrons.number):
            old, new = self.position[i], walk.electrons.position[i]
            normalisation_ratio *= proposal.normalisation_ratio(old, new)
            total += proposal.log_density(proposal.aim(new, walk.trial.gradient[i]), old)
            total -= proposal.log_density(proposal.aim(old, self.gradient[i]), new)
            noise = read_vector(walk.noise, i, old)
            squared += dot(noise, noise)
        return normalisation_ratio, total, squared
