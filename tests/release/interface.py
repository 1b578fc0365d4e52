"""The public interface as lines of text, one promise a line.

``python -m tests.release.interface`` adds the new lines to interface.txt. It never takes one out.
"""

import dataclasses
import inspect
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer

import rnvrp
from rnvrp.cli.app import app
from rnvrp.network.places import Place
from rnvrp.verify.driven import Costs, DrivenRoute, Trip
from rnvrp.verify.slowdown import Slowdown
from rnvrp.verify.visits import DrivenLeg, DrivenVisit

RECORD = Path(__file__).with_name("interface.txt")

# Users read these in results, but never make them.
PARTS = (DrivenRoute, DrivenLeg, DrivenVisit, Trip, Costs, Slowdown, Place)
# docs/python.md names these as internal.
INTERNAL = {
    "DrivenLeg.steps",
    "DrivenLeg.stretches",
    "DrivenLeg.untraced_time",
    "DrivenRoute.speeds",
    "Instance.layout",
    "Instance.restrictions",
    "Place.node",
    "Place.spots",
    "RoadNetwork.flags",
    "RoadNetwork.memo",
    "RoadNetwork.open_arcs",
    "RoadNetwork.opened",
    "RoadNetwork.rebuild",
    "RoadNetwork.restricted",
    "RoadNetwork.timed",
    "RoadNetwork.shapes",
    "RoadNetwork.turns",
    "RoadPath.stretches",
}
MADE_BY_THE_LIBRARY = {"RoadNetwork", "RoadPath", "Replay", "StudyResult"}


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


def current():
    lines = set()
    for name in rnvrp.__all__:
        item = getattr(rnvrp, name)
        if not inspect.isclass(item):
            lines.update(_call(name, item))
        elif issubclass(item, Exception):
            lines.update(f"{name} is caught as {base.__name__}" for base in item.__mro__[1:-2])
        else:
            lines.update(_members(item), () if name in MADE_BY_THE_LIBRARY else _call(name, item))
    for part in PARTS:
        lines.update(_members(part))
    group = typer.main.get_command(app)
    lines.update(f"rnvrp {flag}" for each in group.params for flag in each.opts)
    for entry in app.registered_commands:
        lines.update(_command(f"rnvrp {entry.name}", group.commands[entry.name], entry.callback))
    return lines - INTERNAL


def _call(name, function):
    """Yield what a call must give, in order, and then each keyword that it may give."""
    every = inspect.signature(function).parameters.values()
    parameters = [each for each in every if each.name != "self" and not each.name.startswith("_")]
    positional = [each for each in parameters if each.kind != each.KEYWORD_ONLY]
    needed = [each.name for each in parameters if each not in positional and each.default is each.empty]
    words = [each.name if each.default is each.empty else _with_default(each) for each in positional]
    yield f"{name}({', '.join([*words, *['*'] * bool(needed), *sorted(needed)])})"
    for each in parameters:
        if each not in positional and each.name not in needed:
            yield f"{name}(..., {_with_default(each)})"
        yield from (f"{name}(..., {each.name}) takes {choice!r}" for choice in _choices(each.annotation))


def _with_default(parameter):
    default = parameter.default
    opaque = callable(default) or "(" in repr(default)[1:]
    return f"{parameter.name}={'...' if opaque else repr(default)}"


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _members(kind):
    names = {name for base in kind.__mro__ if base.__module__.startswith("rnvrp") for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names.update(field.name for field in dataclasses.fields(kind))
    for name in names:
        if inspect.isfunction(member := getattr(kind, name, None)) and not name.startswith("_"):
            yield from _call(f"{kind.__name__}.{name}", member)
        elif not name.startswith("_"):
            yield f"{kind.__name__}.{name}"


def _command(name, command, function):
    """Yield what a command line must give, and then each flag."""
    parameters = inspect.signature(function).parameters
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = [each for each in command.params if each not in arguments]
    words = [each.metavar if each.required else f"[{each.metavar}]" for each in arguments]
    yield " ".join([name, *words, *sorted(each.opts[0] for each in flags if each.required)])
    for each in flags:
        default = parameters[each.name].default
        value = "" if each.is_flag else " VALUE" + " (repeatable)" * each.multiple
        if default not in (None, inspect.Parameter.empty) and default is not False:
            value += f" (default {default})"
        yield from (f"{name} ... {flag}{value}" for flag in each.opts)
        yield from (f"{name} ... {flag}" for flag in each.secondary_opts)
        yield from (
            f"{name} ... {each.opts[0]} {choice}" for choice in _choices(parameters[each.name].annotation)
        )


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | current())), "utf-8")
