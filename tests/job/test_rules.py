"""Defaults, and the combinations of keys that are refused."""

import pytest

from mpivmc.errors import InputError
from mpivmc.job import read_job
from mpivmc.keys.elements import SYMBOLS


def dot(electrons, *overrides):
    return read_job({"system": {"kind": "dot", "electrons": electrons}}, overrides)


def atom(element, *overrides):
    return read_job({"system": {"kind": "atom", "element": element}}, overrides)


def job_for(system, *overrides):
    return (atom if isinstance(system, str) else dot)(system, *overrides)


def test_hund_spins():
    assert [dot(n).system.spin for n in range(1, 13)] == [1, 0, 1, 2, 1, 0, 1, 2, 3, 2, 1, 0]
    assert [dot(n, "system.dimensions=3").system.spin for n in (5, 8, 14, 20)] == [3, 0, 6, 0]
    spins = {"H": 1, "C": 2, "N": 3, "O": 2, "Ne": 0, "Mn": 5, "Zn": 0, "Eu": 7, "Rn": 0}
    assert {element: atom(element).system.spin for element in spins} == spins


def test_a_negative_spin_has_more_electrons_down():
    system = dot(5, "system.spin=-3").system
    assert (system.up, system.down) == (1, 4)


@pytest.mark.parametrize(
    ("system", "omega", "alpha", "beta"),
    [
        (2, 1, 0.9886, 0.3986),
        (2, 0.01, 0.8895, 0.0739),
        (6, 0.28, 0.88, 0.33),
        (20, 0.28, 0.77, 0.42),
        (56, 1, 0.76, 0.89),
        ("He", "null", 1.843, 0.347),
        ("Be", "null", 3.97, 0.10),
        ("Ne", "null", 10.2, 0.09),
    ],
)
def test_default_parameters_are_near_the_optimum(system, omega, alpha, beta):
    trial = job_for(system, f"system.omega={omega}").wavefunction
    assert trial.alpha == pytest.approx(alpha, rel=0.08)
    assert trial.beta == pytest.approx(beta, rel=0.15)


def test_without_repulsion_the_default_is_exact():
    jobs = dot(1), dot(6, "system.interaction=no"), atom("Li", "system.electrons=1")
    assert [job.wavefunction.alpha for job in jobs] == [1, 1, 3]
    assert {job.wavefunction.jastrow for job in jobs} == {"none"}


@pytest.mark.parametrize("jastrow", ["none", "pade", "flexible"])
def test_defaults_are_themselves_valid_input(jastrow):
    choice = f"wavefunction.jastrow={jastrow}"
    jobs = [
        dot(electrons, choice, f"system.omega={omega}", f"system.dimensions={dimensions}")
        for electrons in (2, 240, 1000)
        for omega in (1e-6, 1, 1e6)
        for dimensions in (2, 3)
    ]
    jobs += [atom(element, choice, "wavefunction.backflow=true") for element in SYMBOLS[1:]]
    jobs += [atom("H", choice, "system.electrons=3"), atom("Rn", choice, "system.electrons=2")]
    assert [job for job in jobs if read_job(job.as_dict()) != job] == []


def test_defaults_that_follow_other_keys():
    assert atom("He").sampling.graded
    assert not atom("He", "sampling.time_step=0.1").sampling.graded
    assert "graded" not in dot(2).as_dict()["sampling"]
    assert dot(2, "sampling.walkers=9").sampling.walkers == 16
    assert dot(2, "vmc.target_error=1e-3").vmc.samples == 10**12
    assert dot(2, "optimize.method=cg").optimize.iterations == 100
    assert dot(2, "optimize.fixed=alpha").optimize.fixed == ("alpha",)
    assert dot(2, "dmc.time_steps=0.01").dmc.time_steps == (0.01,)
    assert dot(6, "wavefunction.orbitals=HF").wavefunction.alpha is None


HF = "wavefunction.orbitals=hartree-fock"
BACKFLOW = "wavefunction.backflow=true"
FREE = "system.interaction=false"


@pytest.mark.parametrize(
    ("system", "overrides", "message"),
    [
        (1001, [], "system.electrons: must be from 1 to 1_000"),
        (2, ["system.dimensions=1"], "system.dimensions: .*Coulomb"),
        (2, ["system.spin=4"], "system.spin"),
        ("Rn", ["system.spin=34"], "system.spin: .*-32 to 32"),
        ("He", ["system.electrons=5"], "system.electrons: .*at most 4"),
        ("He", ["system.omega=1"], "system.omega: applies only to a dot"),
        ("He", ["system.dimensions=2"], "system.dimensions"),
        ("Li+", [], "for an ion"),
        ("No", [], "from H to Rn"),
        ("He", ["wavefunction.orbitals=oscillator"], "must be hydrogenic or"),
        (2, ["wavefunction.orbitals=hydrogenic"], "must be oscillator or"),
        (7, [HF], "6 or 12 electrons"),
        (6, [HF, "system.spin=2"], "spin 0"),
        (132, [HF], "at most 110"),
        (1, [HF, "system.dimensions=1"], "2 or 3 dimensions"),
        (6, [HF, FREE], "interacting"),
        ("Rb", [HF, "system.electrons=36"], "up to Kr"),
        ("Kr", [HF, "system.electrons=37"], "at most 36"),
        ("He", [HF, "wavefunction.alpha=2"], "wavefunction.alpha: does not apply"),
        (2, [FREE, "wavefunction.beta=1"], "wavefunction.beta: needs a Jastrow"),
        (2, [FREE, "system.dimensions=1", "wavefunction.jastrow=pade"], "cusp"),
        (2, ["wavefunction.one_body_order=3"], "only with jastrow: flexible"),
        (2, ["wavefunction.pair_scale=3"], "flexible or backflow"),
        (2, [BACKFLOW, "wavefunction.coefficients.a=nan"], "'a' must be a finite"),
        (2, [BACKFLOW, FREE], "wavefunction.backflow"),
        ("He", [BACKFLOW, "wavefunction.backflow_centre_order=1"], "at least 2"),
        (2, ["sampling.step_length=1"], "importance takes time_step"),
        (2, ["sampling.method=metropolis", "sampling.time_step=1"], "takes step_length"),
        (2, ["sampling.graded=true"], "only to an atom"),
        (2, ["sampling.walkers=2e6"], "sampling.walkers"),
        (2, ["sampling.seed=-1"], "sampling.seed"),
        (2, ["optimize={method: linear, objective: variance}"], "only the energy"),
        (2, ["optimize.fixed=backflow"], "has no backflow"),
        (2, ["optimize.fixed=[alpha, beta]"], "no free parameter"),
        ("H", ["wavefunction.jastrow=pade", "optimize.fixed=alpha"], "no free parameter"),
        ("He", [HF, "wavefunction.jastrow=none", "optimize="], "no free parameter"),
        (2, ["dmc.time_steps=[0.1, 1e-1]"], "more than once"),
        (2, ["dmc.time_steps=[1,2,3,4,5,6,7,8,9]"], "1 to 8"),
    ],
)
def test_refusals(system, overrides, message):
    with pytest.raises(InputError, match=message):
        job_for(system, *overrides)


@pytest.mark.parametrize(
    ("element", "overrides", "bound"),
    [
        ("He", ["system.electrons=3"], False),
        ("H", ["system.electrons=3"], False),
        ("H", ["system.electrons=2", "system.spin=2"], False),
        ("O", ["system.electrons=10"], False),
        ("N", ["system.electrons=8"], False),
        ("H", ["system.electrons=2"], True),
        ("F", ["system.electrons=10"], True),
        ("He", ["system.spin=2"], True),
        ("He", ["system.electrons=3", FREE], True),
    ],
)
def test_electrons_that_are_not_bound_are_warned_of(element, overrides, bound):
    warnings = atom(element, *overrides).system.warnings
    assert ["not bound" in warning for warning in warnings] == ([] if bound else [True])


@pytest.mark.parametrize("system", [1, "H"])
def test_terms_of_pairs_are_nothing_for_one_electron(system):
    keys = "{jastrow: flexible, beta: 1, two_body_order: 3, backflow: true, pair_scale: 2}"
    job = job_for(system, f"wavefunction={keys}", "optimize=")
    assert job == job_for(system, "optimize=")
    assert job.wavefunction.parameter_groups == ("alpha",)
