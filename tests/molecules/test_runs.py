"""Whole runs of molecules: their energies, dipoles and densities, and going on from their files."""

import shutil
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from ase.io.cube import read_cube
from ase.units import Bohr
from molecule_support import BARE, BENT, from_file, solved, write_molden
from pyscf import scf
from support import assert_agrees, assert_same_bits, atom, cli, dot, molecule, run, write_job

import mpivmc
from mpivmc.cli import main
from mpivmc.evaluation import sampler_for
from mpivmc.job import read_job
from mpivmc.sampling.crowds import Crowds, Walkers
from mpivmc.simd import seed_stream
from mpivmc.systems.base import Step

NONE = {"jastrow": "none"}
H2 = "H 0 0 0; H 0 0 1.4"


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """An ion, so that the dipole's origin matters."""
    folder = tmp_path_factory.mktemp("bare")
    solver = solved(basis="cc-pvdz", charge=1, spin=1, method=scf.UHF)
    system = from_file(write_molden(solver, folder / "ion.molden"))
    result = run(system, folder / "ion.h5", wavefunction=BARE, vmc={"samples": 3e6})
    return solver, result, folder / "ion.h5"


def test_the_bare_determinant_has_the_scf_energy_and_dipole(bare):
    solver, result, _ = bare
    assert_agrees(result.vmc.energy, solver.e_tot, resolving=0.04)
    dipole, exact = result.dipole["vmc"], solver.dip_moment(unit="AU", verbose=0)
    for found, expected in zip((dipole.x, dipole.y, dipole.z), exact, strict=True):
        assert_agrees(found, expected, resolving=0.05)
    assert_agrees(dipole.length, np.linalg.norm(exact), resolving=0.05)


def cube_of(path, folder):
    """By ASE's reader: the atoms, the cells' centres in bohr, and the electrons in each."""
    assert main(["density", str(path), "--cube", str(folder / "out.cube")]) == 0
    with (folder / "out.cube").open() as file:
        cube = read_cube(file)
    cells = np.moveaxis(np.indices(cube["data"].shape), 0, -1)
    centres = (cube["origin"] + cells @ cube["spacing"]) / Bohr
    return cube["atoms"], centres, cube["data"] * np.linalg.det(cube["spacing"] / Bohr)


def test_an_outside_reader_finds_the_scf_density_in_the_cube(bare, tmp_path):
    solver, _, path = bare
    atoms, centres, electrons = cube_of(path, tmp_path)
    assert atoms.get_chemical_symbols() == ["Li", "H", "He"]
    np.testing.assert_allclose(atoms.positions / Bohr, solver.mol.atom_coords(), atol=1e-5)
    assert electrons.sum() == pytest.approx(5, abs=0.01)
    matrix = sum(solver.make_rdm1())
    for name, moments in (
        ("int1e_r", centres),
        ("int1e_rr", centres[..., :, None] * centres[..., None, :]),
    ):
        exact = np.einsum("kij,ij->k", solver.mol.intor(name), matrix)
        found = np.tensordot(electrons, moments, 3).ravel()
        np.testing.assert_allclose(found, exact, atol=0.03 if name == "int1e_r" else 0.15)


def test_an_atom_has_a_cube_and_a_flat_dot_has_none(tmp_path, capsys):
    run(atom("Ne", electrons=1), tmp_path / "ion.h5", vmc={"samples": 1e6})
    atoms, centres, electrons = cube_of(tmp_path / "ion.h5", tmp_path)
    assert atoms.get_chemical_symbols() == ["Ne"]
    assert electrons.sum() == pytest.approx(1, abs=0.003)
    assert np.sum(electrons * np.linalg.norm(centres, axis=-1)) == pytest.approx(0.15, rel=0.02)
    run(dot(2), tmp_path / "dot.h5", vmc={"samples": 1e4})
    assert main(["density", str(tmp_path / "dot.h5"), "--cube", str(tmp_path / "dot.cube")]) == 2
    assert "takes a 3D system" in capsys.readouterr().err


def test_the_summary_and_the_report_show_the_molecule(bare, tmp_path, capsys):
    _, result, path = bare
    assert mpivmc.load(path).summary() == result.summary()
    assert (
        main(["summary", str(path)]) == main(["report", str(path), "-o", f"{tmp_path}/a.html"]) == 0
    )
    assert "HHeLi, 5 electrons, charge +1, spin 1" in capsys.readouterr().out
    page = (tmp_path / "a.html").read_text()
    assert 'alt="Electron density (VMC)"' in page and "<td>Li</td><td>0.10000</td>" in page
    assert f"{result.dipole['vmc'].length} e bohr" in page


def test_walkers_start_with_each_fragments_own_electrons():
    geometry = "H 0 0 0; Be 0 0 50; H 0 0 1.4; He 0 40 0"
    job = read_job({"system": molecule(geometry, basis="6-31g")})
    system = job.system.build().solve(job.wavefunction)
    generator = np.random.default_rng(0)
    for _ in range(50):
        for own in np.split(system.starting_positions(generator), 2):
            assert (np.sum(own[:, 2] > 25), np.sum(own[:, 1] > 20)) == (2, 1)


def short(system, samples):
    sampling = {"seed": 3, "walkers": 24}
    return {
        "system": system,
        "wavefunction": NONE,
        "sampling": sampling,
        "vmc": {"samples": samples},
    }


@pytest.mark.parametrize("source", ["file", "geometry", "solver"])
def test_a_result_resumes_without_its_file_or_pyscf(source, tmp_path, monkeypatch):
    solver, file = solved(basis="6-31g"), tmp_path / "input"
    if source == "file":
        system = from_file(write_molden(solver, file))
    elif source == "geometry":
        file.write_text("3\n\n" + BENT.replace(";", "\n"))
        system = molecule(str(file), basis="6-31g")
    else:
        system = mpivmc.from_pyscf(solver)
    mpivmc.run(short(system, 2e4), tmp_path / "whole.h5", quiet=True)
    mpivmc.run(short(system, 5e3), tmp_path / "parts.h5", quiet=True)
    file.unlink(missing_ok=True)
    monkeypatch.setitem(sys.modules, "pyscf", None)
    monkeypatch.setattr("mpivmc.systems.molecule.sources.solvers", {})
    mpivmc.run(short(system, 2e4), tmp_path / "parts.h5", quiet=True)
    assert_same_bits(tmp_path / "whole.h5", tmp_path / "parts.h5")


@pytest.mark.long
@pytest.mark.parametrize("source", ["nwchem", "name"])
def test_a_result_keeps_its_pseudopotentials(source, tmp_path, monkeypatch):
    file = shutil.copyfile(Path(__file__).parent / "data" / "water.nwchem", tmp_path / "a.nw")
    system = molecule("O 0 0 0; H 0 0 1.8", pseudopotential=file if source == "nwchem" else "bfd")
    mpivmc.run(short(system, 2e4), tmp_path / "whole.h5", quiet=True)
    mpivmc.run(short(system, 5e3), tmp_path / "parts.h5", quiet=True)
    if source == "nwchem":
        file.write_text(file.read_text().replace("85.86406", "85.9"))
        with pytest.raises(mpivmc.InputError, match=r"system\.fingerprint"):
            mpivmc.run(short(system, 2e4), tmp_path / "parts.h5", quiet=True)
    file.unlink()
    monkeypatch.setitem(sys.modules, "pyscf", None)
    mpivmc.run(short(system, 2e4), tmp_path / "parts.h5", quiet=True)
    assert_same_bits(tmp_path / "whole.h5", tmp_path / "parts.h5")


def test_a_changed_file_or_a_lost_field_is_not_resumed(tmp_path):
    job = short(from_file(write_molden(solved(basis="6-31g"), tmp_path / "input")), 5e3)
    mpivmc.run(job, tmp_path / "out.h5", quiet=True)
    with h5py.File(tmp_path / "out.h5", "r+") as file:
        del file["state/molecule/cusp_radii"]
    with pytest.raises(mpivmc.InputError, match="lacks state/molecule/cusp_radii"):
        mpivmc.run(job | {"vmc": {"samples": 1e4}}, tmp_path / "out.h5", quiet=True)
    write_molden(solved(basis="cc-pvdz"), tmp_path / "input")
    with pytest.raises(mpivmc.InputError, match=r"system\.fingerprint is .* in the stored run"):
        mpivmc.run(job, tmp_path / "out.h5", quiet=True)


@pytest.mark.parametrize(
    "stages",
    [
        pytest.param({}, id="vmc"),
        pytest.param(
            {
                "wavefunction": {},
                "optimize": {"iterations": 2, "samples": 5e3},
                "dmc": {"samples": 5e4, "walkers": 64},
            },
            id="all",
            marks=pytest.mark.long,
        ),
    ],
)
def test_any_rank_count_gives_the_same_bits(stages, tmp_path):
    job = short(molecule("Li 0 0 0; H 1 2 2", basis="6-31g"), 2e4) | stages
    mpivmc.run(job, tmp_path / "one.h5", quiet=True)
    done = cli("run", write_job(tmp_path / "job.yaml", **job), "-o", tmp_path / "two.h5", ranks=2)
    assert done.returncode == 0, done.stderr
    assert_same_bits(tmp_path / "one.h5", tmp_path / "two.h5")


def test_a_scan_of_the_bond_length_follows_the_scf_curve(tmp_path):
    job = short(molecule("H 0 0 0; H 0 0 R", basis="cc-pvdz"), 4e5)
    job |= {"wavefunction": BARE, "scan": {"system.constants.R": [1.0, 1.4, 2.5]}}
    for length, result in zip([1.0, 1.4, 2.5], mpivmc.run(job, tmp_path, quiet=True), strict=True):
        exact = solved(f"H 0 0 0; H 0 0 {length}", "cc-pvdz").e_tot
        assert result.hartree_fock.energy == pytest.approx(exact, abs=1e-8)
        assert_agrees(result.vmc.energy, exact, resolving=0.03)
    assert (tmp_path / "R=1.4.h5").exists()


def test_an_scf_that_does_not_converge_is_said(monkeypatch):
    monkeypatch.setattr("mpivmc.systems.molecule.scf._MOST_CYCLES", 1)
    result = mpivmc.run(short(molecule(BENT, basis="cc-pvdz"), 1e3), quiet=True)
    assert any("The SCF did not converge" in warning for warning in result.warnings)


def test_unrestricted_orbitals_let_a_bond_break():
    job = read_job(
        {"system": molecule("H 0 0 0; H 0 0 12"), "wavefunction": {"unrestricted": True}}
    )
    energy = job.system.build().solve(job.wavefunction).hartree_fock_energy
    assert energy == pytest.approx(2 * solved("H 0 0 0", "cc-pvtz", spin=1).e_tot, abs=1e-6)


@pytest.mark.parametrize(
    ("length", "spin", "unrestricted", "warned"),
    [(12, 0, False, True), (12, 0, True, False), (12, 2, False, False), (1.4, 0, False, False)],
)
def test_a_restricted_broken_bond_is_said(length, spin, unrestricted, warned):
    system = molecule(f"H 0 0 0; H 0 0 {length}", basis="6-31g", spin=spin)
    job = read_job({"system": system, "wavefunction": {"unrestricted": unrestricted}})
    warnings = job.system.build().solve(job.wavefunction).warnings
    assert ["distant fragments" in warning for warning in warnings] == [True] * warned


def test_a_functional_gives_its_own_orbitals():
    job = read_job({"system": molecule(H2, basis="6-31g"), "wavefunction": {"orbitals": "LDA,pz"}})
    ours = job.system.build().solve(job.wavefunction).solution
    theirs = solved(H2, "6-31g", lambda mol: mol.RKS(xc="lda,pz"))
    at = np.array([[0.1, 0.2, 0.3]])
    expected = theirs.mol.eval_gto("GTOval", at) @ theirs.mo_coeff[:, 0]
    assert abs(ours.basis.values(at) @ ours.coefficients[0]) == pytest.approx(abs(expected), 1e-5)
    assert ours.hartree_fock_energy is None


@pytest.mark.parametrize(
    ("system", "wavefunction", "message"),
    [
        ({"kind": "molecule"}, {}, "system.file: is required, or else a system.geometry"),
        (molecule(H2, file="a.molden"), {}, "exclude each other"),
        (from_file("nowhere.molden"), {}, "there is no file nowhere.molden"),
        (from_file(__file__), {}, "is not a Molden file, a TREXIO file"),
        (molecule("nowhere.xyz"), {}, "there is no file nowhere.xyz"),
        (molecule("H 0 0 0; H 0 0"), {}, "atom 2: .* not an element with x, y and z"),
        (molecule("H 0 0 0; H 0 0 0"), {}, "atoms 1 and 2 are within"),
        (molecule("H 0 0 0; H 0 0 R"), {}, "'R' is not a number"),
        (molecule(H2, constants={"R": 1}), {}, "constants.R: is not used"),
        (molecule(H2, spin=1), {}, "impossible with 2 electrons"),
        (molecule(H2, charge=2), {}, "leaves 0 electrons"),
        (molecule(H2, electrons=1), {}, "set system.charge instead"),
        (molecule(H2, basis="cc-pvxz"), {}, "PySCF has no basis cc-pvxz for H"),
        (molecule(H2, basis="H S\n1.0 exit()"), {}, "must be a name that PySCF knows"),
        (molecule(H2, basis={"O": "sto-3g"}), {}, "names no basis for H"),
        (molecule("O 0 0 0", basis="ccecp-cc-pvdz"), {}, "made for a pseudopotential on O"),
        (molecule("Xe 0 0 0", basis="def2-svp"), {}, "made for a pseudopotential on Xe"),
        (molecule(H2), {"orbitals": "b4lyp"}, "neither hartree-fock nor a functional"),
        (molecule(H2), {"alpha": 1}, "does not apply"),
        ({"kind": "molecule", "solver": "RHF-1"}, {}, "not one that from_pyscf gave"),
    ],
)
def test_faults_in_jobs(system, wavefunction, message):
    with pytest.raises(mpivmc.InputError, match=message):
        read_job({"system": system, "wavefunction": wavefunction}).system.build()


def test_without_pyscf_files_are_read_and_the_extra_is_named(tmp_path, monkeypatch):
    file = write_molden(solved(basis="6-31g"), tmp_path / "input")
    monkeypatch.setitem(sys.modules, "pyscf", None)
    assert read_job({"system": from_file(file)}).system.build().electrons == 6
    with pytest.raises(mpivmc.InputError, match=r"pip install 'mpivmc\[pyscf\]'"):
        mpivmc.run({"system": molecule(H2)}, tmp_path / "out.h5", quiet=True)
    assert not (tmp_path / "out.h5").exists()


def test_from_pyscf_refuses_what_has_no_orbitals():
    with pytest.raises(mpivmc.InputError, match=r"call its kernel\(\) first"):
        mpivmc.from_pyscf(scf.RHF(solved().mol))
    with pytest.raises(mpivmc.InputError, match="not a Mole"):
        mpivmc.from_pyscf(solved().mol)


@pytest.mark.long
def test_dmc_of_h2_is_exact():
    result = run(molecule(H2), optimize={}, vmc={"samples": 1e6}, dmc={"target_error": 5e-5})
    assert_agrees(result.dmc.energy, -1.1744757, resolving=2.5e-4)  # Pachucki (2010)
    for dipole in result.dipole.values():
        for component in dipole.x, dipole.y, dipole.z:
            assert_agrees(component, 0.0, resolving=0.03)


@pytest.mark.long
def test_dmc_of_two_distant_atoms_is_the_sum():
    system = molecule("He 0 0 0; He 0 0 30")
    result = run(system, optimize={}, dmc={"target_error": 4e-4})
    assert_agrees(result.dmc.energy, 2 * -2.9037244, resolving=2e-3)  # Aznabaev and others (2018)


def test_a_job_with_no_stages_optimises_and_one_without_that_stage_is_told():
    job = {"system": molecule(H2)}
    assert (read_job(job).stages, read_job(job).warnings) == (("optimize", "vmc"), [])
    assert read_job(job | {"wavefunction": BARE}).stages == ("vmc",)
    for stages in {"vmc": {}}, {"optimize": False}:
        assert read_job(job | stages).stages == ("vmc",)
        assert "Add 'optimize:'" in read_job(job | stages).warnings[0]


@pytest.mark.parametrize("keys", [{}, {"charge": 1, "spin": 1}])
def test_density_fitting_gives_a_true_energy_just_above_the_exact(keys, monkeypatch):
    monkeypatch.setattr("mpivmc.systems.molecule.scf._MOST_EXACT", 0)
    job = read_job({"system": molecule(BENT + "; X-H 0 0 -2", basis="cc-pvdz", **keys)})
    energy = job.system.build().solve(job.wavefunction).hartree_fock_energy
    assert 1e-11 < energy - solved(BENT + "; X-H 0 0 -2", "cc-pvdz", **keys).e_tot < 2e-5


@pytest.mark.parametrize("precision", ["mixed", "double"])
def test_a_walkers_bits_do_not_depend_on_which_crowds_are_beside_it(precision):
    """Screening skips work for all lanes at once, and single precision has two crowds on them."""
    sampler = sampler_for({"system": molecule(BENT, basis="cc-pvdz"), "wavefunction": NONE})
    generator, step = np.random.default_rng(0), Step("importance", 0.02, True, precision == "mixed")
    positions = np.array([sampler.system.starting_positions(generator) for _ in range(24)])
    streams, ends = np.array([seed_stream(1, walker) for walker in range(24)]), []
    for first in 0, 8:
        crowds = Crowds(0, Walkers(positions[first:], streams[first:], np.zeros((24 - first, 0))))
        list(sampler.walk(crowds, step, 50))
        ends.append(crowds.walkers().positions[-16:])
    assert ends[0].tolist() == ends[1].tolist() != positions[-16:].tolist()


@pytest.mark.long
def test_the_errors_of_a_slow_dipole_are_true(tmp_path):
    """Li2's is zero, and takes about 15 / hartree to relax, which is half of these DMC runs."""
    system, deviations = molecule("Li 0 0 0; Li 0 0 5.051", basis="cc-pvdz"), []
    run(system, tmp_path / "start.h5", optimize={"iterations": 4})
    for seed in range(16):
        result = run(
            system,
            seed=seed,
            wavefunction={"start_from": str(tmp_path / "start.h5")},
            vmc={"samples": 1e5},
            dmc={"samples": 2e5, "walkers": 256, "time_steps": [0.04]},
        )
        both = result.dipole["vmc"], result.dipole["mixed"]
        deviations += [[getattr(d, k).mean / getattr(d, k).error for d in both] for k in "xyz"]
    rms = np.sqrt(np.mean(np.square(deviations), axis=0))
    np.testing.assert_allclose(rms, 1.0, atol=0.35)
