"""The folder of days. Each day is a folder with an ordinary ``instance.json`` and ``plan.json``.

Every change is a step, whose files are hidden and never written again. Replacing ``day.json``, which lists
the steps, is what commits it, so a server that is killed leaves either the step before or the new one.
"""

import datetime as dt
import logging
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Final, Literal

from pydantic import ValidationError

from rnvrp.core.errors import InputError
from rnvrp.core.files import write_bytes, write_text
from rnvrp.server.planner.inputs import DayInputs, Strict

_log = logging.getLogger(__name__)

MOST_STEPS: Final = 50
INSTANCE: Final = "instance.json"
PLAN: Final = "plan.json"
_RECORD: Final = "day.json"
_COPYING: Final = ".copying"
_STEP_FILE: Final = ".step-"
_DAY_ID: Final = re.compile(r"[a-z0-9][a-z0-9-]{0,80}")


class NoSuchDayError(InputError):
    """The folder has no day of some id."""


class DayStep(Strict):
    """A day after one change. Its files are named from the day's folder.

    Attributes
    ----------
    instance
        None while the table has faults.
    order
        With no ``plan``, one made for earlier inputs, whose order of stops is to be kept.
    issued
        The plan that the drivers have, if stops or closures have changed since. Planning again starts there.
    locked_routes
        The ids of their stops, as the numbers of routes change.
    rough
        The stops of the routes that were timed in haste after a move, and have yet to be polished.
    """

    label: str
    inputs: DayInputs
    instance: str | None = None
    plan: str | None = None
    order: str | None = None
    issued: str | None = None
    locked_routes: frozenset[str] = frozenset()
    locked_stops: frozenset[str] = frozenset()
    rough: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()


class Record(Strict):
    """The steps of a day, of which those after ``at`` have been undone. ``revision`` counts the saves."""

    format: Literal["rnvrp-day"] = "rnvrp-day"
    version: Literal[1] = 1
    name: str
    saved: dt.datetime
    revision: int = 0
    at: int = 0
    steps: tuple[DayStep, ...]


class DayFolder:
    """One day's folder."""

    def __init__(self, folder: Path, record: Record) -> None:
        self.folder, self.record = folder, record

    @property
    def step(self) -> DayStep:
        """The day as it stands."""
        return self.record.steps[self.record.at]

    def add(self, step: DayStep) -> None:
        """Save a step after the present one. What had been undone is forgotten."""
        steps = (*self.record.steps[: self.record.at + 1], step)[-MOST_STEPS:]
        self.save(steps=steps, at=len(steps) - 1)

    def amend(self, step: DayStep, **changes: object) -> None:
        """Save a step in place of the present one."""
        steps, at = self.record.steps, self.record.at
        self.save(steps=(*steps[:at], step, *steps[at + 1 :]), **changes)

    def save(self, **changes: object) -> None:
        """Commit a change of the record, and then copy the step's files to their ordinary names."""
        stamp = {"saved": dt.datetime.now(dt.UTC), "revision": self.record.revision + 1}
        record = self.record.model_copy(update=stamp | changes)
        with suppress(OSError):  # Writing the record then says what is wrong.
            (self.folder / _COPYING).touch()
        write_text(self.folder / _RECORD, record.model_dump_json())
        self.record = record
        self.finish_saving()

    def finish_saving(self) -> None:
        """Bring the ordinary files up to date, unless they are. A plan never stands by another instance."""
        if not (self.folder / _COPYING).exists():
            return
        for name, own in ((INSTANCE, self.step.instance), (PLAN, self.step.plan)):
            file, content = self.folder / name, own and (self.folder / own).read_bytes()
            if content != (file.read_bytes() if file.exists() else None):
                if name == INSTANCE or not content:
                    (self.folder / PLAN).unlink(missing_ok=True)
                if content:
                    write_bytes(file, content)
                else:
                    file.unlink(missing_ok=True)
        steps = self.record.steps
        used = {name for s in steps for name in (s.inputs.table, s.instance, s.plan, s.order, s.issued)}
        stems = {_stem(name) for name in used if name}
        for file in self.folder.glob(f"{_STEP_FILE}*"):
            if _stem(file.name) not in stems:
                file.unlink()
        (self.folder / _COPYING).unlink()


def new_file(folder: Path, suffix: str) -> Path:
    """Return a name for a file of a step."""
    return folder / f"{_STEP_FILE}{secrets.token_hex(6)}{suffix}"


def _stem(name: str) -> str:
    """Return the part of a file's name that it shares with any network saved beside it."""
    return name.split(".")[1]


def slug(name: str) -> str:
    """Return a name in letters that any file system and any header can hold."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall(r"[a-z0-9]+", letters))[:50].strip("-") or "day"


class Days:
    """A folder of days, which is made when the first is."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()

    def new_folder(self, name: str) -> Path:
        """Make the folder of a day. It counts as one only once it has been saved."""
        stem = f"{dt.date.today()}-{slug(name)}"
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        while True:
            try:
                (folder := self.folder / next(names)).mkdir(parents=True)
            except FileExistsError as error:
                if not self.folder.is_dir():
                    raise InputError(f"{self.folder}: days need a folder, and this is a file") from error
            except OSError as error:
                raise InputError(f"{self.folder}: a day cannot be saved here ({error.strerror})") from error
            else:
                return folder

    def open(self, day_id: str) -> DayFolder:
        """Return a day as it was last saved."""
        file = self.folder / day_id / _RECORD
        if not _DAY_ID.fullmatch(day_id) or not file.is_file():
            raise NoSuchDayError("There is no such day. It may have been deleted.")
        try:
            return DayFolder(file.parent, Record.model_validate_json(file.read_bytes()))
        except (OSError, ValidationError):
            raise InputError(f"{file}: it is damaged, or a later release wrote it") from None

    def __iter__(self) -> Iterator[DayFolder]:
        for file in self.folder.glob(f"*/{_RECORD}"):
            try:
                yield self.open(file.parent.name)
            except InputError as error:
                _log.warning("%s is not listed: %s", file.parent, error)

    def latest_first(self) -> list[DayFolder]:
        """Return the days, by when they were saved."""
        return sorted(self, key=lambda day: day.record.saved, reverse=True)

    def delete(self, day: DayFolder) -> None:
        """Move a day into the folder ``deleted``, from which it can be fetched back."""
        (self.folder / "deleted").mkdir(exist_ok=True)
        shutil.move(day.folder, self.folder / "deleted" / f"{day.folder.name}-{secrets.token_hex(3)}")
