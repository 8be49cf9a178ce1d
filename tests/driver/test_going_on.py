"""Runs that rest on earlier ones: through `start_from`, or by asking for more or less."""

import re

import numpy as np
import pytest
from support import atom, dot, run

import mpivmc
from mpivmc.driver.parameters import starting_point
from mpivmc.job import read_job

BRIEF = {"samples": 1e4}
FLEXIBLE = {"jastrow": "flexible", "one_body_order": 3, "two_body_order": 3, "three_body_order": 0}
TUNED = FLEXIBLE | {"beta": 0.3, "pair_scale": 3.0, "coefficients": {"two_body_opposite_3": 0.1}}


def about_the_source(result):
    return [text for text in result.warnings if text.startswith("start_from")]


@pytest.fixture
def source(tmp_path):
    run(dot(2), tmp_path / "source.h5", wavefunction=TUNED, vmc=BRIEF)
    return {"start_from": str(tmp_path / "source.h5")}


def test_scales_come_with_their_coefficients(tmp_path, source):
    positions = np.random.default_rng(1).normal(size=(8, 2, 2))
    values = [
        mpivmc.evaluate({"system": dot(2), "wavefunction": trial}, positions).local_energy
        for trial in (TUNED, FLEXIBLE | source)
    ]
    assert np.array_equal(*values)
    for samples in 1e4, 2e4:  # and stay when the run goes on
        result = run(
            dot(2), tmp_path / "a.h5", wavefunction=FLEXIBLE | source, vmc={"samples": samples}
        )
        assert result.job["wavefunction"]["pair_scale"] == 3.0
        assert result.parameters["two_body_opposite_3"] == 0.1
        assert about_the_source(result) == []


@pytest.mark.parametrize(
    ("change", "reason", "takes_beta"),
    [
        ({"pair_scale": 2.0}, "belong to pair_scale = 3", True),
        ({"two_body_order": 2}, "1 coefficient from .* no such terms", True),
        ({"orbitals": "hartree-fock"}, "alpha, beta and 4 coefficients .* suit oscillator", False),
    ],
)
def test_what_is_not_taken_is_said(source, change, reason, takes_beta):

    start = starting_point(read_job({"system": dot(2), "wavefunction": FLEXIBLE | source | change}))
    (warning,) = start.source.warnings
    assert re.search(reason, warning)
    assert 0.1 not in start.parameters
    assert (0.3 in start.parameters) == ("beta" in start.note) == takes_beta


def test_a_changed_source_is_warned_of_and_a_lost_one_is_not_needed(tmp_path, source):
    def again(samples):
        trial = FLEXIBLE | source
        return run(dot(2), tmp_path / "a.h5", wavefunction=trial, vmc={"samples": samples})

    again(1e4)
    run(dot(2), source["start_from"], wavefunction=TUNED, vmc={"samples": 5e4})
    assert about_the_source(again(1e4)) == []  # more samples, but the same parameters

    (tmp_path / "source.h5").unlink()
    assert about_the_source(again(2e4)) == []
    run(dot(2), source["start_from"], wavefunction=TUNED | {"beta": 0.5}, vmc=BRIEF)
    for result in again(2e4), again(4e4):
        assert result.parameters["beta"] == 0.3
        assert ["has changed" in text for text in about_the_source(result)] == [True]


def test_an_unfinished_source_is_warned_of_for_good(tmp_path):
    with pytest.raises(mpivmc.Paused):
        mpivmc.run({"system": dot(2)}, tmp_path / "source.h5", max_time=1e-6, quiet=True)
    trial = {"start_from": str(tmp_path / "source.h5")}
    for samples in 1e4, 2e4:
        run(dot(2), tmp_path / "a.h5", wavefunction=trial, vmc={"samples": samples})
        (warning,) = about_the_source(mpivmc.load(tmp_path / "a.h5"))
        assert "unfinished" in warning


@pytest.mark.parametrize(
    "extension",
    [["vmc.samples=1e5"], ["vmc.samples=1e6", "vmc.target_error=2e-4"], ["dmc.samples=1e3"]],
)
def test_the_first_command_after_an_extension_gives_the_extended_result(tmp_path, extension):
    job, path = {"system": dot(2), "vmc": BRIEF}, tmp_path / "a.h5"
    mpivmc.run(job, path, quiet=True)
    extended = mpivmc.run(job, path, overrides=extension, quiet=True)
    stored = path.read_bytes()
    assert mpivmc.run(job, path, quiet=True).summary() == extended.summary()
    assert path.read_bytes() == stored


def test_an_unconverged_search_goes_on_and_nothing_of_the_later_stages_survives(tmp_path):
    def search(name, iterations):
        stages = {"vmc": BRIEF, "dmc": {"walkers": 64, "samples": 1e4}}
        stages["optimize"] = {"iterations": iterations}
        return run(dot(2), tmp_path / name, wavefunction={"alpha": 0.6, "beta": 2.0}, **stages)

    early = search("a.h5", 2)
    assert not early.optimize.converged
    assert any("optimize.iterations" in text for text in early.warnings)
    late = search("a.h5", 50)
    assert late.optimize.converged and late.parameters != early.parameters
    assert np.array_equal(late.history.energy[:2], early.history.energy)
    assert late.vmc.variance.mean < early.vmc.variance.mean
    assert late.vmc.samples < 2 * early.vmc.samples and late.dmc.energy != early.dmc.energy

    # Once it has converged, more iterations change nothing.
    assert search("a.h5", 60).dmc == late.dmc


def test_a_result_warns_of_electrons_that_are_not_bound():
    result = run(atom("He", electrons=3), vmc=BRIEF)
    assert "not bound" in result.warnings[0]
