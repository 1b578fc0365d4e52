"""The record, in a plan, of how its input was read. The files that it names move with the plan."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

from pydantic import create_model

from rnvrp.core.files import with_home
from rnvrp.formats.json_schema import Schema
from rnvrp.options.closures import polygon_file
from rnvrp.options.keywords import OPTIONS, Option
from rnvrp.options.road_source import relative

FILE_OPTIONS: Final = tuple(name for name, option in OPTIONS.items() if option.names_file)
"""The options that may name a file. In memory its path is absolute, and in a plan file relative."""


def _recorded_type(name: str, option: Option) -> Any:
    if option.metavar is None:
        return bool
    # The kinds of road to avoid are one text, parted by commas.
    return option.typed if option.typed is not list else str if name == "avoid" else list[str]


_KEYS: Final[dict[str, Any]] = {
    name: (_recorded_type(name, option) | None, None) for name, option in OPTIONS.items() if option.recorded
}

if TYPE_CHECKING:
    InputOptionKeys = Schema
else:
    InputOptionKeys = create_model("InputOptionKeys", __base__=Schema, **_KEYS)


def files_anchored(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return options with an absolute path for each name of a file that is found from a folder."""
    # A bare word, such as a count, a sheet or a preset, stays a word whatever files there are.
    paths = {name: folder / options[name] for name in FILE_OPTIONS if {".", "/"} & set(options.get(name, ""))}
    # Unlike Path.is_file, this takes a name that no file could have.
    found = {name: str(path.resolve()) for name, path in paths.items() if os.path.isfile(path)}  # noqa: PTH113
    return _with_areas({**options, **found}, lambda name: str((folder / with_home(name)).resolve()))


def files_relative(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return options with each absolute path made relative to a folder."""
    found = {name: relative(options[name], folder) for name in FILE_OPTIONS if name in options}
    return _with_areas({**options, **found}, lambda name: relative(name, folder))


def _with_areas(options: dict[str, Any], moved: Callable[[str], str]) -> dict[str, Any]:
    """Return options with another path for the polygon file of each closure that has one."""
    if "close" in options:
        files = ((text, polygon_file(text)) for text in options["close"])
        options["close"] = [text.replace(file, moved(file), 1) if file else text for text, file in files]
    return options
