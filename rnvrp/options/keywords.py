"""Every option of an input, declared once.

The keywords of ``read_instance``, the flags of the command line and a plan's record of them are all made
from ``Keywords``. The help imports this module, so it must stay quick to import.
"""

import datetime as dt
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, Final, Literal, TypedDict

from rnvrp.core.files import PathLike
from rnvrp.model.working_day import Break, Overtime, Reload
from rnvrp.options import flags

Group = Literal["input", "roads", "fleet", "stops", "plan", "tables", "matrices"]


@dataclass(frozen=True)
class Option:
    """How a keyword is typed, read and recorded.

    Attributes
    ----------
    group
        What takes it: ``load_network`` (roads), each vehicle (fleet), each stop that gives no such value
        (stops), the ``Instance`` (plan), one kind of reader (tables, matrices), or code of its own (input).
    metavar
        What the help shows after the flag. With None, the flag is a switch.
    typed
        What the command line makes of the text: ``str``, ``int``, ``float``, or ``list`` if it may repeat.
    flag, field
        Its flag, and its field in the model, where the keyword does not spell them.
    switched
        The value that a switch gives.
    recorded
        Whether a plan keeps it.
    """

    group: Group
    metavar: str | None
    help: str
    parse: Callable[[Any], Any] | None = None
    _: KW_ONLY
    section: str = ""
    typed: type = str
    flag: str = ""
    field: str = ""
    switched: bool = True
    names_file: bool = False
    recorded: bool = True


_Time = str | float | None


class Keywords(TypedDict, total=False):
    """The keywords of ``read_instance``, in the order of the help."""

    profile: Annotated[
        Any,
        Option(
            "roads",
            "NAME|FILE",
            "Whose road rules hold: car, van (default), truck, or a TOML file.",
            names_file=True,
        ),
    ]
    avoid: Annotated[
        str | Iterable[str] | None,
        Option(
            "roads",
            "KINDS",
            "Any of ferries, tolls, motorways and tunnels, as in tolls,ferries.",
            flags.parse_words,
            typed=list,
        ),
    ]
    drive_on: Annotated[
        str | None,
        Option("roads", "right|left", "The side that traffic keeps to. Default: from the roundabouts."),
    ]
    time_factor: Annotated[
        float | None, Option("roads", "X", "Multiply every driving time: 1.2 is 20% slower.", typed=float)
    ]
    date: Annotated[str | None, Option("roads", "YYYY-MM-DD", "Download the roads as they were then.")]
    road_rules: Annotated[
        int | None,
        Option("roads", "1|2", "With 1, ignore conditional tags and walking, as version 1 did.", typed=int),
    ]
    network: Annotated[
        Any,
        Option(
            "input",
            "NETWORK",
            "A place, a box or a file. Default: download round the stops.",
            section="Roads",
            names_file=True,
        ),
    ]
    traffic: Annotated[
        Any,
        Option(
            "input",
            "PRESET|FILE",
            "Speeds through the day: daytime, rush-hour, thesis, or your own table.",
            section="Roads",
            names_file=True,
        ),
    ]
    close: Annotated[
        Any,
        Option(
            "input",
            "ROAD[@HOURS]",
            "Close a street, way/123 or LAT,LON,RADIUS, as in 'High St@10:00-14:00'. May be repeated.",
            section="Roads",
            typed=list,
        ),
    ]
    u_turns: Annotated[
        str | None,
        Option(
            "plan",
            "profile|free",
            "With free, vehicles may turn round at any stop, and in no time.",
            section="Roads",
        ),
    ]
    max_snap: Annotated[
        str | float | None,
        Option(
            "plan",
            "LENGTH",
            "How far from a road a stop may be. Default: 500m.",
            flags.parse_length,
            section="Roads",
        ),
    ]

    depot: Annotated[
        Any,
        Option(
            "input", "LAT,LON", "Where routes start. Default: the row whose id is 'depot'.", section="Fleet"
        ),
    ]
    vehicles: Annotated[
        Any,
        Option(
            "input",
            "N|TABLE",
            "How many, or a file or sheet that lists them. Default: enough.",
            flags.parse_count,
            section="Fleet",
            names_file=True,
        ),
    ]
    capacity: Annotated[
        str | float | Iterable[float] | None,
        Option("fleet", "Q", "What a vehicle carries: 200, or 200,3.5 for two loads.", flags.parse_capacity),
    ]
    shift: Annotated[
        str | tuple[float, float] | tuple[str, str] | None,
        Option("fleet", "08:00-18:00", "The earliest start and the latest end.", flags.parse_shift),
    ]
    returns: Annotated[
        bool | None,
        Option("fleet", None, "End each route at its last stop.", flag="--no-return", switched=False),
    ]
    from_first_stop: Annotated[bool | None, Option("fleet", None, "Start each route at its first stop.")]
    fixed_cost: Annotated[
        float | None,
        Option("fleet", "COST", "The cost of using a vehicle at all.", flags.parse_price, typed=float),
    ]
    cost_per_km: Annotated[
        float | None,
        Option(
            "fleet",
            "COST",
            "The price of a kilometre. With no prices, cost is metres.",
            flags.parse_price,
            typed=float,
        ),
    ]
    cost_per_hour: Annotated[
        float | None,
        Option("fleet", "COST", "The price of an hour of driving.", flags.parse_price, typed=float),
    ]
    wage: Annotated[
        float | None,
        Option(
            "fleet",
            "COST",
            "The pay for an hour, from departure to the route's end, waiting included.",
            flags.parse_price,
            typed=float,
            field="wage_per_hour",
        ),
    ]
    overtime: Annotated[
        str | Overtime | None,
        Option(
            "fleet",
            "COST@TIME",
            "Extra pay for each hour past a duration, such as 12.5@8h.",
            flags.parse_overtime,
        ),
    ]
    max_length: Annotated[
        str | float | None, Option("fleet", "LENGTH", "The longest route, such as 120km.", flags.parse_length)
    ]
    max_duration: Annotated[
        _Time, Option("fleet", "TIME", "The longest working day, such as 9h.", flags.parse_duration)
    ]
    max_stops: Annotated[
        int | None, Option("fleet", "N", "The most stops on a route.", flags.parse_stop_count, typed=int)
    ]
    breaks: Annotated[
        str | Break | Iterable[str | Break] | None,
        Option(
            "fleet",
            "TIME@WINDOW",
            "A rest and when it may start, such as 45min@11:30-13:30. May be repeated.",
            flags.parse_breaks,
            typed=list,
            flag="--break",
        ),
    ]
    reload: Annotated[
        str | float | Reload | None,
        Option(
            "fleet",
            "TIME",
            "Let a vehicle load again at its depot, which takes so long: 15min.",
            flags.parse_reload,
        ),
    ]

    service: Annotated[
        _Time,
        Option(
            "stops", "TIME", "The time spent at stops that give none, such as 5min.", flags.parse_duration
        ),
    ]
    setup: Annotated[
        _Time,
        Option(
            "stops",
            "TIME",
            "The time to park, once for stops at one place, such as 2min.",
            flags.parse_duration,
        ),
    ]
    side: Annotated[
        str | None,
        Option("stops", "any|kerb", "With kerb, arrive beside the stop and drive on.", flags.parse_side),
    ]
    late_per_hour: Annotated[
        float | None,
        Option(
            "stops", "COST", "Let a window be missed, at this price an hour.", flags.parse_price, typed=float
        ),
    ]
    max_late: Annotated[
        _Time,
        Option(
            "stops", "TIME", "Let a window be missed by up to so long, such as 20min.", flags.parse_duration
        ),
    ]
    split: Annotated[
        bool | None,
        Option("input", None, "Split an order that is too big for any vehicle into loads.", section="Stops"),
    ]
    sheet: Annotated[str | None, Option("tables", "NAME", "The sheet or layer that holds the stops.")]
    columns: Annotated[
        Mapping[str, str] | Iterable[str] | None,
        Option(
            "tables",
            "HEADER=MEANING",
            "What a column holds, such as Kisten=demand or Qty=ignore. May be repeated.",
            flags.parse_columns,
            typed=list,
            flag="--column",
        ),
    ]
    encoding: Annotated[
        str | None, Option("input", "NAME", "The code page of a text file, such as cp1252.", section="Stops")
    ]
    decimal: Annotated[
        str | None, Option("tables", "MARK", "The decimal mark, '.' or ',', where the file leaves doubt.")
    ]
    date_order: Annotated[
        str | None,
        Option("tables", "dmy|mdy", "Whether 03/04 has the day or the month first.", flags.parse_date_order),
    ]
    timezone: Annotated[
        str | dt.tzinfo | None,
        Option("tables", "ZONE", "For times in UTC. Default: that of the stops.", flags.parse_zone),
    ]
    crs: Annotated[Any, Option("tables", "EPSG:CODE", "The coordinate system, if not degrees.")]
    # Neither is recorded, so that no file can have addresses sent out.
    geocode: Annotated[
        bool, Option("tables", None, "Send addresses that have no position to Nominatim.", recorded=False)
    ]
    review: Annotated[
        PathLike | None,
        Option("tables", "FILE.csv", "Where --geocode writes its matches.", recorded=False),
    ]
    customers: Annotated[
        int | None,
        Option("matrices", "N", "Keep only the first N customers of a Solomon or VRPLIB file.", typed=int),
    ]
    rounding: Annotated[
        str | None,
        Option(
            "matrices",
            "RULE",
            "Of a benchmark's distances: tenths, thousandths, nearest, down, up or none.",
        ),
    ]

    day: Annotated[
        str | dt.date | None,
        Option("plan", "YYYY-MM-DD", "The date driven, for road rules and dated orders.", flags.parse_day),
    ]
    margin: Annotated[
        _Time,
        Option(
            "plan",
            "TIME",
            "Be this early for the close of each window and shift, such as 10min.",
            flags.parse_duration,
        ),
    ]
    balance: Annotated[
        str | None,
        Option("plan", "duration|stops", "Use every vehicle, and share this evenly.", flags.parse_balance),
    ]
    fewest_vehicles: Annotated[
        bool | None, Option("plan", None, "Use as few vehicles as possible, whatever that costs.")
    ]


OPTIONS: Final[Mapping[str, Option]] = {
    name: declared.__metadata__[0] for name, declared in Keywords.__annotations__.items()
}

_SECTIONS: Final = {"roads": "Roads", "fleet": "Fleet", "plan": "The day"}


def in_group(group: Group) -> tuple[str, ...]:
    """Return the keywords of a group."""
    return tuple(name for name, option in OPTIONS.items() if option.group == group)


def section(name: str) -> str:
    """Return the section of the help that lists a keyword's flag."""
    return OPTIONS[name].section or _SECTIONS.get(OPTIONS[name].group, "Stops")


def flag(name: str) -> str:
    """Return the flag of a keyword, by which messages call it too."""
    return OPTIONS[name].flag or f"--{name.replace('_', '-')}"


def as_typed(keywords: Mapping[str, Any]) -> str:
    """Return keywords as they are typed on a command line."""
    words = []
    for name, value in keywords.items():
        if OPTIONS[name].metavar is None:
            words += [flag(name)] if value == OPTIONS[name].switched else []
        else:
            for each in value if isinstance(value, list) else [value]:
                words += [flag(name), str(each)]
    return shlex.join(words)


def described(groups: Iterable[Group]) -> str:
    """Return the keywords of some groups as a docstring lists its parameters, each with its flag's help."""
    lines = []
    for group in groups:
        for name in in_group(group):
            option = OPTIONS[name]
            switch = "" if option.metavar else f"With {option.switched}: "
            text = option.help.replace(" May be repeated.", " May be a list of them.")
            lines += [name, f"    {switch}{text[0].lower() + text[1:] if switch else text}"]
    return "\n".join(lines)
