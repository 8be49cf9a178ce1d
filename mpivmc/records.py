"""Records as trees of dicts, which HDF5 and JSON can both hold, and back again.

A record is a dataclass. Each field is stored under the name that it declares, so renaming it in
Python changes no file:

    step: Annotated[float, Stored("step_size")] = 0.0

The records of a `Result` declare none, since their Python names are the released interface.
"""

import dataclasses
import functools
import types
import typing
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple, TypeVar

Tree = dict[str, Any]
Record = TypeVar("Record")


class Stored(NamedTuple):
    """A field's name in the file."""

    name: str


class LayoutError(ValueError):
    """A tree lacks a field of its layout, or has one too many."""

    def __init__(self, missing: list[str], unknown: list[str]) -> None:
        faults = {"it lacks": missing, "it has the unknown": unknown}
        super().__init__(
            ", and ".join(
                f"{fault} {', '.join(paths[:3])}{' and more' * (len(paths) > 3)}"
                for fault, paths in faults.items()
                if paths
            )
        )


class Field(NamedTuple):
    attribute: str
    kind: Any
    optional: bool  # it may be None, and is then left out


@functools.cache
def fields_of(record: type) -> dict[str, Field]:
    """A record's fields, by their stored names."""
    hints, found = typing.get_type_hints(record, include_extras=True), {}
    for field in dataclasses.fields(record):
        kind, name = hints[field.name], field.name
        if typing.get_origin(kind) is Annotated:
            kind, (name,) = typing.get_args(kind)
        optional = typing.get_origin(kind) in (types.UnionType, typing.Union)
        found[name] = Field(field.name, typing.get_args(kind)[0] if optional else kind, optional)
    return found


def to_tree(value: Any) -> Any:
    """Fields that hold None are left out."""
    if dataclasses.is_dataclass(value):
        fields = fields_of(typing.cast(Any, type(value))).items()
        value = {name: getattr(value, field.attribute) for name, field in fields}
    if isinstance(value, dict):
        return {name: to_tree(part) for name, part in value.items() if part is not None}
    if isinstance(value, list):
        return [to_tree(part) for part in value]
    return value


def from_tree(kind: type[Record], tree: Tree, path: str) -> Record:
    """The record in the tree at `path`. No field ever takes its default: see `LayoutError`."""
    return typing.cast(Record, _convert(kind, tree, path))


def paths_in(tree: Tree, prefix: str = "") -> Iterator[str]:
    """The path of every group and value."""
    for name, value in tree.items():
        yield f"{prefix}{name}"
        if isinstance(value, list) and all(isinstance(item, dict) for item in value):
            value = {str(k): item for k, item in enumerate(value)}
        if isinstance(value, dict):
            yield from paths_in(value, f"{prefix}{name}/")


def _convert(kind: Any, value: Any, path: str) -> Any:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is dict:
        return {name: _convert(parts[1], part, f"{path}/{name}") for name, part in value.items()}
    if origin is list:
        items = value if isinstance(value, dict) else {str(k): x for k, x in enumerate(value)}
        numbers = [str(k) for k in range(len(items))]
        _require(path, items, numbers, numbers)
        return [_convert(parts[0], items[k], f"{path}/{k}") for k in numbers]
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        fields = fields_of(kind)
        _require(path, value, [name for name in fields if not fields[name].optional], list(fields))
        values = dict.fromkeys(field.attribute for field in fields.values())
        for name, part in value.items():
            values[fields[name].attribute] = _convert(fields[name].kind, part, f"{path}/{name}")
        return kind(**values)
    return kind(value) if kind in (bool, int, float, str) else value


def _require(path: str, tree: Tree, required: list[str], known: list[str]) -> None:
    missing = [f"{path}/{name}" for name in required if name not in tree]
    unknown = [f"{path}/{name}" for name in tree if name not in known]
    if missing or unknown:
        raise LayoutError(missing, unknown)
