"""The scripts for exchange and addition energies, on independent electrons, which are exact."""

import re
import subprocess
import sys

import pytest
from support import ROOT, dot

import mpivmc


def script(name, *arguments, plot):
    command = [sys.executable, ROOT / "analysis" / f"{name}.py", *arguments, "--plot", plot]
    return subprocess.run(command, capture_output=True, text=True)


def scan(folder, system, **lines):
    job = {"system": system, "vmc": {"samples": 1e5}, "sampling": {"seed": 1}}
    scanned = {f"system.{key.replace('__', '.')}": values for key, values in lines.items()}
    mpivmc.run(job | {"scan": scanned}, folder, quiet=True)
    return folder


def number(text):
    return float(re.sub(r"\(\d+\)", "", text))


def test_exchange_is_the_level_spacing_until_it_is_too_small_to_resolve(tmp_path):
    """In the far double well, the two lowest levels are 1e-15 apart."""
    potential = "((abs(x) - a)^2 + 4 * y^2) / 2"
    system = dot(2, interaction=False, potential=potential, constants={"a": 0})
    folder = scan(tmp_path / "scan", system, constants__a=[0, 6], spin=[0, 2])
    done = script("exchange", folder, plot=tmp_path / "j.png")
    header, near, far = done.stdout.splitlines()
    assert header.split()[0] == "system.constants.a" and "J (hartree)" in header
    assert number(near.split()[3]) == pytest.approx(1, abs=1e-3) and "not resolved" not in near
    assert "not resolved" in far
    assert (tmp_path / "j.png").stat().st_size > 5000

    alone = script("exchange", *folder.glob("*spin=0*"), plot=tmp_path / "j.png")
    assert alone.returncode == 2 and "no point has both spins" in alone.stderr


def test_addition_takes_the_lowest_spin_and_shows_the_shells(tmp_path):
    system = {"kind": "dot", "omega": [3, 4], "material": "Si", "interaction": False}
    folder = scan(tmp_path / "scan", system, electrons=[1, 2, 3, 4, 5], spin=[0, 1, 2])
    done = script("addition", folder, plot=tmp_path / "addition.png")
    title, _, *lines = done.stdout.splitlines()
    rows = [line.split() for line in lines]
    assert title == "VMC in meV"
    assert [row[1] for row in rows] == ["1", "0", "1", "0", "1"]
    assert [number(row[3]) for row in rows] == pytest.approx([3.5, 3.5, 6.5, 6.5, 7.5], abs=3e-3)
    assert [number(row[4]) for row in rows[:-1]] == pytest.approx([0, 3, 0, 1], abs=3e-3)
