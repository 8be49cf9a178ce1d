"""The manual and the JSON Schema say what the keys' declarations say."""

import json
import re

import jsonschema
import pytest
import yaml
from support import ROOT, cli

from mpivmc.errors import InputError
from mpivmc.job import read_job
from mpivmc.job.json_schema import json_schema
from mpivmc.job.models import models_of
from mpivmc.systems import kinds

SCHEMA = json.loads(json.dumps(json_schema(), allow_nan=False))
EDITOR = jsonschema.Draft202012Validator(SCHEMA)


def figure(number):
    return str(number) if number > 1e16 else re.sub(r"e\+?(-?)0?", r"e\1", f"{number:g}")


def values(rule):
    """A key's rule in words, without the other spellings that it allows."""
    if "anyOf" in rule:
        return " or ".join(dict.fromkeys(filter(None, map(values, rule["anyOf"]))))
    if "pattern" in rule or rule.get("type") == "null" or "yes" in rule.get("enum", ()):
        return ""
    if words := rule.get("enum", [rule["const"]] if "const" in rule else []):
        return ", ".join(f"`{word}`" for word in words)
    if "maximum" in rule:
        return " to ".join(dict.fromkeys(figure(rule[end]) for end in ("minimum", "maximum")))
    if "minimum" in rule:
        return f"{figure(rule['minimum'])} or more"
    if "exclusiveMinimum" in rule:
        return f"above {figure(rule['exclusiveMinimum'])}"
    if items := rule.get("items", rule.get("prefixItems", [None])[0]):
        return f"a list ({values(items)})"
    names = {"boolean": "`true` or `false`", "string": "text", "object": "`name: value` lines"}
    return names.get(rule.get("type", "object"), "a number")


def rows(model):
    for name, rule in model.model_json_schema()["properties"].items():
        default = rule.get("default")
        default = "" if default in (None, [], {}) else f"`{json.dumps(default).strip(chr(34))}`"
        default = "required" if model.model_fields[name].is_required() else default
        yield f"| `{name}` | {default} | {values(rule)} | {rule['description']} |"


def test_the_manual_has_a_true_row_for_each_key_and_no_other():
    built_in = [kind for kind in kinds() if kind.__module__.startswith("mpivmc.")]
    declared = {
        row for kind in built_in for model in models_of(kind).values() for row in rows(model)
    }
    pages = "\n".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    tables = re.findall(r"\| Key \| Default \| Values \| Meaning \|\n.*\n((?:\|.*\n)+)", pages)
    written = set("".join(tables).splitlines())
    assert not declared - written, "add to docs/:\n" + "\n".join(sorted(declared - written))
    assert not written - declared, "remove from docs/:\n" + "\n".join(sorted(written - declared))


@pytest.mark.parametrize(
    ("column", "system"),
    [(0, {"kind": "dot", "electrons": 2}), (1, {"kind": "atom", "element": "He"})],
)
def test_the_manual_has_the_default_orders(column, system):
    page = (ROOT / "docs" / "job-file.md").read_text(encoding="utf-8")
    written = re.findall(r"\| `(\w+_order)` \| `\w+` \| (\d+) \| (\d+)", page)
    orders = {name: int(values[column]) for name, *values in written}
    assert orders == read_job({"system": system}).system.default_orders


def test_the_command_prints_a_valid_schema():
    assert json.loads(cli("schema").stdout) == SCHEMA
    EDITOR.check_schema(SCHEMA)


@pytest.mark.parametrize("path", sorted((ROOT / "jobs").glob("*.yaml")), ids=lambda path: path.stem)
def test_editors_accept_the_examples(path):
    EDITOR.validate(yaml.safe_load(path.read_text(encoding="utf-8")))


DOT = "system: {kind: dot, electrons: 2}\n"


@pytest.mark.parametrize(
    ("text", "good"),
    [
        (DOT + "optimize:\nvmc: {samples: 1_000, target_error: 1e-3}\ndmc: off", True),
        (DOT + "wavefunction: {beta: null}\noptimize: {fixed: alpha}", True),
        (DOT + "dmc: {time_steps: [0.1, 0.2]}\ncheckpoint: {every: '1:00:00'}", True),
        (DOT + "scan: {system.omega: {from: 0.1, to: 1, points: 10}}", True),
        ("system: {kind: atom}\nscan: {system.element: [He, Be], dmc.walkers: 64}", True),
        (DOT + "wavefunction: {backflow: on}\nscan: {wavefunction.coefficients.a: [0, 1]}", True),
        ("vmc:", False),
        ("system: {electrons: 2}", False),
        ("system: {kind: atom, element: He, omega: 1}", False),
        ("system: {kind: dot, electrons: 0}", False),
        (DOT + "wavefunction: {orbitals: hydrogenic}", False),
        (DOT + "wavefunction: {jastrow: null}", False),
        (DOT + "vmc: {smaples: 5}", False),
        (DOT + "vmc: {samples: many}", False),
        (DOT + "sampling: {time_step: -1}", False),
        (DOT + "samplng:", False),
        (DOT + "scan: {omega: [1]}", False),
        (DOT + "scan: {vmc.samples: [1, -1]}", False),
        (DOT + "scan: {system.omega: {from: 0.1, to: 1}}", False),
    ],
)
def test_editors_and_the_reader_agree(text, good):
    content = yaml.safe_load(text)
    assert EDITOR.is_valid(content) == good
    if good:
        EDITOR.validate(read_job(content).as_dict())
    else:
        with pytest.raises(InputError):
            read_job(content)
