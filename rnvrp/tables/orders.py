"""From rows to calls: the rows of one order, the orders of one day, and the two ends of a shipment."""

import datetime as dt
import logging
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import first_few, quoted
from rnvrp.core.units import DAY
from rnvrp.model.checks import Window
from rnvrp.model.shipment import Shipment
from rnvrp.tables.dates import Calendar
from rnvrp.tables.loads import Load
from rnvrp.tables.opening_hours import CLOSED
from rnvrp.tables.rows import SiteRow
from rnvrp.tables.table import Table, column_flag
from rnvrp.tables.words import DAY_NAMES

_log = logging.getLogger(__name__)

_DAYS: Final = ("date", "first_day", "last_day")
# What the one row of a shipment says of its pickup too.
_OF_BOTH_ENDS: Final = (
    "service",
    "setup",
    "side",
    "skills",
    "priority",
    "vehicles",
    "from_depot",
    "late_per_hour",
    "max_late",
)
_MOST_COMPARED: Final = 50


def refuse_repeated_ids(table: Table, rows: Sequence[SiteRow]) -> None:
    """Note the rows that have the id of another, and lie elsewhere. A pickup and its delivery may."""
    first: dict[str, SiteRow] = {}
    faulty = table.faulty_rows()
    for row in rows:
        if not row.id or (other := first.setdefault(row.id, row)) is row:
            continue
        apart = row.place.is_given and other.place.is_given and not row.place.is_same(other.place)
        may_pair = "pickup" in (row.kind, other.kind) or bool(table.column("shipment"))
        repeated = _ids_are_unique(table) and (apart or row.index in faulty) and not may_pair
        if repeated or row.is_depot or other.is_depot:
            _refuse_id(table, row, other, "")


def gather(table: Table, rows: Sequence[SiteRow], of_order: Sequence[bool]) -> list[SiteRow]:
    """Make one call of the rows of an order, which may be one for each item or parcel.

    Such rows repeat the order's cells, or leave them blank. Cancelled orders are left out.
    """
    calls: list[SiteRow] = []
    by_key: dict[Any, list[SiteRow]] = defaultdict(list)
    faulty = table.faulty_rows()
    itemised = any(
        column.concepts & {"item", "tracking"}
        for column in [*table.columns("item"), *table.columns("detail")]
    )
    for row in rows:
        if row.kind == "pickup" and not any(row.pickup):
            row.demand, row.pickup = row.pickup, row.demand
        key = row.id or (("shipment", name) if (name := row.rules.get("shipment")) else None)
        earlier = by_key[key][-_MOST_COMPARED:] if key and row.index not in faulty else []
        if not key and itemised and row.details and not (row.place.is_given or row.name):
            earlier = calls[-1:]
        if (call := _call_of(table, row, earlier)) is not None:
            _add(call, row, of_order)
            continue
        calls.append(row)
        if key:
            by_key[key].append(row)
    if joined := [call.index for call in calls if len(call.place.rows) > 1]:
        _log.log(
            logging.INFO if itemised else logging.WARNING,
            "%s: the rows of one order are one call, with their loads added (%s)",
            *(table.source, table.places(joined)),
        )
    if cancelled := [call.index for call in calls if call.rules.get("cancelled")]:
        _log.warning(
            "%s: inactive or cancelled orders are left out (%s)", table.source, table.places(cancelled)
        )
    _number(table, calls)
    return [call for call in calls if not call.rules.get("cancelled")]


def of_the_day(
    table: Table, rows: Sequence[SiteRow], calendar: Calendar, day: dt.date | None, shifts: Sequence[Window]
) -> list[SiteRow]:
    """Return the depots, and the calls of the ``day`` that is given. With none, all must be of one day."""
    if shut := {
        row.index
        for row in rows
        if not row.is_depot and any(set(spans) == {CLOSED} for _, spans in row.hours)
    }:
        _log.warning(
            "%s: stops that are closed on that day are left out (%s)", table.source, table.places(shut)
        )
        rows = [row for row in rows if row.index not in shut]
    stops = [row for row in rows if not row.is_depot]
    ends = max(end for _, end in shifts)
    if day is None:
        _refuse_several_days(table, stops, calendar, ends)
        return list(rows)
    until = DAY if math.isinf(ends) else max(ends, DAY)
    others = {
        row.index for row in stops if not all(_falls_on(end, day, until) for end in (row, row.source) if end)
    }
    if others and len(others) == len(stops):
        dated = sorted({_day_text(each) for row in stops for each in _days_of(row, calendar)})
        raise InputError(f"{table.source}: no order is for {day}; they are for {first_few(dated)}")
    if others:
        _log.info(
            "%s: %d order(s) are for other days, and are left out (%s)",
            table.source,
            len(others),
            table.places(others),
        )
    if late := [
        row.index for row in stops if row.rules.get("last_day", day) < day and row.index not in others
    ]:
        _log.warning(
            "%s: orders that were due before %s are planned too (%s)", table.source, day, table.places(late)
        )
    return [row for row in rows if row.index not in others]


def pair_up(table: Table, rows: Sequence[SiteRow]) -> tuple[list[SiteRow], list[Shipment]]:
    """Return the calls, each with an id of its own, and the shipments among them."""
    pairs = _two_row_shipments(table, rows)
    calls = []
    for row in rows:
        if row.source is not None:
            own = {name: value for name, value in row.rules.items() if name in _OF_BOTH_ENDS}
            for name in ("ready", *(["position"] if row.rules.get("position") == "first" else [])):
                own |= {name: row.rules.pop(name)} if name in row.rules else {}
            row.source.id, row.source.rules = row.id, own | row.source.rules
            pairs.append((row.rules.get("shipment", row.id), row.source, row))
            calls.append(row.source)
        calls.append(row)
    for _, pickup, delivery in pairs:
        if pickup.id == delivery.id:
            pickup.id, delivery.id = f"{pickup.id} pickup", f"{delivery.id} delivery"
    _tell_apart(table, calls)
    shipments = []
    used: Counter[str] = Counter()
    for name, pickup, delivery in pairs:
        used[name] += 1
        try:
            shipments.append(
                _shipment(name if used[name] == 1 else f"{name} ({used[name]})", pickup, delivery)
            )
        except InputError as error:
            table.fault(max(pickup.index, delivery.index), error)
    for row in calls:
        if "max_ride" in row.rules and not row.is_depot:
            table.fault(
                row.index,
                "only a shipment has a longest ride, and this row is in none",
                table.column("max_ride"),
            )
    table.refuse()
    return calls, shipments


def _ids_are_unique(table: Table) -> bool:
    """Tell whether the ids are those of stops. A customer's number may well be on several."""
    column = table.column("id")
    return column is not None and column.rank <= 0


def _refuse_id(table: Table, row: SiteRow, other: SiteRow, more: str) -> None:
    column = table.column("id")
    advice = f". To keep both as calls, pass {column_flag(column.header, 'detail')}" if column else ""
    cause = f"{quoted(row.id)} is also the id of {table.place(other.index)}{more}"
    table.fault(row.index, cause + advice * (not row.is_depot and not other.is_depot), column)


def _call_of(table: Table, row: SiteRow, earlier: Sequence[SiteRow]) -> SiteRow | None:
    """Return the call to which a row belongs, if there is one."""
    for call in reversed(earlier):
        if (
            call.is_depot
            or row.is_depot
            or (row.place.is_given and call.place.is_given and not _same_places(call, row))
        ):
            continue
        if not (difference := _difference(call, row)):
            return call
        if not row.place.is_given or (
            _ids_are_unique(table) and difference not in (*_DAYS, "shipment", "status")
        ):
            _refuse_id(table, row, call, f", which has another {difference.replace('_', ' ')}")
            return call
    return None


def _same_places(call: SiteRow, row: SiteRow) -> bool:
    if call.source is None or row.source is None:
        return call.source is row.source and call.place.is_same(row.place)
    return call.place.is_same(row.place) and call.source.place.is_same(row.source.place)


def _difference(call: SiteRow, row: SiteRow) -> str:
    """Return a rule on which two rows disagree."""
    names = sorted(
        call.rules.keys() & row.rules.keys() - {"priority"}, key=lambda name: (name not in _DAYS, name)
    )
    if name := next((name for name in names if call.rules[name] != row.rules[name]), ""):
        return name
    if "shipment" in row.rules and row.place.is_given and _picks_up(call) != _picks_up(row):
        return "shipment"
    if row.place.is_given and call.rules.get("cancelled") != row.rules.get("cancelled"):
        return "status"
    spans = {each.label: each.spans for each in call.hours}
    if any(spans.get(label, own) != own for label, own in row.hours):
        return "window"
    return _difference(call.source, row.source) if call.source and row.source else ""


def _add(call: SiteRow, row: SiteRow, of_order: Sequence[bool]) -> None:
    def total(one: Load, other: Load) -> Load:
        triples = zip_longest(one, other, of_order[: len(one)], fillvalue=0.0)
        return tuple(a if once and a == b else round(a + b, 9) for a, b, once in triples)

    call.demand, call.pickup = total(call.demand, row.demand), total(call.pickup, row.pickup)
    if not call.place.is_given or (call.place.position is None and row.place.position is not None):
        call.place.position, call.place.address = row.place.position, call.place.address or row.place.address
    call.place.rows += row.place.rows
    call.kind = call.kind if row.kind in ("", call.kind) else "" if call.kind else row.kind
    call.name, call.note = _listed(call.name, row.name), _listed(call.note, row.note)
    for heading, text in row.details.items():
        call.details[heading] = _listed(call.details.get(heading, ""), text)
    call.hours += [each for each in row.hours if each not in call.hours]
    priority = max(call.rules.get("priority", 0), row.rules.get("priority", 0))
    call.rules = row.rules | call.rules | ({"priority": priority} if priority else {})
    if call.source and row.source:
        _add(call.source, row.source, ())


def _listed(texts: str, text: str) -> str:
    return (
        texts
        if not text or (f"; {text}; " in f"; {texts}; " and "\u00d7" not in text)
        else f"{texts}; {text}".removeprefix("; ")
    )


def _number(table: Table, calls: Sequence[SiteRow]) -> None:
    """Give an id to each call that has none. Stops count from 1, and depots go by their names."""
    some_have_ids = any(call.id for call in calls)
    depots = sum(call.is_depot for call in calls)
    stops = 0
    for at, call in enumerate(calls):
        stops += not call.is_depot
        if call.is_depot:
            call.id = call.id or call.name or ("depot" if depots == 1 else f"depot {at + 1 - stops}")
        elif not call.id:
            call.id = table.place(call.index) if some_have_ids else str(stops)


def _tell_apart(table: Table, calls: Sequence[SiteRow]) -> None:
    """Give a number to calls that share an id, as the orders of one customer may."""
    taken = {call.id for call in calls}
    first: dict[str, SiteRow] = {}
    last_number: dict[str, int] = {}
    renamed = []
    for call in calls:
        if (other := first.setdefault(call.id, call)) is call:
            continue
        if call.is_depot or other.is_depot:
            _refuse_id(table, call, other, "")
        number = last_number.get(call.id, 1) + 1
        while f"{call.id} ({number})" in taken:
            number += 1
        last_number[call.id], call.id = number, f"{call.id} ({number})"
        taken.add(call.id)
        renamed.append(f"{table.place(call.index)} as {call.id!r}")
    if renamed:
        _log.warning(
            "%s: rows that share an id, but not their place or rules, are calls of their own: %s",
            *(table.source, first_few(renamed)),
        )


def _day_text(day: dt.date | int) -> str:
    return DAY_NAMES[day] if isinstance(day, int) else day.isoformat()


def _days_of(row: SiteRow, calendar: Calendar) -> list[dt.date | int]:
    """Return the days that a row names."""
    starts = [
        span.opens if span.opens is not None else span.closes
        for each in row.hours
        for span in each.spans
        if not span.daily
    ]
    dated = [
        calendar.day + dt.timedelta(start // DAY) for start in starts if calendar.day and start is not None
    ]
    return [row.rules[name] for name in _DAYS if name in row.rules] or [*dated]


def _falls_on(row: SiteRow, day: dt.date, until: float) -> bool:
    if row.rules.get("date", day) not in (day, day.weekday()) or row.rules.get("first_day", day) > day:
        return False
    for _, spans in row.hours:
        for opens, closes, daily in spans:
            if daily or ((opens or 0) < until and (closes is None or closes > 0)):
                break
        else:
            return False
    return True


def _refuse_several_days(table: Table, stops: Sequence[SiteRow], calendar: Calendar, ends: float) -> None:
    named = {row.rules["date"] for row in stops if "date" in row.rules}
    starts = [row.rules["first_day"] for row in stops if "first_day" in row.rules]
    deadlines = [row.rules["last_day"] for row in stops if "last_day" in row.rules]
    apart = bool(starts and deadlines) and max(starts) > min(deadlines)
    unclear = len(set(starts)) > 1 and not deadlines
    later = [
        row
        for row in stops
        if calendar.day and not _falls_on(row, calendar.day, DAY if math.isinf(ends) else max(ends, DAY))
    ]
    if len(named) > 1 or apart or unclear or (later and math.isfinite(ends)):
        days = sorted({each for row in stops for each in _days_of(row, calendar)}, key=_day_text)
        example = next(
            (each for each in [*sorted(named, key=_day_text), *starts, *days] if isinstance(each, dt.date)),
            None,
        )
        column = table.column("date") or table.column("first_day")
        raise InputError(
            f"{table.source}: the orders are for several days ({first_few([*map(_day_text, days)])}); "
            f"choose one with --day {example or 'YYYY-MM-DD'}"
            + (f", or plan them all with {column_flag(column.header, 'ignore')}" if column else "")
        )
    if later:
        _log.warning(
            "%s: the windows are on several days, and so may a route be; see --day and --shift", table.source
        )
    elif len(set(deadlines)) > 1:
        _log.warning("%s: the orders are due on several days, and all are planned for this one", table.source)


def _two_row_shipments(table: Table, rows: Sequence[SiteRow]) -> list[tuple[str, SiteRow, SiteRow]]:
    """Return the rows that share a shipment id, or an order's id, as a pickup and its delivery."""
    column, ids = table.column("shipment") or table.column("related_order"), table.column("id")
    by_order = ids is not None and "customer" not in ids.concepts
    named: dict[str, list[SiteRow]] = defaultdict(list)
    by_id: dict[str, list[SiteRow]] = defaultdict(list)
    for row in rows:
        if row.source is None and not row.is_depot:
            (named[row.rules["shipment"]] if "shipment" in row.rules else by_id[row.id]).append(row)
    pairs = []
    for name, ends in by_id.items():
        if by_order and len(ends) > 1 and any(map(_picks_up, ends)) and not all(map(_picks_up, ends)):
            pairs += _pair(table, name, ends, "")
    if column is None:
        return pairs
    advice = f". If it marks no shipments, pass {column_flag(column.header, 'detail')}"
    if not any(_picks_up(row) for ends in named.values() for row in ends):
        if not named or not all(len(ends) == 2 for ends in named.values()):
            _as_details(table, named, column.header, advice)
            return pairs
        _log.warning(
            "%s: no column 'type' says which row of a shipment is its pickup, so the first is%s",
            table.source,
            advice,
        )
        for first, _ in named.values():
            first.kind, first.demand, first.pickup = "pickup", first.pickup, first.demand
    return pairs + [pair for name, ends in named.items() for pair in _pair(table, name, ends, advice)]


def _as_details(table: Table, named: dict[str, list[SiteRow]], header: str, advice: str) -> None:
    """Show the driver a shipment's number, where the table has only deliveries."""
    for name, ends in named.items():
        for row in ends:
            row.details[header] = name
    if any(len(ends) > 1 for ends in named.values()):
        _log.warning(
            "%s: no row is a pickup, so column %r ties no rows together%s", table.source, header, advice
        )


def _picks_up(row: SiteRow) -> bool:
    return row.kind == "pickup" or (not row.kind and any(row.pickup) and not any(row.demand))


def _pair(
    table: Table, name: str, ends: Sequence[SiteRow], advice: str
) -> list[tuple[str, SiteRow, SiteRow]]:
    pickups = [row for row in ends if _picks_up(row)]
    deliveries = [row for row in ends if not _picks_up(row)]
    if len(pickups) == len(deliveries) == 1:
        return [(name, pickups[0], deliveries[0])]
    has = f"{len(pickups) or 'no'} pickup row(s) and {len(deliveries) or 'no'} delivery row(s)"
    places = table.places(row.index for row in ends)
    cause = f"shipment {quoted(name)} has {has} ({places}), and needs one of each"
    table.fault(ends[-1].index, cause + advice)
    return []


def _shipment(name: str, pickup: SiteRow, delivery: SiteRow) -> Shipment:
    """Return a shipment, and take from its rows what is now the shipment's."""

    def agreed(what: str, one: Any, other: Any) -> Any:
        if one is not None and other is not None and one != other:
            raise InputError(f"the two rows of shipment {quoted(name)} have different {what}")
        return other if one is None else one

    rules = {
        field: agreed(what, pickup.rules.pop(field, None), delivery.rules.pop(field, None))
        for field, what in (("penalty", "penalties"), ("max_ride", "longest rides"))
    }
    amount = agreed("loads", *(load if any(load) else None for load in (pickup.pickup, delivery.demand)))
    if amount is None and not pickup.pickup:  # The one row of a shipment may have its load under "pickup".
        amount, delivery.pickup = delivery.pickup, ()
    pickup.pickup, delivery.demand = (), ()
    pickup.demand = pickup.demand if any(pickup.demand) else ()
    return Shipment(name, pickup=pickup.id, delivery=delivery.id, amount=amount or (), **rules)
