"""The columns of a stop table, read into one ``SiteRow`` for each call."""

import logging
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any, Final, NamedTuple

from rnvrp.core.errors import InputError
from rnvrp.core.faults import first_few, quoted
from rnvrp.core.numbers import NumberStyle
from rnvrp.model import checks
from rnvrp.options.flags import parse_position, parse_side
from rnvrp.options.given import Options
from rnvrp.tables import cells, dates, orders
from rnvrp.tables.dates import Calendar
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import NAMED, PHRASED, Column
from rnvrp.tables.loads import Dimension, read_loads
from rnvrp.tables.positions import Whereabouts, check_placed, has_places, read_places
from rnvrp.tables.qualifiers import refuse_qualified
from rnvrp.tables.rows import SiteRow
from rnvrp.tables.table import Table, column_flag
from rnvrp.tables.unread import warn_of_unread_rules
from rnvrp.tables.windows import (
    WINDOW_FIELDS,
    calendar_of,
    read_durations,
    read_hours,
    read_openings,
    warn_of_reversed_windows,
)
from rnvrp.tables.words import header_words

_log = logging.getLogger(__name__)

_DEPOT_WORDS: Final = ("depot", "dépôt", "dépot")
_NUMBERS: Final = ("lat", "lon", "x", "y", "demand", "pickup", "service", "setup", "penalty", "late_per_hour")
_ANYONE: Final = ("any", "all", "auto", "unassigned", "none", "not assigned")


class StopList(NamedTuple):
    """What a stop table holds."""

    table: Table
    rows: list[SiteRow]
    dimensions: list[Dimension]
    calendar: Calendar


def read_stops(
    table: Table, options: Options, limited: Collection[str] | int | None = None, *, depots: bool = False
) -> StopList:
    """Return the calls of a table, or report every bad cell. ``limited`` is as for ``read_loads``.

    With ``depots``, every row is a depot. With ``geocode``, a row may have an address and no position.
    """
    main, far_end = table.only(lambda column: not _at_pickup(column)), table.only(_at_pickup)
    both_ends = has_places(far_end) and table.grid.points is None
    places = read_places(main, options, needed=not both_ends)
    sources = read_places(far_end, options, role="pickup") if both_ends else [None] * len(places)
    style = table.number_style(_NUMBERS, options.get("decimal"))
    loads = read_loads(table, style, limited)
    ids, names = table.texts("id"), _names(main)
    kinds = ["depot"] * len(ids) if depots else _kinds(table, ids if table.column("id") else names)
    rows = [
        SiteRow(
            id=ids[k], origin=f"{table.source}, {table.place(k)}", kind=kinds[k], place=place, name=names[k]
        )
        for k, place in enumerate(places)
    ]
    orders.refuse_repeated_ids(table, rows)
    calendar = Calendar(order=options.get("date_order"), day=options.get("day"), zone=options.get("timezone"))
    calendar.near = _somewhere([*places, *sources], options)
    # Goods may be ready the evening before, so their date counts only if there is no other.
    for fields in (WINDOW_FIELDS, ["ready"]):
        calendar_of(table, fields, calendar)
    _fill(main, rows, style, calendar, _rules(main, style, calendar))
    for row, demand, pickup in zip(rows, loads.demands, loads.pickups, strict=True):
        row.demand, row.pickup = demand, pickup
    if both_ends or ("pickup" in kinds and any(map(far_end.column, table.vocabulary.fields))):
        _add_pickup_ends(far_end, rows, sources, style, calendar)
    else:
        _add_details(far_end, rows)
    rows = orders.gather(table, rows, loads.of_order)
    check_placed(table, [end.place for row in rows for end in (row, row.source) if end], options)
    refuse_qualified(table)
    table.log_columns()
    warn_of_unread_rules(table)
    _warn_of_plain_ready(table)
    table.refuse()
    if not rows:
        cause = (
            "every order is inactive or cancelled" if table.rows else "the table has a header, but no rows"
        )
        raise InputError(f"{table.source}: {cause}")
    return StopList(table, rows, loads.dimensions, calendar)


def read_skills(table: Table) -> list[frozenset[str] | None]:
    """Return the skills of each row. A column of yes and no is the skill that its header names."""
    columns = table.columns("skills")
    if any(column.rank <= 0 for column in columns):
        columns = [column for column in columns if not 0 < column.rank < PHRASED]
    skills: list[frozenset[str]] = [frozenset()] * len(table.rows)
    for column in columns:
        found: Sequence[frozenset[str] | None]
        if column.rank == NAMED and all(map(cells.accepts(cells.yes_or_no), table.sample(column))):
            found = [
                cells.names(column.header) if yes else None for yes in table.values(column, cells.yes_or_no)
            ]
        else:
            found = table.values(column, cells.names)
        skills = [own | more if more else own for own, more in zip(skills, found, strict=True)]
    return [each or None for each in skills]


def read_prices(table: Table, field: str, style: NumberStyle) -> list[float | None]:
    """Return the amounts of money in a column."""
    return table.values(table.column(field), lambda cell: checks.number(style.number(cell), "it"))


def _warn_of_plain_ready(table: Table) -> None:
    """Say how a column that is called just ``ready`` is read, where it may mean either thing."""
    column = table.column("ready")
    if column and 0 <= column.rank < PHRASED and not (table.column("open") or table.column("windows")):
        _log.warning(
            "%s: column %r is read as when the goods can leave the depot, which %s confirms; "
            "if it is when the stop opens, pass %s",
            *(table.source, column.header, *(column_flag(column.header, each) for each in ("ready", "open"))),
        )
    for column in table.columns("open"):
        if column.name == "ready" and not any(each.name.startswith("due") for each in table.columns("close")):
            _log.warning(
                "%s: column %r is read as the opening of a window; if it is when goods can leave, pass %s",
                *(table.source, column.header, column_flag(column.header, "ready")),
            )


def _at_pickup(column: Column) -> bool:
    return column.role == "pickup" or (
        column.field == "detail" and bool(column.concepts & {"pickup", "sender"})
    )


def _somewhere(places: Sequence[Whereabouts | None], options: Options) -> tuple[float, float] | None:
    """Return a position that tells the time zone."""
    depot = options.get("depot")
    known = [place.position for place in places if place]
    with suppress(InputError):
        known.append(
            (depot.lat, depot.lon) if getattr(depot, "lat", None) else depot and parse_position(depot)
        )
    return next((position for position in known if isinstance(position, tuple)), None)


def _fill(
    table: Table,
    rows: Sequence[SiteRow],
    style: NumberStyle,
    calendar: Calendar,
    rules: dict[str, Sequence[Any]],
) -> None:
    """Give each row what either end of a shipment may have, and some more rules."""
    rules |= {name: read_durations(table, table.column(name), style) for name in ("service", "setup")}
    hours = read_hours(table, calendar)
    warn_of_reversed_windows(table, hours)
    for row, note, own in zip(rows, table.texts("note"), hours, strict=True):
        row.note, row.hours = note, own
    for name, values in rules.items():
        if any(value is not None for value in values):
            for row, value in zip(rows, values, strict=True):
                if value is not None:
                    row.rules[name] = value
    _add_details(table, rows)


def _rules(table: Table, style: NumberStyle, calendar: Calendar) -> dict[str, Sequence[Any]]:
    """Return what holds for a whole order."""
    return {
        "side": table.values(table.column("side"), parse_side),
        "skills": read_skills(table),
        "penalty": read_prices(table, "penalty", style),
        "late_per_hour": read_prices(table, "late_per_hour", style),
        "max_late": read_durations(table, table.column("max_late"), style),
        "max_ride": read_durations(table, table.column("max_ride"), style),
        "ready": read_openings(table, table.column("ready"), calendar),
        "priority": _priorities(table, style),
        "position": _positions(table),
        "shipment": _shipment_ids(table),
        "vehicles": _named_vehicles(table),
        "from_depot": [text or None for text in table.texts("from_depot")],
        "cancelled": _cancelled(table),
        "date": _dates(table, calendar),
        "first_day": table.values(table.column("first_day"), calendar.date),
        "last_day": table.values(table.column("last_day"), calendar.date),
    }


def _add_pickup_ends(
    table: Table,
    rows: list[SiteRow],
    places: Sequence[Whereabouts | None],
    style: NumberStyle,
    calendar: Calendar,
) -> None:
    """Read the columns such as ``Pickup address``. They give a shipment's far end, or else the row itself."""
    ends = [
        SiteRow(id="", origin=row.origin, kind="pickup", place=place or row.place, name=name)
        for row, place, name in zip(rows, places, _names(table), strict=True)
    ]
    _fill(table, ends, style, calendar, {})
    unused = []
    for row, end, place in zip(rows, ends, places, strict=True):
        if place and place.is_given and row.place.is_given and not row.is_depot:
            row.source = end
        elif row.kind == "pickup" or (place and place.is_given):
            row.place = row.place if row.place.is_given else end.place
            row.kind, row.name, row.note = row.kind or "pickup", end.name or row.name, row.note or end.note
            row.hours, row.rules, row.details = (
                row.hours + end.hours,
                row.rules | end.rules,
                row.details | end.details,
            )
        elif end.hours or end.rules:
            unused.append(row.index)
    if unused:
        _log.warning(
            "%s, %s: there is no pickup, so its times are ignored", table.source, table.places(unused)
        )


def _name_columns(table: Table) -> list[Column]:
    columns = [*table.columns("name"), *table.rivals("name")]
    return sorted(
        columns,
        key=lambda each: (each.role == "billing", each.rank >= PHRASED, each.role != "delivery", each.rank),
    )


def _full_names(table: Table, column: Column) -> list[str]:
    """Return a column of names, joined with the first name or the surname if that has a column of its own."""
    names = table.column_texts(column)
    forename = next((each for each in table.columns("forename") if each.role == column.role), None)
    surname = next(
        (each for each in _name_columns(table) if "surname" in each.concepts and each.role == column.role),
        None,
    )
    plain = column.concepts <= {"name", "quantity", "customer"}
    if forename and (column == surname or (plain and not surname)):
        parts = zip(table.column_texts(forename), names, strict=True)
    elif surname and plain and not forename:
        parts = zip(names, table.column_texts(surname), strict=True)
    else:
        return names
    return [
        max(first, last, key=len) if first in last or last in first else f"{first} {last}"
        for first, last in parts
    ]


def _names(table: Table) -> list[str]:
    """Return the first name that each row has."""
    names = [""] * len(table.rows)
    for column in _name_columns(table):
        if not all(names):
            names = [name or other for name, other in zip(names, _full_names(table, column), strict=True)]
    return names


def _add_details(table: Table, rows: Sequence[SiteRow]) -> None:
    """Add the columns that only the driver needs. A text that the row shows already is left out."""
    names = [column for column in _name_columns(table)[1:] if column.role != "billing"]
    others = [*table.columns("detail"), *table.columns("item"), *table.rivals("id"), *table.rivals("note")]
    counts = next((each for each in table.columns("demand") if "quantity" in each.concepts), None)
    item = max(table.columns("item"), key=lambda each: "name" in each.concepts, default=None)
    for column in sorted([*names, *others], key=lambda column: column.index):
        texts = _full_names(table, column) if column in names else table.column_texts(column, "detail")
        if column == item and counts is not None:
            pairs = zip(map(cell_text, table.cells(counts)), texts, strict=True)
            texts = [f"{count} \u00d7 {text}" if count and text else text for count, text in pairs]
        for row, text in zip(rows, texts, strict=True):
            if (
                text
                and text not in (row.id, row.note)
                and text not in row.name
                and text not in row.details.values()
            ):
                row.details[column.header] = text


def _kinds(table: Table, labels: list[str]) -> list[str]:
    """Tell depots, pickups and deliveries: by their id, by a ``type``, or by a yes under a header."""
    kinds = ["depot" if label.casefold() in _DEPOT_WORDS else "" for label in labels]
    if (column := table.column("type")) and (sample := table.sample(column)):
        meanings = cells.kinds_of(sample)
        found = table.values(column, lambda cell: meanings.get(cells.word(cell), ""))
        kinds = [kind or (each or "").replace("task", "") for kind, each in zip(kinds, found, strict=True)]
        unknown = [quoted(cell) for cell in sample if cells.word(cell) not in meanings]
        if unknown and (column.rank == NAMED or {"pickup", "delivery"} & set(kinds)):
            _log.warning(
                "%s: column %r has %s, which is neither pickup nor delivery; it is read as a delivery",
                *(table.source, column.header, first_few(unknown)),
            )
    for field, kind in (("is_pickup", "pickup"), ("depot", "depot")):
        for row, yes in enumerate(table.values(table.column(field), cells.yes_or_no)):
            if yes and kind == "pickup" and kinds[row] == "delivery":
                table.fault(
                    row, "its type is delivery, and yet it is marked as a pickup", table.column(field)
                )
            kinds[row] = kind if yes and kinds[row] != "depot" else kinds[row]
    return kinds


def _priorities(table: Table, style: NumberStyle) -> list[int | None]:
    """Return priorities of which the highest matters most, from words, numbers, or ranks such as P1 and A."""
    column, ranked = table.column("priority"), table.column("priority_rank")
    if column and ranked:
        table.clash(column, ranked)
    if (column := column or ranked) is None:
        return [None] * len(table.rows)
    words = [cells.word(cell) for cell in table.sample(column)]
    by_letter = set(words) <= set("abcde") and set(words) != {"c"}
    by_rank = bool(ranked) or by_letter or all(re.fullmatch(r"p ?\d", word) for word in words)

    def level(cell: Any) -> int:
        word = cells.word(cell).removesuffix(" priority")
        if by_letter:
            return ord(word) - ord("a") + 1
        if cells.is_answer(cell):
            return int(cells.yes_or_no(cell))
        if word in cells.PRIORITIES and not by_rank:
            return cells.PRIORITIES[word]
        if not cells.is_bare(number := re.sub(r"^[pP] ?", "", cell_text(cell))) or style.number(number) % 1:
            raise InputError(f"{quoted(cell)} is not low, normal, high or critical, nor a whole number")
        return checks.whole(int(style.number(number)), "it", 0, checks.MAX_PRIORITY - 1)

    levels = table.values(column, level)
    known = {each for each in levels if each is not None}
    if by_rank:
        return [each if each is None else max(known) + 1 - each for each in levels]
    if all(map(cells.is_bare, table.sample(column))):
        if len(known) > 1 and min(known) == 1 and column.rank != NAMED:
            _log.warning(
                "%s: in column %r, a higher number matters more. If 1 matters most, pass %s",
                *(table.source, column.header, column_flag(column.header, "priority rank")),
            )
        return levels
    in_words = any(word in cells.PRIORITIES for word in words)
    return [cells.PRIORITIES["normal"] if each is None and in_words else each for each in levels]


def _positions(table: Table) -> list[str | None]:
    """Return first or last for each row. Under a header such as "Last stop", a yes says it."""
    column = table.column("position")
    said = (
        [cells.POSITIONS[word] for word in header_words(column.header)[0] if word in cells.POSITIONS]
        if column
        else []
    )
    if column and len(said) == 1 and all(map(cells.accepts(cells.yes_or_no), table.sample(column))):
        return table.values(column, lambda cell: said[0] if cells.yes_or_no(cell) else None)
    return table.values(column, cells.first_or_last)


def _shipment_ids(table: Table) -> list[str | None]:
    """Return the shipment of each row. Rows of which one names the other are a shipment too."""
    ids, related = table.texts("id"), table.texts("related_order")
    pairs = {
        own: "+".join(sorted(pair)) for pair in zip(ids, related, strict=True) if all(pair) for own in pair
    }
    return [named or pairs.get(own) for named, own in zip(table.texts("shipment"), ids, strict=True)]


def _named_vehicles(table: Table) -> list[tuple[tuple[Column, str], ...] | None]:
    """Return what each row says under ``driver``, ``vehicle`` and the like."""
    named: list[tuple[tuple[Column, str], ...]] = [()] * len(table.rows)
    for column in table.columns("vehicles"):
        texts = table.values(
            column, lambda cell: "; ".join(map(str, cell)) if isinstance(cell, list) else cell_text(cell)
        )
        for row, text in enumerate(texts):
            named[row] += ((column, text),) if text and text.casefold() not in _ANYONE else ()
    return [each or None for each in named]


def _cancelled(table: Table) -> list[bool | None]:
    marks = [
        table.values(each, lambda cell: cells.word(cell) in cells.CANCELLED)
        for each in table.columns("status")
    ]
    marks.append(
        table.values(table.column("cancelled"), lambda cell: dates.is_date(cell) or cells.yes_or_no(cell))
    )
    marks.append(table.values(table.column("active"), lambda cell: not cells.yes_or_no(cell)))
    return [any(row) or None for row in zip(*marks, strict=True)]


def _dates(table: Table, calendar: Calendar) -> list[Any]:
    """Return the date of each row, or its day of the week as a number."""
    column = table.column("date")
    timed = [cell for cell in table.sample(column) if cells.is_clock(cell)] if column else []
    if column and not all(re.search(r"[ T]00?:00(?!:[1-5])", cell_text(cell)) for cell in timed):
        _log.warning(
            "%s: column %r holds times too, but only its dates are used; to keep to them, pass %s",
            *(table.source, column.header, column_flag(column.header, "appointment")),
        )
    return table.values(
        column, lambda cell: day if (day := dates.weekday_of(cell)) is not None else calendar.date(cell)
    )
