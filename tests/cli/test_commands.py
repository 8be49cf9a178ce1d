"""The commands, as users and their scripts see them."""

import csv
import io
import json
import os
import pty
import re
import subprocess
import sys

import numpy as np
import pytest
import yaml
from support import ROOT, assert_agrees, cli, command, dot, run

import mpivmc
from mpivmc.cli import main
from mpivmc.job import read_job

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
    assert float(rows[3]["energy"]) == pytest.approx(-0.5) and float(rows[3]["variance"]) < 1e-16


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
        ("blocking", ["dot6.h5"], "chosen"),
        ("density", ["dot6.h5", AWKWARD], "6.000"),
        ("scan", ["scan"], "-0.5"),
    ],
)
def test_the_analysis_scripts(folder, tmp_path, script, files, words):
    arguments = [ROOT / "analysis" / f"{script}.py", *files, "--plot", tmp_path / "plot.png"]
    assert words in subprocess.check_output([sys.executable, *arguments], cwd=folder, text=True)
    assert (tmp_path / "plot.png").stat().st_size > 10_000
