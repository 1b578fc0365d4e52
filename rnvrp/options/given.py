"""The options given beside an input. Each one takes effect or is refused by name; none is ignored."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.model.checks import Window
from rnvrp.model.sites import Depot
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import Break, Reload
from rnvrp.options import flags
from rnvrp.options.keywords import OPTIONS, flag, in_group

_log = logging.getLogger(__name__)

FLEET: Final = in_group("fleet")
ROADS: Final = in_group("roads")
STOPS: Final = in_group("stops")
PLAN: Final = in_group("plan")
TABLES: Final = in_group("tables")
MATRICES: Final = in_group("matrices")


@dataclass(frozen=True)
class Options:
    """The keywords of ``read_instance`` that were given, with their texts parsed."""

    given: Mapping[str, Any] = field(default_factory=dict)
    progress: OnProgress = ignore_progress

    @classmethod
    def parse(cls, progress: OnProgress, **keywords: Any) -> "Options":
        """Keep the keywords that are not None, and the lists that are not empty."""
        given = {}
        for name, value in keywords.items():
            if (option := OPTIONS.get(name)) is None:
                raise TypeError(f"read_instance() got an unexpected keyword argument {name!r}")
            if value is not None:
                with blamed_on(flag(name)):
                    given[name] = value if option.parse is None else option.parse(value)
                if (option.typed is list or name == "geocode") and not given[name]:
                    del given[name]
        return cls(given, progress)

    def get(self, name: str, default: Any = None) -> Any:
        """Return one option."""
        return self.given.get(name, default)

    def among(self, names: Iterable[str]) -> dict[str, Any]:
        """Return those of some options that were given."""
        return {name: self.given[name] for name in names if name in self.given}

    def refuse(self, names: Iterable[str], source: object, kind: str) -> None:
        """Refuse the options that mean nothing for a kind of input."""
        if unusable := self.among(names):
            raise InputError(f"{source}: {', '.join(map(flag, unusable))} cannot be used with {kind}")

    def listed_vehicles(self) -> list[Vehicle]:
        """Return ``vehicles`` if it is given as objects; else nothing."""
        given = self.get("vehicles")
        if not isinstance(given, Vehicle | list | tuple):
            return []
        listed = [given] if isinstance(given, Vehicle) else list(given)
        if not listed or not all(isinstance(vehicle, Vehicle) for vehicle in listed):
            raise InputError("a list of vehicles must hold one or more Vehicle objects")
        return listed

    def names_vehicle_table(self) -> bool:
        """Tell whether ``vehicles`` is a table."""
        return not isinstance(self.get("vehicles", 0), Integral) and not self.listed_vehicles()

    def depot(self, listed: Sequence[Depot]) -> tuple[Depot, ...]:
        """Return the depots of an input, with ``depot`` in place of the only one."""
        given = self.get("depot")
        if given is None:
            return tuple(listed)
        if len(listed) > 1:
            raise InputError(f"--depot cannot stand for the {len(listed)} depots that the input lists")
        if listed:
            _log.info("--depot replaces the position of depot %r", listed[0].id)
        if isinstance(given, Depot):
            return (given,)
        with blamed_on("--depot"):
            position = flags.parse_position(given)
        place: dict[str, Any] = {"node": position}
        if isinstance(position, tuple):
            place = {"lat": position[0], "lon": position[1]}
        return (Depot(listed[0].id if listed else "depot", origin="--depot", **place),)

    def fleet(self, listed: Sequence[Vehicle]) -> tuple[Vehicle, ...]:
        """Return the vehicles of an input, each changed as the options say."""
        changes = {OPTIONS[name].field or name: value for name, value in self.among(FLEET).items()}
        if changes.get("returns") is False:
            changes["end"] = None
        if changes.get("from_first_stop"):
            changes["start"] = None
        if isinstance(count := self.get("vehicles"), Integral):
            if len(listed) > 1:
                raise InputError(f"--vehicles {count} cannot say how many of each of {len(listed)} types")
            if int(count) < 1:
                raise InputError(f"--vehicles must be at least 1, not {count}")
            changes["count"] = count
        each = [dict(changes) for _ in listed]
        if "breaks" in changes:
            shifts = [changes.get("shift", vehicle.shift) for vehicle in listed]
            with blamed_on("--break"):
                for own, breaks in zip(each, _share_breaks(changes["breaks"], shifts), strict=True):
                    own["breaks"] = tuple(breaks)
        for own, vehicle in zip(each, listed, strict=True):
            # A bare duration leaves a vehicle its own depots and limit.
            if vehicle.reload and "reload" in own and own["reload"] == Reload(own["reload"].duration):
                own["reload"] = replace(vehicle.reload, duration=own["reload"].duration)
        return tuple(replace(vehicle, **own) for vehicle, own in zip(listed, each, strict=True))


def _share_breaks(given: Sequence[Break | flags.TypedBreak], shifts: Sequence[Window]) -> list[list[Break]]:
    """Return the breaks of each shift. Lunch is nothing to a morning shift, if there is a longer one."""
    breaks: list[list[Break]] = [[] for _ in shifts]
    for rest in given:
        placed = [rest if isinstance(rest, Break) else rest.during(shift) for shift in shifts]
        owed = [each.is_owed(*shift) for each, shift in zip(placed, shifts, strict=True)]
        for own, each, is_owed in zip(breaks, placed, owed, strict=True):
            own += [each] if is_owed or not any(owed) else []
    return breaks


def is_path(value: Any) -> bool:
    """Tell whether a value may name a file."""
    return isinstance(value, str | os.PathLike)
