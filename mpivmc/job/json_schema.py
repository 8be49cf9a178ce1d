"""The JSON Schema of a job file, with which editors complete and check one."""

from typing import Any

from pydantic.json_schema import models_json_schema

from ..keys.section import Section
from ..systems import kinds
from .models import models_of
from .names import declared_keys
from .scan import MOST_POINTS
from .sections import COMMON, STAGES

_NULL = {"type": "null"}
_SWITCH = {"enum": [True, False, "on", "off", "yes", "no"]}
_BOUND = {"type": ["number", "string"]}
_RANGE = {
    "type": "object",
    "properties": {
        "from": _BOUND,
        "to": _BOUND,
        "points": {"type": "integer", "minimum": 2, "maximum": MOST_POINTS},
    },
    "required": ["from", "to", "points"],
    "additionalProperties": False,
}


def json_schema() -> dict[str, Any]:
    """Has each key's own rule, in its usual spelling. Rules among keys are left to `read_job`."""
    models = dict.fromkeys(model for kind in kinds() for model in models_of(kind).values())
    links, shared = models_json_schema([(model, "validation") for model in models])
    values: dict[str, list[Any]] = {key: [] for key in declared_keys()}

    def section(model: type[Section]) -> dict[str, Any]:
        schema = shared["$defs"].pop(links[model, "validation"]["$ref"].rpartition("/")[2])
        schema.pop("required", None)  # a scan may supply the key
        for name, key in schema["properties"].items():
            notes = {note: key.pop(note, None) for note in ("description", "default")}
            key.pop("title", None)
            values[f"{model.section}.{name}"].append(key)
            # Null stands for the default, except where it could be taken for none or for any kind.
            either = [key] if name in ("jastrow", "kind") else [key, _NULL]
            notes = {note: value for note, value in notes.items() if value is not None}
            schema["properties"][name] = notes | {"anyOf": either}
        if model.section == "system":
            return schema | {"required": ["kind"]}
        either = [schema, _NULL, *[_SWITCH] * (model.section in STAGES)]
        return {"description": schema.get("description", ""), "anyOf": either}

    sections = {model: section(model) for model in models}
    scan = {
        "type": "object",
        "properties": {key: _scanned({"anyOf": rules}) for key, rules in values.items()},
        "patternProperties": {
            f"^{key}[.]": _scanned(_BOUND) for key, is_map in declared_keys().items() if is_map
        },
        "additionalProperties": False,
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "mpivmc job",
        "type": "object",
        "properties": {
            "system": {"description": "The Hamiltonian and the electrons."},
            "wavefunction": {"description": "The trial function."},
            **{model.section: sections[model] for model in COMMON},
            "scan": {"description": "Values by dotted key.", "anyOf": [scan, _NULL, _SWITCH]},
        },
        "required": ["system"],
        "additionalProperties": False,
        "anyOf": [
            {"properties": {"system": sections[kind], "wavefunction": sections[kind.wavefunction]}}
            for kind in kinds()
        ],
        **shared,
    }


def _scanned(value: dict[str, Any]) -> dict[str, Any]:
    return {"anyOf": [{"type": "array", "items": value, "minItems": 1}, _RANGE, value]}
