"""Dataclasses as trees of dicts, which HDF5 and JSON can both hold, and back again."""

import dataclasses
import functools
import types
import typing
from typing import Any, TypeVar

Tree = dict[str, Any]
Record = TypeVar("Record")

_hints = functools.cache(typing.get_type_hints)


def to_tree(value: Any) -> Any:
    """Fields that hold None are left out."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {name: to_tree(part) for name, part in value.items() if part is not None}
    if isinstance(value, list):
        return [to_tree(part) for part in value]
    return value


def from_tree(kind: type[Record], tree: Tree) -> Record:
    """Follows the annotations. A field that the tree lacks keeps its default."""
    return typing.cast(Record, _convert(kind, tree))


def _convert(kind: Any, value: Any) -> Any:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is types.UnionType:
        return _convert(parts[0], value)
    if origin is dict:
        return {name: _convert(parts[1], part) for name, part in value.items()}
    if origin is list:
        items = [value[str(k)] for k in range(len(value))] if isinstance(value, dict) else value
        return [_convert(parts[0], item) for item in items]
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = _hints(kind)
        return kind(**{name: _convert(hints[name], value[name]) for name in hints if name in value})
    return kind(value) if kind in (bool, int, float, str) else value
