"""Vehicle profiles: every figure that the road rules use."""

import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike, is_file
from rnvrp.core.text import nearest_name, read_text
from rnvrp.network.roads import THROUGH_STREETS
from rnvrp.osm.data import ACCESS_KEYS, ROAD_CLASSES

_SPEEDS: Final = {
    "motorway": 90,
    "trunk": 80,
    "primary": 60,
    "secondary": 55,
    "tertiary": 40,
    "motorway_link": 45,
    "trunk_link": 40,
    "primary_link": 30,
    "secondary_link": 25,
    "tertiary_link": 20,
    "unclassified": 25,
    "residential": 25,
    "living_street": 10,
    "service": 15,
    "road": 20,
    "track": 10,
    "pedestrian": 6,
    "busway": 25,
    "ferry": 15,
}
_SURFACES: Final = {
    **dict.fromkeys(("compacted", "fine_gravel"), 80),
    **dict.fromkeys(("paving_stones", "bricks"), 60),
    **dict.fromkeys(("gravel", "pebblestone", "sett", "unpaved", "ground", "dirt", "grass"), 40),
    **dict.fromkeys(("cobblestone", "unhewn_cobblestone"), 30),
    "earth": 20,
    "sand": 20,
    "mud": 10,
}
_SMOOTHNESS: Final = {"intermediate": 80, "bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5}
_TRACK_TYPES: Final = {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20}
_DELAYS: Final = {
    "signal": 8,
    "stop": 2,
    "give_way": 1,
    "gate": 30,
    "toll_booth": 15,
    "border": 120,
    "ferry": 300,
    "alternating": 30,
    "near_turn": 2,
    "far_turn": 5.5,
    "sharp_turn": 7.5,
    "u_turn": 20,
}
_MAIN_ROADS: Final = tuple(
    name + link
    for name in ("motorway", "trunk", "primary", "secondary", "tertiary")
    for link in ("", "_link")
)


@dataclass(frozen=True, kw_only=True)
class Profile:
    """What a vehicle is, and how fast it goes. Speeds are km/h, sizes metres and tonnes, delays seconds.

    Attributes
    ----------
    access
        The access keys that bind it, the most specific first.
    limit_share
        The share of a posted limit that it averages.
    walking_speed, free_walk
        How fast its driver walks from it to a stop and back, and the first metres, which take no time.
    no_turning
        The classes of road on which it may not turn round at a stop. ``through_streets`` counts as one.
    speeds
        Its speed on each class of road that has no posted limit. A speed of 0 closes the class.
    surfaces, smoothness, track_types
        Its top speed for values of ``surface``, ``smoothness`` and ``tracktype``. 0 closes the road.
    """

    name: str
    access: tuple[str, ...]
    height: float
    width: float
    length: float
    weight: float
    max_speed: float
    limit_share: float = 0.8
    walking_speed: float = 4.0
    free_walk: float = 15.0
    no_turning: tuple[str, ...] = _MAIN_ROADS
    speeds: Mapping[str, float] = field(default_factory=lambda: dict(_SPEEDS))
    surfaces: Mapping[str, float] = field(default_factory=lambda: dict(_SURFACES))
    smoothness: Mapping[str, float] = field(default_factory=lambda: dict(_SMOOTHNESS))
    track_types: Mapping[str, float] = field(default_factory=lambda: dict(_TRACK_TYPES))
    delays: Mapping[str, float] = field(default_factory=lambda: dict(_DELAYS))


_MOTOR: Final = ("motor_vehicle", "vehicle", "access")
PROFILES: Final = {
    "car": Profile(
        name="car", access=("motorcar", *_MOTOR), height=1.6, width=1.9, length=4.8, weight=2, max_speed=130
    ),
    "van": Profile(
        name="van",
        access=("goods", "motorcar", *_MOTOR),
        height=2.6,
        width=2,
        length=6,
        weight=3.5,
        max_speed=110,
    ),
    "truck": Profile(
        name="truck",
        access=("hgv", *_MOTOR),
        height=4,
        width=2.55,
        length=12,
        weight=18,
        max_speed=85,
        no_turning=(*_MAIN_ROADS, THROUGH_STREETS),
        speeds={name: speed if name == "ferry" else round(0.9 * speed) for name, speed in _SPEEDS.items()},
        delays=_DELAYS | {"near_turn": 4, "far_turn": 8, "sharp_turn": 12, "u_turn": 60},
    ),
}

_RANGES: Final = {
    "height": (0.1, 10),
    "width": (0.1, 10),
    "length": (0.1, 100),
    "weight": (0.01, 500),
    "max_speed": (1, 300),
    "limit_share": (0.05, 2),
    "walking_speed": (0, 30),
    "free_walk": (0, 100_000),
    "delays": (0, 86_400),
    **dict.fromkeys(("speeds", "surfaces", "smoothness", "track_types"), (0, 300)),
}
_UNITS: Final = {"height": " metres", "width": " metres", "length": " metres", "weight": " tonnes"}


def load_profile(name_or_path: "PathLike | Profile") -> Profile:
    """Return ``car``, ``van`` or ``truck``, or the profile of a TOML file that changes one of them.

    Examples
    --------
    >>> load_profile("truck").height
    4
    """
    if isinstance(name_or_path, Profile):
        return name_or_path
    name = str(name_or_path)
    if name.strip().lower() in PROFILES:
        return PROFILES[name.strip().lower()]
    if not name.lower().endswith(".toml") and not is_file(name):
        raise InputError(f"there is no profile {name!r}: give {', '.join(PROFILES)} or a TOML file")
    file = Path(name)
    table = _read_toml(file)
    _refuse_unknown(table, ["base", *(item.name for item in fields(Profile))], f"{file}: unknown key")
    base_name = str(table.pop("base", "van")).strip().lower()
    _refuse_unknown([base_name], PROFILES, f"{file}: unknown base")
    base = PROFILES[base_name]
    table.setdefault("name", file.stem)
    changes = {key: _checked(base, key, value, f"{file}: {key}") for key, value in table.items()}
    return replace(base, **changes)


def _read_toml(file: Path) -> dict[str, Any]:
    text = read_text(file, max_bytes=1_000_000)
    try:
        return tomllib.loads("\n".join(text.splitlines()))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: this is not valid TOML ({error})") from None


def _checked(base: Profile, key: str, value: Any, what: str) -> Any:
    if key == "name":
        return str(value)
    if key == "access":
        if not isinstance(value, list) or not value:
            raise InputError(f"{what} must be a list of access keys, such as {list(base.access)}")
        _refuse_unknown([str(item) for item in value], ACCESS_KEYS, f"{what}: unknown access key")
        return tuple(value)
    if key == "no_turning":
        if not isinstance(value, list):
            raise InputError(f'{what} must be a list of classes of road, such as ["trunk", "primary"]')
        _refuse_unknown(
            [str(item) for item in value], (*ROAD_CLASSES, THROUGH_STREETS), f"{what}: unknown class"
        )
        return tuple(value)
    default = getattr(base, key)
    if not isinstance(default, Mapping):
        return _figure(value, key, what)
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a table, written [{key}]")
    if misplaced := [name for name in value if name == "base" or hasattr(base, name)]:
        raise InputError(f"{what}: {misplaced[0]!r} must come before the first [table] of the file")
    # Any surface may be given a speed, so only a near miss of a known one is taken for a mistake.
    names = [name for name in value if key != "surfaces" or nearest_name(name, default, cutoff=0.85)]
    _refuse_unknown(names, default, f"{what}: unknown key")
    return {**default, **{name: _figure(figure, key, f"{what}.{name}") for name, figure in value.items()}}


def _figure(value: Any, key: str, what: str) -> float:
    low, high = _RANGES[key]
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(
            f"{what} must be a number from {low:g} to {high:g}{_UNITS.get(key, '')}, not {value!r}"
        )
    if key not in ("delays", "free_walk") and low == 0 < value < 1:
        zero = "for walks to take no time" if key == "walking_speed" else "to close such roads"
        raise InputError(f"{what} must be at least 1 km/h, or 0 {zero}, not {value!r}")
    return float(value)


def _refuse_unknown(names: Collection[str], known: Collection[str], what: str) -> None:
    for name in names:
        if name not in known:
            nearest = nearest_name(name, known)
            raise InputError(f"{what} {name!r}; the nearest known one is {nearest!r}")
