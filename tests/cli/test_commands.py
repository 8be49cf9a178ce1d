"""The commands, as users and their scripts see them."""

import csv
import dataclasses
import gzip
import io
import json
import os
import pty
import re
import resource
import shutil
import subprocess
import sys

import h5py
import matplotlib
import numpy as np
import pytest
import yaml
from support import ROOT, assert_agrees, cli, command, dot, run

import mpivmc
from mpivmc.cli import main
from mpivmc.job import read_job
from mpivmc.report import comparisons, figures, maps

JOBS = sorted((ROOT / "jobs").glob("*.yaml"))
AWKWARD = "=<b>$x$ & _y.h5"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    stages = {"optimize": {}, "vmc": {"samples": 3e5}, "dmc": {"samples": 3e5, "walkers": 64}}
    run(dot(6), folder / "dot6.h5", **stages)
    run(dot(2), folder / AWKWARD, vmc={"samples": 1e5})
    run(dot(2), folder / "bare.h5", optimize={})
    mpivmc.run(ROOT / "jobs" / "h-scan.yaml", folder / "scan", overrides=["sampling.seed=1"])
    return folder


@pytest.fixture
def say(folder, monkeypatch, capsys):
    """Runs a command in this process, and returns what it printed."""
    monkeypatch.chdir(folder)
    monkeypatch.setattr(os, "environ", dict(os.environ))

    def say(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        printed = capsys.readouterr()
        say.warnings = printed.err
        return printed.err if status else printed.out

    return say


def test_the_main_job_prints_its_energy(tmp_path):
    job = ROOT / "jobs" / "dot6.yaml"
    finished = cli("run", job, "--set", "sampling.seed=1", ranks=2, cwd=tmp_path)
    assert re.search(r"VMC energy +20\.1(89|90)\d+\(\d+\)", finished.stdout)
    assert all(re.match(r"\d{4}-\d\d-\d\d \d\d:", line) for line in finished.stderr.splitlines())
    again = cli("run", job, cwd=tmp_path)
    assert (again.returncode, again.stdout, again.stderr) == (0, finished.stdout, "")


def test_a_terminal_gets_a_bar_with_the_running_energy(tmp_path):
    reader, terminal = pty.openpty()
    arguments = command("run", ROOT / "jobs" / "dot6.yaml")
    env = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(arguments, cwd=tmp_path, stderr=terminal, env=env) as process:
        os.close(terminal)
        shown = b""
        with open(reader, "rb", buffering=0) as screen, pytest.raises((OSError, EOFError)):
            while True:
                shown += screen.read(4096) or input()
    assert process.returncode == 0 and re.search("━.*E = 20", shown.decode())


def test_the_json_summary_has_the_promised_keys(say):
    summary = json.loads(say("summary", "dot6.h5", "--json"), parse_constant=pytest.fail)
    assert {"status", "job", "seed", "walkers", "version", "parameters", "warnings"} <= set(summary)
    assert {"method", "iterations", "converged", "seconds"} <= set(summary["optimize"])
    vmc = summary["vmc"]
    assert {"acceptance", "autocorrelation", "time_step", "samples", "reliable"} <= set(vmc)
    parts = sum(vmc[key]["mean"] for key in ("kinetic", "external", "repulsion"))
    assert parts == pytest.approx(vmc["energy"]["mean"], rel=1e-12)
    assert vmc["variance"]["error"] > 0 < vmc["pair_distance"]["error"]
    assert summary["dmc"]["energy"]["mean"] == mpivmc.load("dot6.h5").dmc.energy.mean
    assert [set(each) >= {"time_step", "energy"} for each in summary["dmc"]["runs"]] == [True] * 3
    assert len(json.loads(say("summary", "dot6.h5", "bare.h5", "--json"))) == 2


def test_the_hydrogen_scan_follows_its_closed_form(say):
    rows = list(csv.DictReader(io.StringIO(say("summary", "scan", "--csv"))))
    assert [float(row["alpha"]) for row in rows] == [0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3]
    for result in mpivmc.load_all(["scan"]).values():
        if (alpha := result.parameters["alpha"]) != 1:
            assert_agrees(result.vmc.energy, alpha**2 / 2 - alpha, resolving=3e-3)
    assert float(rows[3]["energy"]) == pytest.approx(-0.5) and float(rows[3]["variance"]) == 0
    assert re.search(r"-0\.5 +0 +finished", say("summary", "scan"))


def test_a_scan_over_a_part_of_a_key_has_its_column_and_its_axis(folder):
    result = mpivmc.load(folder / "bare.h5")
    jobs = [result.job | {"system": {"constants": {"w": 1, "depth": depth}}} for depth in (2, 3)]
    results = {str(job): dataclasses.replace(result, job=job) for job in jobs}
    assert figures.scanned_key(results) == "system.constants.depth"
    header, *rows = comparisons.full_precision(results)
    assert [row[header.index("system.constants.depth")] for row in rows] == [2, 3]


def test_one_point_of_a_scan_is_the_same_as_in_the_whole(folder, tmp_path):
    job, seed = ROOT / "jobs" / "h-scan.yaml", ["sampling.seed=1"]
    alone = mpivmc.run(job, tmp_path, overrides=seed, point=2, quiet=True)
    assert [path.name for path in tmp_path.iterdir()] == ["alpha=0.9.h5"]
    assert alone.energy == mpivmc.load(folder / "scan" / "alpha=0.9.h5").energy
    with pytest.raises(mpivmc.InputError, match="points 0 to 6"):
        mpivmc.run(job, tmp_path, point=7)


def test_blocking_a_result_or_a_series(say, tmp_path):
    found, vmc = json.loads(say("blocking", "dot6.h5", "--json")), mpivmc.load("dot6.h5").vmc
    assert (found["mean"], found["error"]) == (vmc.energy.mean, vmc.energy.error)
    assert (found["samples"], found["reliable"]) == (vmc.samples, True)
    series = np.random.default_rng(1).normal(size=(10_000, 2))
    np.savetxt(tmp_path / "series.csv", series, delimiter=";", header="a;b")
    found = json.loads(say("blocking", tmp_path / "series.csv", "--column", "b", "--json"))
    assert found["mean"] == pytest.approx(series[:, 1].mean())
    assert found["error"] == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize("name", ["-", "/dev/stdin"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_pipe_loses_nothing(name, pack):
    series = np.random.default_rng(1).normal(-20, 0.1, 1000)
    text = "".join(f"{value!r}\n" for value in series.tolist())
    printed = subprocess.check_output(
        command("blocking", name, "--json"), input=pack(text.encode())
    )
    found = json.loads(printed)
    assert (found["samples"], found["mean"]) == (1000, pytest.approx(series.mean(), rel=1e-14))


def test_weights_raw_doubles_and_a_cut_line(say, tmp_path):
    energy, weight = np.random.default_rng(1).random((2, 500))
    file = tmp_path / "dmc.dat"
    np.savetxt(file, np.c_[np.arange(500), energy, weight], header="Index LocalEnergy Weight")
    file.write_bytes(file.read_bytes()[:-3])
    found = json.loads(say("blocking", file, "--weights", "Weight", "--json"))
    assert found["mean"] == pytest.approx(np.average(energy[:-1], weights=weight[:-1]), rel=1e-13)
    assert found["error"] == mpivmc.block(energy[:-1], weight[:-1]).error
    assert "cut short" in found["warnings"][0] and say.warnings.count("cut short") == 1

    np.savetxt(file, np.c_[energy, -weight])
    assert "not negative" in say("blocking", file, "--weights", 2, status=2)
    energy.tofile(file)
    found = json.loads(say("blocking", file, "--raw", "float64", "--json"))
    assert found["mean"] == pytest.approx(energy.mean(), rel=1e-13)


def test_a_trace_is_named_and_has_its_own_warnings_only(say):
    result = mpivmc.load("dot6.h5")
    assert re.match(r"trace +vmc, the VMC energy\nother traces +dmc_0", say("blocking", "dot6.h5"))
    found = json.loads(say("blocking", "dot6.h5", "--column", "dmc_1", "--json"))
    assert (found["trace"], found["mean"]) == ("dmc_1", result.dmc.runs[1].energy.mean)

    of_vmc = "The walkers were still drifting. Raise alpha or beta, or optimise them."
    of_step = f"DMC at time step {result.dmc.runs[1].time_step:g}: the run is too short."
    others = ["The optimisation had not converged.", "The DMC energies do not lie on a line."]
    faulty = dataclasses.replace(
        result,
        warnings=[of_vmc, of_step, *others],
        dmc=dataclasses.replace(result.dmc, reliable=False),
    )
    vmc, first, second = map(faulty.blocking, ["vmc", "dmc_0", "dmc_1"])
    assert (vmc.warnings, first.warnings, second.warnings) == ((of_vmc,), (), (of_step,))
    assert first.reliable and not second.reliable


def test_the_warnings_of_a_real_run_go_to_their_traces():
    stages = {"vmc": {"samples": 1e5}, "dmc": {"samples": 1e5, "walkers": 64, "time_steps": [2, 3]}}
    result = run(dot(2), optimize={"iterations": 1}, wavefunction={"alpha": 0.6}, **stages)
    assert not result.optimize.converged and result.blocking("vmc").warnings == ()
    for number, each in enumerate(result.dmc.runs):
        found = result.blocking(f"dmc_{number}")
        assert found.warnings and not found.reliable
        assert all(f"time step {each.time_step:g}:" in text for text in found.warnings)


@pytest.mark.parametrize("source", ["job", "job in UTF-16", "job in JSON", "result"])
@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ("report dot6.h5 -o", "job.yaml"),
        ("report dot6.h5 -o", "kept.html"),
        ("density dot6.h5 --csv", "kept.txt"),
        ("density dot6.h5 --csv", "kept"),
        ("density dot6.h5 --plot", "kept.png"),
        ("blocking dot6.h5 --plot", "kept.svg"),
    ],
)
def test_no_output_replaces_a_job_or_a_result(say, folder, tmp_path, arguments, name, source):
    job = (ROOT / "jobs" / "dot6.yaml").read_text()
    content = {
        "job": job.encode(),
        "job in UTF-16": job.encode("utf-16"),
        "job in JSON": json.dumps(yaml.safe_load(job), sort_keys=True).encode(),
        "result": (folder / "bare.h5").read_bytes(),
    }[source]
    (tmp_path / name).write_bytes(content)
    assert "would destroy data" in say(*arguments.split(), tmp_path / name, status=2)
    assert (tmp_path / name).read_bytes() == content


def test_stray_files_in_a_folder_are_left_out_by_name(say, folder, tmp_path):
    whole = (folder / "bare.h5").read_bytes()
    (tmp_path / "._a.h5").write_bytes(b"\0\5\x16\7")
    (tmp_path / "cut.h5").write_bytes(whole[: len(whole) // 2])
    h5py.File(tmp_path / "foreign.h5", "w").close()
    assert "holds no result" in say("summary", tmp_path, status=2)
    (tmp_path / "a.h5").write_bytes(whole)
    for arguments in ["summary", "--json"], ["report", "-o", tmp_path / "page.html"]:
        say(*arguments, tmp_path)
        named = re.findall(r"(?m)^warning: a file was left out: \S*/(\S+\.h5)", say.warnings)
        assert named == ["._a.h5", "cut.h5", "foreign.h5"]
    assert [each["file"] for each in json.loads(say("summary", "--json", tmp_path))] == [
        str(tmp_path / "a.h5")
    ]
    assert "damaged" in say("summary", tmp_path / "a.h5", tmp_path / "cut.h5", status=2)


@pytest.mark.parametrize(
    "names",
    [
        ["spin=-4", "spin=-2", "spin=0", "spin=2", "spin=10"],
        ["omega=1e-05", "omega=0.28", "omega=1", "omega=1e+16"],
        ["run-1", "run-2", "run-10"],
    ],
)
def test_load_all_takes_one_path_and_orders_by_number(folder, tmp_path, names):
    files = [str(shutil.copy(folder / "bare.h5", tmp_path / f"{name}.h5")) for name in names]
    assert list(mpivmc.load_all(tmp_path)) == list(mpivmc.load_all(str(tmp_path))) == files
    assert list(mpivmc.load_all(files[0])) == files[:1]


def test_a_latin_1_name_and_a_wish_for_latex(say, folder, tmp_path, monkeypatch):
    monkeypatch.setitem(matplotlib.rcParams, "text.usetex", True)
    monkeypatch.setenv("PATH", "")
    name = shutil.copy(folder / AWKWARD, tmp_path / os.fsdecode(b"caf\xe9.h5"))
    for _ in range(2):  # a report may replace a report, though it quotes a job
        say("report", name, "bare.h5", "-o", tmp_path / "page.html")
    assert r"caf\xe9.h5</h2>" in (tmp_path / "page.html").read_text()
    assert r"caf\xe9.h5," in say("summary", name, "--csv")
    for drawing in "blocking", "density":
        say(drawing, name, "--plot", tmp_path / f"{drawing}.png")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a limit on memory")
def test_a_full_disk_or_memory_gives_one_line(folder, tmp_path):
    with open("/dev/full", "w") as full:
        arguments = command("summary", folder / "scan", "--csv")
        ended = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    (message,) = ended.stderr.splitlines()
    assert ended.returncode == 1 and "No space left" in message

    with (tmp_path / "huge.dat").open("wb") as sparse:
        sparse.truncate(2**33)
    ended = cli(
        "blocking",
        tmp_path / "huge.dat",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32)),
    )
    (message,) = ended.stderr.splitlines()
    assert ended.returncode == 2 and "does not fit in the memory" in message


def test_the_density_csv_integrates_to_the_electrons(say):
    header, *rows = csv.reader(io.StringIO(say("density", "dot6.h5")))
    low, high, density, _ = np.array(rows, float).T
    assert header == ["r_low", "r_high", "density", "error"]
    assert np.pi * (high**2 - low**2) @ density == pytest.approx(6, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
@pytest.mark.parametrize("name", ["blocking", "density"])
def test_plots_follow_the_extension(say, tmp_path, name, kind, start):
    say(name, "dot6.h5", "--plot", tmp_path / f"plot.{kind}")
    assert (tmp_path / f"plot.{kind}").read_bytes().startswith(start)


def test_figures_draw_the_numbers_of_the_result(folder):
    result = mpivmc.load(folder / "dot6.h5")

    def curve(figure, number=0):
        return figure.axes[0].lines[number].get_ydata().tolist()

    total, analysis = result.densities["mixed"].total, result.blocking("dmc_1")
    assert curve(maps.radial_density(result, "mixed")) == total.density.tolist()
    assert curve(figures.blocking_curve(analysis)) == analysis.errors.tolist()
    assert curve(figures.time_step_fit(result)) == [each.energy.mean for each in result.dmc.runs]
    running_mean = curve(figures.vmc_trace(result), 1)
    assert running_mean[-1] == pytest.approx(result.vmc.energy.mean, rel=1e-12)


def test_the_report_needs_nothing_else_and_names_stay_text(say, tmp_path):
    say("report", "dot6.h5", AWKWARD, "bare.h5", "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert {"Optimisation", "Blocking", "Extrapolation", "Radial densities"} <= set(
        re.findall('alt="(.*?)"', page)
    )
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}
    assert "<b>" not in page and "=&lt;b&gt;$x$ &amp; _y.h5" in page
    assert f"\n'{AWKWARD}," in say("summary", AWKWARD, "--csv")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("summary missing.h5", "Check the path"),
        ("density bare.h5", "Run a vmc or dmc stage"),
        ("blocking bare.h5", "Run a vmc or dmc stage"),
        ("blocking dot6.h5 --column dmc_9", "It has: "),
        ("density dot6.h5 --plot plot.bmp", ".png, .svg or .pdf"),
        ("density dot6.h5 --csv bare.h5", "would destroy data"),
        ("report dot6.h5 -o dot6.h5", "would destroy data"),
        ("report dot6.h5 -o r.pdf", ".html or .htm"),
        ("report dot6.h5 -o new.yaml", ".html or .htm"),
        ("density dot6.h5 --csv density.png", ".csv, .txt or .dat"),
        ("blocking dot6.h5 --plot plot", ".png, .svg or .pdf"),
        ("blocking dot6.h5 --weights 2", "other programs' series"),
        ("example dot7", "Did you mean"),
    ],
)
def test_bad_input_names_the_fix(say, arguments, advice):
    assert advice in say(*arguments.split(), status=2)


def test_a_bad_job_gives_one_message_before_anything_is_compiled(tmp_path):
    (tmp_path / "job.yaml").write_text("system:\n  kind: dot\n  electrons: 6\n  omgea: 1\n")
    finished = cli("run", "job.yaml", ranks=3, cwd=tmp_path, env={"MPIVMC_CACHE_DIR": "cache"})
    (message,) = finished.stderr.splitlines()
    assert finished.returncode == 2 and re.search(r"job\.yaml.*4.*omgea.*omega", message)
    assert os.listdir(tmp_path) == ["job.yaml"]


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.stem)
def test_each_example_is_printed_and_its_checked_form_is_the_same_job(say, job):
    assert say("example", job.stem) == job.read_text() and "Expect" in job.read_text()
    checked = say("check", job)
    assert "Memory per rank" in checked
    assert read_job(yaml.safe_load(checked)).as_dict() == read_job(job).as_dict()


@pytest.mark.parametrize(
    ("script", "files", "words"),
    [
        ("blocking", ["dot6.h5"], r"(?s)chosen.*mean {mean} \+- {error:.2g}\n"),
        ("density", ["dot6.h5", AWKWARD], r"6\.000 electrons.*\n.* 2\.000 electrons"),
        ("scan", ["scan"], r"\n1\.0 +-0\.5 +0\n"),
    ],
)
def test_the_analysis_scripts(folder, tmp_path, script, files, words):
    arguments = [ROOT / "analysis" / f"{script}.py", *files, "--plot", tmp_path / "plot.png"]
    printed = subprocess.check_output([sys.executable, *arguments], cwd=folder, text=True)
    energy = mpivmc.load(folder / "dot6.h5").vmc.energy
    assert re.search(words.format(mean=energy.mean, error=energy.error), printed)
    assert (tmp_path / "plot.png").stat().st_size > 10_000
