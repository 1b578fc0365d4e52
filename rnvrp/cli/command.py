"""What every command has in common: its groups of flags, its help, a terminal and its errors."""

import dataclasses
import inspect
import re
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Final

import typer
from typer.core import TyperCommand

from rnvrp.cli import flags_file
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


class Subcommand(TyperCommand):
    """Its help is plain text, as drawing it with rich would double the time to start."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse the words. A position south of the equator starts with a minus sign, yet is no flag."""
        ctx.ignore_unknown_options = any(re.match(r"-\.?\d", word) for word in args)
        # The file's flags go first, so that those on the command line override them.
        return super().parse_args(ctx, [*self._flags_from_files(ctx, args), *args])

    def _flags_from_files(self, ctx: Any, args: list[str]) -> list[str]:
        own = _by_flag(self)
        files = [word.partition("=")[2] for word in args if word.startswith(f"{flags_file.FLAG}=")]
        files += [word for before, word in pairwise(args) if before == flags_file.FLAG]
        if flags_file.FLAG not in own or not files:
            return []
        of_solve = _by_flag(ctx.parent.command.commands["solve"])
        try:
            return [word for file in files for word in flags_file.words_in(file, own, of_solve)]
        except InputError as error:
            with Terminal(as_json=False, quiet=True) as terminal:
                terminal.error(str(error))
            raise typer.Exit(BAD_INPUT) from None

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Return the words that follow the command's name in its usage line."""
        arguments = [each for each in self.get_params(ctx) if each.param_type_name == "argument"]
        return [
            *(f"{each.metavar}" if each.required else f"[{each.metavar}]" for each in arguments),
            "[OPTIONS]",
        ]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the arguments, the command's own flags, and then the flags of each ``rich_help_panel``."""
        sections: dict[str, list[tuple[str, str]]] = defaultdict(list, Arguments=[], Options=[])
        parameters: list[Any] = self.get_params(ctx)
        for each in parameters:
            if each.param_type_name == "argument":
                sections["Arguments"].append((each.metavar, each.help))
            else:
                sections[getattr(each, "rich_help_panel", None) or "Options"].append(
                    each.get_help_record(ctx)
                )
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def _by_flag(command: Any) -> dict[str, Any]:
    return {flag: each for each in command.params if each.param_type_name == "option" for flag in each.opts}
