"""Job files as people type and save them."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mpivmc.errors import InputError
from mpivmc.job import parse_duration, read_job
from mpivmc.job.names import declared_keys
from mpivmc.job.sections import SECTIONS
from mpivmc.readers.encoding import decode

CLEAN = """\
# Neon with a Padé factor
system:
  kind: atom
  element: Ne
wavefunction:
  jastrow: pade
  beta: 0.1
vmc:
  samples: 1000000
"""
DOT = "system:\n  kind: dot\n  electrons: 6\n"
DOT_JOB = {"system": {"kind": "dot", "electrons": 6}}

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


@pytest.fixture
def read(tmp_path):
    def read(content, *overrides):
        path = tmp_path / "job.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_job(path, overrides)

    return read


SAME_AS_CLEAN = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")
    },
    "cp1252": ("# \N{LEFT DOUBLE QUOTATION MARK}wait… more\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "upper case": CLEAN.upper(),
    "exponent": CLEAN.replace("1000000", "1e6"),
    "underscores": CLEAN.replace("1000000", "1_000_000"),
    "fortran": CLEAN.replace("0.1", "1d-1"),
    "leading zero": CLEAN.replace("1000000", "01000000"),
    "element name": CLEAN.replace(": Ne", ": neon"),
    "accent": CLEAN.replace("pade", "Padé"),
    "tab after colon": CLEAN.replace(": ", ":\t"),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "document marks": f"---\n{CLEAN}---\n",
}


@pytest.mark.parametrize("variant", SAME_AS_CLEAN)
def test_variants_give_the_clean_job(read, variant):
    assert read(SAME_AS_CLEAN[variant]) == read(CLEAN)


@pytest.mark.parametrize(("symbol", "charge"), [("N", 7), ("y", 39), ("In", 49), ("RN", 86)])
def test_elements_are_not_taken_for_booleans(read, symbol, charge):
    assert read(CLEAN.replace(": Ne", f": {symbol}")).system.charge == charge


def test_a_long_seed_keeps_every_digit(read):
    assert read(DOT + f"sampling: {{seed: {2**63 - 1}}}").sampling.seed == 2**63 - 1


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 40)
)


@pytest.mark.parametrize(
    ("tail", "line", "fragments"),
    [
        ("  omgea: 1", 4, ["system.omgea", "did you mean omega?"]),
        ("  alpha: 1", 4, ["system.alpha", "under wavefunction"]),
        ("omega: 1", 4, ["omega", "under system"]),
        ("  vmc:", 4, ["section of its own"]),
        ("samplng:", 4, ["did you mean sampling?"]),
        ("  electrons: 2", 4, ["duplicate", "electrons", "line 3"]),
        ("  Electrons: 2", 4, ["duplicate", "system.electrons", "line 3"]),
        ("  element: He", 4, ["system.element", "only to an atom"]),
        ("\tomega: 1", 4, ["tab", "omega"]),
        ("  omega: 0,5", 4, ["system.omega", "0.5"]),
        ("  omega: .nan", 4, ["system.omega", "finite"]),
        ("  omega: 1e999", 4, ["system.omega", "finite"]),
        ("  omega: 0", 4, ["system.omega", "greater than 0"]),
        ("  omega:", 4, ["system.omega", "no value"]),
        ("  spin: [0, 2]", 4, ["scan"]),
        ("  omega:1\n  spin: 0", 4, ["space after the colon"]),
        ("  spin: 1", 4, ["system.spin", "even"]),
        ("wavefunction:\n  beta: -1", 5, ["wavefunction.beta"]),
        ("wavefunction:\n  jastrow: paed", 5, ["did you mean pade?"]),
        ("wavefunction:\n  jastrow: null", 5, ["write none"]),
        ("vmc:\n  samples: 1.5", 5, ["vmc.samples", "whole"]),
        ("vmc:\n  samples: 10.000", 5, ["10_000"]),
        ("vmc:\n  samples: 1,000,000", 5, ["1_000_000"]),
        ("vmc:\n  samples: 10^6", 5, ["1e6"]),
        ("vmc: {target_error: 1,5}", 4, ["decimal point"]),
        ("vmc:\n  - samples: 5", 4, ["without dashes"]),
        ("dmc:\n  time_steps: [0.1, 0.2\nvmc:", 5, ["bracket"]),
        ("scan:\n  system.omega: [1,5, 2,5]", 5, ["decimal comma", "1.5"]),
        ("scan:\n  omega: [1, 2]", 5, ["system.omega"]),
        ("scan:\n  system.spin: [1, 3]", 5, ["system.spin", "scan point spin=1"]),
        ("---\nvmc:", 4, ["second document"]),
        ("vmc: !!python/name:math.pi", 4, ["tag"]),
        ("vmc: &loop [*loop]", 4, ["alias"]),
        pytest.param("vmc: " + "[" * 5000, 4, ["limit"], id="deep nesting"),
        pytest.param(ALIAS_BOMB, 15, ["limit"], id="alias expansion"),
    ],
)
def test_a_mistake_gets_one_line_with_its_place(read, tail, line, fragments):
    with pytest.raises(InputError) as caught:
        read(DOT + tail + "\n")
    message = str(caught.value)
    assert f"job.yaml, line {line}: " in message
    assert "\n" not in message
    assert [fragment for fragment in fragments if fragment not in message] == []


@pytest.mark.parametrize(
    ("content", "fragment"),
    [
        (b"# nothing\n", "empty"),
        (b"- a\n", "sections"),
        (b"vmc:\n", "system: is required"),
        (b"\x89HDF\r\n\x1a\n\0\0", "a result, not a job"),
        (b"system:\x01", "control character"),
        pytest.param(b"#" * 1_000_001, "limit", id="too large"),
    ],
)
def test_files_that_are_not_jobs(read, content, fragment):
    with pytest.raises(InputError, match=fragment):
        read(content)


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "dot6.yaml").write_text(DOT)
    with pytest.raises(InputError, match=r"did you mean .*dot6\.yaml"):
        read_job(tmp_path / "dot6.yml")
    with pytest.raises(InputError, match="cannot read"):
        read_job(tmp_path)


@pytest.mark.parametrize(
    ("overrides", "stages"),
    [
        ([], ("vmc",)),
        (["optimize="], ("optimize",)),
        (["optimize.method=sd", "vmc=", "dmc=on"], ("optimize", "vmc", "dmc")),
        (["dmc.walkers=64", "dmc=off"], ("vmc",)),
    ],
)
def test_overrides_add_and_remove_stages(overrides, stages):
    assert read_job(DOT_JOB, overrides).stages == stages


def test_overrides_replace_merge_and_unset(read):
    job = read(CLEAN, "vmc={target_error: 1e-3}", "Wavefunction.Beta=null", "sampling.seed=1")
    assert (job.vmc.samples, job.vmc.target_error) == (10**6, 1e-3)
    assert job.wavefunction.beta == read_job({"system": job.as_dict()["system"]}).wavefunction.beta
    assert job.sampling.seed == 1


@pytest.mark.parametrize("override", ["omega", "omega=1", "system.omega=", "vmc=off", "vmc=[1"])
def test_a_bad_override_is_named(read, override):
    with pytest.raises(InputError) as caught:
        read(CLEAN, override)
    assert str(caught.value).startswith(f"--set {override}: ")


def test_dicts_may_hold_numpy_values_tuples_and_paths():
    job = read_job(
        {
            "system": {"kind": "dot", "electrons": np.int64(6), "interaction": np.True_},
            "wavefunction": {"alpha": np.float32(0.5), "start_from": Path("Old.h5")},
            "dmc": {"time_steps": (0.01, np.float64(0.02))},
            "scan": {"system.omega": np.array([0.5, 1.0])},
        }
    )
    assert job.dmc.time_steps == (0.02, 0.01)
    assert (job.wavefunction.start_from, job.wavefunction.beta) == ("Old.h5", None)
    assert read_job(json.loads(json.dumps(job.as_dict()))) == job


def test_a_job_survives_pickling_and_its_defaults_follow_changes():
    job = pickle.loads(pickle.dumps(read_job(DOT_JOB)))
    changed = job.with_values({"system.electrons": 3})
    assert changed == read_job({"system": {"kind": "dot", "electrons": 3}})
    assert {job, changed} == {read_job(DOT_JOB), read_job(changed.as_dict())}


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)
KEYS = [*declared_keys(), "wavefunction.coefficients.a"]
ANY_KEY = st.sampled_from([*KEYS, *SECTIONS, "scan", *(f"scan.{key}" for key in KEYS)])


@settings(seeded, max_examples=300)
@given(key=ANY_KEY, value=ANYTHING)
def test_any_value_is_refused_or_survives_a_round_trip(read, key, value):
    try:
        job = read_job(DOT_JOB).with_values({key: value})
    except InputError as error:
        assert key.partition(".")[0] in str(error) or "system" in str(error)
    else:
        assert read_job(job.as_dict()) == job
        assert read(job.as_yaml()) == job


@settings(seeded, max_examples=200)
@given(at=st.integers(0, len(CLEAN)), slip=st.text(":-[]{},#&*!|>'\"\\%? \t\n0e", max_size=3))
def test_any_slip_in_a_file_is_refused_by_name_or_read(read, at, slip):
    try:
        job = read(CLEAN[:at] + slip + CLEAN[at + 1 :])
    except InputError as error:
        assert "job.yaml" in str(error)
    else:
        assert read_job(job.as_dict()) == job


@seeded
@given(st.binary(max_size=20))
def test_any_bytes_decode(data):
    assert not {"\r", "\ufeff"} & set(decode(data))


@pytest.mark.parametrize(
    ("text", "seconds"), [("90", 90), ("0.5", 0.5), ("1:30:00", 5400), ("2-01:00:05", 176405)]
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "1:30", "-5", "nan", "inf", "1:75:00", "2h"])
def test_bad_durations(text):
    with pytest.raises(InputError, match="H:MM:SS"):
        parse_duration(text)


def test_reading_a_job_imports_nothing_heavy():
    code = (
        "import sys, mpivmc.job; mpivmc.job.read_job({'system': {'kind': 'dot', 'electrons': 2}})"
    )
    code += "; print({'numpy', 'numba', 'h5py', 'mpi4py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
