"""The ``rnvrp`` command. Each subcommand imports what it needs when it runs, so that help appears at once."""

import atexit
import gc
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import rnvrp
from rnvrp.cli import (
    calibrate,
    compiling,
    generate,
    multigraph,
    networks,
    replanning,
    saved_plans,
    serving,
    solving,
    study,
)
from rnvrp.cli.command import Subcommand, as_command

app = typer.Typer(
    help="Vehicle routing on real road networks. Try 'rnvrp demo' first.",
    epilog="Exit status: 0 done, 1 stops left unserved or a plan that fails its check, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _add(name: str, function: Callable[..., int | None]) -> None:
    app.command(name, cls=Subcommand)(as_command(function))


_add("demo", solving.demo)
_add("solve", solving.solve)
_add("replan", replanning.replan)
_add("compare", solving.compare)
_add("check", saved_plans.check)
_add("map", saved_plans.draw)
_add("serve", serving.serve)
_add("network", networks.network)
_add("paths", networks.paths)
_add("calibrate", calibrate.calibrate)
_add("multigraph", multigraph.multigraph)
_add("generate", generate.generate)
_add("study", study.study)
_add("compile", compiling.compile_ahead)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"rnvrp {rnvrp.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line."""
    # Imports and compilation make millions of lasting objects, which the collector would go over many times.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's code page lacks must not cost the user a finished plan.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    app(prog_name="rnvrp")
