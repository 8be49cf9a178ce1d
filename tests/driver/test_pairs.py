"""Features together: each pair runs through all stages, kills and rank counts, or is refused."""

import pytest
from kills import survive_kills
from support import atom, dot, molecule

import mpivmc
from mpivmc.job import read_job
from mpivmc.report.page import page

CORED = molecule("Be 0 0 0; H 0.1 0 2.5", spin=1, pseudopotential="ccecp", basis="ccecp-cc-pvdz")
WELLS = {"material": "GaAs", "potential": "0.004 * ((abs(x) - 25)^2 + y^2)", "field": 1.5}
BACKFLOW = {"jastrow": "flexible", "backflow": True}
ROTATED = {"active_space": [3, 4], "determinant_cutoff": 0.02, "optimize_orbitals": True}

# The system, the trial function, and DMC's keys.
TOGETHER = {
    "core-expansion-rotations": (CORED, ROTATED, {"nonlocal": "t-moves"}),
    "core-expansion-rotations-backflow": (CORED, ROTATED | BACKFLOW, {"nonlocal": "t-moves+dla"}),
    "expansion-backflow": (dot(4, spin=0), {"active_space": [4, 5]} | BACKFLOW, {}),
    "field-momentum-zeeman-expansion-backflow": (
        dot(3, material={"mass": 0.067, "permittivity": 12.4, "g": -0.44}, omega=3, field=2)
        | {"angular_momentum": -2, "spin": 1, "zeeman": True},
        {"active_space": [3, 6]} | BACKFLOW,
        {},
    ),
    "field-wells-expansion": (dot(3, **WELLS), {"active_space": [3, 4]}, {}),
    "field-wells-backflow": (dot(3, **WELLS), BACKFLOW, {}),
}


@pytest.mark.long
@pytest.mark.parametrize("name", TOGETHER)
def test_kills_and_rank_counts_change_no_bit(tmp_path, name):
    system, trial, dmc = TOGETHER[name]
    job = {
        "system": system,
        "wavefunction": trial,
        "sampling": {"seed": 1, "walkers": 40, "precision": "mixed"},
        "optimize": {"iterations": 3, "samples": 1e4},
        "vmc": {"samples": 1e5},
        "dmc": {"walkers": 56, "samples": 3e4, **dmc},
        "checkpoint": {"every": 0},
    }
    result, stages = survive_kills(tmp_path, job, kills=5)
    assert len(stages) > 1
    assert (result.determinants > 1) == ("active_space" in trial)
    assert str(result.dmc.energy) in page({name: result})


@pytest.mark.parametrize(
    ("job", "names"),
    [
        ({"system": atom("He", field=1)}, "field.*an atom"),
        ({"system": molecule("H 0 0 0; H 0 0 1.4", basis="sto-3g", field=1)}, "field.*a molecule"),
        ({"system": atom("Ne", pseudopotential="ccecp")}, "pseudopotential.*a molecule"),
        ({"system": atom("Be"), "wavefunction": {"active_space": [2, 4]}}, "active_space.*an atom"),
        ({"system": dot(2), "dmc": {"nonlocal": "dla"}}, "nonlocal.*pseudopotential"),
        ({"system": dot(2, omega=[1, 2], angular_momentum=1)}, "angular_momentum.*circular"),
        ({"system": dot(6), "wavefunction": {"optimize_orbitals": True}}, "optimize_orbitals"),
        ({"system": dot(6), "wavefunction": {"active_space": [3, 6]}}, "active_space.*even"),
        ({"system": dot(6), "wavefunction": {"active_space": [6, 2]}}, "active_space.*at least 3"),
        ({"system": dot(6), "wavefunction": {"active_space": 6}}, r"\[electrons, orbitals\]"),
        ({"system": CORED, "wavefunction": {"determinant_cutoff": 0.1}}, "nothing to cut"),
        ({"system": CORED | {"ecp": "bfd"}}, "did you mean pseudopotential"),
        ({"system": dot(2, magnetic_field=1)}, "did you mean field"),
        ({"system": dot(6), "optimize": {"fixed": ["determinants"]}}, "has no determinants"),
    ],
)
def test_what_cannot_be_had_is_refused_by_name(job, names):
    with pytest.raises(mpivmc.InputError, match=names):
        read_job(job)


@pytest.mark.parametrize("words", ["DLA + T-moves", "t-moves + dla", "dla+t-moves"])
def test_both_nonlocal_methods_may_come_in_either_order(words):
    assert (
        read_job({"system": CORED, "dmc": {"nonlocal": words}}).dmc.nonlocal_moves == "t-moves+dla"
    )
