"""Chooses the models that suit a job's kind of system, and checks its keys with them."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from ..keys.faults import Fault, listing
from ..keys.section import Section, inapplicable
from ..keys.values import choose
from ..systems import kinds
from ..systems.keys import SystemKeys, WavefunctionKeys
from .sections import COMMON, SECTIONS, STAGES

# Values as the user wrote them, by dotted key. A stage's bare name says whether it runs, and a key
# of three parts, such as wavefunction.coefficients.NAME, is one entry in a mapping.
Given = Mapping[str, Any]


class _UnknownKind(SystemKeys, extra="ignore"):
    kind: str
    electrons: int
    dimensions: int
    spin: int
    interaction: bool


def stored_system(keys: Mapping[str, Any]) -> SystemKeys:
    """The `system` of a result's job, even if its kind is not registered in this program."""
    try:
        return _kind_of(keys).read(keys)
    except Fault:
        return _UnknownKind.read(keys)


def models_of(kind: type[SystemKeys]) -> dict[str, type[Section]]:
    return {model.section: model for model in (kind, kind.wavefunction, *COMMON)}


def read_sections(given: Given, folder: Path) -> dict[str, Any]:
    """Each section by name, checked and with its defaults; None for a stage that does not run."""
    stages = [stage for stage in STAGES if given.get(stage)]
    if not stages and given.get("vmc") is False:
        raise Fault("vmc", "is off, which leaves nothing to run; add optimize, vmc or dmc")
    keys = _nested(given)
    sections: dict[str, Any] = dict.fromkeys(SECTIONS)
    kind = _kind_of(keys["system"])
    for name, model in models_of(kind).items():
        for key in keys[name]:
            _check_declared(kind, name, key)
        if name == STAGES[0]:
            stages = _stages(stages, sections["wavefunction"], "optimize" in given)
        if name not in STAGES or name in stages:
            sections[name] = model.read(keys[name], folder=folder, **sections)
    return sections


def _stages(named: list[str], trial: WavefunctionKeys, names_optimize: bool) -> list[str]:
    """Those that run, given those that the job switches on."""
    if not named:
        return ["optimize"] * (trial.needs_optimising and not names_optimize) + ["vmc"]
    if trial.system.electrons == 1 and not trial.effective_groups and named != ["optimize"]:
        return [stage for stage in named if stage != "optimize"]  # so that a scan may include it
    return named


def read_value(key: str, given: Given) -> Any:
    """The value of one dotted key, checked by its own rule alone."""
    keys, (section, name, *entry) = _nested(given), key.split(".", 2)
    kind = _kind_of(keys["system"])
    _check_declared(kind, section, name)
    value = models_of(kind)[section].read_value(name, keys[section][name])
    return value[_entry_named(entry[0], value)] if entry else value


def _nested(given: Given) -> dict[str, dict[str, Any]]:
    keys: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
    for key in sorted(given, key=lambda key: key.count(".")):
        match key.split(".", 2):
            case section, name:
                keys[section][name] = given[key]
            case section, name, entry:
                if not isinstance(entries := keys[section].get(name) or {}, dict):
                    raise Fault(key, f"{section}.{name} is one value here, with no parts to set")
                entries = entries | {_entry_named(entry, entries): given[key]}
                keys[section][name] = {k: v for k, v in entries.items() if v is not None}
    return keys


def _entry_named(name: str, entries: Mapping[str, Any]) -> str:
    """The entry of this name, or failing that, of this name in another letter case."""
    alike = (other for other in entries if str(other).lower() == name.lower())
    return name if name in entries else next(alike, name)


def kind_word(kind: type[SystemKeys]) -> str:
    return get_args(kind.model_fields["kind"].annotation)[0]


def _kind_of(keys: Mapping[str, Any]) -> type[SystemKeys]:
    for kind in reversed(kinds()):
        with contextlib.suppress(Fault):
            if kind.read_value("kind", keys.get("kind")) and kind.claims(keys):
                return kind
    words = tuple(dict.fromkeys(map(kind_word, kinds())))
    if keys.get("kind", "") != "":
        try:
            choose(keys["kind"], words, {})
        except ValueError as error:
            raise Fault("system.kind", str(error)) from None
    likely = kind_word(max(kinds(), key=lambda kind: len(kind.model_fields.keys() & keys)))
    raise Fault("system.kind", f"is required, {listing(words)}; add 'kind: {likely}' under system")


def _check_declared(kind: type[SystemKeys], section: str, name: str) -> None:
    if name not in models_of(kind)[section].model_fields:
        owners = [each for each in kinds() if name in models_of(each)[section].model_fields]
        nouns = listing([each.noun for each in owners] or ["another kind"])
        reason = f"applies only to {nouns}, and this is {kind.noun}"
        if section == "system" and owners and kind_word(owners[0]) != kind_word(kind):
            reason += f" (not 'kind: {kind_word(owners[0])}')"
        raise inapplicable(f"{section}.{name}", reason)
