"""The usual headers of vehicle tables."""

from dataclasses import replace
from typing import Any, Final

from rnvrp.tables import cells
from rnvrp.tables.cells import mostly
from rnvrp.tables.headers import PER_HOUR, PER_ROUTE, CellTest, Field, Rate, Vocabulary
from rnvrp.tables.limits import LIMIT_FIELDS, without_own_lengths
from rnvrp.tables.vocabulary import (
    ANY_MEASURE,
    CARRIED,
    HOLDS_AMOUNTS,
    HOLDS_ANSWERS,
    HOLDS_SPANS,
    HOLDS_TIMES,
    LOAD_UNITS,
    MEASURES,
    SKILLS_FIELD,
    TIME_UNITS,
    duration_field,
    place_fields,
)

_LEG: Final = {
    "depot": "depot",
    "from": "start",
    "to": "end",
    "arrival": "end",
    "return": "end",
    "home": "home",
}
_AT_WORK: Final = "shift time hours window available date route"


def _price(**more: Any) -> Field:
    return Field(holds=HOLDS_AMOUNTS, **more)


def _of_break(phrase: str, holds: CellTest) -> Field:
    beside = "time window duration hours from"
    return Field(phrases=phrase, beside=beside, units=TIME_UNITS, several=True, holds=holds)


VEHICLES: Final = Vocabulary(
    {
        "count": Field(
            names="count",
            also="numberofvehicles vehicles number available quantity qty",
            phrases="quantity|number vehicles, quantity",
            beside="available",
            holds=mostly(lambda cell: cells.is_amount(cell) or cells.word(cell) in ("any", "unlimited")),
            rivals="warned",
        ),
        "available": Field(phrases="available", holds=mostly(cells.is_answer)),
        "active": Field(phrases="active", holds=HOLDS_ANSWERS),
        "id": Field(
            names="id",
            also="vehicleid vehicle name driver plate vehicletype type",
            phrases="id, vehicle, name, driver, plate, type",
            beside="id name number",
            rivals="labels",
        ),
        **{
            key: replace(
                kind,
                names="",
                also="",
                phrases=kind.phrases.replace("|position|location|pickup|delivery", ""),
            )
            for key, kind in place_fields(_LEG, "").items()
        },
        "capacity": Field(
            names=f"capacity vehiclecapacity maxload capacite {' '.join(CARRIED)}",
            phrases=f"capacity, max load|{ANY_MEASURE}, {ANY_MEASURE.removesuffix('|quantity')}|load",
            beside=f"max load number {' '.join(MEASURES)}",
            units=LOAD_UNITS,
            several=True,
            holds=HOLDS_AMOUNTS,
            rivals="hold",
        ),
        "shift": Field(
            names="shift workinghours",
            also="hours window timewindow",
            phrases="shift|hours|window|available|time",
            beside=_AT_WORK,
            units=TIME_UNITS,
            holds=HOLDS_SPANS,
        ),
        "shift_start": Field(
            names="shiftstart starttime earliest",
            phrases="from|earliest|open",
            beside=_AT_WORK,
            units=TIME_UNITS,
            holds=HOLDS_TIMES,
        ),
        "shift_end": Field(
            names="shiftend endtime latest",
            phrases="to|latest|close, return|arrival time",
            beside=f"{_AT_WORK} return",
            units=TIME_UNITS,
            holds=HOLDS_TIMES,
        ),
        "start": Field(names="start", also="from", units=TIME_UNITS),
        "end": Field(names="end", also="to until finish", units=TIME_UNITS),
        "from_first_stop": Field(phrases="from stop", several=True, holds=HOLDS_ANSWERS),
        "returns": Field(
            names="returns return returntodepot roundtrip",
            phrases="return",
            beside="to from depot home",
            holds=HOLDS_ANSWERS,
        ),
        "start_depot": Field(
            names="startdepot", also="startlocation", phrases="from", beside="depot location position id name"
        ),
        "end_depot": Field(
            names="enddepot",
            also="endlocation",
            phrases="to|arrival",
            beside="depot location position id name",
        ),
        "depot": Field(names="depot", also="home base", phrases="depot", beside="id name home"),
        "profile": Field(names="profile roadprofile"),
        "skills": SKILLS_FIELD,
        "overtime_after": duration_field(
            phrases="overtime from", beside="time hours", holds=mostly(cells.is_time)
        ),
        "overtime_per_hour": _price(rate=PER_HOUR, phrases="overtime cost|wage|premium|hours", beside="time"),
        "overtime": Field(phrases="overtime", holds=mostly(lambda cell: "@" in str(cell))),
        "wage": _price(rate=PER_HOUR, phrases="wage, driver cost hours|time", beside="hours time cost"),
        "fixed_cost": _price(
            rate=PER_ROUTE,
            names="fixedcost costperday dailycost",
            also="fixed",
            phrases="cost fixed|date|route",
        ),
        "cost_per_km": _price(
            rate=Rate("km", "km"),
            names="costperkm priceperkm costkm kmcost",
            also="perkm",
            phrases="cost km",
            beside="distance",
        ),
        "cost_per_mile": _price(
            rate=Rate("mile", "mile"),
            names="costpermile pricepermile",
            also="permile",
            phrases="cost mile",
            beside="distance",
        ),
        "cost_per_hour": _price(
            rate=PER_HOUR,
            names="costperhour priceperhour costhour hourlycost",
            also="perhour costperh perh",
            phrases="cost hours|time",
            beside="driving",
        ),
        **LIMIT_FIELDS,
        "break_window": _of_break("break", mostly(lambda cell: cells.is_span(cell) and "@" not in str(cell))),
        "break_end": _of_break("break to|latest", HOLDS_TIMES),
        "break_start": _of_break("break from|earliest", HOLDS_TIMES),
        "break": _of_break("break", mostly(lambda cell: cells.is_duration(cell) or "@" in str(cell))),
        "reload_depots": Field(phrases="reload depot|location"),
        "max_reloads": _price(phrases="max reload", beside="number quantity"),
        "max_trips": _price(phrases="max trips", beside="number quantity date"),
        "reload": duration_field(
            phrases="reload",
            beside="time duration",
            holds=mostly(lambda cell: cells.is_duration(cell) or cells.is_answer(cell)),
        ),
    },
    open_ended=("capacity",),
    beside="vehicle driver",
    in_context=without_own_lengths,
)
