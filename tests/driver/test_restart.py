"""Killed, paused, extended or refused: no work is lost, and no bit changes."""

import random
import shutil

import h5py
import pytest
from kills import survive_kills
from support import DATA, assert_same_bits, contents, dot, run

import mpivmc

JOB = {
    "system": dot(6),
    "sampling": {"seed": 1, "walkers": 40},
    "optimize": {"iterations": 4},
    "vmc": {"samples": 2e5},
    "dmc": {"walkers": 56, "samples": 1e5},
    "checkpoint": {"every": 0},
}


@pytest.mark.parametrize("kills", [6, pytest.param(30, marks=pytest.mark.long)])
def test_kills_at_random_moments_change_no_bit(tmp_path, kills):
    assert survive_kills(tmp_path, JOB, kills, first=25)[1] == {"optimize", "vmc", "dmc"}


SMALL = {"vmc": {"samples": 2e3}, "dmc": {"walkers": 16, "samples": 1e3, "time_steps": [0.1, 0.05]}}


@pytest.mark.parametrize(
    "changes",
    [
        *(
            {"system": dot(2), "optimize": {"method": method, "iterations": 4, "samples": 500}}
            for method in ("sd", "cg", "bfgs", "sr", "linear")
        ),
        SMALL | {"wavefunction": {"orbitals": "hartree-fock"}},
        SMALL | {"system": dot(3), "wavefunction": {"jastrow": "flexible", "backflow": True}},
    ],
    ids=["sd", "cg", "bfgs", "sr", "linear", "hartree-fock", "backflow"],
)
def test_a_pause_after_every_block_changes_no_bit(tmp_path, changes):
    job = {"system": dot(6), "sampling": JOB["sampling"], "optimize": {"iterations": 2}} | changes
    mpivmc.run(job, tmp_path / "unbroken.h5", quiet=True)
    pauses = 0
    while True:
        try:
            mpivmc.run(job, tmp_path / "paused.h5", max_time=1e-6, quiet=True)
            break
        except mpivmc.Paused:
            pauses += 1
    assert pauses > 20
    assert_same_bits(tmp_path / "paused.h5", tmp_path / "unbroken.h5")


def test_extending_gives_what_asking_for_it_all_would_have(tmp_path):
    base, dmc = {"optimize": {}, "vmc": {"samples": 4e5}}, {"walkers": 64, "samples": 1e5}
    steps = [
        {"optimize": {"iterations": 1}},
        {"optimize": {}},
        base | {"vmc": {"samples": 1e5}},
        base,
        base | {"dmc": dmc | {"samples": 3e4}},
        base | {"dmc": dmc},
    ]
    for stages in steps:
        run(dot(2), tmp_path / "extended.h5", **stages)
    run(dot(2), tmp_path / "whole.h5", **steps[-1])
    assert_same_bits(tmp_path / "extended.h5", tmp_path / "whole.h5")


def test_a_finished_job_is_only_read_and_a_changed_one_is_refused(tmp_path):
    job, path = {"system": dot(2), "vmc": {"samples": 1e4}}, tmp_path / "out.h5"
    first, stored = mpivmc.run(job, path, quiet=True), path.read_bytes()
    assert mpivmc.run(job, path).summary() == first.summary()  # with the seed that was drawn
    with pytest.raises(mpivmc.InputError, match=r"system\.omega.*--fresh"):
        mpivmc.run(job, path, overrides=["system.omega=2"])
    assert path.read_bytes() == stored
    assert mpivmc.run(job, path, fresh=True, quiet=True).seed != first.seed


def damaged_versions(whole, folder):
    yield b""
    yield b"my notes\n"
    yield whole[: len(whole) // 2]
    with h5py.File(folder / "other.h5", "w") as file:
        file["x"] = [1.0]
    yield (folder / "other.h5").read_bytes()
    with h5py.File(shutil.copy(DATA / "format-1.h5", folder / "later.h5"), "r+") as file:
        file.attrs["format_version"] = 99
    yield (folder / "later.h5").read_bytes()


def test_a_foreign_or_damaged_file_is_never_overwritten(tmp_path):
    path = tmp_path / "out.h5"
    for content in damaged_versions((DATA / "format-1.h5").read_bytes(), tmp_path):
        path.write_bytes(content)
        with pytest.raises(mpivmc.InputError, match="--fresh"):
            run(dot(2), path)
        assert path.read_bytes() == content


def test_a_flipped_bit_is_noticed_or_harmless(tmp_path):
    whole, path = (DATA / "format-1.h5").read_bytes(), tmp_path / "out.h5"
    expected, noticed = contents(DATA / "format-1.h5"), 0
    for place in random.Random(1).sample(range(len(whole)), 100):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :])
        try:
            assert contents(path) == expected
        except mpivmc.InputError:
            noticed += 1
    assert noticed > 50


def test_the_file_stays_bounded(tmp_path):
    sizes = []
    for samples in 2e6, 2e7:
        run(dot(2), tmp_path / "out.h5", sampling={"walkers": 16}, vmc={"samples": samples})
        sizes.append((tmp_path / "out.h5").stat().st_size)
    assert sizes[1] < 2 * sizes[0] < 4e6
