"""Kinds of system from outside the package, with keys, words and files of their own."""

from typing import Annotated, Literal

import jsonschema
import pytest
from pydantic import Field

from mpivmc import systems
from mpivmc.errors import InputError
from mpivmc.job import check_continuation, read_job, scan_points, stored_system
from mpivmc.job.json_schema import json_schema
from mpivmc.keys.section import DERIVED, Section
from mpivmc.keys.values import FileName, Positive, Scale, Spelled, Truth, named_numbers, whole
from mpivmc.systems.dot.keys import DotKeys
from mpivmc.systems.keys import Interaction, Spin, SystemKeys, WavefunctionKeys


class Lid(Section):
    height: Positive
    width: Positive = 1.0


class BowlKeys(DotKeys):
    """Written `kind: dot`, and told from a dot by its keys."""

    noun = "a bowl"

    omega: Scale | tuple[Scale, ...] = 1.0
    depths: Annotated[dict[str, float], named_numbers()] = Field({})
    lid: Lid | None = None

    @classmethod
    def claims(cls, keys):
        return "depths" in keys or "lid" in keys

    def default_alpha(self, jastrow):
        return 1.0

    def default_beta(self, orbitals):
        return 1.0


class ChainWavefunction(WavefunctionKeys):
    orbitals: str = "huckel"
    smoothing: Truth = True

    has_alpha = property(lambda self: False)


class ChainKeys(SystemKeys):
    """Its file has a line for each electron."""

    noun = "a chain"
    wavefunction = ChainWavefunction

    kind: Annotated[Literal["chain"], Spelled()]
    sites: FileName
    electrons: Annotated[int, whole(1, 9)] = DERIVED
    dimensions: Annotated[int, whole(3, 3)] = 3
    spin: Spin = DERIVED
    interaction: Interaction = True

    def lines(self):
        return self.locate(self.sites, "system.sites").read_text().split()

    def fill_defaults(self):
        if self.lacks("electrons"):
            self.fill(electrons=len(self.lines()))
        self.fill(spin=self.electrons % 2)

    def default_beta(self, orbitals):
        return float(self.lines()[0])


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(systems, "_registered", {})
    systems.register(BowlKeys)
    systems.register(ChainKeys)


BOWL = {"system": {"kind": "dot", "electrons": 2, "depths": {"V0": 1, "a": 2}}}


@pytest.fixture
def chain(tmp_path):
    (tmp_path / "sites.txt").write_text("0.25\n1\n2\n")
    (tmp_path / "job.yaml").write_text("system:\n  kind: Chain\n  sites: sites.txt\n")
    return tmp_path / "job.yaml"


def test_a_kind_claims_a_section_by_its_keys():
    assert type(read_job(BOWL).system) is BowlKeys
    assert type(read_job(BOWL, ["system.depths=null"]).system) is DotKeys
    job = read_job(BOWL, ["system.omega=[1, 2]", "system.lid.height=3"])
    assert (job.system.omega, job.system.lid.height) == ((1, 2), 3)
    assert read_job(job.as_dict()) == job
    jsonschema.validate(job.as_dict(), json_schema())


def test_entries_of_a_mapping_are_set_removed_and_scanned():
    assert read_job(BOWL, ["system.depths.v0=3"]).system.depths == {"V0": 3, "a": 2}
    assert read_job(BOWL, ["system.depths.a=null"]).system.depths == {"V0": 1}
    assert read_job(BOWL, ["system.depths.b=1", "system.depths={c: 1}"]).system.depths == {"c": 1}
    job = read_job(BOWL, ["scan.system.depths.V0={from: -1, to: 1, points: 3}"])
    for copy in job, read_job(job.as_dict()):
        assert [(point.name, point.job.system.depths) for point in scan_points(copy)] == [
            (f"V0={depth}", {"V0": depth, "a": 2}) for depth in (-1.0, 0.0, 1.0)
        ]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("system.omega=[1, -1]", "system.omega: must be greater than 0, not -1"),
        ("system.omega=x", "system.omega: must be a finite number"),
        ("system.lid={width: 1}", "system.lid: needs a part 'height'"),
        ("system.lid={height: 1, top: 1}", "system.lid: has no part 'top'"),
        ("system.depths.a=x", "^--set system.depths.a=x: system.depths: 'a' must be a finite"),
        ("system.spin.a=1", "has no part 'a'"),
        ("system.dpeths=1", "did you mean depths"),
        ("wavefunction.smoothing=no", "applies only to a chain, and this is a bowl"),
        ("system.kind=chian", "did you mean chain"),
    ],
)
def test_mistakes_in_a_new_kind_get_the_usual_messages(override, message):
    with pytest.raises(InputError, match=message):
        read_job(BOWL, [override])


def test_a_kind_has_its_own_wavefunction_keys_and_finds_its_file_beside_the_job(chain):
    job = read_job(chain, ["wavefunction={orbitals: 'lda,pz', smoothing: off}"])
    assert (job.system.electrons, job.system.spin) == (3, 1)
    expected = {"orbitals": "lda,pz", "jastrow": "pade", "beta": 0.25, "backflow": False}
    assert job.as_dict()["wavefunction"] == expected | {"smoothing": False}
    assert job.with_values({"sampling.seed": 1}).system == job.system


@pytest.mark.parametrize("scan", [[], ["scan.sampling.seed=[1, 2]"]])
def test_a_run_that_has_begun_needs_no_file(chain, scan):
    before = [point.job.as_dict() for point in scan_points(read_job(chain, scan))]
    (chain.parent / "sites.txt").unlink()
    with pytest.raises(InputError, match=r"line 3: system\.sites: there is no file sites\.txt"):
        read_job(chain, scan, stored=lambda name: None)
    stored = dict(zip(["seed=1", "seed=2"] if scan else [""], before, strict=True))
    for point, job in zip(scan_points(read_job(chain, scan, stored.get)), before, strict=True):
        assert check_continuation(read_job(job), point.job).as_dict() == job


def test_a_stored_system_has_a_label_even_where_its_kind_is_unknown(chain):
    keys = read_job(chain).as_dict()["system"]
    systems._registered.clear()
    assert stored_system(keys).label == "chain, 3 electrons, spin 1"


def test_a_kind_that_lacks_a_common_key_is_refused():
    class Bare(SystemKeys):
        kind: Literal["bare"]

    with pytest.raises(TypeError, match="dimensions, electrons, interaction, spin"):
        systems.register(Bare)
