"""A section of a job: a pydantic model whose fields are its keys.

A key's type and validators are its rule, and its `Field` has its default and description. A default
that follows from other keys is `DERIVED`, and `fill_defaults` works it out. Rules among several
keys are model validators that raise `Fault`.
"""

import functools
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from .faults import Fault, quote

DERIVED: Any = None


@dataclass(frozen=True)
class Only:
    """Marks a key that has a meaning only where `applies(section)`.

    Elsewhere it is refused with `reason`, holds `otherwise`, and is left out of the stored job.
    """

    applies: Callable[[Any], bool]
    reason: str  # may name the section's attributes, as in "{0.orbitals}"
    otherwise: Any = None


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    section: ClassVar[str]
    noun: ClassVar[str] = "this job"  # for messages
    _context: dict[str, Any]  # the job file's `folder`, and the sections before this one

    @classmethod
    def read(cls, keys: Mapping[str, Any], **context: Any) -> Self:
        """The checked section for keys as the user wrote them. Raises `Fault`."""
        try:
            return cls.model_validate(keys, context=context)
        except ValidationError as error:
            name = next(iter(error.errors()[0]["loc"]), "")
            raise cls._fault(str(name), error, depth=1) from None

    @classmethod
    def read_value(cls, name: str, value: Any) -> Any:
        """One key's value, checked by that key's own rule alone. Raises `Fault`."""
        try:
            adapter = _adapter(cls, name)
            return adapter.dump_python(adapter.validate_python(value), exclude_none=True)
        except ValidationError as error:
            raise cls._fault(name, error, depth=0) from None

    def fill_defaults(self) -> None:
        """Gives each `DERIVED` key its value, through `fill`."""

    def fill(self, **defaults: Any) -> None:
        """Sets those of these keys that have no value yet."""
        self.__dict__.update({key: value for key, value in defaults.items() if self.lacks(key)})

    def lacks(self, *names: str) -> bool:
        """Whether any of these keys applies, and has no value yet."""
        return any(getattr(self, name) is None and not self._ruled_out(name) for name in names)

    def as_dict(self) -> dict[str, Any]:
        """The keys that apply and have a value."""
        values = self.model_dump(exclude_none=True)
        return {name: value for name, value in values.items() if not self._ruled_out(name)}

    def model_post_init(self, context: Any) -> None:
        self._context = context or {}
        self.fill_defaults()
        for name in _conditions(type(self)):
            if rule := self._ruled_out(name):
                if name in self.model_fields_set:
                    raise inapplicable(f"{self.section}.{name}", rule.reason.format(self))
                self.__dict__[name] = rule.otherwise

    def _ruled_out(self, name: str) -> Only | None:
        rule = _conditions(type(self)).get(name)
        return None if rule is None or rule.applies(self) else rule

    @classmethod
    def _fault(cls, name: str, error: ValidationError, depth: int) -> Fault:
        """Pydantic's first complaint in our words. `depth` is 1 if its places start with a key."""
        first = error.errors()[0]
        if isinstance(fault := first.get("ctx", {}).get("error"), Fault):
            return fault
        key = f"{cls.section}.{name}".rstrip(".")
        if first["type"] == "missing" and len(first["loc"]) == depth:
            examples = cls.model_fields[name].examples or []
            hint = "".join(f", as in '{name}: {example}'" for example in examples[:1])
            return Fault(key, f"is required for {cls.noun}; add it{hint}")
        if first["input"] == "":
            return Fault(key, "has no value; give one, or leave the key out")

        # Each member of a union complains. The one that got furthest is the one that was meant.
        members = [each for each in error.errors() if each["loc"][:depth] == first["loc"][:depth]]
        meant = max(members, key=lambda each: (len(each["loc"]), each["type"] == "value_error"))
        problem = str(meant.get("ctx", {}).get("error", ""))
        if meant["type"] in ("missing", "extra_forbidden"):
            verb = "needs a" if meant["type"] == "missing" else "has no"
            problem = f"{verb} part {quote(meant['loc'][-1])}"
        elif not problem:
            problem = f"{meant['msg'].replace('Input should', 'must')}, not {quote(meant['input'])}"
        takes_auto = any(each.get("ctx", {}).get("expected") == "'auto'" for each in members)
        return Fault(key, problem + " (or write auto)" * takes_auto)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.as_dict() == other.as_dict()

    def __hash__(self) -> int:
        return hash(json.dumps(self.as_dict(), sort_keys=True))


def inapplicable(key: str, reason: str) -> Fault:
    return Fault(key, f"{reason}; remove it, or unset it with --set {key}=null")


@functools.cache
def _conditions(model: type[Section]) -> dict[str, Only]:
    fields = model.model_fields.items()
    return {name: rule for name, each in fields for rule in each.metadata if isinstance(rule, Only)}


@functools.cache
def _adapter(model: type[Section], name: str) -> TypeAdapter[Any]:
    field = model.model_fields[name]
    rule: Any = Annotated[field.annotation, None, *field.metadata]
    return TypeAdapter(rule)
