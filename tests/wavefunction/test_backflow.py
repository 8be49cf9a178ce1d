"""Backflow against a plain-numpy trial function that shares no code with the package."""

import itertools

import numpy as np
import pytest
from scipy.special import eval_hermite
from support import assert_agrees, dot, run

import mpivmc

BACKFLOW = {"jastrow": "flexible", "backflow": True}
SCALES = {"pair_scale": 1.3, "centre_scale": 2.1}


def log_psi(r, parameters, omega):
    """A closed-shell dot, from the formulae and the names in docs/method.md."""
    count, axes = r.shape
    spin = np.arange(count) >= count // 2
    between = r[:, None] - r[None, :]
    distance, radius = np.linalg.norm(between, axis=2), np.linalg.norm(r, axis=1)
    s, t = distance / (SCALES["pair_scale"] + distance), radius / (SCALES["centre_scale"] + radius)
    pairs = {"opposite": spin[:, None] != spin}
    pairs["equal"] = ~pairs["opposite"] & ~np.eye(count, dtype=bool)

    cusp = pairs["opposite"] / (axes - 1) + pairs["equal"] / (axes + 1)
    u = (cusp * distance / (1 + parameters["beta"] * distance)).sum() / 2
    u -= parameters["alpha"] * omega * (radius**2).sum() / 2
    x = r.copy()
    for name, c in parameters.items():
        match name.split("_"):
            case "one", "body", k:
                u += c * (t ** int(k)).sum()
            case "two", "body", channel, k:
                u += c * (pairs[channel] * s ** int(k)).sum() / 2
            case "three", "body", channel, k, l, m:
                term = pairs[channel] * s ** int(k) * np.outer(t ** int(l), t ** int(m))
                u += c * term.sum() / (2 if l == m else 1)
            case "backflow", direction, channel, k, l, m:
                flat = 1 - s * s if direction == "pair" else 1.0
                shape = (1 - s) * s ** int(k) if int(k) else flat
                f = c * pairs[channel] * shape * np.outer(t ** int(l), t ** int(m))
                x += (f[..., None] * (between if direction == "pair" else r[:, None])).sum(axis=1)

    quanta = sorted(itertools.product(range(4), repeat=axes), key=sum)[: count // 2]
    orbitals = eval_hermite(np.array(quanta), np.sqrt(omega) * x[:, None]).prod(axis=2)
    return u + np.linalg.slogdet(orbitals.reshape(2, count // 2, -1))[1].sum()


@pytest.mark.parametrize(
    ("electrons", "axes"), [(6, 2), (12, 2), pytest.param(8, 3, marks=pytest.mark.long)]
)
def test_the_local_energy_matches_finite_differences_of_plain_numpy(electrons, axes):
    omega, generator, h = 0.7, np.random.default_rng(2), 1e-3
    job = {
        "system": dot(electrons, omega=omega, dimensions=axes),
        "wavefunction": BACKFLOW | SCALES,
    }
    positions = generator.normal(0, 1.4, (50, electrons, axes))
    names = [name for name in mpivmc.evaluate(job, positions).parameter_derivatives if "_" in name]
    coefficients = {name: generator.normal(0, 0.05) for name in names}
    job["wavefunction"] |= {"alpha": 0.9, "beta": 0.5, "coefficients": coefficients}
    values, parameters = mpivmc.evaluate(job, positions), coefficients | {"alpha": 0.9, "beta": 0.5}

    chosen = np.argsort((values.gradient**2).sum(axis=(1, 2)))[:2]  # away from the nodes
    offsets = []
    for k, r in zip(chosen, positions[chosen], strict=True):
        centre, shifts = log_psi(r, parameters, omega), np.eye(r.size).reshape(-1, *r.shape)
        a, b, c, d = (
            np.array([log_psi(r + step * shift, parameters, omega) for shift in shifts])
            for step in (-2 * h, -h, h, 2 * h)
        )
        first = (a - 8 * b + 8 * c - d) / (12 * h)
        second = (16 * (b + c) - a - d - 30 * centre) / (12 * h * h)
        repulsion = sum(1 / np.linalg.norm(p - q) for p, q in itertools.combinations(r, 2))
        energy = -(second + first**2).sum() / 2 + omega**2 * (r**2).sum() / 2 + repulsion
        assert values.local_energy[k] == pytest.approx(energy, rel=1e-7)
        offsets.append(values.log_psi[k] - centre)
    assert offsets[0] == pytest.approx(offsets[1], abs=1e-10)


def test_both_samplers_agree_and_the_nodes_improve(tmp_path):
    keys = {"optimize": {"iterations": 6}, "vmc": {"target_error": 4e-4}}
    first = run(dot(6), tmp_path / "first.h5", wavefunction=BACKFLOW, **keys).vmc.energy
    trial = BACKFLOW | {"start_from": str(tmp_path / "first.h5")}
    plain = run(dot(6), wavefunction=trial, sampling={"method": "metropolis"}, vmc=keys["vmc"])
    assert_agrees(plain.vmc.energy, first.mean, first.error, resolving=2.5e-3)
    assert 20.150 < first.mean < 20.159  # no Jastrow factor gets below the plain nodes' 20.1593


@pytest.mark.parametrize(
    ("axes", "omega", "exact"),
    [
        (2, 1.0, 3.0),
        (2, 1 / 6, 2 / 3),
        pytest.param(3, 0.5, 2.0, marks=pytest.mark.long),
        pytest.param(3, 0.1, 0.5, marks=pytest.mark.long),
    ],
)
def test_two_electrons_never_fall_below_their_exact_energy(axes, omega, exact):
    system = dot(2, dimensions=axes, omega=omega)
    energy = run(system, wavefunction=BACKFLOW, optimize={}, vmc={"samples": 2e6}).vmc.energy
    assert energy.error < 5e-6 and -4 * energy.error < energy.mean - exact < 2e-5
