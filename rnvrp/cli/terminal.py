"""Results on standard output; progress, notes and errors on standard error."""

import json
import logging
import os
import re
import time
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import IO, TYPE_CHECKING, Any, Final, Self

from rnvrp.core.progress import Progress

if TYPE_CHECKING:
    import rich.progress

_SECONDS_BETWEEN_LINES: Final = 5.0
_CONTROL: Final = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class Terminal(logging.Handler):
    """The output of one command. While it is entered, it shows what the library logs.

    Users' text is printed as it is, but for control characters: nothing is read as markup.
    """

    def __init__(self, *, as_json: bool, quiet: bool) -> None:
        from rich.console import Console

        super().__init__(logging.WARNING if quiet else logging.INFO)
        self.as_json, self._quiet = as_json, quiet
        self._out = Console(markup=False, highlight=False, emoji=False)
        self._err = Console(stderr=True, markup=False, highlight=False, emoji=False)
        for console in (self._out, self._err):
            # Ctrl-C also ends the reader of a pipe, and the plan must still be saved.
            console.on_broken_pipe = partial(_discard_output, console.file)  # type: ignore[method-assign]
        if not self._out.is_terminal:
            self._out.width = 1000
        self._bar: rich.progress.Progress | None = None
        self._stage = ""
        self._last_line = time.monotonic()
        self._said: set[str] = set()

    def __enter__(self) -> Self:
        logger = logging.getLogger("rnvrp")
        self._level_before = logger.level
        logger.setLevel(logging.INFO)
        logger.addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        self._hide_bar()
        logger = logging.getLogger("rnvrp")
        logger.removeHandler(self)
        logger.setLevel(self._level_before)

    @property
    def width(self) -> int:
        """How many characters a line of the result may have."""
        return self._out.width

    def emit(self, record: logging.LogRecord) -> None:
        """Show a message of the library, once."""
        message = record.getMessage()
        if message not in self._said:
            self._said.add(message)
            (self.warn if record.levelno >= logging.WARNING else self.note)(message)

    def warn(self, message: str) -> None:
        """Say what may be wrong, even when asked to be quiet."""
        self._aside(f"warning: {message}", "yellow")

    def note(self, message: str) -> None:
        """Say something beside the result."""
        if not self._quiet:
            self._aside(message, "dim")

    def error(self, message: str) -> None:
        """Say why the command ends."""
        self._hide_bar()
        self._aside(f"error: {message}", "red")

    def progress(self, state: Progress) -> None:
        """Show a bar on a terminal, and a line now and then in a log file."""
        if self._quiet:
            return
        if self._err.is_terminal:
            self._show_bar(state)
        elif time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            share = "" if state.fraction is None else f" {state.fraction:.0%}"
            self.note(f"{state.stage}{share} {_figures(state)}".rstrip())

    def data(self, result: Mapping[str, Any]) -> None:
        """Print the result, if it is wanted as JSON."""
        if self.as_json:
            self._hide_bar()
            self._out.file.write(json.dumps(result, allow_nan=False) + "\n")

    def line(self, text: str = "", style: str | None = None) -> None:
        """Print a line of the result, unless it is wanted as JSON."""
        if not self.as_json:
            self._hide_bar()
            self._out.print(_printable(text), style=style, soft_wrap=True)

    def table(
        self, headers: Sequence[str], rows: Iterable[Sequence[str]], *, left: Iterable[int] = (0,)
    ) -> None:
        """Print a table of the result, unless it is wanted as JSON. Columns not in ``left`` hold figures."""
        if self.as_json:
            return
        from rich import box
        from rich.table import Table

        self._hide_bar()
        table = Table(
            box=box.SIMPLE_HEAD,
            show_header=any(headers),
            show_edge=False,
            pad_edge=False,
            collapse_padding=True,
        )
        for column, header in enumerate(headers):
            table.add_column(
                _printable(header), justify="left" if column in left else "right", overflow="fold"
            )
        for row in rows:
            table.add_row(*map(_printable, row))
        self._out.print(table)

    def _aside(self, message: str, style: str) -> None:
        self._err.print(_printable(message), style=style, soft_wrap=True)

    def _show_bar(self, state: Progress) -> None:
        from rich import progress

        if self._bar is None:
            self._bar = progress.Progress(
                progress.SpinnerColumn(),
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(bar_width=20),
                progress.TimeElapsedColumn(),
                progress.TextColumn("{task.fields[figures]}", markup=False),
                console=self._err,
                transient=True,
                refresh_per_second=5,
            )
            self._bar.start()
        stage = f"{state.stage} {state.fraction is None}"
        if stage != self._stage:
            self._stage = stage
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(
                _printable(state.stage), total=None if state.fraction is None else 1, figures=""
            )
        self._bar.update(
            self._bar.task_ids[0], completed=state.fraction or 0, figures=_printable(_figures(state))
        )

    def _hide_bar(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar, self._stage = None, ""


def _discard_output(file: IO[str]) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), file.fileno())


def _figures(state: Progress) -> str:
    parts = []
    if state.best is not None:
        parts.append(f"best {state.best:,.1f}")
    if state.bound is not None:
        parts.append(f"bound {state.bound:,.1f}")
        if state.best:
            parts.append(f"gap {max(1 - state.bound / state.best, 0):.2%}")
    return ", ".join(filter(None, [*parts, state.detail]))


def _printable(text: str) -> str:
    return _CONTROL.sub(" ", text)
