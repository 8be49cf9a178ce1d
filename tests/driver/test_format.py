"""The stored layout: old formats open and resume, and a file with a field changed does not."""

import dataclasses
import importlib
import inspect
import io
import json
import re
import shutil
import typing

import h5py
import numpy as np
import pytest
from support import DATA, ROOT, assert_agrees, dot, run

import mpivmc
from mpivmc.driver.calculation import State, restore
from mpivmc.job import read_job
from mpivmc.records import fields_of, to_tree
from mpivmc.storage import hdf5
from mpivmc.systems.trap.solution import Outline, Solution

# Commit 9e3914c wrote these. Never write them anew: later formats get files of their own.
MOMENTS = "first-warm-up", "optimize", "warm-up", "vmc", "dmc-equilibration", "dmc", "finished"
SELDOM = ["checkpoint.every=60"]  # their jobs save after every block
# The exact energy (Taut; Puchalski and Pachucki for Li), and the bias that a test must resolve.
EXACT = {"dot": (3.0, 4e-3), "atom": (-7.47806, 1e-2)}


def values_in(group, prefix=""):
    for name, value in group.attrs.items():
        yield prefix + name, value
    for name, item in group.items():
        if isinstance(item, h5py.Group):
            yield from values_in(item, f"{prefix}{name}/")
        else:
            yield prefix + name, item[()]


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize("system", EXACT)
def test_format_1_opens_whole_and_resumes(tmp_path, system, moment):
    original = DATA / "format-1" / f"{system}-{moment}.h5"
    path = tmp_path / "old.h5"
    shutil.copy(original, path)
    stored = mpivmc.load(path)
    assert path.read_bytes() == original.read_bytes()
    assert_holds(stored, original)

    resumed = mpivmc.run(stored.job, path, overrides=SELDOM, quiet=True)
    exact, resolving = EXACT[system]
    assert resumed.status == "finished" and mpivmc.load(path).summary() == resumed.summary()
    assert_agrees(resumed.dmc.energy, exact, resolving=resolving)
    unbroken = mpivmc.load(DATA / "format-1" / f"{system}-finished.h5").vmc.energy
    assert_agrees(resumed.vmc.energy, unbroken.mean, unbroken.error, resolving)
    if moment in MOMENTS[2:]:
        assert resumed.parameters == stored.parameters
    if moment in MOMENTS[4:]:
        assert resumed.vmc.energy.mean == stored.vmc.energy.mean


def assert_holds(result, path):
    """Every number that plain h5py finds outside `state` is in the result."""

    def assert_within(part, whole):
        if isinstance(part, dict):
            for name in part:
                assert_within(part[name], whole[name])
        elif isinstance(part, list):
            for pair in zip(part, whole, strict=True):
                assert_within(*pair)
        else:
            assert part == whole

    with h5py.File(path) as file:
        assert_within(json.loads(file["summary"][0]), result.summary())
        for name, value in values_in(file):
            if name.startswith(("history", "traces", "densities")):
                found = result
                for step in name.split("/"):
                    found = found[step] if isinstance(found, dict) else getattr(found, step)
                np.testing.assert_array_equal(found, value)


def test_the_first_format_1_file_resumes_amid_dmc(tmp_path):
    path = shutil.copy(DATA / "format-1.h5", tmp_path)
    stored = mpivmc.load(path)
    resumed = mpivmc.run(stored.job, path, overrides=SELDOM, quiet=True)
    assert resumed.dmc.runs[-1].samples > stored.dmc.runs[-1].samples
    assert_agrees(resumed.dmc.energy, 3.0, resolving=3e-3)


# Version 1.1.0 wrote these amid DMC, one for each kind of state. Never write them anew either.
# Each has its exact energy: Taut's, those of tests/data/traps*.json, and Mg's with the ccECP.
FORMAT_2 = {"dot": 3.0, "grid": 1.306629, "circle": 4.459291, "field": 2.394845, "core": -0.82347}


@pytest.mark.parametrize("name", FORMAT_2)
def test_format_2_opens_whole(name):
    path = DATA / "format-2" / f"{name}.h5"
    stored = mpivmc.load(path)
    assert_holds(stored, path)
    system, state = restore(read_job(stored.job), hdf5.read(path)["state"])
    again = io.BytesIO(hdf5.encode(stored.as_tree() | {"state": system.groups() | to_tree(state)}))
    with h5py.File(again) as new, h5py.File(path) as old:
        np.testing.assert_equal(dict(values_in(new["state"])), dict(values_in(old["state"])))


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.long] * (name != "dot")) for name in FORMAT_2]
)
def test_format_2_resumes(tmp_path, name):
    path = shutil.copy(DATA / "format-2" / f"{name}.h5", tmp_path)
    stored = mpivmc.load(path)
    resumed = mpivmc.run(stored.job, path, quiet=True)
    assert (stored.status, resumed.status) == ("unfinished", "finished")
    assert (resumed.parameters, resumed.vmc.energy) == (stored.parameters, stored.vmc.energy)
    assert_agrees(resumed.dmc.energy, FORMAT_2[name], resolving=5e-3)


JOB = {
    "optimize": {"iterations": 1},
    "vmc": {"samples": 1e4},
    "dmc": {"walkers": 16, "samples": 1e3},
}
MORE = JOB | {"dmc": {"walkers": 16, "samples": 2e3}}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("format") / "dot.h5"
    run(dot(2), path, sampling={"walkers": 16}, **JOB)
    return path


def tamper(path, name, rename):
    folder, _, last = name.rpartition("/")
    with h5py.File(path, "r+") as file:
        group = file[folder or "/"]
        holder = group.attrs if last in group.attrs else group
        if rename:
            holder[f"{last}_x"] = holder[last]
        del holder[last]


@pytest.mark.parametrize("rename", [False, True], ids=["removed", "renamed"])
def test_any_field_removed_or_renamed_is_refused_by_name(tmp_path, written, rename):
    with h5py.File(written) as file:
        names = [name for name, _ in values_in(file) if not name.startswith("densities/")]
    names = [*(name for name in names if name != "format"), "state/walkers/vmc", "densities/vmc"]
    assert len(names) > 80
    for name in names[rename::2]:
        path = tmp_path / "tampered.h5"
        shutil.copy(written, path)
        tamper(path, name, rename)
        before = path.read_bytes()
        with pytest.raises(mpivmc.InputError, match=f"lacks {name}"):
            run(dot(2), path, sampling={"walkers": 16}, **MORE)
        assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["state/warm_up/energy", "state/warm_up/step", "state/vmc/series"])
def test_format_1_is_as_strict(tmp_path, name):
    path = shutil.copy(DATA / "format-1" / "dot-vmc.h5", tmp_path)
    tamper(path, name, rename=True)
    with pytest.raises(mpivmc.InputError, match=f"lacks {name}"):
        mpivmc.run(mpivmc.load(path).job, path)


@pytest.mark.parametrize("version", [1, 2])
def test_plain_h5py_reads_the_documented_paths(written, version):
    with h5py.File(written if version == 2 else DATA / "format-1.h5") as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == (b"mpivmc", version)
        assert json.loads(file["job"][0])["system"]["electrons"] == 2
        mean = np.average(file["traces/vmc/energy"], weights=file["traces/vmc/weight"])
        assert mean == pytest.approx(json.loads(file["summary"][0])["vmc"]["energy"]["mean"], 1e-14)
        assert file["state/walkers/vmc/positions"].shape == (16, 2, 2)
        assert set(file["state/walkers/vmc"]) == {"positions", "streams", "notes"}


def layout(kind, path):
    """The stored fields of each group that holds a record."""
    if (origin := typing.get_origin(kind)) in (dict, list):
        yield from layout(typing.get_args(kind)[-1], path + ("NAME/" if origin is dict else "K/"))
    elif dataclasses.is_dataclass(kind):
        yield path, set(fields_of(kind))
        for name, field in fields_of(kind).items():
            yield from layout(field.kind, f"{path}{name}/")


def test_the_manual_states_the_layout():
    manual = (
        (ROOT / "docs" / "file-format.md").read_text().split("## The state")[1].split("\n## ")[0]
    )
    stated = {
        path: set(re.findall(r"`(\w+)/?`", fields))
        for paths, fields in re.findall(r"^\| (`state/.*?) \| (.*) \|$", manual, re.MULTILINE)
        for path in re.findall(r"`(.*?)`", paths)
    }
    for kind, top in (State, ""), (Outline, "trap/"), (Solution, "trap_orbitals/"):
        for path, fields in layout(kind, f"state/{top}"):
            assert stated.get(path) == fields, path
    for record in stored_records():
        assert set(fields_of(record)) in stated.values(), f"no row for {record.__name__}"


def stored_records():
    """Every record of the package that names its stored fields."""
    for path in (ROOT / "mpivmc").rglob("*.py"):
        if 'Stored("' in path.read_text() and path.stem != "records":
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            for kind in vars(importlib.import_module(name)).values():
                if dataclasses.is_dataclass(kind) and kind.__module__ == name:  # noqa: SIM102
                    if 'Stored("' in inspect.getsource(kind):
                        yield kind
