"""Whole runs in traps, against exact energies and against each other."""

import dataclasses
import json

import numpy as np
import pytest
from support import assert_agrees, assert_same_bits, cli, dot, reference, run, write_job

import mpivmc
from mpivmc.report.page import page
from mpivmc.systems.trap.system import Trap

ROWS = {row["id"]: row for row in reference("traps.json")["rows"]}
HARTREE, BOHR = 11.85719874141992, 9.793727478724776  # GaAs's, in meV and nm
BARE = {"jastrow": "none"}


def quartic(x="x", y="y"):
    return f"(({x}^2 - 2.25)^2 / 9 + {y}^2) / 2"


def dmc(system):
    return run(system, dmc={"target_error": 6e-4})


@pytest.mark.parametrize("name", ["b2", "d13", "g5"])
def test_dmc_meets_the_exact_energy(name):
    row = ROWS[name]
    assert_agrees(dmc({"kind": "dot"} | row["system"]).energy, row["energy"], resolving=3e-3)


@pytest.mark.long
@pytest.mark.parametrize("name", ROWS)
def test_dmc_meets_every_exact_energy_closely(name):
    row, stages = ROWS[name], {"optimize": {}, "dmc": {"target_error": 1e-4}}
    system = {"kind": "dot"} | row["system"]
    energy = run(system, **stages).energy
    if row["bound"]:
        assert -4 * energy.error < energy.mean - row["energy"] < 0.01
    else:
        assert_agrees(energy, row["energy"], row["error"], resolving=5e-4)


@pytest.mark.parametrize("precision", ["double", "mixed"])
def test_unrestricted_orbitals_alone_give_their_hartree_fock_energy(precision):
    """Softened, since without a cusp the bare repulsion has no finite variance."""
    system = dot(5, potential="((x^2 - 9)^2 / 36 + y^2) / 2 - x / 15", softening=0.4)
    result = run(system, sampling={"precision": precision}, wavefunction=BARE, vmc={"samples": 2e6})
    assert (result.vmc.precision, result.vmc.reliable) == (precision, True)
    assert_agrees(result.vmc.energy, result.hartree_fock.energy, resolving=3e-3)
    assert sum(well.electrons.mean for well in result.wells) == pytest.approx(5)


def test_a_moved_and_turned_trap_has_the_same_energy():
    along, across = "(0.6 * (x - 7) + 0.8 * (y + 30))", "(0.6 * (y + 30) - 0.8 * (x - 7))"
    for spin, row in (0, "d19"), (2, "d20"):
        result = dmc(dot(2, spin=spin, potential=quartic(along, across)))
        assert_agrees(result.energy, ROWS[row]["energy"], resolving=3e-3)
    middle = np.mean([well.centre for well in result.wells], axis=0)
    assert middle == pytest.approx([7, -30], abs=0.02)


@pytest.fixture(scope="module")
def device(tmp_path_factory):
    """The quartic double well as a GaAs device: volts on uneven axes in nm."""
    folder = tmp_path_factory.mktemp("device")
    x, y = 3 * np.sinh(np.linspace(-1.4, 1.4, 90)), np.linspace(5.5, -5.5, 50)
    energy = ((x**2 - 2.25) ** 2 / 9 + y[:, None] ** 2) / 2
    table = np.block([[0, x * BOHR], [y[:, None] * BOHR, -1e-3 * HARTREE * energy]])
    np.savetxt(folder / "gates.csv", table, delimiter=",")
    potential = {"file": "gates.csv", "length": "nm", "energy": "V"}
    job = {"system": dot(2, material="GaAs", potential=potential), "sampling": {"seed": 1}}
    stages = {"vmc": {"samples": 1e6}, "dmc": {"target_error": 6e-4 * HARTREE}}
    path = write_job(folder / "job.yaml", **job, **stages)
    return path, mpivmc.run(path, folder / "out.h5", quiet=True)


def test_a_device_in_volts_and_nm_is_the_formula_in_atomic_units(device):
    _, result = device
    assert result.units == {"energy": "meV", "length": "nm"}
    assert_agrees(result.energy / HARTREE, ROWS["d19"]["energy"], resolving=3e-3)
    atomic = run(dot(2, potential=quartic()), seed=2, vmc={"samples": 1e6})
    assert result.parameters["beta"] * BOHR == pytest.approx(atomic.parameters["beta"], rel=1e-2)
    for name, unit in ("kinetic", HARTREE), ("repulsion", HARTREE), ("pair_distance", BOHR):
        difference = getattr(result.vmc, name) / unit - getattr(atomic.vmc, name)
        assert_agrees(difference, 0, resolving=0.02)
    assert result.wells[1].centre[0] / BOHR == pytest.approx(atomic.wells[1].centre[0], rel=1e-2)


def test_dmc_limits_as_many_energies_in_a_material_as_in_atomic_units():
    def limited(unit, **keys):
        stage = {"time_steps": [0.1 / unit], "samples": 5e5, "walkers": 256}
        system = dot(2, omega=[0.5 * unit, 0.6 * unit], **keys)
        return run(system, wavefunction={"alpha": 0.5}, dmc=stage).dmc.runs[0].limited

    atomic = limited(1.0)
    assert atomic > 0.003 and limited(HARTREE, material="GaAs") == pytest.approx(atomic, rel=0.25)


def test_densities_cover_the_trap_in_nm(device):
    _, result = device
    cells, total = result.densities["vmc"].cells, result.densities["vmc"].total
    assert cells.density.mean() * np.prod(
        cells.upper - cells.lower
    ) + cells.outside == pytest.approx(2)
    assert cells.outside < 1e-3
    assert total.density @ mpivmc.shell_volumes(total.edges, 2) + total.outside == pytest.approx(2)
    assert (result.potential.energy * cells.density).sum() / cells.density.sum() == pytest.approx(
        result.vmc.external.mean / 2, rel=0.02
    )
    for well in result.wells:
        assert_agrees(well.electrons, 1, resolving=0.05)
    assert result.beyond_edge < 1e-5


def test_summary_table_and_report_name_the_units(device):
    path, result = device
    output = path.with_name("out.h5")
    assert json.loads(cli("summary", output, "--json").stdout)["units"] == result.units
    assert ",meV,nm," in cli("summary", output, "--csv").stdout
    html = page({"out": mpivmc.load(output)})
    assert " meV (DMC)" in html and "Density in the plane" in html and "well 2" in html


def test_a_run_resumes_without_its_grid_but_never_on_another(device, tmp_path):
    job = json.loads(device[0].read_text())
    job = {"system": job["system"], "sampling": job["sampling"]}
    grid, original = tmp_path / "gates.csv", device[0].with_name("gates.csv").read_text()
    grid.write_text(original)

    def go(name, samples):
        path = write_job(tmp_path / "job.yaml", **job, vmc={"samples": samples})
        mpivmc.run(path, tmp_path / name, quiet=True)

    go("whole.h5", 1e6)
    go("halves.h5", 3e5)
    np.savetxt(grid, np.loadtxt(grid, delimiter=",") * 1.01, delimiter=",")
    with pytest.raises(mpivmc.InputError, match="grid_digest"):
        go("halves.h5", 1e6)
    grid.unlink()
    go("halves.h5", 1e6)
    assert_same_bits(tmp_path / "whole.h5", tmp_path / "halves.h5")


def test_walkers_beyond_the_edge_are_counted(tmp_path):
    x = np.linspace(-2.6, 2.6, 40)
    np.savez(tmp_path / "small.npz", x=x, y=x, potential=(x[:, None] ** 2 + 1.5 * x**2) / 2)
    result = run(dot(2, potential={"file": str(tmp_path / "small.npz")}), vmc={"samples": 1e6})
    assert 1e-4 < result.beyond_edge < 0.02
    assert any("were beyond the edge" in warning for warning in result.warnings)


@pytest.fixture
def starting_on_the_left(monkeypatch):
    usual = Trap.starting_positions

    def on_the_left(self, generator):
        positions = usual(self, generator)
        positions[:, 0] = -abs(positions[:, 0])
        return positions

    return lambda: monkeypatch.setattr(Trap, "starting_positions", on_the_left)


@pytest.mark.parametrize(
    "trial", [BARE, pytest.param(BARE | {"backflow": True}, marks=pytest.mark.long)], ids=str
)
def test_jumps_share_out_the_charge_as_the_trial_function_does(starting_on_the_left, trial):
    """Three electrons in far wells, whose two lowest orbitals are one in each."""
    system = dot(3, potential="min((x + 6)^2 / 2, 0.6 * (x - 6)^2, 9) + y^2 / 2 + x^4 / 1e5")
    trial = trial | {"orbitals": "one-electron"}
    usual = run(system, wavefunction=trial, vmc={"samples": 4e5})
    starting_on_the_left()
    lopsided = run(system, seed=2, wavefunction=trial, vmc={"samples": 4e5})
    for result in usual, lopsided:
        assert [well.electrons.mean for well in result.wells] == pytest.approx([2, 1], abs=1e-3)


def test_jumps_keep_detailed_balance(starting_on_the_left, monkeypatch):
    """With an envelope whose share in each well is known, and a barrier that no step crosses."""
    usual, shares = Trap.solve, []

    def lopsided(self, ansatz):
        solved = usual(self, ansatz)
        tables = solved.solution.tables
        shape = tables.logarithms.shape[1:]
        nodes = tables.low + tables.spacing * (np.moveaxis(np.indices(shape), 0, -1) - 1)
        x, y = np.moveaxis(nodes, -1, 0)
        wanted = np.logaddexp(-((x + 5) ** 2 + y**2) / 2, -0.8 * (x - 5.3) ** 2 - 0.4 * y**2 - 0.5)
        gaussian = -0.5 * (nodes - tables.middle) ** 2 @ tables.widths
        tables = dataclasses.replace(tables, logarithms=(wanted - gaussian)[None])
        density = np.exp(2 * tables.envelopes(nodes)[..., 0])
        shares.append(density[x > 0].sum() / density.sum())
        return dataclasses.replace(
            solved, solution=dataclasses.replace(solved.solution, tables=tables)
        )

    monkeypatch.setattr(Trap, "solve", lopsided)
    starting_on_the_left()
    system = dot(1, potential="((abs(x) - 5)^2 + y^2) / 2")
    for method in "importance", "metropolis":
        result = run(system, sampling={"method": method}, vmc={"samples": 4e6})
        assert 0.2 < shares[-1] < 0.3
        assert_agrees(result.wells[1].electrons, shares[-1], resolving=0.01)


def test_a_pair_that_starts_on_one_side_has_the_same_energy(starting_on_the_left):
    starting_on_the_left()
    result = dmc(dot(2, potential=quartic()))
    assert_agrees(result.energy, ROWS["d19"]["energy"], resolving=3e-3)


def test_two_electrons_in_far_wells_are_a_pure_singlet():
    job = {"system": dot(2, potential="((abs(x) - 4)^2 + y^2) / 2 + x / 20")}
    apart = np.random.default_rng(0).normal(size=(16, 2, 2)) + np.array([[-4, 0], [4, 0]])
    here, swapped = (mpivmc.evaluate(job, each) for each in (apart, apart[:, ::-1]))
    assert swapped.log_psi == pytest.approx(here.log_psi, abs=1e-12)
    assert (swapped.sign * here.sign == 1).all()
    together = mpivmc.evaluate(job, apart * [[-1, 1], [1, 1]])
    assert np.median(together.log_psi - here.log_psi) < -5


def test_evaluate_takes_nm_and_gives_mev():
    positions = np.random.default_rng(0).normal(size=(8, 2, 2))
    atomic = mpivmc.evaluate({"system": dot(2, omega=[0.5, 1])}, positions)
    system = dot(2, omega=[0.5 * HARTREE, HARTREE], material={"mass": 0.067, "permittivity": 12.4})
    device = mpivmc.evaluate({"system": system}, positions * BOHR)
    assert device.external == pytest.approx(atomic.external * HARTREE, rel=1e-8)
    assert device.repulsion == pytest.approx(atomic.repulsion * HARTREE, rel=1e-8)
    assert device.gradient * BOHR == pytest.approx(atomic.gradient, abs=5e-3)


def test_two_ranks_give_the_same_bits(tmp_path):
    sections = {"vmc": {"samples": 2e5}, "dmc": {"samples": 1e5, "walkers": 128}}
    job = {"system": dot(2, potential=quartic()), "sampling": {"seed": 1}, **sections}
    path = write_job(tmp_path / "job.yaml", **job)
    mpivmc.run(path, tmp_path / "one.h5", quiet=True)
    assert cli("run", path, "-o", tmp_path / "two.h5", ranks=2).returncode == 0
    assert_same_bits(tmp_path / "one.h5", tmp_path / "two.h5")


@pytest.mark.long
def test_omega_formula_and_grid_give_six_electrons_one_energy(tmp_path):
    x = np.linspace(-8, 8, 81)
    np.savez(tmp_path / "grid.npz", x=x, y=x, potential=(x[:, None] ** 2 + 1.44 * x**2) / 2)
    traps = [
        {"omega": [1, 1.2]},
        {"potential": "(x^2 + 1.44 * y^2) / 2"},
        {"potential": "((0.6 * x + 0.8 * y - 5)^2 + 1.44 * (0.6 * y - 0.8 * x)^2) / 2"},
        {"potential": {"file": str(tmp_path / "grid.npz")}},
    ]
    first, *others = (
        run(dot(6, **trap), seed=seed, vmc={"target_error": 2e-4}).energy
        for seed, trap in enumerate(traps)
    )
    for energy in others:
        assert_agrees(energy - first, 0, resolving=2e-3)
