"""The nonlocal term and T-moves, against sums in numpy over ratios of the whole trial function."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import eval_legendre
from support import assert_agrees, molecule, run

from mpivmc import Estimate
from mpivmc.evaluation import sampler_for
from mpivmc.optimize.responses import Snapshots
from mpivmc.sampling import semilocal
from mpivmc.sampling.columns import ENERGY, LOG_PSI, SIGN, term_columns
from mpivmc.sampling.crowds import Crowds, Walkers, pack_positions, to_walkers
from mpivmc.sampling.sampler import Sampler
from mpivmc.sampling.spheres import rule
from mpivmc.simd import WIDTH, seed_stream
from mpivmc.systems.base import Step
from mpivmc.systems.molecule.pseudopotential import radial
from mpivmc.systems.proposals import Langevin

# Silicon has an s and a p channel, oxygen an s channel, and hydrogen none. The spins differ.
RADICAL = molecule(
    "Si 0.1 -0.2 0.3; O 1.9 1.1 2.2; H 3.4 0.4 2.9",
    basis="ccecp-cc-pvdz",
    pseudopotential="ccecp",
    spin=1,
)
TRIALS = {
    "jastrow": {"unrestricted": True},
    "backflow": {"unrestricted": True, "backflow": True},
    "expansion": {"active_space": [3, 4]},
}


@pytest.fixture(
    scope="module",
    params=["jastrow", *(pytest.param(name, marks=pytest.mark.long) for name in list(TRIALS)[1:])],
)
def sampler(request):
    found = sampler_for({"system": RADICAL, "wavefunction": TRIALS[request.param]})
    values, names = found.parameters.values.data.copy(), found.parameters.names
    sizes = [0.02 if name.startswith("backflow") else 0.2 * ("body" in name) for name in names]
    found.set_parameters(values + sizes * np.random.default_rng(0).normal(size=len(names)))
    return found


def configuration(sampler):
    """Electrons of both spins lie in every core, at all depths."""
    generator, count = np.random.default_rng(1), sampler.system.electrons
    centres = np.resize([centre.position for centre in sampler.system.centres[:2]], (count, 3))
    directions = generator.normal(size=(count, 3))
    radii = generator.permutation(np.linspace(0.35, 1.3, count))
    return centres + directions * (radii / np.linalg.norm(directions, axis=1))[:, None]


def values_at(sampler, positions, quadrature="none"):
    """Scalars, and log-derivatives."""
    padded = np.resize(positions, (-(-len(positions) // WIDTH) * WIDTH, *positions.shape[1:]))
    scalars, _, derivatives = sampler.evaluate(pack_positions(padded), quadrature=quadrature)
    return to_walkers(scalars.data)[: len(positions)], to_walkers(derivatives.data)[
        : len(positions)
    ]


def elements(sampler, positions):
    """Configurations R', and V(R, R') times the weight of each in a rule about the electron."""
    cosines, weights = np.polynomial.legendre.leggauss(16)
    cosine, turn = (each.ravel() for each in np.meshgrid(cosines, np.arange(32) * math.pi / 16))
    sine, weight = np.sqrt(1 - cosine**2), np.tile(weights, 32) / 64
    local = np.column_stack([cosine, sine * np.cos(turn), sine * np.sin(turn)])
    cores = zip(sampler.system.centres, sampler.system.pseudopotentials, strict=True)
    hopped, values = [], []
    for (centre, own), i in itertools.product(cores, range(len(positions))):
        offset = positions[i] - centre.position
        radius, axes = np.linalg.norm(offset), np.linalg.svd([offset])[2]
        heights = [(2 * l + 1) * radial(v, radius) for l, v in enumerate(own.channels)]
        if np.abs(heights).sum() > 1e-9:
            moved = np.repeat([positions], len(local), axis=0)
            moved[:, i] = centre.position + radius * local @ axes * np.sign(axes[0] @ offset)
            hopped.append(moved)
            values.append(weight * sum(h * eval_legendre(l, cosine) for l, h in enumerate(heights)))
    return np.concatenate(hopped), np.concatenate(values)


def terms(sampler, positions, jastrow=True):
    """V(R, R') Psi(R') / Psi(R) for those R'. Without `jastrow`, Psi is the determinants."""
    hopped, values = elements(sampler, positions)
    parameters = sampler.parameters.values.data.copy()
    if not jastrow:
        names = np.array(sampler.parameters.names)
        bare = np.where(["body" in name for name in names], 0.0, parameters)
        sampler.set_parameters(np.where(names == "beta", 1e12, bare))
    found = values_at(sampler, np.concatenate([[positions], hopped]))[0]
    sampler.set_parameters(parameters)
    psi = found[:, SIGN] * np.exp(found[:, LOG_PSI] - found[0, LOG_PSI])
    return values * psi[1:] / psi[0]


def crowds_at(positions, seeds):
    streams = np.array([seed_stream(7, seed) for seed in seeds])
    return Crowds(0, Walkers(positions, streams, np.zeros((len(streams), 0))))


def copies(positions, count):
    return crowds_at(np.repeat([positions], count, axis=0), range(count))


def walk(sampler, crowds, step, sweeps):
    """The records, as [walker, sweep, column]."""
    batches = sampler.walk(crowds, step, sweeps)
    return np.concatenate([to_walkers(each.records.data).copy() for _, each in batches])


def mean(samples):
    return Estimate(samples.mean(), samples.std() / math.sqrt(len(samples)))


@pytest.fixture
def only_hops(sampler, monkeypatch):
    """Diffusion is all but switched off."""
    still = lambda system, *_: Langevin(system.nuclei(), 1e-5, 0.0)  # noqa: E731
    monkeypatch.setattr(type(sampler.system), "proposal", still)


@pytest.mark.parametrize(("degree", "size"), [(2, 4), (3, 6), (4, 12), (6, 32), (9, 32), (12, 91)])
def test_a_rule_is_exact_to_its_degree(degree, size):
    points = rule(degree)
    assert len(points) == size and points[:, 3].min() > 0
    for axis in np.random.default_rng(0).normal(size=(5, 3)):
        cosines = points[:, :3] @ axis / np.linalg.norm(axis)
        means = [points[:, 3] @ eval_legendre(l, cosines) for l in range(degree + 1)]
        np.testing.assert_allclose(means, np.eye(degree + 1)[0], atol=1e-14)


def test_the_fine_rule_gives_the_integral(sampler):
    positions, column = configuration(sampler), term_columns(sampler.system)["nonlocal"]
    found, expected = values_at(sampler, positions[None], "fine")[0][0], terms(sampler, positions)
    # Where two electrons meet, the cusp lets the rules converge only slowly.
    assert found[column] == pytest.approx(expected.sum(), abs=1e-4 * np.abs(expected).sum())
    assert found[ENERGY] == pytest.approx(found[ENERGY + 1 : column + 1].sum(), abs=1e-10)


@pytest.mark.parametrize("moves", ["", "t-moves", "dla", "t-moves+dla"])
def test_the_random_rule_has_the_right_mean_in_mixed_precision(sampler, moves):
    positions = configuration(sampler)
    whole, bare = terms(sampler, positions), terms(sampler, positions, jastrow=False)
    choices = {"": whole, "dla": bare, "t-moves+dla": np.where(whole < 0, whole, bare)}
    expected = choices.get(moves, whole).sum()
    nearest = np.sort([abs(each.sum() - expected) for each in choices.values()])[1]
    records = walk(sampler, copies(positions, 4096), Step("dmc", 0.01, False, True, moves), 0)
    found = mean(records[:, 0, term_columns(sampler.system)["nonlocal"]])
    assert_agrees(found, expected, 1e-3 * abs(expected), resolving=nearest)


def test_single_precision_rounds_the_term_only_slightly(sampler, monkeypatch):
    """With the fine rule in both precisions, since the run's own check cannot compare it."""
    monkeypatch.setattr(semilocal, "degree_for", lambda _: 35)
    monkeypatch.setattr(semilocal, "WEAK", 0.0)
    fine, positions = Sampler(sampler.system, sampler.ansatz), configuration(sampler)
    fine.set_parameters(sampler.parameters.values.data)
    column = term_columns(sampler.system)["nonlocal"]
    single = walk(fine, copies(positions, WIDTH), Step("importance", 0.01, mixed=True), 0)
    double = values_at(sampler, np.repeat([positions], WIDTH, axis=0), "fine")[0]
    scale = np.abs(terms(sampler, positions)).sum()
    assert single[:, 0, column].mean() == pytest.approx(double[:, column].mean(), abs=3e-5 * scale)


def test_configurations_get_their_own_rotations(sampler):
    """The optimiser's samples must not share a few, or its gradient would be biased."""
    positions = configuration(sampler)
    near = positions + 1e-9 * np.random.default_rng(2).normal(size=(2048, *positions.shape))
    found = values_at(sampler, near, "random")[0][:, term_columns(sampler.system)["nonlocal"]]
    expected = terms(sampler, positions)
    assert len(np.unique(found.round(6))) > 2000
    assert_agrees(mean(found), expected.sum(), resolving=0.01 * np.abs(expected).sum())


def test_the_nonlocal_curvature_is_the_integral(sampler):
    positions = configuration(sampler)
    hopped, values = elements(sampler, positions)
    found, derivatives = values_at(sampler, np.concatenate([[positions], hopped]))
    free = np.flatnonzero([name.startswith("two_body") for name in sampler.parameters.names])
    bounded = found[0, SIGN] * found[1:, SIGN] / np.cosh(found[1:, LOG_PSI] - found[0, LOG_PSI])
    parts = -values * bounded * (derivatives[1:, free[0]] - derivatives[0, free[0]]) ** 2

    near = positions + 1e-9 * np.random.default_rng(2).normal(size=(16384, *positions.shape))
    snapshots = Snapshots(sampler, pack_positions(near), free)
    weights, differences = snapshots.nonlocal_differences(math.inf)
    sampled = mean((weights * differences[..., 0] ** 2).ravel())
    assert_agrees(sampled, parts.sum(), resolving=0.1 * np.abs(parts).sum())


def test_electrons_hop_at_the_rate_of_the_negative_terms(sampler, only_hops):
    positions, count = configuration(sampler), 2**14
    rate = -np.minimum(terms(sampler, positions), 0.0).sum()
    crowds, time_step = copies(positions, count), 0.03 / rate
    walk(sampler, crowds, Step("dmc", time_step, False, True, "t-moves"), 1)
    hops = (np.linalg.norm(crowds.walkers().positions - positions, axis=2) > 1e-3).sum(axis=1)
    assert_agrees(mean(hops / time_step), rate, resolving=0.25 * rate)


def test_hops_of_any_size_keep_the_density(sampler, request):
    """Each walker is compared with itself before the hops."""
    if sampler.ansatz.backflow:
        pytest.skip("its walkers would take minutes to equilibrate")
    generator, system = np.random.default_rng(3), sampler.system
    walkers, step = 256, Step("importance", 0.17 * system.length**2, True, True)
    starts = np.array([system.starting_positions(generator) for _ in range(walkers)])
    crowds, snapshots = crowds_at(starts, range(walkers)), []
    walk(sampler, crowds, step, 600)  # ln|Psi| rises for 400 sweeps, and hops would hasten that
    for _ in range(48):
        walk(sampler, crowds, step, 8)
        snapshots.append(crowds.walkers().positions.copy())
    before = np.concatenate(snapshots)
    crowds = crowds_at(before, range(walkers, walkers + len(before)))
    request.getfixturevalue("only_hops")
    walk(sampler, crowds, Step("dmc", 5.0, False, True, "t-moves"), 8)
    after = crowds.walkers().positions
    assert (np.abs(after - before).max(axis=(1, 2)) > 0.01).mean() > 0.15
    change = values_at(sampler, after)[0][:, LOG_PSI] - values_at(sampler, before)[0][:, LOG_PSI]
    assert_agrees(mean(change.reshape(-1, walkers).mean(axis=0)), 0.0, resolving=0.06)


def test_a_walker_does_not_depend_on_its_neighbours(sampler):
    generator, system = np.random.default_rng(4), sampler.system
    starts = np.array([system.starting_positions(generator) for _ in range(3 * WIDTH)])
    step, ends = Step("dmc", 0.05, False, True, "t-moves+dla"), []
    for walkers in np.r_[:WIDTH], np.r_[: 2 * WIDTH], np.r_[:WIDTH, 2 * WIDTH : 3 * WIDTH]:
        crowds = crowds_at(starts[walkers], walkers)
        records, end = walk(sampler, crowds, step, 100), crowds.walkers()
        ends.append([each[:WIDTH].tobytes() for each in (records, end.positions, end.streams)])
    assert ends[0] == ends[1] == ends[2]


def test_dmc_of_magnesium_is_the_exact_energy():
    """Annaberdiyev and others, J. Chem. Theory Comput. 16, 1482 (2020), for ccECP."""
    system = molecule("Mg 0 0 0", basis="ccecp-cc-pvdz", pseudopotential="ccecp")
    stages = {"optimize": {}, "vmc": {"samples": 1e5}, "dmc": {"target_error": 1e-4}}
    result = run(system, sampling={"precision": "mixed"}, **stages)
    assert_agrees(result.dmc.energy, -0.82347, 3e-5, resolving=5e-4)
    assert result.vmc.other_terms["nonlocal"].mean > 0.05


@pytest.mark.long
def test_the_errors_of_t_moves_match_the_scatter_over_seeds():
    """Hops and rotations are random too, and the error must count them. 200 points tell 5%."""
    system = molecule("Mg 0 0 0", basis="ccecp-cc-pvdz", pseudopotential="ccecp")
    keys = {"dmc": {"walkers": 256, "samples": 4e5, "time_steps": [0.08, 0.04]}}
    keys["sampling"] = {"walkers": 16, "densities": False, "precision": "mixed"}
    runs = [run(system, seed=seed, **keys).dmc.runs for seed in range(100)]
    means, errors = np.moveaxis([[(x.energy.mean, x.energy.error) for x in r] for r in runs], 2, 0)
    ratio = np.sqrt(np.mean(((means - means.mean(axis=0)) / errors) ** 2))
    print(f"scatter / error: {ratio:.2f}")
    assert ratio == pytest.approx(1, abs=0.17)
