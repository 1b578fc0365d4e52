"""Declaring a flag, and reading a group of them."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, TypeVar

import typer

from rnvrp.core.errors import InputError
from rnvrp.options import keywords

_Flags = TypeVar("_Flags", bound=type)


def option(section: str, metavar: str | None, text: str, *names: str) -> Any:
    """Declare a flag for a section of the help. Its text states the default, where that needs saying."""
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=section, show_default=False)


def with_input_options(names: Iterable[str]) -> Callable[[_Flags], _Flags]:
    """Give a class a field for each of some keywords of ``read_instance``, before it is made a dataclass."""

    def add_fields(flags: _Flags) -> _Flags:
        for name in names:
            declared = keywords.OPTIONS[name]
            kind: Any = list[str] if declared.typed is list else declared.typed
            flag = option(keywords.section(name), declared.metavar, declared.help, keywords.flag(name))
            flags.__annotations__[name] = Annotated[kind | None if declared.metavar else bool, flag]
            setattr(flags, name, None if declared.metavar else False)
        return flags

    return add_fields


def given(flags: Any) -> dict[str, Any]:
    """Return the fields of a group of flags that have a value, or are switched on."""
    values = dataclasses.asdict(flags)
    return {name: value for name, value in values.items() if value is not None and value is not False}


def refuse(flags: Mapping[str, Any], when: str) -> None:
    """Refuse by name the flags that were given and would have no effect."""
    if unusable := [f"--{name.replace('_', '-')}" for name, value in flags.items() if value]:
        raise InputError(f"{', '.join(unusable)} cannot be used {when}")
