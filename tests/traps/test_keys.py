"""A trap's part of a job: its defaults, its units, and what `check` refuses before the queue."""

import subprocess
import sys

import numpy as np
import pytest
from support import cli, dot, write_job

from mpivmc.errors import InputError
from mpivmc.job import read_job, scan_points
from mpivmc.systems.dot.keys import DotKeys

X = np.linspace(-150, 150, 61)
BOWL = 0.004 * (X[:, None] ** 2 + 2 * X**2)  # in meV


def system(**keys):
    return read_job({"system": dot(2) | keys}).system


@pytest.fixture
def gates(tmp_path):
    def save(values=BOWL, axis=X, **keys):
        np.savez(tmp_path / "gates.npz", x=axis, y=axis, potential=values)
        file = {"file": str(tmp_path / "gates.npz"), "length": "nm", "energy": "meV"} | keys
        return {"material": "GaAs", "potential": {k: v for k, v in file.items() if v is not None}}

    return save


def test_a_released_dot_stays_one():
    assert type(system(omega=0.5)) is DotKeys


@pytest.mark.parametrize(
    ("keys", "dimensions", "spin", "orbitals"),
    [
        ({"omega": [1, 2, 3]}, 3, 0, "hartree-fock"),
        ({"omega": [1], "softening": 0.5}, 1, 0, "hartree-fock"),
        ({"electrons": 4, "omega": 3, "material": "gaas"}, 2, 2, "restricted"),
        ({"electrons": 4, "omega": [1, 2]}, 2, 0, "restricted"),
        ({"electrons": 3, "potential": "(abs(x) - 3)^2 + y^2"}, 2, 1, "hartree-fock"),
        ({"potential": "x^2 + y^2 + 2*z^2"}, 3, 0, "hartree-fock"),
        ({"potential": "size * r^2", "constants": {"size": 1}}, 2, 0, "hartree-fock"),
    ],
)
def test_defaults_follow_the_trap(keys, dimensions, spin, orbitals):
    job = read_job({"system": dot(2) | keys})
    assert (job.system.dimensions, job.system.spin) == (dimensions, spin)
    assert job.wavefunction.orbitals == orbitals
    assert read_job(job.as_dict()) == job


def test_constants_are_scanned_by_name():
    keys = dot(2, potential="r^2 + tilt * x", constants={"tilt": 0})
    points = scan_points(read_job({"system": keys, "scan": {"system.constants.tilt": [0, 1]}}))
    assert [point.job.system.build().centres[0].position[0] for point in points] == pytest.approx(
        [0, -0.5], abs=1e-3
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"potential": "r^2", "omega": 1}, "system.omega: is not used beside a potential"),
        ({"omega": [1, 2], "dimensions": 3}, "2 value.* for 3 dimension"),
        ({"omega": [1, 2, 3, 4]}, "list them under scan"),
        ({"omega": [1, -2]}, "greater than 0"),
        ({"omega": [1]}, "system.softening: is needed in 1D"),
        ({"constants": {"a": 1}}, "applies only to a formula"),
        ({"potential": "r^2", "constants": {"x": 1}}, "'x' is taken"),
        ({"potential": "omgea * r^2", "constants": {"omega": 1}}, "did you mean omega"),
        ({"potential": "gates.csv"}, "write {file: gates.csv}"),
        ({"potential": {"file": "nowhere.csv"}}, "there is no file nowhere.csv"),
        ({"potential": {"file": "a.csv", "length": "nm"}}, "needs a material"),
        ({"material": "GaAss"}, "did you mean GaAs"),
        ({"material": {"mass": 0.1}}, "needs a part 'permittivity'"),
        ({"potential": "-r^2"}, "system.potential: does not confine"),
        ({"potential": "-r^2", "electrons": 1}, "system.potential: does not confine"),
        ({"potential": "-1 / r"}, "system.potential: is singular"),
        ({"potential": "-0.5 * exp(-r^2)"}, "system.potential: does not bind all"),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        system(**keys).build()


@pytest.mark.parametrize(
    ("length", "nm", "energy", "mev"),
    [("nm", 1, "meV", 1), ("m", 1e9, "J", 6.241509074e21), ("\u00b5m", 1e3, "V", -1e3)],
)
def test_a_grid_in_any_units_is_the_same_potential(gates, length, nm, energy, mev):
    trap = system(**gates(BOWL / mev, X / nm, length=length, energy=energy)).build()
    assert trap.potential(np.array([33.0, -21.0]) / trap.units.length) == pytest.approx(7.884)


def test_a_grid_needs_its_units_and_the_right_ones(gates, tmp_path):
    with pytest.raises(InputError, match="needs the file's unit of energy"):
        system(**gates(energy=None))
    with pytest.raises(InputError, match=r"leaks.*check potential\.energy"):
        system(**gates(energy="mV"))
    with pytest.raises(InputError, match="has 2 axes, and dimensions is 3"):
        system(**gates(), dimensions=3)
    rows = "".join(f"{x},{x * x / 1e5}\n" for x in X)
    (tmp_path / "wire.csv").write_text(f"x (nm),potential [eV]\n{rows}")
    with pytest.raises(InputError, match="gives its energy in eV, and the job in meV"):
        system(**gates(file=str(tmp_path / "wire.csv")), softening=5)


def test_a_window_cuts_off_a_reservoir(gates):
    leaky = np.minimum(BOWL, 2.0 * (140 - X[:, None]))
    with pytest.raises(InputError, match=r"leaks.*x = 150.*window"):
        system(**gates(leaky))
    assert system(**gates(leaky, window={"x": [-150, 105]})).build().warnings == []
    assert (
        "reach the grid's edge"
        in system(**gates(leaky, window={"x": [-150, 60]})).build().warnings[0]
    )
    with pytest.raises(InputError, match="keeps 0 of the nodes along x, which run from -150"):
        system(**gates(window={"x": [200, 300]}))


def test_check_warns_of_poles_and_unused_constants(tmp_path):
    keys = dot(2, potential="4.5 / r^2 + r^2 / 2", constants={"b": 1})
    done = cli("check", write_job(tmp_path / "job.yaml", system=keys))
    assert done.returncode == 0
    assert "singular at x = 0, y = 0" in done.stderr
    assert "does not use the constant 'b'" in done.stderr


def test_a_trap_is_checked_without_numba():
    code = (
        "import sys; from mpivmc.job import read_job; "
        "read_job({'system': {'kind': 'dot', 'electrons': 2, 'potential': 'r^4'}}).system.build(); "
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
