"""The expansion on lanes is the state that the CI found."""

import pytest
from support import assert_agrees, dot, run

from mpivmc.storage import hdf5

LONG = pytest.mark.long


@pytest.mark.parametrize(
    ("system", "wavefunction"),
    [
        (dot(4, spin=4, omega=0.5), {"active_space": [4, 10]}),
        pytest.param(dot(3, dimensions=3), {"active_space": [3, 10]}, marks=LONG),
        pytest.param(
            dot(8, dimensions=3), {"active_space": [6, 9], "orbitals": "hartree-fock"}, marks=LONG
        ),
    ],
)
def test_vmc_of_the_bare_expansion_gives_the_ci_energy(system, wavefunction, tmp_path):
    sections = {
        "wavefunction": wavefunction | {"jastrow": "none"},
        "sampling": {"precision": "double"},
    }
    run(system, tmp_path / "dot.h5", **sections, vmc={"samples": 1e5})
    result = run(system, tmp_path / "dot.h5", **sections, vmc={"samples": 1e6})  # it resumes
    expected = hdf5.read(tmp_path / "dot.h5")["state"]["active_orbitals"]["energy"]
    assert result.determinants > 10
    assert_agrees(result.energy, expected, resolving=0.02)
