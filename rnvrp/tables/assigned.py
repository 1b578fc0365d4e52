"""The vehicles that a stop table names for its stops, under ``driver``, ``vehicle`` or ``depot``."""

import logging
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rnvrp.core.faults import first_few, quoted
from rnvrp.model import checks
from rnvrp.model.sites import Depot
from rnvrp.model.vehicle import Vehicle
from rnvrp.tables.headers import Column
from rnvrp.tables.rows import SiteRow
from rnvrp.tables.table import Table, column_flag

_log = logging.getLogger(__name__)

_TYPES = ("bike", "car", "van", "truck", "lorry")


def assign(
    table: Table, rows: Sequence[SiteRow], vehicles: Sequence[Vehicle], called: Mapping[str, set[str]] | None
) -> tuple[list[Vehicle], list[frozenset[str]]]:
    """Return the vehicles, and the ids of those that may serve each row; none where all may.

    ``called`` has the other names of the vehicles of a list. With None there is no list, and each name
    becomes a vehicle like the rest. ``van 2`` is the second of the type ``van``.
    """
    cells = list(dict.fromkeys(cell for row in rows for cell in row.rules.get("vehicles", ())))
    if not cells:
        return list(vehicles), [frozenset()] * len(rows)
    known = {vehicle.id.casefold() for vehicle in vehicles} | set(called or ())
    names = {cell: _names(cell[1], known, listed=called is not None) for cell in cells}
    wanted = {name.casefold(): name for listed in reversed(names.values()) for name in listed}
    ids: dict[str, set[str]] = defaultdict(set)
    fleet = []
    for vehicle in vehicles:
        each = _singled_out(vehicle, set(wanted) - known)
        for name in (
            vehicle.id.casefold(),
            *(name for name, own in (called or {}).items() if vehicle.id in own),
        ):
            ids[name] |= {one.id for one in each}
        fleet += each
    ids |= {vehicle.id.casefold(): {vehicle.id} for vehicle in fleet}
    if called is None and (new := [name for key, name in reversed(wanted.items()) if key not in ids]):
        fleet = _with_named(table, fleet, new, list(dict.fromkeys(column for column, _ in cells)))
        ids |= {name.casefold(): {name} for name in new}
    allowed = [_allowed(table, row, names, ids, fleet) for row in rows]
    table.refuse()
    return fleet, allowed


def keep_to_depots(
    table: Table,
    rows: Sequence[SiteRow],
    allowed: Sequence[frozenset[str]],
    vehicles: Sequence[Vehicle],
    depots: Sequence[Depot],
) -> list[frozenset[str]]:
    """Narrow the vehicles of each row that names a depot, by its id or its name, to those based there."""
    narrowed = list(allowed)
    if (column := table.column("from_depot")) is None:
        return narrowed
    ignore = column_flag(column.header, "ignore")
    known = {getattr(each, label).casefold(): each.id for label in ("name", "id") for each in depots}
    named = {row.rules["from_depot"].casefold() for row in rows if "from_depot" in row.rules}
    listed = first_few([repr(depot.id) for depot in depots])
    if named.isdisjoint(known):
        # A table may well name its only depot, which --depot then gives no name.
        if len(named) > 1 or (named and [depot.id for depot in depots] != ["depot"]):
            _log.warning(
                "%s: column %r names none of the depots (%s), so it is ignored. "
                "Give each depot a row, or pass %s",
                *(table.source, column.header, listed, ignore),
            )
        return narrowed
    based: dict[str, set[str]] = defaultdict(set)
    for vehicle in vehicles:
        based[vehicle.depot or vehicle.start or depots[0].id].add(vehicle.id)
    for at, row in enumerate(rows):
        if (name := row.rules.get("from_depot")) is None:
            continue
        if (depot := known.get(name.casefold())) is None:
            cause = f"there is no depot {quoted(name)}, only {listed}; correct it"
        elif not (own := based[depot]):
            cause = f"no vehicle is based at {quoted(name)}; name it under 'depot' in a vehicle table"
        elif allowed[at] and own.isdisjoint(allowed[at]):
            cause = f"the vehicle that the row names is not based at {quoted(name)}; correct it"
        else:
            if len(own) < len(vehicles):
                narrowed[at] = frozenset(own.intersection(allowed[at] or own))
            continue
        table.fault(row.index, f"{cause}, or pass {ignore}", column)
    table.refuse()
    return narrowed


def _names(text: str, known: set[str], *, listed: bool) -> list[str]:
    """Split ``van 1; van 2``. A comma may stand in a name, as in ``Smith, Jo``."""
    if text.casefold() in known:
        return [text]
    parts = re.split(r"[;|\n,]" if listed or re.search(r"\d,", text) else r"[;|\n]", text)
    return [" ".join(part.split()) for part in parts if part.strip()]


def _singled_out(vehicle: Vehicle, names: set[str]) -> list[Vehicle]:
    """Return the vehicles of a type one by one, if one of them is named by its number."""
    numbered = (re.fullmatch(rf"{re.escape(vehicle.id.casefold())} ([1-9]\d{{0,2}})", name) for name in names)
    highest = max((int(match[1]) for match in numbered if match), default=0)
    count = highest if vehicle.count is None else vehicle.count
    if not highest or count > checks.MAX_VEHICLE_TYPES:
        return [vehicle]
    each = [replace(vehicle, id=f"{vehicle.id} {number}", count=1) for number in range(1, count + 1)]
    return each if vehicle.count is not None else [*each, replace(vehicle, id=f"other {vehicle.id}")]


def _with_named(table: Table, fleet: list[Vehicle], names: list[str], columns: list[Column]) -> list[Vehicle]:
    """Take a vehicle for each name out of the only type."""
    *_, rest = fleet
    ignore = column_flag(columns[-1].header, "ignore")
    kinds = "type" in columns[0].concepts or any(name.casefold() in _TYPES for name in names)
    if len(columns) > 1 or kinds:
        cause = f"only a vehicle table can say which vehicles it means; give one, or pass {ignore}"
        table.fault(None, cause, columns[-1])
    elif rest.count is not None and len(names) > rest.count:
        cause = (
            f"it names {len(names)} vehicles ({first_few([*map(repr, names)])}), but there are {rest.count}"
        )
        table.fault(None, f"{cause}; raise --vehicles, or pass {ignore}", columns[0])
    table.refuse()
    _log.info("%s: each name under %r is a vehicle: %s", table.source, columns[0].header, first_few(names))
    others = [] if rest.count == len(names) else [replace(rest, count=rest.count and rest.count - len(names))]
    return [*(replace(rest, id=name, count=1) for name in names), *fleet[:-1], *others]


def _allowed(
    table: Table,
    row: SiteRow,
    names: Mapping[tuple[Column, str], list[str]],
    ids: Mapping[str, set[str]],
    fleet: Sequence[Vehicle],
) -> frozenset[str]:
    """Return the vehicles that meet every such cell of a row."""
    allowed: frozenset[str] = frozenset()
    for column, text in row.rules.get("vehicles", ()):
        if unknown := [name for name in names[column, text] if name.casefold() not in ids]:
            known = first_few([repr(each.id) for each in fleet])
            cause = f"there is no vehicle {quoted(unknown[0])}, only {known}"
            table.fault(
                row.index, f"{cause}; correct it, or pass {column_flag(column.header, 'ignore')}", column
            )
            break
        own = frozenset(each for name in names[column, text] for each in ids[name.casefold()])
        if allowed and not allowed & own:
            table.fault(
                row.index, f"{quoted(text)} is not the vehicle that another cell of the row names", column
            )
        allowed = allowed & own or own
    return allowed
