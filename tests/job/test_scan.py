"""Scans: their points, their names, and defaults that follow each point."""

import re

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
        ({"sampling.seed": range(10**12)}, "1000 values"),
    ],
)
def test_bad_scans(axes, message):
    with pytest.raises(InputError, match=message):
        scan(axes)
