"""The flags that complete or override an input."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import rnvrp
from rnvrp.cli.flags.common import option, with_input_options
from rnvrp.cli.flags.roads import RoadFlags
from rnvrp.core.progress import OnProgress
from rnvrp.options.keywords import OPTIONS

if TYPE_CHECKING:
    from rnvrp.model.instance import Instance

Input = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT", help="A stop table, an instance JSON, a VROOM request, or a Solomon or VRPLIB file."
    ),
]


@dataclass(frozen=True)
@with_input_options(name for name, each in OPTIONS.items() if each.group != "roads")
class InputFlags(RoadFlags):
    """What completes or overrides an input. ``options/keywords.py`` declares the flags."""

    # Subcommand has read these files by the time that a command runs.
    flag_files: Annotated[
        list[str] | None,
        option("Options", "FILE", "Take flags from a text file. Those typed here override them.", "--flags"),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Return the flags that were given, as keywords of ``read_instance``."""
        return {
            name: value if OPTIONS[name].metavar else OPTIONS[name].switched
            for name, value in super().keywords().items()
            if name in OPTIONS
        }

    def read(self, source: Path, progress: OnProgress) -> "Instance":
        """Read the instance."""
        return rnvrp.read_instance(source, progress=progress, **self.keywords())

    def for_plan(self) -> dict[str, Any]:
        """Return the keywords that a plan records."""
        from rnvrp.formats.input_options import files_anchored

        kept = {name: value for name, value in self.keywords().items() if OPTIONS[name].recorded}
        return files_anchored(kept, Path())

    def files(self) -> Iterable[str | None]:
        """Return the flags that may name a file to read."""
        named = [getattr(self, name) for name, each in OPTIONS.items() if each.names_file]
        return [*named, *(self.flag_files or ())]
