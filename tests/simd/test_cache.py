"""The compile cache, with a copy of the package and kernels that compile in a moment."""

import fcntl
import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

from mpivmc.simd import cache

PROGRAM = """
import numpy as np
from mpivmc.simd import Kernel
from outside import Decay, apply

out = np.zeros(1)
apply(Decay(1.0), out)
print("compiled" if Kernel.compilations else "loaded", round(out[0], 3))
"""
OUTSIDE = """
from typing import NamedTuple
from mpivmc.simd import Kernel, component, exp, lane, splat
import helpers

@component
class Decay(NamedTuple):
    rate: float

    def decayed(self):
        return helpers.scaled(exp(splat(-self.rate)))

@Kernel
def apply(decay, out):
    out[0] = lane(decay.decayed(), 0)
"""
HELPERS = """
from mpivmc.simd import inline
from constants import SCALE

@inline
def scaled(x):
    return SCALE * x
"""
COMPILED, LOADED = "compiled 0.368", "loaded 0.368"  # exp(-1)


@pytest.fixture
def install(tmp_path):
    folder = tmp_path / "install"
    shutil.copytree(ROOT / "mpivmc", folder / "mpivmc")
    for name, text in {"outside": OUTSIDE, "helpers": HELPERS, "constants": "SCALE = 1.0"}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MPIVMC_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", None)
    return tmp_path / "cache"


@pytest.fixture
def start(install, folder):
    def start(where=install, **settings):
        return subprocess.Popen(
            [sys.executable, "-B", "-c", PROGRAM],
            cwd=where,
            env=os.environ | settings,
            stdout=subprocess.PIPE,
            text=True,
        )

    return start


def says(process):
    return process.communicate(timeout=300)[0].strip()


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_of_many_that_start_cold_one_compiles(start):
    processes = [start() for _ in range(3)]
    assert sorted(map(says, processes)) == [COMPILED, LOADED, LOADED]


def test_a_warm_start_from_any_install_waits_for_no_lock(start, install, folder, tmp_path):
    before = set(install.rglob("*"))
    assert says(start()) == COMPILED
    assert set(install.rglob("*")) == before
    other = shutil.copytree(install, tmp_path / "other", copy_function=shutil.copy)
    (other / "mpivmc" / "systems" / "keys.py").open("a").write("# no kernel is here\n")
    held = [path.open("ab") for path in folder.iterdir()]
    for file in held:
        fcntl.lockf(file, fcntl.LOCK_EX)
        fcntl.flock(file, fcntl.LOCK_EX)
    assert says(start(other)) == LOADED


def test_an_edit_far_from_the_kernel_is_noticed(start, install):
    says(start())
    edit(install / "constants.py", "1.0", "2.0")
    assert says(start()) == "compiled 0.736"
    edit(install / "helpers.py", "SCALE * x", "SCALE + x")
    assert says(start()) == "compiled 2.368"
    edit(install / "outside.py", "-self.rate", "0.0 * self.rate")
    assert says(start()) == "compiled 3.0"
    with (install / "mpivmc" / "simd" / "elementary.py").open("a") as source:
        source.write("# any edit\n")
    assert says(start()) == "compiled 3.0"


def test_each_kind_of_processor_keeps_its_own_code(start):
    found = [says(start(**settings)) for settings in ({}, {"NUMBA_CPU_NAME": "generic"}, {})]
    assert found == [COMPILED, COMPILED, LOADED]


def test_a_cut_off_file_is_a_miss_and_is_replaced(folder):
    cache.write("entry", b"machine code")
    os.truncate(folder / "entry", 40)
    assert cache.read("entry") is None
    cache.write("entry", b"machine code")
    assert cache.read("entry") == b"machine code"


@pytest.mark.parametrize("fault", ["open to all", "open to the group", "link", "another's"])
def test_a_folder_that_others_can_write_is_passed_over_by_name(folder, fault, caplog, monkeypatch):
    cache.write("entry", b"planted")
    if fault == "link":
        folder.symlink_to(folder.rename(folder.with_name("target")))
    if fault == "another's":
        monkeypatch.setattr(os, "getuid", lambda: folder.stat().st_uid + 1)
    else:
        folder.chmod(0o770 if "group" in fault else 0o777)
    assert cache.read("entry") is None
    assert f"{folder} is passed over" in caplog.text


def test_a_file_that_others_can_write_is_a_miss(folder):
    cache.write("entry", b"planted")
    (folder / "entry").chmod(0o666)
    assert cache.read("entry") is None


def test_the_temporary_folder_stands_in_and_no_cache_is_no_error(folder, tmp_path):
    folder.write_text("a file, in which not even root can make a folder")
    cache.write("entry", b"machine code")
    assert cache.read("entry") == b"machine code"
    shutil.rmtree(spare := tmp_path / f"mpivmc-{os.getuid()}")
    spare.touch()
    with cache.turn_to_write("entry"):
        cache.write("entry", b"machine code")
    assert cache.read("entry") is None


def test_components_that_are_called_alike_keep_their_own_code(install, folder):
    source = OUTSIDE.split("@Kernel")[0].replace("-self.rate", "self.rate")
    (install / "namesake.py").write_text(source)
    program = (
        "import sys, numpy, namesake, outside\n"
        "for name in sys.argv[1:]:\n"
        "    outside.apply(sys.modules[name].Decay(1.0), out := numpy.zeros(1))\n"
        "    print(round(out[0], 3))"
    )
    for names in (["outside"], ["namesake"], ["outside", "namesake"]):
        found = subprocess.check_output([sys.executable, "-c", program, *names], cwd=install)
    assert found.split() == [b"0.368", b"2.718"]
