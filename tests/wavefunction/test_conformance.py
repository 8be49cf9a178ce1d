"""The kit that every part of a trial function passes. A new part needs only a line in `CASES`."""

import functools

import numpy as np
import pytest
from molecule_support import BENT
from outside_kind import chain
from support import atom, dot, molecule

from mpivmc.evaluation import evaluate_with, sampler_for
from mpivmc.sampling import columns
from mpivmc.sampling.crowds import Crowds, Walkers, pack_positions, to_walkers
from mpivmc.simd import WIDTH, Kernel, LaneArray, seed_stream
from mpivmc.systems.base import Step
from mpivmc.systems.trap.system import Trap

FLEXIBLE, HARTREE_FOCK = {"jastrow": "flexible"}, {"orbitals": "hartree-fock"}
BACKFLOW, PADE = FLEXIBLE | {"backflow": True}, {"jastrow": "pade"}
TILTED = "((x^2 - 4)^2 / 16 + y^2) / 2 - x / 20"
ROTATED, UNRESTRICTED = PADE | {"optimize_orbitals": True}, {"unrestricted": True}
CUT = {"active_space": [4, 5], "determinant_cutoff": 0.003}
RING = dot(3, spin=-1, potential="(r - 2)^2 / 2", field=0.5, angular_momentum=-2)
IN_A_FIELD = dot(4, field=1, angular_momentum=-2, spin=0)


def case(name, system, wavefunction=None, long=False):
    """The `long` cases combine parts that the others cover, at the price of another compilation."""
    job = {"system": system, "wavefunction": wavefunction or {}}
    return pytest.param(job, id=name, marks=[pytest.mark.long] * long)


CASES = [
    case("1D", dot(5, dimensions=1, interaction=False), {"alpha": 0.8}),
    case("open shell", dot(9, omega=0.5)),
    case("polarised", dot(4, spin=-4)),
    case("3D", dot(11, dimensions=3)),
    case("s and p", atom("N")),
    case("d", atom("Fe")),
    case("f", atom("Gd")),
    case("flexible dot", dot(7), FLEXIBLE),
    case("Hartree-Fock dot", dot(20), HARTREE_FOCK),
    case("flexible atom", atom("O"), HARTREE_FOCK | FLEXIBLE),
    case("backflow dot", dot(12), BACKFLOW),
    case("backflow open shell", dot(5), BACKFLOW),
    case("several centres", chain(5), FLEXIBLE | {"alpha": 0.4}),
    case("backflow, several centres", chain(5), BACKFLOW | {"alpha": 0.4}),
    case("trap", dot(5, potential=TILTED)),
    case("singlet in a trap", dot(2, potential=TILTED)),
    case("many determinants", dot(6), {"active_space": [6, 6]}),
    case("rotations", molecule(BENT, basis="6-31g", spin=2), ROTATED | UNRESTRICTED, long=True),
    case("rotated expansion", molecule(BENT, basis="6-31g"), ROTATED | CUT),
    case("rotated backflow", molecule(BENT, basis="6-31g"), ROTATED | CUT | BACKFLOW, long=True),
    case("complex", IN_A_FIELD, {"active_space": [4, 6]}, long=True),
    case("complex backflow", IN_A_FIELD, BACKFLOW | {"active_space": [4, 6]}, long=True),
    case("trap in a field", dot(5, potential=TILTED, field=1.5), long=True),
    case("backflow, mixture in a trap", RING, BACKFLOW, long=True),
    case("softened wire", dot(4, omega=[0.5], softening=0.3), long=True),
    case("backflow trap", dot(5, potential=TILTED), BACKFLOW, long=True),
    case("3D trap", dot(5, omega=[1, 1.2, 2]), FLEXIBLE, long=True),
    case("molecule", molecule(BENT, basis="cc-pvtz", spin=2), PADE | UNRESTRICTED),
    case("flexible molecule", molecule(BENT, basis="cc-pvdz"), long=True),
    case("backflow molecule", molecule(BENT, basis="cc-pvtz"), BACKFLOW, long=True),
    case("Hartree-Fock 3D dot", dot(20, dimensions=3), HARTREE_FOCK, long=True),
    case("Hartree-Fock d", atom("Zn"), HARTREE_FOCK | FLEXIBLE, long=True),
    case("backflow 3D", dot(11, dimensions=3), BACKFLOW, long=True),
    case("backflow atom", atom("Ne"), HARTREE_FOCK | BACKFLOW, long=True),
    case("backflow d", atom("Sc"), {"backflow": True}, long=True),
    case("backflow Hartree-Fock dot", dot(12), HARTREE_FOCK | {"backflow": True}, long=True),
]


@pytest.fixture(params=CASES, scope="module")
def subject(request):
    """A sampler with every coefficient in play, and a crowd of configurations away from nodes."""
    sampler, generator = sampler_for(request.param), np.random.default_rng(7)
    system, values = sampler.system, sampler.parameters.values.data
    sampler.parameters.assign(np.where(values, values, generator.normal(0, 0.03, values.size)))
    positions = np.array([system.starting_positions(generator) for _ in range(200)])
    steepness = (evaluate_with(sampler, positions).gradient ** 2).sum(axis=(1, 2))
    return sampler, positions[np.argsort(steepness)[:WIDTH]]


def derivative(function, step):
    """Fourth-order central differences."""
    values = [function(k * step) for k in (-2, -1, 1, 2)]
    return (values[0] - 8 * values[1] + 8 * values[2] - values[3]) / (12 * step)


def assert_close(found, expected, tolerance):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def test_gradient_and_laplacian_match_finite_differences(subject):
    sampler, positions = subject
    # A short step loses digits, but differences across a spline's knot are only of first order.
    step = (1e-5 if isinstance(sampler.system, Trap) else 2e-4) * sampler.system.length
    values = evaluate_with(sampler, positions)
    gradient, laplacian = np.empty_like(positions), 0.0  # Re[(Laplacian of Psi) / Psi]
    for i, axis in np.ndindex(positions.shape[1:]):

        def shifted(shift, i=i, axis=axis):
            moved = positions.copy()
            moved[:, i, axis] += shift
            there = evaluate_with(sampler, moved)
            turn = np.angle(there.sign / values.sign)
            return np.array([there.log_psi, there.gradient[:, i, axis], turn])

        gradient[:, i, axis], second, phase_gradient = derivative(shifted, step)
        laplacian += second - phase_gradient**2
    assert_close(values.gradient, gradient, 1e-7)
    assert_close(values.kinetic, -0.5 * (laplacian + (gradient**2).sum(axis=(1, 2))), 1e-7)


def test_parameter_derivatives_match_finite_differences(subject):
    sampler, positions = subject
    parameters = sampler.parameters.values.data.copy()
    log_derivatives = evaluate_with(sampler, positions).parameter_derivatives

    def nudged(slot, nudge):
        sampler.parameters.assign(parameters + nudge * (np.arange(len(parameters)) == slot))
        log_psi = evaluate_with(sampler, positions).log_psi
        sampler.parameters.assign(parameters)
        return log_psi

    assert log_derivatives
    for slot, name in enumerate(sampler.parameters.names):
        expected = derivative(functools.partial(nudged, slot), 1e-5)
        np.testing.assert_allclose(
            log_derivatives[name], expected, rtol=1e-6, atol=1e-6, err_msg=name
        )


def test_swapping_equal_spins_flips_the_sign(subject):
    sampler, positions = subject
    if max(sampler.system.up, sampler.system.down) == 1:
        pytest.skip("no two equal spins")
    swapped = positions.copy()
    swapped[:, [-1, -2]] = positions[:, [-2, -1]]
    before, after = evaluate_with(sampler, positions), evaluate_with(sampler, swapped)
    np.testing.assert_allclose(np.abs(before.sign), 1, atol=1e-15)
    np.testing.assert_allclose(after.sign, -before.sign, atol=1e-9)
    np.testing.assert_allclose(after.log_psi, before.log_psi, atol=1e-9)


def test_cusps_keep_the_local_energy_finite(subject):
    sampler, positions = subject
    system = sampler.system
    if not system.interaction:
        pytest.skip("no repulsion, so no cusp")
    pairs = [(-1, -2)] + [(0, -1)] * (min(system.up, system.down) > 0)
    direction = np.ones(system.dimensions) * system.length

    def energy(i, target, gap):
        moved = positions.copy()
        moved[:, i] = target + gap * direction
        return evaluate_with(sampler, moved).local_energy

    targets = [(i, positions[:, j]) for i, j in pairs]
    if "alpha" not in sampler.parameters.names:  # an exponent is free to miss the nuclear cusp
        targets += [(0, np.array(each.position)) for each in system.centres if each.core_radius]
    for i, target in targets:
        # A cusp that is off by 1% would change the energy by hundreds of these units.
        change = energy(i, target, 1e-5) - energy(i, target, 1e-4)
        assert np.median(np.abs(change)) * system.length < 1.0


@Kernel
def propose_each(positions, targets, trial, electrons, ratios, gradients):
    for i in range(electrons.number):
        electrons.position[i] = positions[0, i]
    trial.rebuild(electrons)
    for i in range(electrons.number):
        ratios[0, i] = trial.ratio(electrons, i, targets[0, i])
        gradients[0, i] = trial.fermionic.propose(electrons, i)[1]
        gradients[0, i] += trial.symmetric.after_move(electrons, i)[1]


def test_proposals_match_recomputation(subject):
    sampler, positions = subject
    if sampler.ansatz.backflow:
        pytest.skip("all electrons move at once, with nothing but recomputation")
    count, axes = positions.shape[1:]
    targets = positions * np.random.default_rng(3).uniform(0.8, 1.2, positions.shape)
    ratios, gradients = LaneArray(1, count, is_complex=True), LaneArray(1, count, of=(axes,))
    places = pack_positions(positions), pack_positions(targets)
    propose_each(*places, sampler.work.trial, sampler.work.electrons, ratios, gradients)
    before = evaluate_with(sampler, positions)
    for i in range(count):
        moved = positions.copy()
        moved[:, i] = targets[:, i]
        after = evaluate_with(sampler, moved)
        expected = after.sign / before.sign * np.exp(after.log_psi - before.log_psi)
        np.testing.assert_allclose(to_walkers(ratios.data)[:, i] @ [1, 1j], expected, rtol=1e-7)
        assert_close(to_walkers(gradients.data)[:, i], after.gradient[:, i], 1e-7)


def test_updates_match_recomputation(subject):
    sampler, positions = subject
    streams = np.array([seed_stream(5, walker) for walker in range(WIDTH)])
    crowds = Crowds(0, Walkers(positions, streams, np.zeros((WIDTH, 0))))
    share = 1.5 / sampler.system.electrons if sampler.ansatz.backflow else 1.0
    size = 0.3 * share * sampler.system.length**2
    ((_, trajectory),) = sampler.walk(crowds, Step("importance", size, graded=True), 20, stride=1)
    records = trajectory.records.data[0, 1:]
    assert 0.1 < records[:, columns.ACCEPTANCE].mean() < 0.99
    fresh = sampler.evaluate(trajectory.snapshots.reshaped(20, -1)).scalars.data
    for column in range(sampler.columns + columns.ACCEPTANCE):
        assert_close(records[:, column], fresh[:, column], 1e-8)
