"""Runs that rest on earlier ones: through `start_from`, or by asking for more or less."""

import re

import numpy as np
import pytest
from support import assert_same_bits, atom, dot, run, write_job

import mpivmc
from mpivmc import systems
from mpivmc.driver.parameters import starting_point
from mpivmc.job import read_job
from mpivmc.keys.section import DERIVED
from mpivmc.keys.values import FileName, Scale
from mpivmc.systems.dot.keys import DotKeys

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
    search("whole.h5", 50)
    assert_same_bits(tmp_path / "a.h5", tmp_path / "whole.h5")

    # Once it has converged, more iterations change nothing.
    assert search("a.h5", 60).dmc == late.dmc


def test_a_higher_attempt_takes_back_its_own_stage_alone(tmp_path):
    dmc = {"walkers": 64, "samples": 1e4}
    first = run(dot(2), tmp_path / "a.h5", vmc={"samples": 1e5}, dmc=dmc)
    second = run(dot(2), tmp_path / "a.h5", vmc=BRIEF | {"attempt": 2}, dmc=dmc)
    assert second.vmc.samples < first.vmc.samples / 2
    assert second.dmc == first.dmc


def test_a_scan_names_what_it_skips_and_finds_files_named_with_every_digit(tmp_path, capsys):
    scan = {"wavefunction.alpha": np.arange(0.7, 0.85, 0.1)[:2], "system.spin": [0, 1]}
    job = {"system": dot(2), "vmc": BRIEF, "scan": scan}
    first = mpivmc.run(job, tmp_path)
    assert "spin=1_alpha=0.8 is skipped" in " ".join(capsys.readouterr().err.split())
    (tmp_path / "spin=0_alpha=0.8.h5").rename(tmp_path / "spin=0_alpha=0.7999999999999999.h5")
    assert [each.seed for each in mpivmc.run(job, tmp_path)] == [each.seed for each in first]
    assert not (tmp_path / "spin=0_alpha=0.8.h5").exists()


class MeasuredDot(DotKeys):
    """A dot whose frequency is in a file."""

    omega: Scale = DERIVED
    measurement: FileName

    @classmethod
    def claims(cls, keys):
        return "measurement" in keys

    def fill_defaults(self):
        super().fill_defaults()
        if self.lacks("omega"):
            self.fill(omega=float(self.locate(self.measurement, "system.measurement").read_text()))


@pytest.mark.parametrize(
    ("output", "scan"), [("a.h5", {}), ("a/", {}), ("a", {"sampling.seed": 1})]
)
def test_a_run_goes_on_without_the_file_that_its_job_names(tmp_path, monkeypatch, output, scan):
    monkeypatch.setattr(systems, "_registered", {})
    systems.register(MeasuredDot)
    job = write_job(
        tmp_path / "job.yaml", system=dot(2, measurement="omega.txt"), vmc=BRIEF, scan=scan
    )
    options = {"output": f"{tmp_path}/{output}", "point": 0, "quiet": True}
    (tmp_path / "omega.txt").write_text("0.5")
    mpivmc.run(job, **options)
    (tmp_path / "omega.txt").unlink()
    result = mpivmc.run(job, overrides=["vmc.samples=5e4"], **options)
    assert result.vmc.samples >= 5e4 and result.job["system"]["omega"] == 0.5
    with pytest.raises(mpivmc.InputError, match=r"no file omega\.txt"):
        mpivmc.run(job, fresh=True, **options)


def test_a_result_warns_of_electrons_that_are_not_bound():
    result = run(atom("He", electrons=3), vmc=BRIEF)
    assert "not bound" in result.warnings[0]
