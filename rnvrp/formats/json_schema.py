"""What the schemas of instances and plans share: strict types, and errors that name their place."""

import json
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Final, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError

from rnvrp.core.errors import InputError
from rnvrp.core.faults import MAX_LISTED, Faults, quoted
from rnvrp.core.json_text import Repeated
from rnvrp.core.text import nearest_name

VERSION: Final = 2
"""What is written. Version 2 only adds keys to version 1, so one schema reads both."""

_EXPECTED: Final = {
    "bool_type": "true or false",
    "dict_type": "an object",
    "finite_number": "a finite number",
    "float_type": "a number",
    "int_type": "a whole number",
    "list_type": "a list",
    "model_type": "an object",
    "string_type": "a text",
}
_BOUNDS: Final = {"greater_than_equal": "at least", "less_than_equal": "at most", "less_than": "less than"}


class Schema(BaseModel):
    """A JSON object with known keys. No value is converted from another type."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)

    def given(self) -> dict[str, Any]:
        """Return the members that the file gives, leaving out nulls."""
        return {key: value for key, value in self if value is not None and key in self.model_fields_set}


def _text_or_integer(value: Any) -> int | str:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise ValueError(f"must be a text or a whole number, not {_shown(value)}")
    return value


def at_most(limit: int) -> BeforeValidator:
    """Return the check that refuses a longer list, before any of its items is looked at."""

    def check(value: Any) -> Any:
        if isinstance(value, list | dict) and len(value) > limit:
            raise ValueError(f"there are {len(value):,}; the limit is {limit:,}")
        return value

    return BeforeValidator(check)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


AS_WHOLE: Final = BeforeValidator(_whole)
Whole = Annotated[int, AS_WHOLE]
"""A whole number. Other programs often write 3 as 3.0."""
Node = Annotated[int | str, PlainValidator(_text_or_integer)]
Name = Annotated[str, PlainValidator(lambda value: str(_text_or_integer(value)))]
"""An id. Other programs often write ids as numbers."""

AnySchema = TypeVar("AnySchema", bound=Schema)


def validate(schema: type[AnySchema], document: Any, *, kind: str, source: object) -> AnySchema:
    """Check a document of the format ``rnvrp-<kind>``, and report all that is wrong with it."""
    _check_format(document, kind, source)
    return checked(
        schema, {key: document[key] for key in document if key not in ("format", "version")}, source
    )


def checked(schema: type[AnySchema], members: dict[str, Any], source: object) -> AnySchema:
    """Check the members of an object, and report all that is wrong with them."""
    faults = Faults(source)
    try:
        return schema.model_validate(members)
    except ValidationError as error:
        for count, detail in enumerate(error.errors(include_url=False)):
            faults.add(*(_explain(schema, detail) if count < MAX_LISTED else ("", "")))
        faults.refuse()
        raise


def _check_format(document: Any, kind: str, source: object) -> None:
    members = document if isinstance(document, dict) else {}
    found, version = members.get("format"), members.get("version")
    if isinstance(found, Repeated) or isinstance(version, Repeated):
        raise InputError(f'{source}: "format" or "version" is given more than once')
    if found != f"rnvrp-{kind}":
        if found in ("rnvrp-instance", "rnvrp-plan"):
            raise InputError(f"{source}: this is an {found.replace('-', ' ')}, not an rnvrp {kind}")
        raise InputError(f'{source}: this is not an rnvrp {kind}: it lacks "format": "rnvrp-{kind}"')
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1 or version % 1:
        raise InputError(f'{source}: "version" must be from 1 to {VERSION}, not {_shown(version)}')
    if version > VERSION:
        raise InputError(
            f"{source}: the {kind} has format version {version}, and this rnvrp reads up to "
            f"version {VERSION}; upgrade rnvrp"
        )


def _explain(schema: type[Schema], detail: Any) -> tuple[str, str]:
    """Return the place and the cause of one of pydantic's errors."""
    kind, path, value = detail["type"], detail["loc"], detail["input"]
    if kind == "extra_forbidden":
        nearest = nearest_name(path[-1], _keys_at(schema, path[:-1]))
        return _place(path[:-1]), f"unknown key {quoted(path[-1])}; the nearest known one is {nearest!r}"
    if kind == "missing":
        return _place(path[:-1]), f"the key {path[-1]!r} is missing"
    if isinstance(value, Repeated):
        return _place(path), "the key is given more than once"
    if kind in _BOUNDS:
        bound = next(iter(detail["ctx"].values()))
        return _place(path), f"must be {_BOUNDS[kind]} {bound:,}, not {_shown(value)}"
    if kind == "value_error":
        return _place(path), str(detail["ctx"]["error"])
    expected = detail["ctx"]["expected"] if kind == "literal_error" else _EXPECTED.get(kind)
    return _place(path), f"must be {expected}, not {_shown(value)}" if expected else detail["msg"]


def _keys_at(schema: type[Schema], path: Sequence[int | str]) -> list[str]:
    for key in path:
        if key in schema.model_fields:
            schema = next(_schemas_in(schema.model_fields[str(key)].annotation), schema)
    return list(schema.model_fields)


def _schemas_in(annotation: Any) -> Iterator[type[Schema]]:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, Schema):
        yield annotation
    for argument in get_args(annotation):
        yield from _schemas_in(argument)


def _place(path: Sequence[int | str]) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path).lstrip(".")


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "an object"
    return f"the text {quoted(value)}" if isinstance(value, str) else json.dumps(value, default=str)[:60]
