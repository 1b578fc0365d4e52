"""What every command has in common: groups of flags, a terminal, and how errors end it."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Final

import typer

from rnvrp.cli.terminal import Terminal
from rnvrp.core.errors import DownloadError, InputError, RnvrpError

if TYPE_CHECKING:
    from rnvrp.model.plan import Plan

INCOMPLETE: Final = 1
BAD_INPUT: Final = 2
FAULT: Final = 3
INTERRUPTED: Final = 130

_JSON = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
_QUIET = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress and no notes, only warnings.")]


def as_command(function: Callable[..., int | None]) -> Callable[..., None]:
    """Adapt a function that takes a ``Terminal`` first, and may return an exit status.

    A parameter whose type is a dataclass stands for a group of flags, one for each field.
    """
    _, *parameters = inspect.signature(function).parameters.values()
    groups: dict[str, Any] = {
        each.name: each.annotation for each in parameters if dataclasses.is_dataclass(each.annotation)
    }
    flat = [each for each in parameters if each.name not in groups]
    flat += [_flag("as_json", _JSON, False), _flag("quiet", _QUIET, False)]
    flat += [
        _flag(field.name, field.type, field.default)
        for group in groups.values()
        for field in dataclasses.fields(group)
    ]

    def command(*, as_json: bool, quiet: bool, **given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in dataclasses.fields(group)})
        with Terminal(as_json=as_json, quiet=quiet) as terminal:
            status = _run(function, terminal, given)
        raise typer.Exit(status)

    command.__name__, command.__doc__ = function.__name__, function.__doc__
    command.__annotations__ = {each.name: each.annotation for each in flat}
    keywords = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in flat]
    command.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    return command


def plan_status(plan: "Plan") -> int:
    """Return the exit status of a command whose result is a plan."""
    return INCOMPLETE if plan.status in ("partial", "infeasible", "broken") else 0


def _flag(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def _run(function: Callable[..., int | None], terminal: Terminal, arguments: dict[str, Any]) -> int:
    try:
        return function(terminal, **arguments) or 0
    except RnvrpError as error:
        terminal.error(str(error))
        return BAD_INPUT if isinstance(error, InputError | DownloadError) else FAULT
    except MemoryError:
        terminal.error("there is not enough memory; use fewer stops or a smaller network")
        return BAD_INPUT
    except KeyboardInterrupt:
        terminal.error("stopped by Ctrl-C")
        return INTERRUPTED
