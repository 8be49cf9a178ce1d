"""Whole runs of traps in a field, and with several determinants."""

import numpy as np
import pytest
from support import assert_agrees, assert_same_bits, cli, contents, dot, reference, run, write_job

import mpivmc

ROWS = {row["id"]: row for row in reference("traps_in_fields.json")["rows"]}
WELLS = "(((x - 5)^2 - 2.25)^2 / 9 + (y + 9)^2) / 2"
BARE = {"jastrow": "none"}
GAAS = {  # wells of 3 meV, 50 nm apart
    "material": "GaAs",
    "potential": "9 / 1137.3074 * ((x^2 - 625)^2 / 2500 + y^2) / 2",
}
HARTREE = 11.85719874141992  # GaAs's, in meV


def test_the_double_dots_j_changes_sign_between_1_and_2_tesla():
    for tesla, singlet, triplet in (1, 13, 14), (2, 15, 16):
        energies = [
            run(
                dot(2, spin=spin, field=tesla, **GAAS),
                seed=spin + tesla,
                dmc={"target_error": 1e-3},
            )
            for spin in (0, 2)
        ]
        exact = ROWS[f"d_materials{triplet}"]["energy"] - ROWS[f"d_materials{singlet}"]["energy"]
        assert_agrees(energies[1].energy - energies[0].energy, exact * HARTREE, resolving=0.01)


def test_a_pair_has_a_pure_spin_and_the_local_energy_of_its_phase():
    job, step = {"system": dot(2, potential=WELLS, field=-2, zeeman=False)}, 1e-4
    positions = np.random.default_rng(0).normal(size=(8, 2, 2)) * 0.7 + [5, -9]

    def psi(at):
        values = mpivmc.evaluate(job, at)
        return np.exp(values.log_psi + 1j * values.phase)

    shifts = step * np.eye(4).reshape(4, 1, 2, 2)
    points = [positions[None], positions[None, :, ::-1], positions + shifts, positions - shifts]
    here, swapped, *sides = psi(np.concatenate(points).reshape(-1, 2, 2)).reshape(-1, 8)
    assert swapped == pytest.approx(here, rel=1e-9)

    # In the gauge about the wells' middle, (p + A)^2 is a second difference with Peierls's phases.
    values = mpivmc.evaluate(job, positions)
    potential = ((positions - [5, -9])[..., ::-1] * [1, -1]).reshape(8, 4).T
    links = np.exp(1j * step * potential)
    kinetic = -0.5 * ((links * sides[:4] + sides[4:] / links) / here - 2).sum(axis=0).real / step**2
    found = values.kinetic + values.terms["paramagnetic"] + values.terms["diamagnetic"]
    assert found == pytest.approx(kinetic, abs=2e-3)


def test_a_run_resumes_and_two_ranks_give_the_same_bits(tmp_path):
    def job(samples):
        stage = {"samples": samples, "walkers": 128, "time_steps": [0.02]}
        system = dot(2, field=2, **GAAS)
        return write_job(tmp_path / "job.yaml", system=system, sampling={"seed": 1}, dmc=stage)

    mpivmc.run(job(2e5), tmp_path / "whole.h5", quiet=True)
    mpivmc.run(job(1e5), tmp_path / "halves.h5", quiet=True)
    assert cli("run", job(2e5), "-o", tmp_path / "halves.h5", ranks=2).returncode == 0
    assert_same_bits(tmp_path / "whole.h5", tmp_path / "halves.h5")


def test_dmc_passes_a_vortex_with_a_poor_modulus():
    """The phase is exact, so DMC must undo an envelope that is a fifth too wide."""
    row, poor = ROWS["c44"], {"alpha": 0.8}
    stages = {"vmc": {"samples": 2e5}, "dmc": {"target_error": 3e-4}}
    result = run({"kind": "dot"} | row["system"], wavefunction=poor, **stages)
    assert result.vmc.energy.mean > row["energy"] + 0.005
    assert result.vmc.angular_momentum.mean == pytest.approx(-1, abs=1e-3)
    assert_agrees(result.energy, row["energy"], resolving=1.5e-3)


@pytest.mark.long
@pytest.mark.parametrize("precision", ["double", "mixed"])
@pytest.mark.parametrize(
    ("field", "wavefunction"),
    [(1.5, BARE), (1.5, BARE | {"active_space": [3, 5]}), (0, BARE | {"active_space": [3, 5]})],
    ids=str,
)
def test_orbitals_alone_give_the_solvers_energy(field, wavefunction, precision, tmp_path):
    """Softened, since without a cusp the bare repulsion has no finite variance."""
    system, sampling = dot(5, potential=WELLS, softening=0.4, field=field), {"precision": precision}
    output = tmp_path / "out.h5"
    result = run(system, output, sampling=sampling, wavefunction=wavefunction, vmc={"samples": 2e6})
    solved = contents(output)
    expected = solved.get("/state/trap_orbitals/ci_energy") or result.hartree_fock.energy
    assert_agrees(result.vmc.energy, expected, resolving=5e-3)
