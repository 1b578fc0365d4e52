"""The usual headers of stop tables and vehicle tables."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Final

from rnvrp.formats.flags import METRES_IN
from rnvrp.formats.tables import cells, dates
from rnvrp.formats.tables.cells import accepts, mostly
from rnvrp.formats.tables.grid import cell_text
from rnvrp.formats.tables.headers import ANYTHING, NAMED, PHRASED, CellTest, Column, Field, Vocabulary
from rnvrp.formats.tables.weekly import days_listed
from rnvrp.formats.tables.words import DAY_NAMES, header_words, translate
from rnvrp.formats.times import SECONDS_IN

# A shapefile cuts a header to ten letters, and service_min to service_mi.
TIME_UNITS: Final = SECONDS_IN | {"mi": 60}

_UNIT_SPELLINGS: Final = {
    "weight": (
        "kg kgs kilos kilograms kilogramm kilogrammes",
        "t tonne tonnes ton tons tonnen toneladas tonnellate",
        "g gr gram grams gramm grammes gramos gramas grammi",
        "lb lbs pounds",
        "oz ounces",
    ),
    "volume": (
        "m3 cbm",
        "l litre litres liter liters litros litri dm3",
        "ft3 cuft cft",
        "cm3 ml",
        "gal gallons",
    ),
    "": ("pcs units",),
}
SAME_UNIT: Final = {
    word: words.split()[0] for units in _UNIT_SPELLINGS.values() for words in units for word in words.split()
}
"""The usual spelling of each unit of loads."""

LOAD_UNITS: Final = {
    word: measure for measure, units in _UNIT_SPELLINGS.items() for words in units for word in words.split()
}
"""The dimension that each unit measures."""

_CARRIED: Final = {
    **dict.fromkeys(("weight", "maxweight", "payload", "poids", "gewicht", "peso", "kg"), "weight"),
    **dict.fromkeys(("volume", "maxvolume", "volumen", "m3"), "volume"),
    **dict.fromkeys(("pallets", "maxpallets"), "pallets"),
    **dict.fromkeys(("parcels", "maxparcels", "packages", "colis"), "parcels"),
    "boxes": "boxes",
    "crates": "crates",
}

# The added ones are for stops only: of vehicles, a quantity or a gross weight is something else.
DIMENSIONS: Final = _CARRIED | {
    **dict.fromkeys(("quantity", "qty", "quantite", "menge"), "quantity"),
    **dict.fromkeys(("totalweight", "grossweight", "orderweight"), "weight"),
    **dict.fromkeys(("totalvolume", "ordervolume"), "volume"),
}
"""The dimension that each header names."""

MEASURES: Final = ("weight", "volume", "pallets", "parcels", "boxes", "crates", "quantity")
"""The concepts that name a dimension. Of two in one header, as in ``Parcel weight``, the earlier counts."""

_MEASURE: Final = "|".join(MEASURES)
_TIMES: Final = mostly(cells.is_time)
_SPANS: Final = mostly(cells.is_span)
_DAYS: Final = mostly(cells.is_day)
_DURATIONS: Final = mostly(cells.is_duration)
_AMOUNTS: Final = mostly(cells.is_amount)
_ANSWERS: Final = mostly(accepts(cells.yes_or_no))
_DEGREES: Final = mostly(lambda cell: accepts(lambda it: cells.degrees(it, "NSEW"))(cell))
_SKILLS: Final = Field(
    names="skills skill requiredskills",
    also="requires requirements",
    phrases="skills",
    beside="vehicle driver",
    several=True,
    rivals="hold",
)


def _places(roles: dict[str, str], beside: str) -> dict[str, Field]:
    """Return the fields that say where something is."""

    def place(beside_too: str = "", **more: Any) -> Field:
        return Field(roles=roles, beside=f"{beside} location address {beside_too}", **more)

    return {
        "lat": place(
            "coordinates",
            names="lat latitude latitud breitengrad",
            phrases="lat",
            units=("deg", "dd"),
            holds=_DEGREES,
        ),
        "lon": place(
            "coordinates",
            names="lon lng long longitude longitud langengrad",
            phrases="lon",
            units=("deg", "dd"),
            holds=_DEGREES,
        ),
        "coordinates": place(
            names="coordinates latlon latlng latlong",
            also="coords gps wkt geometry",
            phrases="lat lon, coordinates|position|location|pickup|delivery",
            holds=mostly(cells.is_position),
            rivals="warned",
        ),
        "node": place("id", names="node nodeid", phrases="node"),
        "postcode": place(
            "id", also="postcode postalcode zip zipcode codepostal plz", phrases="postcode", rivals="labels"
        ),
        "city": place("name", also="city town ville ort", phrases="city", rivals="labels"),
        "state": place("id name", phrases="state", rivals="labels"),
        "country": place("id name", also="country pays", phrases="country", rivals="labels"),
        "house": place(phrases="house|street number, house", rivals="labels", holds=mostly(_is_house_number)),
        "street": place(
            "name line house number", also="street", phrases="street", several=True, rivals="labels"
        ),
        "address": place(
            "line street",
            names="address addressline fulladdress deliveryaddress",
            also="streetaddress addr adresse direccion indirizzo",
            phrases="address",
            several=True,
            rivals="labels",
        ),
    }


def _is_house_number(cell: Any) -> bool:
    return bool(re.fullmatch(r"\d{1,5}.{0,6}|s/n", cell_text(cell), re.IGNORECASE))


def _is_label(cell: Any) -> bool:
    """Tell an id from what may stand under "Order" or "No delivery" too."""
    rule = cells.is_answer(cell) or (":" in cell_text(cell) and cells.is_span(cell))
    return cells.word(cell) not in cells.POSITIONS and not (rule and len(cell_text(cell)) > 1)


def _marks_depots(found: Sequence[Any]) -> bool:
    """Tell yes and no from the ids of depots, which may be 1 and 2."""
    return _ANSWERS(found) and not any(cells.is_bare(cell) and not _ANSWERS([cell]) for cell in found)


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


def _vehicles_in_context(columns: list[Column], _: Callable[[Column], Sequence[Any]]) -> list[Column]:
    """Drop a plain length or mileage, which is the vehicle's own and not that of its route."""
    return [
        each
        for each in columns
        if (each.field, each.rank >= PHRASED) != ("max_length", True)
        or each.concepts & {"max", "route", "date"}
        or {"length", "mileage", "kilometrage"}.isdisjoint(header_words(each.header)[0])
    ]


_END: Final = {"pickup": "pickup"}
_PARTY: Final = {"billing": "billing", "pickup": "pickup", "delivery": "delivery"}
_WHEN: Final = f"time hours window arrival service date appointment available {' '.join(DAY_NAMES)}"
_LOADED: Final = "load total gross number item shipment goods quantity"


def _clock(**more: Any) -> Field:
    return Field(roles=_END, units=TIME_UNITS, several=True, rivals="hold", **more)


def _duration(holds: CellTest = _DURATIONS, **more: Any) -> Field:
    return Field(units=TIME_UNITS, holds=holds, **more)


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
        **_places(_PARTY | {"from": "pickup", "to": "delivery"}, ""),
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
            phrases=f"pickup|return {_MEASURE}|load, pickup",
            beside=f"{_LOADED} {' '.join(MEASURES)} ? special",
            units=LOAD_UNITS,
            several=True,
            holds=_AMOUNTS,
            rivals="hold",
        ),
        "demand": Field(
            names=f"demand demands load demande {' '.join(DIMENSIONS)}",
            phrases=f"{_MEASURE}, load, delivery",
            beside=_LOADED,
            units=LOAD_UNITS,
            several=True,
            holds=_AMOUNTS,
            rivals="hold",
        ),
        "service": _duration(
            names="service servicetime serviceduration duration stoptime stopduration unloadingtime "
            "unloadtime dwelltime duree",
            also="timeonsite",
            phrases="service, duration, stop|location time",
            beside="time duration service location",
            roles=_END,
        ),
        "setup": _duration(phrases="setup", beside="time duration", roles=_END),
        "ready": Field(
            also="ready",
            phrases="ready, goods available",
            beside="goods time from date depot load",
            units=TIME_UNITS,
            holds=_TIMES,
        ),
        "open": _clock(
            names="open opens opening opentime openingtime earliest readytime windowstart windowopen "
            "windowfrom timewindowstart twstart twopen twearly starttime timefrom notbefore ouverture "
            "twfrom earliesttime earliestarrival",
            also="deliveryfrom deliverystart deliverafter earliestdelivery openfrom opensat from start",
            phrases="from|earliest|open, time|window|hours min",
            beside=f"{_WHEN} open",
            holds=_TIMES,
        ),
        "close": _clock(
            names="close closes closing closetime closingtime latest duetime deadline windowend windowclose "
            "windowto timewindowend twend twclose twlate endtime timeto notafter fermeture "
            "twto latesttime latestarrival deliverydeadline dueby",
            also="deliveryto deliveryend deliverbefore deliverby latestdelivery openuntil opento closesat "
            "to until end due duedate",
            phrases="to|latest|close|deadline, time|window|hours max, window stop|late",
            beside=f"{_WHEN} open",
            holds=_TIMES,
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
        "closed": Field(phrases="closed|break", beside="time hours window", holds=_SPANS),
        "closed_on": Field(phrases="closed|close date, closed", holds=mostly(days_listed)),
        "closed_from": Field(phrases="closed|break from", beside="time", units=TIME_UNITS, holds=_TIMES),
        "closed_to": Field(phrases="closed|break to", beside="time", units=TIME_UNITS, holds=_TIMES),
        "first_day": Field(phrases="from|earliest|open|ready|available", beside="date", holds=_DAYS),
        "last_day": Field(phrases="to|latest|close|deadline", beside="date", holds=_DAYS),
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
            phrases="late hours|time cost|penalty, late hours", beside="cost penalty", holds=_AMOUNTS
        ),
        "max_late": _duration(phrases="max late", beside="time duration"),
        "max_ride": _duration(phrases="max ride", beside="time duration"),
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
        "skills": _SKILLS,
        "penalty": Field(names="penalty skippenalty droppenalty", phrases="penalty", holds=_AMOUNTS),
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
            holds=mostly(lambda cell: dates.is_date(cell) or _ANSWERS([cell])),
        ),
        "active": Field(phrases="active", holds=_ANSWERS),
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
    return Field(holds=_AMOUNTS, **more)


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
        "active": Field(phrases="active", holds=_ANSWERS),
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
            for key, kind in _places(_LEG, "").items()
        },
        "capacity": Field(
            names=f"capacity vehiclecapacity maxload capacite {' '.join(_CARRIED)}",
            phrases=f"capacity, max load|{_MEASURE}, {_MEASURE.removesuffix('|quantity')}|load",
            beside=f"max load number {' '.join(MEASURES)}",
            units=LOAD_UNITS,
            several=True,
            holds=_AMOUNTS,
            rivals="hold",
        ),
        "shift": Field(
            names="shift workinghours",
            also="hours window timewindow",
            phrases="shift|hours|window|available|time",
            beside=_AT_WORK,
            units=TIME_UNITS,
            holds=_SPANS,
        ),
        "shift_start": Field(
            names="shiftstart starttime earliest",
            phrases="from|earliest|open",
            beside=_AT_WORK,
            units=TIME_UNITS,
            holds=_TIMES,
        ),
        "shift_end": Field(
            names="shiftend endtime latest",
            phrases="to|latest|close, return|arrival time",
            beside=f"{_AT_WORK} return",
            units=TIME_UNITS,
            holds=_TIMES,
        ),
        "start": Field(names="start", also="from", units=TIME_UNITS),
        "end": Field(names="end", also="to until finish", units=TIME_UNITS),
        "from_first_stop": Field(phrases="from stop", several=True, holds=_ANSWERS),
        "returns": Field(
            names="returns return returntodepot roundtrip",
            phrases="return",
            beside="to from depot home",
            holds=_ANSWERS,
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
        "skills": _SKILLS,
        "overtime_after": _duration(
            phrases="overtime from", beside="time hours", holds=mostly(cells.is_time)
        ),
        "overtime_per_hour": _price(phrases="overtime cost|wage|premium|hours", beside="time"),
        "overtime": Field(phrases="overtime", holds=mostly(lambda cell: "@" in str(cell))),
        "wage": _price(phrases="wage, driver cost hours|time", beside="hours time cost"),
        "fixed_cost": _price(
            names="fixedcost costperday dailycost", also="fixed", phrases="cost fixed|date|route"
        ),
        "cost_per_km": _price(
            names="costperkm priceperkm costkm kmcost", also="perkm", phrases="cost km", beside="distance"
        ),
        "cost_per_mile": _price(
            names="costpermile pricepermile", also="permile", phrases="cost mile", beside="distance"
        ),
        "cost_per_hour": _price(
            names="costperhour priceperhour costhour hourlycost",
            also="perhour costperh perh",
            phrases="cost hours|time",
            beside="driving",
        ),
        "max_length": Field(
            names="maxlength maxdistance maxroutelength range",
            also="max",
            phrases="distance, max km|mile",
            beside="max route date total driving",
            units=METRES_IN,
            holds=_AMOUNTS,
        ),
        "max_duration": _duration(
            phrases="max duration|hours, max time shift|route, shift|route duration, shift hours",
            beside="shift route time date total",
            holds=mostly(lambda cell: cells.is_duration(cell) or cells.is_clock(cell)),
        ),
        "max_stops": _price(phrases="max stop|order|delivery|customer", beside="number quantity route date"),
        "break_window": _of_break("break", mostly(lambda cell: cells.is_span(cell) and "@" not in str(cell))),
        "break_end": _of_break("break to|latest", _TIMES),
        "break_start": _of_break("break from|earliest", _TIMES),
        "break": _of_break("break", mostly(lambda cell: cells.is_duration(cell) or "@" in str(cell))),
        "reload_depots": Field(phrases="reload depot|location"),
        "max_reloads": _price(phrases="max reload", beside="number quantity"),
        "max_trips": _price(phrases="max trips", beside="number quantity date"),
        "reload": _duration(
            phrases="reload",
            beside="time duration",
            holds=mostly(lambda cell: cells.is_duration(cell) or cells.is_answer(cell)),
        ),
    },
    open_ended=("capacity",),
    beside="vehicle driver",
    in_context=_vehicles_in_context,
)
