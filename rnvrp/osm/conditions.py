"""Conditional tags, such as ``hgv:conditional=delivery @ (Mo-Fr 06:00-11:00 AND weight<12)``.

What depends on the vehicle or on its purpose is decided here. What depends on the time is left as a schedule.
"""

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Final, NamedTuple

from rnvrp.network.hours import readable_hours
from rnvrp.network.roads import Access, Clause, Schedule
from rnvrp.osm.data import ACCESS_KEYS
from rnvrp.osm.profiles import Profile
from rnvrp.osm.tags import metres, tonnes

OTHER_USERS: Final = frozenset(
    {
        *("agricultural", "forestry", "emergency", "psv", "bus", "taxi", "military", "police", "minibus"),
        *("foot", "bicycle", "horse", "moped", "mofa", "motorcycle", "disabled", "coach", "tourist_bus"),
        *("school_bus", "share_taxi", "tram", "caravan", "motorhome", "trailer", "hazmat", "pedestrian"),
    }
)
"""Those whom a delivery vehicle is not among."""

_OWN_PURPOSES: Final = ("delivery", "destination", "loading")
_LOCAL_PURPOSES: Final = ("customers", "private", "permit", "residents")
_COMPARISON: Final = re.compile(r"([a-z_:]+)\s*(<=|>=|<|>|=)\s*(.+)")
_OPERATORS: Final = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}
_PROPERTIES: Final = {
    **dict.fromkeys(("weight", "weightrating", "maxweight", "maxweightrating"), ("weight", tonnes)),
    **{f"{prefix}{size}": (size, metres) for size in ("height", "width", "length") for prefix in ("", "max")},
}
_LONGEST_TAG: Final = 1_000
_MOST_CLAUSES: Final = 64


class ConditionalValue(NamedTuple):
    """A value that holds when all the ``hours`` do.

    If it is not ``certain``, it also depends on something that is not known, such as the weather. If it is
    ``for_access``, it holds only for a vehicle that has business on the road.
    """

    value: str
    hours: tuple[str, ...] = ()
    certain: bool = True
    for_access: bool = False


def conditional_cases(text: str, profile: Profile) -> list[ConditionalValue]:
    """Return the cases of a conditional tag that may hold for a vehicle. The first that does hold decides.

    Examples
    --------
    >>> from rnvrp.osm.profiles import load_profile
    >>> conditional_cases("no @ (7:30-19:00 AND weight>7.5)", load_profile("truck"))
    [Case(value='no', hours=('07:30-19:00',), certain=True, for_access=False)]
    """
    cases = []
    for value, condition in _pairs(text[:_LONGEST_TAG]):
        words = [word.strip().lower() for word in re.split("[,;]| or | OR ", condition)]
        listed = all(word in (*OTHER_USERS, *_OWN_PURPOSES, *_LOCAL_PURPOSES, *ACCESS_KEYS) for word in words)
        for alternative in words if listed else [condition]:
            if (case := _case(value, alternative, profile)) is not None:
                cases.append(case)
    # The last one wins, but "delivery @ X; disabled @ X" lets in both.
    cases.reverse()
    return sorted(cases, key=lambda case: case.value in OTHER_USERS)


def schedule_of(
    cases: Sequence[ConditionalValue], access_of: Callable[[str], Access | None], default: Access
) -> Schedule:
    """Return how freely a vehicle may pass at each time. A value that has no ``access_of`` is passed over."""
    schedule = [Clause(default)]
    for value, hours, certain, for_access in reversed(cases):
        if (access := access_of(value)) is None:
            continue
        if for_access and access != Access.CLOSED:
            # It lets in those with business there. Whether others may pass is up to the rest.
            own = [
                Clause(
                    min(max(rest.access, Access.LOCAL), access), hours + rest.hours, certain and rest.certain
                )
                for rest in schedule
            ]
        else:
            own = [Clause(access, hours, certain)]
        schedule = own if certain and not hours else own + schedule
        if len(schedule) > _MOST_CLAUSES:
            schedule = [Clause(min(clause.access for clause in schedule))]
    return tuple(schedule)


def at_best(schedule: Schedule) -> Access:
    """Return the most that a schedule is sure to allow at some time."""
    best, ceiling = Access.CLOSED, Access.OPEN
    for access, hours, certain in schedule:
        if certain:
            best = max(best, min(access, ceiling))
        elif not hours:
            ceiling = min(ceiling, access)
    return best


def is_timed(schedule: Schedule, best: Access) -> bool:
    """Tell whether a schedule allows less than ``best`` at some times."""
    return any(clause.access < best for clause in schedule)


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    """Yield each value with its condition. Brackets are often missing or unbalanced, and do not count."""
    # A semicolon starts a new pair only if a value and an @ follow: opening hours have semicolons too.
    for part in re.split(r";(?=[^;@()]*@)|(?<=\))\s*[;,](?=[^@()]*@)", text):
        value, mark, condition = part.partition("@")
        if value.strip():
            yield value.strip().lower(), re.sub(r"[()]", " ", condition).strip(" ;") if mark else ""


def _case(value: str, condition: str, profile: Profile) -> ConditionalValue | None:
    """Return what is left of a condition once the vehicle is known, or None if it cannot hold."""
    case = ConditionalValue(value)
    for part in re.split(r"(?i)\s+and\s+", condition):
        word = part.strip().lower()
        if word in _OWN_PURPOSES or word in _LOCAL_PURPOSES:
            if word in _LOCAL_PURPOSES and value == "no":
                return None
            case = case._replace(for_access=True)
        elif (holds := _holds_for_vehicle(word, profile)) is not None:
            if not holds:
                return None
        elif hours := readable_hours(part.strip()):
            case = case._replace(hours=(*case.hours, hours), certain=case.certain and '"' not in hours)
        else:
            case = case._replace(certain=False)
    return case


def _holds_for_vehicle(word: str, profile: Profile) -> bool | None:
    if word in ACCESS_KEYS or word in OTHER_USERS:
        return word in profile.access
    if not (comparison := _COMPARISON.fullmatch(word)):
        return None
    name, compare = comparison[1], _OPERATORS[comparison[2]]
    if name == "axleload" and comparison[2] == ">" and profile.weight <= (tonnes(comparison[3]) or 0):
        return False  # No axle bears more than the whole.
    if name not in _PROPERTIES or (limit := _PROPERTIES[name][1](comparison[3])) is None:
        return None
    return bool(compare(round(getattr(profile, _PROPERTIES[name][0]), 6), round(limit, 6)))
