"""Who may pass, and when: the access tags and size limits that ways and nodes share."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Final, NamedTuple

from rnvrp.core.text import nearest_name
from rnvrp.network.hours import readable_hours
from rnvrp.network.roads import Access, Clause, Schedule
from rnvrp.osm.conditions import (
    OTHER_USERS,
    ConditionalValue,
    at_best,
    conditional_cases,
    is_timed,
    schedule_of,
)
from rnvrp.osm.data import ACCESS_KEYS, Tags
from rnvrp.osm.profiles import Profile
from rnvrp.osm.tags import metres, tonnes

MEANINGS: Final = {
    **dict.fromkeys(("yes", "permissive", "designated", "official", "public"), Access.OPEN),
    **dict.fromkeys(
        ("private", "destination", "delivery", "customers", "permit", "residents", "discouraged"),
        Access.LOCAL,
    ),
    **dict.fromkeys(
        ("no", "agricultural", "forestry", "emergency", "psv", "bus", "taxi", "military", "restricted"),
        Access.CLOSED,
    ),
}
SIZES: Final = (
    ("maxheight", "height", metres),
    ("maxwidth", "width", metres),
    ("maxlength", "length", metres),
    ("maxweight", "weight", tonnes),
    ("maxweightrating", "weight", tonnes),
)

_SAYS_NOTHING: Final = ("", "unknown", "fixme")
_LOCAL_TRUCK_ROUTE: Final = ("hgv", "local")
"""As mapped in New York: a route for trucks that have business in the borough."""
_SMALLER_VEHICLES: Final = ("goods", "motorcar")
_WORKS_LEAVE_IT_OPEN: Final = ("no", "minor", "widening")
_OUT_OF_USE: Final = ("disused", "abandoned", "proposed")


class JointAccess(NamedTuple):
    """The most that some schedules allow together, and those of them that allow less at some times."""

    access: Access
    timed: tuple[Schedule, ...] = ()

    @classmethod
    def of(cls, schedules: Iterable[Schedule]) -> "JointAccess":
        """Combine schedules that all bind."""
        distinct = list(dict.fromkeys(schedules))
        best = min(map(at_best, distinct), default=Access.OPEN)
        return cls(best, tuple(schedule for schedule in distinct if is_timed(schedule, best)))


def always(access: Access) -> Schedule:
    """Return the schedule of a rule that never changes."""
    return (Clause(access),)


def _bare_hours(value: str) -> str | None:
    """Return the hours of an access tag that has them for its value, as in ``motor_vehicle=06:00-11:00``."""
    return readable_hours(value) if re.search(r"\d:\d\d", value) and "@" not in value else None


class Signs:
    """Reads the tags of ways and nodes as the driver of one kind of vehicle must.

    A ``direction`` is ``":forward"``, ``":backward"`` or nothing.
    """

    version = 2

    def __init__(self, profile: Profile) -> None:
        self.profile = profile

    def cases(self, tags: Tags, keys: Iterable[str], direction: str = "") -> list[ConditionalValue]:
        """Return what some keys say, in order of precedence: key, then direction, then condition."""
        cases = []
        for key in (key + side for key in keys for side in dict.fromkeys((direction, ""))):
            if f"{key}:conditional" in tags:
                cases += conditional_cases(tags[f"{key}:conditional"], self.profile)
            if "@" in (value := tags.get(key, "")):
                cases += conditional_cases(value, self.profile)
            elif (key, value) == _LOCAL_TRUCK_ROUTE:
                cases.append(ConditionalValue("designated"))
            elif key in ACCESS_KEYS and (hours := _bare_hours(value)):
                cases += [ConditionalValue("delivery", (hours,)), ConditionalValue("no")]
            elif value:
                cases.append(ConditionalValue(value.strip().lower()))
        return cases

    def meaning(self, value: str) -> Access | None:
        """Return what an access value means. Of several the most permissive wins, of those that are known."""
        words = [word for word in map(str.strip, re.split("[;,]", value)) if word not in _SAYS_NOTHING]
        known = [access for access in map(self._meaning_of_word, words) if access is not None]
        return max(known, default=Access.LOCAL if words else None)

    def tagged(self, tags: Tags, keys: Iterable[str]) -> Access | None:
        """Return what the first of some keys that has a meaning says, conditions apart."""
        meanings = (self.meaning(tags[key].lower()) for key in keys if key in tags)
        return next((access for access in meanings if access is not None), None)

    def access(
        self, tags: Tags, cases: Sequence[ConditionalValue], default: Access, direction: str = ""
    ) -> list[Schedule]:
        """Return the schedules set by the ``cases`` of the vehicle's keys, and by smaller vehicles' keys."""
        schedules = [schedule_of(cases, self.meaning, default)]
        if "hgv" in self.profile.access:
            # Where a car or a van may not go, a truck may not, unless a sign for trucks says so.
            for key in (key for key in _SMALLER_VEHICLES if key not in self.profile.access):
                if theirs := self.cases(tags, [key], direction):
                    own = self.cases(tags, ["hgv"], direction)
                    schedules.append(schedule_of(own + theirs, self.meaning, Access.OPEN))
        return schedules

    def sizes(self, tags: Tags, direction: str = "") -> Iterator[Schedule]:
        """Yield what each limit on height, width, length and weight leaves to the vehicle."""
        for base, size, parse in SIZES if any(key.startswith("max") for key in tags) else ():
            fits = self._fits(size, parse)
            exempt = (tags.get(f"{base}:{purpose}", "") for purpose in ("delivery", "destination"))
            legal = [ConditionalValue(value, for_access=True) for value in exempt if value]
            legal += self.cases(tags, [*(f"{base}:{key}" for key in self.profile.access), base], direction)
            for cases in filter(None, (legal, self.cases(tags, [f"{base}:physical"], direction))):
                yield schedule_of(cases, fits, Access.OPEN)
        if self._fits("width", metres)(tags.get("width:carriageway", tags.get("width", ""))) == Access.CLOSED:
            yield always(Access.CLOSED)

    def gate_hours(self, tags: Tags) -> Iterator[Schedule]:
        """Yield what the opening hours of a barrier allow, and the hours at which it is locked."""
        if hours := readable_hours(tags.get("opening_hours", "")):
            yield Clause(Access.OPEN, (hours,), '"' not in hours), Clause(Access.CLOSED)
        cases = conditional_cases(tags.get("locked:conditional", ""), self.profile)
        if locked := [case for case in cases if case.value == "yes"]:
            yield schedule_of(locked, lambda _: Access.CLOSED, Access.OPEN)

    def in_use(self, tags: Tags) -> bool:
        """Tell whether a road is neither being built nor given up."""
        works = tags.get("construction", "no").strip().lower()
        return works in _WORKS_LEAVE_IT_OPEN and not any(tags.get(key) == "yes" for key in _OUT_OF_USE)

    def doubts(self, tags: Tags) -> Iterator[tuple[str, str]]:
        """Yield the tags that bind the vehicle and are not wholly understood, each after its list's name."""
        for key, value in tags.items():
            base, *rest = key.split(":")
            kinds = [part for part in rest if part not in ("forward", "backward", "conditional")]
            is_access = base in self.profile.access and not kinds
            is_limit = base.startswith(("max", "oneway", "restriction", "locked")) and {*kinds} <= {
                *self.profile.access
            }
            if (
                not (is_access or is_limit)
                or (key, value) == _LOCAL_TRUCK_ROUTE
                or (is_access and _bare_hours(value))
            ):
                continue
            is_conditional = "conditional" in rest or "@" in value
            cases = (
                conditional_cases(value, self.profile)
                if is_conditional
                else [ConditionalValue(value.lower())]
            )
            if is_conditional and not all(case.certain for case in cases):
                yield "conditions_taken_at_their_strictest", f"{key}={value}"
            words = (word.strip() for case in cases for word in re.split("[;,]", case.value))
            if is_access and any(word and word not in MEANINGS and not self._is_user(word) for word in words):
                yield "unknown_access_values", f"{key}={value}"

    def _fits(self, size: str, parse: Callable[[str], float | None]) -> Callable[[str], Access | None]:
        def access(value: str) -> Access | None:
            if (limit := parse(value)) is None:
                return None
            return Access.CLOSED if limit < getattr(self.profile, size) - 1e-9 else Access.OPEN

        return access

    def _is_user(self, word: str) -> bool:
        return word in OTHER_USERS or word in ACCESS_KEYS

    def _meaning_of_word(self, word: str) -> Access | None:
        if word in MEANINGS:
            return MEANINGS[word]
        if self._is_user(word):
            return Access.OPEN if word in self.profile.access else Access.CLOSED
        nearest = nearest_name(word, [*MEANINGS, *sorted(OTHER_USERS)], cutoff=0.8)
        return None if nearest is None else MEANINGS.get(nearest, Access.CLOSED)


def has_unreadable_limit(tags: Tags) -> bool:
    """Tell whether a size or weight limit is written in a way that is not understood."""
    return any(key in tags and parse(tags[key]) is None for key, _, parse in SIZES)
