"""The options of ``load_network``: checked, put in one form, and refused where they cannot apply."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Final, Literal

from rnvrp.core.errors import InputError
from rnvrp.core.files import is_file
from rnvrp.model.checks import number, whole
from rnvrp.network.roads import ROAD_RULES
from rnvrp.network.sphere import Box
from rnvrp.osm.build import avoided
from rnvrp.osm.profiles import PROFILES, Profile
from rnvrp.sources.areas import checked_box

Date = str | datetime.date

_HISTORY_BEGINS: Final = datetime.datetime(2012, 9, 12, 6, 55, tzinfo=datetime.UTC)


@dataclass(frozen=True, kw_only=True)
class NetworkOptions:
    """Checked options. One that has its default value counts as not given."""

    profile: str | Profile | None = None
    avoid: tuple[str, ...] = ()
    drive_on: Literal["right", "left"] | None = None
    time_factor: float = 1.0
    date: str | None = None
    radius: float | None = None
    box: Box | None = None
    refresh: bool = False
    road_rules: int | None = None

    def given(self) -> dict[str, Any]:
        """Return the options that were given, with lists for tuples as in JSON.

        The version of the road rules is not among them: any source takes it, and a network has it as a field.
        """
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return {
            item.name: list(value) if isinstance(value := values[item.name], tuple) else value
            for item in fields(self)
            if values[item.name] != item.default and item.name != "road_rules"
        }

    def allow_only(self, names: Iterable[str], source: str) -> None:
        """Refuse, by name, any other option that was given for a source."""
        if others := sorted(self.given().keys() - set(names)):
            raise InputError(f"{' and '.join(others)} cannot be used with {source}")


def checked_options(
    *,
    profile: Any,
    avoid: str | Iterable[str] | None,
    drive_on: Any,
    time_factor: float | None,
    date: Date | None,
    radius: float | None,
    box: Iterable[float] | None,
    refresh: bool,
    road_rules: int | None = None,
) -> NetworkOptions:
    """Check options before any work is done. Equal meanings come out equal, so they share cache entries."""
    if drive_on not in (None, "right", "left"):
        raise InputError(f"drive_on must be 'right' or 'left', not {drive_on!r}")
    return NetworkOptions(
        profile=_profile(profile),
        avoid=avoided(avoid or ()),
        drive_on=drive_on,
        time_factor=1.0 if time_factor is None else number(time_factor, "time_factor", low=0.1, high=10),
        date=None if date is None else _moment(date),
        radius=None if radius is None else _radius(radius),
        box=None if box is None else checked_box(box),
        refresh=bool(refresh),
        road_rules=None if road_rules is None else whole(road_rules, "road_rules", 1, ROAD_RULES),
    )


def _profile(profile: Any) -> str | Profile | None:
    if profile is None or isinstance(profile, Profile):
        return profile
    name = str(profile)
    if name.strip().lower() in PROFILES:
        return name.strip().lower()
    return str(Path(name).resolve()) if is_file(name) else name


def _radius(radius: float) -> float:
    metres = number(radius, "radius")
    if metres < 100:
        raise InputError(f"radius is in metres and must be at least 100, not {metres:g}")
    return metres


def _moment(date: Date) -> str:
    """Return a past moment as Overpass wants it. A bare day means its start, and no zone means UTC."""
    try:
        moment = datetime.datetime.fromisoformat(str(date).strip())
    except ValueError:
        raise InputError(f"date must be written like 2021-07-31, not {date!r}") from None
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=datetime.UTC)
    if moment < _HISTORY_BEGINS:
        raise InputError(f"date {date} is too early: the history that Overpass keeps begins on 2012-09-12")
    if moment > datetime.datetime.now(datetime.UTC):
        raise InputError(f"date {date} lies in the future")
    return moment.astimezone(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
