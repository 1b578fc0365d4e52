"""The usual headers of stop tables, and those that only their neighbours or their cells can settle."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Final

from rnvrp.tables import cells, dates
from rnvrp.tables.cells import accepts, mostly
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import (
    ANYTHING,
    NAMED,
    PER_HOUR,
    PHRASED,
    Column,
    Field,
    Rate,
    Vocabulary,
)
from rnvrp.tables.opening_hours import days_listed
from rnvrp.tables.vocabulary import (
    ANY_MEASURE,
    DIMENSIONS,
    HOLDS_AMOUNTS,
    HOLDS_ANSWERS,
    HOLDS_DAYS,
    HOLDS_SPANS,
    HOLDS_TIMES,
    LOAD_UNITS,
    MEASURES,
    SKILLS_FIELD,
    TIME_UNITS,
    duration_field,
    place_fields,
)
from rnvrp.tables.words import DAY_NAMES, header_words, translate


def _is_label(cell: Any) -> bool:
    """Tell an id from what may stand under "Order" or "No delivery" too."""
    rule = cells.is_answer(cell) or (":" in cell_text(cell) and cells.is_span(cell))
    return cells.word(cell) not in cells.POSITIONS and not (rule and len(cell_text(cell)) > 1)


def _marks_depots(found: Sequence[Any]) -> bool:
    """Tell yes and no from the ids of depots, which may be 1 and 2."""
    return HOLDS_ANSWERS(found) and not any(
        cells.is_bare(cell) and not HOLDS_ANSWERS([cell]) for cell in found
    )


def _is_priority(cell: Any) -> bool:
    return cells.word(cell) in cells.PRIORITIES or cells.is_answer(cell) or len(cell_text(cell)) <= 4


_OF_RULES: Final = frozenset(
    {"time", "hours", "window", "date", "duration", "open", "close", "priority", "max", "weight", "volume"}
)


_ONE_IS_FIRST: Final = re.compile(
    r"\b1 ?(?:[=:]|is) ?(?:high|top|most|first|urgent|haut|ho[co]|höch|alt[ao]|max)", re.IGNORECASE
)


def _stops_in_context(columns: list[Column], sample: Callable[[Column], Sequence[Any]]) -> list[Column]:
    """Settle the headers whose meaning depends on their neighbours, and drop those that mislead."""
    fields = {column.field for column in columns}
    streets = [
        column.index
        for column in columns
        if column.field in ("street", "address")
        and not mostly(lambda cell: re.search(r"\d", str(cell)))(sample(column))
    ]
    by_item = "item" in fields and any(column.field == "name" and column.rank > 0 for column in columns)

    def settled(column: Column) -> Column:
        # Solomon's files, and the tables made after them, call a window's ends "ready" and "due".
        if column.name == "ready" and column.rank != NAMED and "close" in fields and "open" not in fields:
            return replace(column, field="open")
        if column.field == "priority" and column.rank != NAMED and _ONE_IS_FIRST.search(column.header):
            return replace(column, field="priority_rank")
        beside_street = column.index > 0 and any(abs(column.index - street) == 1 for street in streets)
        if column.field == "id" and column.rank > 0 and column.concepts == {"number"} and beside_street:
            return replace(column, field="house")
        # A shop's export has the order's number under "Name", and the customer under "Shipping Name".
        numbered = (re.fullmatch(r"#\S+|\S*\d{3}\S*|depot", cell_text(cell)) for cell in sample(column))
        if by_item and column.name == "name" and column.rank == 0 and all(numbered):
            return replace(column, field="id", rank=NAMED)
        return column

    return [
        settled(each) for each in columns if each.rank < PHRASED or not _misleads(each, sample(each), columns)
    ]


def _misleads(column: Column, sample: Sequence[Any], columns: Sequence[Column]) -> bool:
    """Tell whether a header more likely means something other than its phrase."""
    if column.field == "detail":  # "Gate closes at"
        return bool(column.concepts & _OF_RULES)
    if column.field == "date":  # An order's date is the day on which it was placed.
        return "order" in column.concepts
    if column.field in ("open", "close") and not any(map(cells.is_clock, sample)):
        # "Delivery time (min)", and "Open orders"
        paired = {"open", "close"} <= {each.field for each in columns}
        timed = paired or not column.concepts.isdisjoint({"time", "window", "hours", "delivery"})
        return not timed or not column.concepts.isdisjoint({"min", "max"})
    if column.field == "windows":  # "Heures de fermeture"
        return "close" in column.concepts and column.concepts.isdisjoint({"open", "from"})
    if column.field in ("lat", "lon"):  # "Länge" is a parcel's length too.
        return any(
            (each.field, each.role) == (column.field, column.role) and each.rank <= 0 for each in columns
        )
    return column.field in ("demand", "pickup") and _is_no_load(column, sample, columns)


def _is_no_load(column: Column, sample: Sequence[Any], columns: Sequence[Column]) -> bool:
    words = header_words(column.header)[0] or header_words(column.header)[1]
    # "Number of boxes" is a load, but neither "Box number" nor "Visit count" is.
    if "number" in translate(words)[-1].meanings or (
        column.concepts <= {"quantity", "load", "stop", "customer", "order"}
        and (not column.concepts.isdisjoint({"stop", "customer"}) or words == ("order", "count"))
        and not column.unit
    ):
        return True
    if column.concepts != {"delivery"} or column.unit:
        return False
    # "Delivery" may be a charge or a note's number, and "Shipping" always is.
    small = all(re.fullmatch(r"\d{1,4}", cell_text(cell)) for cell in sample)
    alone = sum(each.field == "demand" for each in columns) == 1
    beside_pickups = any(each.field == "pickup" for each in columns)
    return "ship" in column.header.lower() or not (beside_pickups or (small and alone))


_PER_STOP: Final = Rate("stop", "stop order minute hours")
_END: Final = {"pickup": "pickup"}
_PARTY: Final = {"billing": "billing", "pickup": "pickup", "delivery": "delivery"}
_WHEN: Final = f"time hours window arrival service date appointment available {' '.join(DAY_NAMES)}"
_LOADED: Final = "load total gross number item shipment goods quantity"


def _clock(**more: Any) -> Field:
    return Field(roles=_END, units=TIME_UNITS, several=True, rivals="hold", **more)


STOPS: Final = Vocabulary(
    {
        "id": Field(
            names="id",
            also="stopid orderid orderno ordernumber customerid customerno customernumber clientid "
            "deliveryid deliveryno locationid reference ref stop order no nr number featureid",
            phrases="stop id|number, order id|number, delivery id|number, customer id|number, "
            "location id, id, number, order",
            holds=mostly(_is_label),
            rivals="labels",
        ),
        **place_fields(_PARTY | {"from": "pickup", "to": "delivery"}, ""),
        "x": Field(names="x easting xcoord xcoordinate", units=("m",)),
        "y": Field(names="y northing ycoord ycoordinate", units=("m",)),
        "name": Field(
            names="name",
            also="stopname customername clientname customer client company label title nom nombre nome",
            phrases="name, company, surname, customer, contact name",
            beside="company location",
            roles=_PARTY,
            holds=mostly(lambda cell: not cells.is_bare(cell)),
            several=True,
            rivals="labels",
        ),
        "forename": Field(phrases="forename", roles=_PARTY, rivals="labels"),
        "note": Field(
            also="note notes instructions comment comments remarks",
            phrases="note",
            beside="driver location",
            roles=_END,
            rivals="labels",
        ),
        "type": Field(
            also="stoptype type kind role",
            phrases="type, pickup delivery, service",
            beside="service location shipment",
            holds=cells.names_kinds,
        ),
        "is_pickup": Field(phrases="pickup", holds=mostly(cells.is_answer)),
        "depot": Field(also="isdepot depot", holds=_marks_depots),
        "from_depot": Field(
            phrases="depot",
            beside="id name from home assigned pickup",
            holds=mostly(lambda cell: not cells.is_answer(cell)),
            rivals="warned",
        ),
        "pickup": Field(
            phrases=f"pickup|return {ANY_MEASURE}|load, pickup",
            beside=f"{_LOADED} {' '.join(MEASURES)} ? special",
            units=LOAD_UNITS,
            several=True,
            holds=HOLDS_AMOUNTS,
            rivals="hold",
        ),
        "demand": Field(
            names=f"demand demands load demande {' '.join(DIMENSIONS)}",
            phrases=f"{ANY_MEASURE}, load, delivery",
            beside=_LOADED,
            units=LOAD_UNITS,
            several=True,
            holds=HOLDS_AMOUNTS,
            rivals="hold",
        ),
        "service": duration_field(
            rate=_PER_STOP,
            names="service servicetime serviceduration duration stoptime stopduration unloadingtime "
            "unloadtime dwelltime duree",
            also="timeonsite",
            phrases="service, duration, stop|location time",
            beside="time duration service location",
            roles=_END,
        ),
        "setup": duration_field(rate=_PER_STOP, phrases="setup", beside="time duration", roles=_END),
        "ready": Field(
            also="ready",
            phrases="ready, goods available",
            beside="goods time from date depot load",
            units=TIME_UNITS,
            holds=HOLDS_TIMES,
        ),
        "open": _clock(
            names="open opens opening opentime openingtime earliest readytime windowstart windowopen "
            "windowfrom timewindowstart twstart twopen twearly starttime timefrom notbefore ouverture "
            "twfrom earliesttime earliestarrival",
            also="deliveryfrom deliverystart deliverafter earliestdelivery openfrom opensat from start",
            phrases="from|earliest|open, time|window|hours min",
            beside=f"{_WHEN} open",
            holds=HOLDS_TIMES,
        ),
        "close": _clock(
            names="close closes closing closetime closingtime latest duetime deadline windowend windowclose "
            "windowto timewindowend twend twclose twlate endtime timeto notafter fermeture "
            "twto latesttime latestarrival deliverydeadline dueby",
            also="deliveryto deliveryend deliverbefore deliverby latestdelivery openuntil opento closesat "
            "to until end due duedate",
            phrases="to|latest|close|deadline, time|window|hours max, window stop|late",
            beside=f"{_WHEN} open",
            holds=HOLDS_TIMES,
        ),
        "windows": _clock(
            names="windows window timewindow timewindows deliverywindow openinghours timeslot horaires",
            also="tw hours slot",
            phrases="window|hours|time|open|appointment|available|date|delivery|pickup, from to, "
            + "|".join(DAY_NAMES),
            beside=f"{_WHEN} open close",
            holds=mostly(cells.is_window),
        ),
        "appointment": _clock(phrases="appointment", beside="time date fixed", holds=mostly(cells.is_clock)),
        "closed": Field(phrases="closed|break", beside="time hours window", holds=HOLDS_SPANS),
        "closed_on": Field(phrases="closed|close date, closed", holds=mostly(days_listed)),
        "closed_from": Field(phrases="closed|break from", beside="time", units=TIME_UNITS, holds=HOLDS_TIMES),
        "closed_to": Field(phrases="closed|break to", beside="time", units=TIME_UNITS, holds=HOLDS_TIMES),
        "first_day": Field(phrases="from|earliest|open|ready|available", beside="date", holds=HOLDS_DAYS),
        "last_day": Field(phrases="to|latest|close|deadline", beside="date", holds=HOLDS_DAYS),
        "date": Field(
            phrases="date",
            beside="service appointment route",
            holds=mostly(
                lambda cell: (
                    dates.is_date(cell) or dates.is_serial(cell) or dates.weekday_of(cell) is not None
                )
            ),
        ),
        "late_per_hour": Field(
            rate=PER_HOUR,
            phrases="late hours|time cost|penalty, late hours",
            beside="cost penalty",
            holds=HOLDS_AMOUNTS,
        ),
        "max_late": duration_field(phrases="max late", beside="time duration"),
        "max_ride": duration_field(phrases="max ride", beside="time duration"),
        "shipment": Field(phrases="shipment", beside="id number", rivals="warned"),
        "related_order": Field(phrases="related", beside="id number to"),
        "priority": Field(phrases="priority", holds=mostly(_is_priority)),
        "priority_rank": Field(phrases="priority rank", holds=mostly(_is_priority)),
        "vehicles": Field(
            phrases="vehicle|vehicles|driver|assigned",
            beside="id name number plate type fixed",
            several=True,
            holds=mostly(lambda cell: not cells.is_answer(cell)),
            rivals="hold",
        ),
        "position": Field(
            phrases="position|order", beside="route", holds=mostly(accepts(cells.first_or_last))
        ),
        "skills": SKILLS_FIELD,
        "penalty": Field(
            rate=Rate("stop", "stop order"),
            names="penalty skippenalty droppenalty",
            phrases="penalty",
            holds=HOLDS_AMOUNTS,
        ),
        "side": Field(names="side"),
        "status": Field(
            phrases="status",
            holds=lambda found: any(cells.word(cell) in cells.CANCELLED for cell in found),
            several=True,
            rivals="hold",
        ),
        "cancelled": Field(
            phrases="cancelled",
            beside="date",
            holds=mostly(lambda cell: dates.is_date(cell) or HOLDS_ANSWERS([cell])),
        ),
        "active": Field(phrases="active", holds=HOLDS_ANSWERS),
        "item": Field(
            phrases="item",
            beside="name id description",
            holds=mostly(lambda cell: len(cell_text(cell)) > 2 or not cells.is_bare(cell)),
            several=True,
            rivals="hold",
        ),
        "detail": Field(
            phrases="phone|email|contact|tracking|door|cash|description|note, parcels id|number",
            beside=ANYTHING,
            holds=lambda found: not any(":" in str(cell) and cells.is_time(cell) for cell in found),
            several=True,
            rivals="hold",
        ),
    },
    open_ended=("demand",),
    beside="customer stop order delivery",
    in_context=_stops_in_context,
)
