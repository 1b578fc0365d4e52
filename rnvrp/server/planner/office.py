"""All of a server's days: making one, finding one, and keeping only a few in memory."""

import datetime as dt
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.files import write_bytes
from rnvrp.demo import demo_roads
from rnvrp.server.planner.days import DayFolder, Days, DayStep, Record, new_file
from rnvrp.server.planner.inputs import DayInputs, DayRules, RoadChoice
from rnvrp.server.planner.open_day import OpenDay
from rnvrp.server.planner.roads import choice_of
from rnvrp.server.planner.spreadsheet import open_table
from rnvrp.server.services import Services

_MOST_IN_MEMORY: Final = 4
_ENDINGS: Final = (".xlsx", ".xls", ".ods", ".csv", ".tsv", ".txt", ".kml", ".kmz", ".gpx")
_OF_ONE_TABLE: Final = dict.fromkeys(("day", "decimal", "date_order", "encoding", "epsg"))
_DEMO_RULES: Final = DayRules(vehicles=4, capacity={"weight (kg)": 800}, reload=15, end="17:00")
_DEMO_DAY: Final = "Demo: Helsinki"


@cache
def _demo_roads() -> RoadChoice:
    return choice_of(demo_roads(), "Central Helsinki (the demo)")


def save_table(folder: Path, name: str, content: bytes) -> dict[str, str]:
    """Keep a dropped file as it came, if it is a table at all. Return it as the inputs name it."""
    name = PurePosixPath(name.replace("\\", "/")).name[:100] or "stops"
    ending = PurePosixPath(name).suffix.lower()
    write_bytes(file := new_file(folder, ending if ending in _ENDINGS else ".txt"), content)
    try:
        open_table(file, name)
    except InputError:
        file.unlink()
        raise
    return {"table": file.name, "table_name": name}


class Office:
    """The days of one server."""

    def __init__(self, services: Services) -> None:
        self.services, self.days = services, Days(services.settings.days)
        self._open: dict[str, OpenDay] = {}
        self._lock = threading.Lock()
        for day in self.days:
            with suppress(OSError, InputError):  # Opening that day will say what is wrong.
                day.finish_saving()

    @property
    def chooses_roads(self) -> bool:
        """Whether a day may be planned on the roads of any place."""
        return self.services.settings.network is None

    def own_roads(self) -> RoadChoice:
        """Return the roads that the server was started with, or else the demo's."""
        if (network := self.services.settings.network) is None:
            return _demo_roads()
        name = Path(network.source).name if Path(network.source).is_absolute() else network.source
        return choice_of(network, name or "The server's roads")

    def find(self, day_id: str) -> OpenDay:
        """Return a day. Those that were used longest ago give up their memory."""
        with self._lock:
            opened = self._open.pop(day_id, None) or OpenDay(self.days.open(day_id), self.services)
            self._open[day_id] = opened
            for other in list(self._open.values())[:-_MOST_IN_MEMORY]:
                if other.lock.acquire(blocking=False):
                    other.forget()
                    other.lock.release()
        return opened

    @contextmanager
    def holding(self, day_id: str) -> Iterator[OpenDay]:
        """Give a day that nothing else changes meanwhile."""
        opened = self.find(day_id)
        with opened.lock:
            yield opened

    def new_day(self, file_name: str, content: bytes) -> str:
        """Make a day of a table. Its form, menus, roads and depot are as on the day saved last."""
        usual: dict[str, Any] = {"roads": self.own_roads()}
        if last := next((day for day in self.days.latest_first() if day.record.name != _DEMO_DAY), None):
            before = last.step.inputs
            usual |= {"rules": before.rules.model_copy(update=_OF_ONE_TABLE), "columns": before.columns}
            usual |= {"roads": before.roads} if self.chooses_roads else {}
            usual |= {"depot": before.depot} if usual["roads"] == before.roads else {}
        return self._make(PurePosixPath(file_name.replace("\\", "/")).stem[:80], file_name, content, usual)

    def demo_day(self, table: Path) -> str:
        """Make a day of the demo's stops, on the demo's roads."""
        usual = {"roads": _demo_roads(), "rules": _DEMO_RULES}
        return self._make(_DEMO_DAY, table.name, table.read_bytes(), usual)

    def _make(self, name: str, file_name: str, content: bytes, usual: dict[str, Any]) -> str:
        folder = self.days.new_folder(name)
        try:
            step = DayStep(
                label="Open", inputs=DayInputs.model_validate(usual | save_table(folder, file_name, content))
            )
            record = Record(name=name or "Day", saved=dt.datetime.now(dt.UTC), steps=(step,))
            opened = OpenDay(DayFolder(folder, record), self.services)
            opened.day.amend(opened.step_for(step.label, step.inputs))
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        with self._lock:
            self._open[folder.name] = opened
        return folder.name

    def delete(self, day_id: str) -> None:
        """Take a day off the list."""
        with self.holding(day_id) as opened:
            opened.require_idle(opened.day.record.revision)
            self.days.delete(opened.day)
            with self._lock:
                self._open.pop(day_id, None)
