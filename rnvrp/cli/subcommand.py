"""How a subcommand reads its arguments and shows its help, where that differs from typer."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import Any

import typer
from typer.core import TyperCommand

from rnvrp.cli import flags_file
from rnvrp.cli.command import BAD_INPUT
from rnvrp.cli.terminal import Terminal
from rnvrp.core.errors import InputError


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
