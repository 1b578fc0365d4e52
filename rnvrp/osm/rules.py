"""What the tags of a way mean for one vehicle."""

from collections.abc import Collection
from typing import Final, NamedTuple

from rnvrp.core.units import DAY
from rnvrp.network.roads import Access, ArcFlag, Clause, Schedule
from rnvrp.osm.access import JointAccess, Signs, always, has_unreadable_limit
from rnvrp.osm.conditions import ConditionalValue, at_best, schedule_of
from rnvrp.osm.data import ROAD_CLASSES, Tags
from rnvrp.osm.profiles import Profile
from rnvrp.osm.tags import duration, speed_limit

AVOIDABLE: Final = ("ferries", "tolls", "motorways", "tunnels")

_LONGEST_CROSSING: Final = 10 * DAY
_DIRECTIONS: Final = (":forward", ":backward")
_BOTH_WAYS: Final = (True, True)
_ONE_WAY: Final = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), _BOTH_WAYS),
    "reversible": (False, False),
}
_LOCAL_SERVICES: Final = ("driveway", "parking_aisle", "drive-through")
_RAMPS_AND_MOTORWAYS: Final = ("motorway", "motorway_link", "trunk_link")
_ZONE_KEYS: Final = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")


class WayRule(NamedTuple):
    """How a vehicle may drive a way. Each pair is for the way's own direction, then the opposite one.

    Attributes
    ----------
    speed
        In km/h; 0 where the direction is closed.
    duration
        The seconds that a ferry takes from end to end, or 0.
    delay
        The seconds of waiting that are spread over the way.
    timed
        The schedules that allow less at some times.
    slower
        When each lower speed limit may hold, as a schedule that then says closed, and its slowdown.
    notes
        The counts of the report that the way adds to.
    """

    road_class: str = ""
    speed: tuple[float, ...] = (0.0, 0.0)
    flags: tuple[int, ...] = (0, 0)
    duration: float = 0.0
    delay: float = 0.0
    timed: tuple[tuple[Schedule, ...], ...] = ((), ())
    slower: tuple[tuple[tuple[Schedule, float], ...], ...] = ((), ())
    notes: tuple[str, ...] = ()


def way_rule(tags: Tags, signs: Signs, avoid: Collection[str] = ()) -> WayRule:
    """Apply every rule to the tags of one way."""
    profile = signs.profile
    road_class = tags["highway"] if tags.get("highway") in ROAD_CLASSES else "ferry"
    flags = _flags(tags, road_class, profile)
    notes = list(dict.fromkeys(f"ways_with_{kind}" for kind, _ in signs.doubts(tags)))
    avoided = {
        "ferries": flags & ArcFlag.FERRY,
        "tolls": flags & ArcFlag.TOLL,
        "tunnels": flags & ArcFlag.TUNNEL,
        "motorways": road_class.startswith("motorway"),
    }
    usable = _is_usable(tags, road_class, profile) and signs.in_use(tags)
    unwanted = any(avoided[name] for name in avoid)
    # Each rule has its say on both directions. The first that leaves neither open gets the blame.
    rules = {
        "ways_unfit_for_driving": [[always(Access.OPEN if usable else Access.CLOSED)]] * 2,
        "ways_closed_by_access": [_access(tags, road_class, signs, side) for side in _DIRECTIONS],
        "ways_closed_by_direction": [[_direction(tags, signs, side)] for side in (0, 1)],
        "ways_closed_by_size_or_weight": [list(signs.sizes(tags, side)) for side in _DIRECTIONS],
        "ways_avoided": [[always(Access.CLOSED if unwanted else Access.OPEN)]] * 2,
    }
    access = [Access.OPEN] * 2
    for reason, schedules in rules.items():
        access = [min([level, *map(at_best, some)]) for level, some in zip(access, schedules, strict=True)]
        if not any(access):
            return WayRule(notes=(*notes, reason))
    timed = tuple(
        JointAccess.of(each for rule in rules.values() for each in rule[side]).timed for side in (0, 1)
    )
    if any(timed):
        notes.append("ways_with_timed_rules")
    limits = [_limit(tags, signs, side) for side in _DIRECTIONS]
    if road_class != "ferry" and not any(limits):
        notes.append("ways_with_speed_guessed_from_class")
    if road_class == "ferry" and signs.tagged(tags, (*profile.access, "motorcar")) is None:
        notes.append("ferries_assumed_to_carry_vehicles")
    if unreadable_speed(tags):
        notes.append("ways_with_unreadable_speed_limit")
    if has_unreadable_limit(tags):
        notes.append("ways_with_unreadable_size_limit")
    speeds = [_speed(tags, road_class, profile, limit) for limit in limits]
    slower = tuple(
        tuple(
            ((Clause(Access.CLOSED, case.hours, case.certain), Clause(Access.OPEN)), speed / lower)
            for case, limit in _conditional_limits(tags, signs, side)
            if case.hours and (lower := _speed(tags, road_class, profile, limit)) < speed
        )
        for side, speed in zip(_DIRECTIONS, speeds, strict=True)
    )
    if any(slower):
        notes.append("ways_with_timed_speed_limits")
    return WayRule(
        road_class,
        speed=tuple(speed if level else 0.0 for speed, level in zip(speeds, access, strict=True)),
        flags=tuple(flags | (ArcFlag.LOCAL if level == Access.LOCAL else 0) for level in access),
        duration=_crossing(tags) if road_class == "ferry" else 0.0,
        delay=profile.delays["alternating"] if tags.get("oneway") == "alternating" else 0.0,
        timed=timed,
        slower=slower,
        notes=tuple(notes),
    )


def unreadable_speed(tags: Tags) -> str:
    """Return the speed limit of a way if it is not understood, else nothing."""
    values = (tags.get(f"maxspeed{side}") for side in ("", *_DIRECTIONS))
    return next((value for value in values if value and speed_limit(value) is None), "")


def _crossing(tags: Tags) -> float:
    """Return the seconds that a ferry takes, or 0 if its tags give none that can be believed."""
    seconds = duration(tags.get("duration", "")) or 0.0
    return seconds if seconds <= _LONGEST_CROSSING else 0.0


def _is_usable(tags: Tags, road_class: str, profile: Profile) -> bool:
    return (
        tags.get("area") != "yes"
        and tags.get("impassable") != "yes"
        and tags.get("smoothness") != "impassable"
        and min(profile.speeds[road_class], _top_speed(tags, profile)) > 0
    )


def _access(tags: Tags, road_class: str, signs: Signs, direction: str) -> list[Schedule]:
    keys = signs.profile.access
    if road_class in ("pedestrian", "busway") or tags.get("service") == "emergency_access":
        # On these, a plain access=yes speaks of the users that the way is meant for.
        cases = signs.cases(tags, [key for key in keys if key != "access"], direction)
        if "access" in keys:
            cases += filter(_lets_deliveries_in, signs.cases(tags, ["access"], direction))
        return signs.access(tags, cases, Access.CLOSED, direction)
    if road_class == "ferry" and signs.tagged(tags, ["motorcar"]) == Access.CLOSED:
        # A boat with no room for a car has none for a truck, unless a tag for trucks says so.
        keys = tuple(key for key in keys if key not in ("motor_vehicle", "vehicle", "access"))
    default = Access.CLOSED if road_class == "track" else Access.OPEN
    if road_class == "ferry":
        default = _ferry_access(tags, signs)
    schedules = signs.access(tags, signs.cases(tags, keys, direction), default, direction)
    return [*schedules, always(Access.LOCAL)] if tags.get("service") in _LOCAL_SERVICES else schedules


def _lets_deliveries_in(case: ConditionalValue) -> bool:
    return case.for_access or (case.value == "delivery" and bool(case.hours))


def _ferry_access(tags: Tags, signs: Signs) -> Access:
    """Judge a ferry whose tags do not name this vehicle: by what they say of cars, or else of people."""
    if (for_cars := signs.tagged(tags, ["motorcar"])) is not None:
        return for_cars
    if "ferry" in tags:
        carries_vehicles = tags["ferry"] in ("yes", *ROAD_CLASSES) and tags["ferry"] != "pedestrian"
    else:
        carries_vehicles = "foot" not in tags and "bicycle" not in tags
    return Access.OPEN if carries_vehicles else Access.CLOSED


def _direction(tags: Tags, signs: Signs, side: int) -> Schedule:
    """Return when a way may be driven in its own direction (``side`` 0), or against it."""

    def access(value: str) -> Access | None:
        return (Access.OPEN if _ONE_WAY[value][side] else Access.CLOSED) if value in _ONE_WAY else None

    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    cases = signs.cases(tags, [*(f"oneway:{key}" for key in signs.profile.access), "oneway"])
    return schedule_of(cases, access, Access.CLOSED if implied and side else Access.OPEN)


def _flags(tags: Tags, road_class: str, profile: Profile) -> int:
    flags = 0
    tolls = (tags[key] for key in (*(f"toll:{key}" for key in profile.access), "toll") if key in tags)
    if next(tolls, "no") != "no":
        flags |= ArcFlag.TOLL
    if road_class == "ferry":
        flags |= ArcFlag.FERRY
    if tags.get("tunnel", "no") not in ("no", "building_passage"):
        flags |= ArcFlag.TUNNEL
    if tags.get("bridge", "no") != "no":
        flags |= ArcFlag.BRIDGE
    fast = road_class in _RAMPS_AND_MOTORWAYS or tags.get("motorroad") == "yes"
    if fast or flags & (ArcFlag.FERRY | ArcFlag.TUNNEL | ArcFlag.BRIDGE):
        flags |= ArcFlag.NO_STOPPING
    return flags


def _limit(tags: Tags, signs: Signs, direction: str) -> float | None:
    """Return the lowest of the general limit, the advised speed and the limits for this kind of vehicle."""

    def first(*keys: str) -> float | None:
        return next(filter(None, (speed_limit(tags[key]) for key in keys if key in tags)), None)

    general = first(
        f"maxspeed{direction}", "maxspeed", f"maxspeed:lanes{direction}", "maxspeed:lanes", *_ZONE_KEYS
    )
    if tags.get("maxspeed") == "none" and tags.get("highway") not in ("motorway", "trunk", "primary"):
        general = None  # On a lesser road, mappers mean that there is no sign.
    others = [
        first(f"maxspeed:{kind}{direction}", f"maxspeed:{kind}")
        for kind in ("advisory", *signs.profile.access)
    ]
    lower = min(
        (limit for case, limit in _conditional_limits(tags, signs, direction) if not case.hours), default=None
    )
    if lower and (
        general or lower * signs.profile.limit_share < signs.profile.speeds.get(tags.get("highway", ""), 0)
    ):
        others.append(lower)
    return min(filter(None, [general, *others]), default=None)


def _conditional_limits(tags: Tags, signs: Signs, direction: str) -> list[tuple[ConditionalValue, float]]:
    """Return the conditional speed limits that may bind the vehicle, in km/h."""
    keys = ["maxspeed", *(f"maxspeed:{kind}" for kind in signs.profile.access)]
    conditional = {key: value for key, value in tags.items() if key.endswith(":conditional")}
    cases = signs.cases(conditional, keys, direction)
    return [(case, limit) for case in cases if (limit := speed_limit(case.value))]


def _speed(tags: Tags, road_class: str, profile: Profile, limit: float | None) -> float:
    if road_class == "ferry":
        return profile.speeds["ferry"]
    speed = profile.speeds[road_class] if limit is None else limit * profile.limit_share
    return min(speed, _top_speed(tags, profile))


def _top_speed(tags: Tags, profile: Profile) -> float:
    caps = {"surface": profile.surfaces, "smoothness": profile.smoothness, "tracktype": profile.track_types}
    return min([profile.max_speed, *(cap[tags[key]] for key, cap in caps.items() if tags.get(key) in cap)])
