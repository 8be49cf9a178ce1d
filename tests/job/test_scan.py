"""Scans: their points, their names, and defaults that follow each point."""

import re

import numpy as np
import pytest

from mpivmc.errors import InputError
from mpivmc.job import read_job, scan_points

SYSTEM = {"kind": "dot", "electrons": 2}


def scan(axes, *overrides):
    return read_job({"system": SYSTEM, "scan": axes}, overrides)


def names(job):
    return [point.name for point in scan_points(job)]


def test_points_are_every_combination_with_the_last_key_fastest():
    job = scan({"wavefunction.alpha": [0.7, 1], "vmc.samples": ["1e3", 2000]})
    assert names(job) == [
        f"vmc.samples={samples}_alpha={alpha}" for alpha in (0.7, 1.0) for samples in (1000, 2000)
    ]
    point = scan_points(job)[2]
    assert (point.index, point.values) == (2, {"wavefunction.alpha": 1.0, "vmc.samples": 1000})
    assert not point.job.scan


@pytest.mark.parametrize(
    "copy",
    [lambda job: job, lambda job: read_job(job.as_dict()), lambda job: job.with_values({})],
    ids=["itself", "as_dict", "with_values"],
)
def test_each_point_has_its_own_defaults(copy):
    job = scan(
        {
            "system.electrons": [2, 3],
            "system.omega": [0.1, 1],
            "wavefunction.jastrow": ["flexible", "none"],
        }
    )
    assert copy(job) == job
    for point in scan_points(copy(job)):
        assert point.job == read_job({"system": SYSTEM}).with_values(point.values)


def test_a_range_gives_the_values_that_one_would_type():
    typed = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
    spaced = scan({"system.omega": {"from": 0.1, "to": 1.0, "points": 10}})
    assert spaced == scan({"system.omega": typed})
    falling = scan({}, "scan.system.electrons={From: 6, To: 2, Points: 3}")
    assert names(falling) == ["electrons=6", "electrons=4", "electrons=2"]


def test_a_scan_may_start_from_one_electron():
    job = scan({"system.electrons": [1, 2, 3]}, "wavefunction.jastrow=flexible", "optimize=")
    for copy in job, read_job(job.as_dict()):
        factors = [point.job.wavefunction.jastrow for point in scan_points(copy)]
        assert factors == ["none", "flexible", "flexible"]


def test_impossible_points_are_skipped_by_name():
    job = scan({"system.electrons": [1, 2], "system.spin": [0, 1, 2]})
    for copy in job, read_job(job.as_dict()):
        assert names(copy) == ["electrons=1_spin=1", "electrons=2_spin=0", "electrons=2_spin=2"]
        assert [point.index for point in scan_points(copy)] == [0, 1, 2]
    assert len(job.skipped) == 3
    assert "electrons=2_spin=1 is skipped. system.spin: 1 is impossible" in job.skipped[2]


def test_names_hide_rounding_errors_and_files_with_every_digit_are_found(tmp_path):
    job = scan({"wavefunction.alpha": np.arange(0.7, 0.95, 0.1)})
    assert names(job) == ["alpha=0.7", "alpha=0.8", "alpha=0.9"]
    point = scan_points(job)[1]
    assert point.file_in(tmp_path).name == "alpha=0.8.h5"
    (tmp_path / "alpha=0.7999999999999999.h5").touch()
    assert point.file_in(tmp_path).name == "alpha=0.7999999999999999.h5"

    through_zero = {"wavefunction.coefficients.a": np.arange(-0.3, 0.05, 0.1)}
    assert names(scan(through_zero, "wavefunction.backflow=true"))[2:] == ["a=-0.1", "a=0.0"]
    assert len(set(names(scan({"system.omega": [1, 1 + 1e-15]})))) == 2


def test_a_required_key_may_come_from_the_scan():
    job = read_job({"system": {"kind": "atom"}, "scan": {"system.element": ["he", "lithium"]}})
    assert names(job) == ["element=He", "element=Li"]


def test_names_are_safe_and_distinct():
    stems = names(scan({"wavefunction.start_from": ["a/b.h5", "a b.h5", "a-b.h5", "x" * 400]}))
    assert len(set(stems)) == 4
    assert all(re.fullmatch(r"[\w.=+-]{1,200}", stem) for stem in stems)


def test_overrides_narrow_replace_or_remove_a_scan():
    axes = {"system.omega": [0.5, 1]}
    assert names(scan(axes, "system.omega=2")) == ["omega=2.0"]
    assert names(scan(axes, "scan.system.omega=[3, 1]")) == ["omega=3.0", "omega=1.0"]
    assert scan(axes, "scan=off") == read_job({"system": SYSTEM})


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"system.omega": []}, "from 1 to 1000 values"),
        ({"system.omega": [1, "1.0"]}, "more than once"),
        ({"system.omega": [1, -1]}, "scan.system.omega: must be greater"),
        ({"system.omgea": [1]}, "did you mean omega"),
        ({"system.omega": range(1, 41), "sampling.seed": range(40)}, "1600 points"),
        ({"system.omega": {"from": 1, "to": 2}}, "or a range, such as"),
        ({"system.omega": {"from": 1, "to": 2, "points": 1}}, "'points' must be from 2 to 1_000"),
        ({"system.omega": {"from": "0,5", "to": 2, "points": 2}}, "'from' .* decimal point"),
        ({"system.omega": {"from": 1, "to": 1, "points": 2}}, "more than once"),
        ({"system.omega": {"from": 0, "to": 1, "points": 2}}, "must be greater"),
        ({"system.electrons": {"from": 1, "to": 4, "points": 3}}, "whole number, not 2.5"),
        ({"system.spin": [1, 3]}, "impossible .* no point is possible"),
        ({"system.element": ["He"]}, "applies only to an atom"),
        ({"sampling.seed": range(10**12)}, "1000 values"),
    ],
)
def test_bad_scans(axes, message):
    with pytest.raises(InputError, match=message):
        scan(axes)


def test_one_electron_with_nothing_to_optimise_stays_in_a_scan():
    job = {
        "system": {"kind": "atom"},
        "wavefunction": {"orbitals": "hartree-fock", "jastrow": "flexible"},
        "optimize": {},
        "dmc": {},
        "scan": {"system.element": ["H", "He"]},
    }
    stages = [point.job.stages for point in scan_points(read_job(job))]
    assert stages == [("dmc",), ("optimize", "dmc")]
