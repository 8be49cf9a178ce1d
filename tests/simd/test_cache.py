"""The compile cache, with a copy of the package and a kernel that compiles in a moment."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

PROGRAM = """
from mpivmc.sampling import averages
from mpivmc.simd import LaneArray

records, sums = LaneArray(1, 2, 7), LaneArray(1, 6)
records.data[0, :, 0] = 5.0
averages.weigh(records, 0.0, 1.0, 1.0, sums)
(dispatcher,) = averages.weigh._dispatchers.values()
print("loaded" if dispatcher.stats.cache_hits else "compiled", round(sums.data[0, 0, 0], 3))
"""
COMPILED, LOADED = "compiled 0.368", "loaded 0.368"  # exp(-1)


@pytest.fixture
def start(tmp_path):
    shutil.copytree(ROOT / "mpivmc", tmp_path / "mpivmc")

    def start(**settings):
        places = {"MPIVMC_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", PROGRAM],
            cwd=tmp_path,
            env=os.environ | places | settings,
            stdout=subprocess.PIPE,
            text=True,
        )

    return start


def says(process):
    return process.communicate(timeout=120)[0].strip()


def test_of_many_that_start_cold_one_compiles(start):
    processes = [start() for _ in range(4)]
    assert sorted(map(says, processes)) == [COMPILED] + [LOADED] * 3


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
def test_a_cut_off_file_is_replaced(start, tmp_path, pattern):
    says(start())
    (file,) = (tmp_path / "cache").rglob(pattern)
    os.truncate(file, file.stat().st_size // 2)
    assert [says(start()), says(start())] == [COMPILED, LOADED]


def test_an_edit_far_from_the_kernel_is_noticed(start, tmp_path):
    says(start())
    source = tmp_path / "mpivmc" / "simd" / "elementary.py"
    source.write_text(source.read_text().replace("(series + series)", "series"))
    assert says(start()) == "compiled 0.184"


def test_each_kind_of_processor_keeps_its_own_code(start):
    other = {"NUMBA_CPU_NAME": "generic"}
    found = [says(start(**settings)) for settings in ({}, other, {}, other)]
    assert found == [COMPILED, COMPILED, LOADED, LOADED]


def test_nothing_is_written_in_the_install_and_an_unusable_cache_is_passed_over(start, tmp_path):
    (tmp_path / "cache").write_text("a file, in which not even root can make a folder")
    before = set((tmp_path / "mpivmc").rglob("*"))
    assert [says(start()), says(start())] == [COMPILED, LOADED]
    shutil.rmtree(spare := tmp_path / f"mpivmc-{os.getuid()}")
    spare.touch()
    assert says(start()) == COMPILED
    assert set((tmp_path / "mpivmc").rglob("*")) == before
