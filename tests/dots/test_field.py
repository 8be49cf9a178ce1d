"""Circular dots on lanes: exact values, symmetries, and the scripts that read a scan of fields."""

import base64
import math
import re
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, assert_agrees, assert_same_bits, cli, dot, reference, run, write_job

import mpivmc
from mpivmc.driver.problem import ansatz_of
from mpivmc.job import read_job
from mpivmc.report.page import page
from mpivmc.systems.circular.solution import in_active_space

DOTS = reference("dots.json")
PAIRS = {row["id"]: row for row in DOTS["pairs"]}
DOUBLE = {"precision": "double"}  # one kernel for all


def positions(electrons):
    return np.random.default_rng(electrons).normal(size=(16, electrons, 2))


def script(name, folder):
    plot = folder.with_suffix(".png")
    command = [sys.executable, ROOT / "analysis" / f"{name}.py", folder, "--plot", plot]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and plot.stat().st_size > 5000, done.stderr
    return [re.split(r"\s{2,}", line) for line in done.stdout.splitlines()]


def number(text):
    return float(re.sub(r"\(\d+\)", "", text))


@pytest.mark.parametrize(
    ("electrons", "spin", "momentum", "quanta"),
    [(2, 0, -2, 2), (2, 2, 5, 5), (3, 1, 0, 2), (4, 0, 0, 2), (4, 4, -10, 10), (6, 0, -3, 5)],
)
def test_free_electrons_have_the_fock_darwin_energy_everywhere(electrons, spin, momentum, quanta):
    keys = {"omega": 0.7, "field": 1.3, "spin": spin, "angular_momentum": momentum}
    system = dot(electrons, interaction=False, **keys)
    found = mpivmc.evaluate({"system": system}, positions(electrons))
    exact = math.hypot(0.7, 1.3 / 2) * (electrons + quanta) + 1.3 * momentum / 2
    np.testing.assert_allclose(found.local_energy, exact, rtol=1e-8)


def test_a_rotation_turns_the_phase_by_the_angular_momentum():
    job, points = {"system": dot(4, field=3, angular_momentum=-10, spin=4)}, positions(4)
    turn = np.array([[np.cos(0.2), np.sin(0.2)], [-np.sin(0.2), np.cos(0.2)]])
    before, after = (mpivmc.evaluate(job, each) for each in (points, points @ turn))
    np.testing.assert_allclose(after.sign / before.sign, np.exp(-10j * 0.2), atol=1e-9)
    np.testing.assert_allclose(before.terms["paramagnetic"], 3 * -10 / 2, rtol=1e-9)


def test_reversing_the_field_and_the_momentum_conjugates_psi():
    forth, back = (
        mpivmc.evaluate(
            {"system": dot(3, field=2 * k, angular_momentum=-4 * k, spin=1)}, positions(3)
        )
        for k in (1, -1)
    )
    np.testing.assert_allclose(back.local_energy, forth.local_energy, rtol=1e-10)
    np.testing.assert_allclose(back.phase, -forth.phase, atol=1e-10)


@pytest.mark.parametrize("row", ["a5", "a7"])
def test_a_pairs_local_energy_is_finite_at_its_vortex(row):
    points = positions(2) / 3
    energies = []
    for gap in 0.1, 0.01:
        points[:, 1] = points[:, 0] + [gap, 0]
        energies.append(
            mpivmc.evaluate({"system": dot(**PAIRS[row]["system"])}, points).local_energy
        )
    assert np.abs(energies[1] - energies[0]).max() < 0.01  # a wrong cusp would give tens


@pytest.mark.parametrize("row", ["a5", "a40"])
def test_fixed_phase_dmc_is_exact_for_two_electrons(row):
    result = run(dot(**PAIRS[row]["system"]), sampling=DOUBLE, dmc={"target_error": 5e-5})
    assert_agrees(result.energy, PAIRS[row]["energy"], resolving=3e-4)


def test_a_complex_active_space_has_the_energy_of_its_ci():
    system = dot(3, omega=0.5, field=1, angular_momentum=-3, spin=3)
    wavefunction = {"active_space": [3, 15], "jastrow": "none"}
    job = read_job({"system": system, "wavefunction": wavefunction})
    spectrum, frequency = job.system.build().spectrum(), job.wavefunction.alpha * 0.5**0.5
    _, state = in_active_space(spectrum, 3, -3, frequency, ansatz_of(job))
    result = run(system, sampling=DOUBLE, wavefunction=wavefunction, vmc={"samples": 1e6})
    assert_agrees(result.energy, state.energy - 3 / 2, resolving=3e-3)


@pytest.mark.parametrize("field", [2, 3.3])
def test_a_chosen_momentum_is_within_its_error_in_mixed_precision(field):
    system = dot(4, field=field, angular_momentum=-6, spin=4)
    vmc = run(system, sampling={"precision": "mixed"}, vmc={"samples": 2e5}).vmc
    assert_agrees(vmc.angular_momentum, -6, resolving=1e-5)
    assert_agrees(vmc.other_terms["paramagnetic"], -3 * field, resolving=1e-5)


def test_the_spectrum_has_the_known_crossings(tmp_path):
    """VMC is all but exact for these two states."""
    known = DOTS["crossings"]
    system = dot(2, omega=known["omega"], material=known["material"])
    scan = {"system.field": [3, 4, 5, 6], "system.angular_momentum": [-1, -2]}
    run(system, tmp_path / "scan", sampling=DOUBLE, vmc={"samples": 2e5}, scan=scan)
    *table, crossing = script("spectrum", tmp_path / "scan")
    assert [row[1] for row in table[2:6]] == 2 * ["L = -1, spin 2"] + 2 * ["L = -2, spin 0"]
    assert number(crossing[0]) == pytest.approx(known["tesla"][1], rel=0.01)
    assert crossing[1:] == ["L = -1, spin 2", "L = -2, spin 0"]

    exchange = script("exchange", tmp_path / "scan")[1:]
    assert [number(row[3]) > 0 for row in exchange] == [False, False, True, True]
    assert "L = -2 and -1" in exchange[0][4]


def test_a_state_that_is_lowest_only_between_two_fields_is_found(tmp_path):
    scan = {"system.field": [0.1, 0.5, 1, 5.5, 6], "system.angular_momentum": [0, -1, -2]}
    system = dot(2, omega=3, material="GaAs")
    run(system, tmp_path / "scan", sampling=DOUBLE, vmc={"samples": 1e5}, scan=scan)
    *_, first, second = script("spectrum", tmp_path / "scan")
    assert first[2] == second[1] == "L = -1, spin 2"
    found = [number(first[0]), number(second[0])]
    assert found == pytest.approx(DOTS["crossings"]["tesla"], rel=0.1)


def test_the_report_of_a_material_has_no_atomic_units(tmp_path):
    system = dot(2, omega=3, material="GaAs", angular_momentum=-1)
    run(system, tmp_path, sampling=DOUBLE, vmc={"samples": 1e4}, scan={"system.field": [1, 2]})
    html = page(mpivmc.load_all(tmp_path))
    drawings = (base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]+)', html))
    labels = {label for svg in drawings for label in re.findall(r"<!-- (.*?) -->", svg)}
    assert {"x (nm)", "density (1/nm²)", "field (T)", "energy (meV)"} <= labels
    assert [label for label in labels if re.search("bohr|hartree", label)] == []


def test_chemical_potentials_follow_the_fock_darwin_levels(tmp_path):
    scan = {"system.field": [0.5, 3], "system.electrons": [1, 2, 3, 4, 5]}
    system = {"kind": "dot", "interaction": False}
    run(system, tmp_path / "scan", sampling=DOUBLE, vmc={"samples": 1e4}, scan=scan)
    rows = [row for row in script("addition", tmp_path / "scan") if row[0].isdigit()]
    for field, found in zip(scan["system.field"], (rows[:5], rows[5:]), strict=True):
        frequency = math.hypot(1, field / 2)
        slow, fast = frequency - field / 2, frequency + field / 2
        levels = sorted(frequency + a * slow + b * fast for a in range(3) for b in range(3))
        assert [number(row[4]) for row in found] == pytest.approx(np.repeat(levels, 2)[:5])


@pytest.mark.long
def test_two_ranks_extend_a_run_to_the_same_bits(tmp_path):
    job = {"system": dot(3, field=2, angular_momentum=-2), "sampling": {"seed": 1}, "optimize": {}}
    path = write_job(tmp_path / "job.yaml", **job, vmc={"samples": 1e5})
    assert cli("run", path, "-o", tmp_path / "parts.h5").returncode == 0
    write_job(path, **job, vmc={"samples": 1e5}, dmc={"samples": 2e5})
    assert cli("run", path, "-o", tmp_path / "parts.h5", ranks=2).returncode == 0
    assert cli("run", path, "-o", tmp_path / "whole.h5").returncode == 0
    assert_same_bits(tmp_path / "parts.h5", tmp_path / "whole.h5")
