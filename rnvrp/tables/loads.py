"""Capacity dimensions: naming the columns of loads, and pairing the capacity columns with them."""

import logging
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from rnvrp.core.faults import quoted
from rnvrp.core.numbers import NumberStyle
from rnvrp.model import checks
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import NAMED, PHRASED, Column
from rnvrp.tables.qualifiers import GOODS, PER
from rnvrp.tables.table import Table, column_flag
from rnvrp.tables.vocabulary import DIMENSIONS, LOAD_UNITS, MEASURES, SAME_UNIT
from rnvrp.tables.words import concepts_in, header_words

_log = logging.getLogger(__name__)

Load = tuple[float, ...]


class Dimension(NamedTuple):
    """What is counted, such as ``weight``, and in which unit. Either may be unknown, and so empty."""

    name: str = ""
    unit: str = ""

    @classmethod
    def of(cls, column: Column) -> "Dimension":
        """Return the dimension that a header names."""
        unit = column.name if column.name in LOAD_UNITS else column.unit
        named = DIMENSIONS.get(column.name) or _measure(column.part)
        part = "" if _measure(column.part) else column.part
        if column.rank >= PHRASED or " " in column.name:
            named = next((measure for measure in MEASURES if measure in column.concepts), "")
            # A quantity in kilograms is a weight.
            named = "" if named == "quantity" and LOAD_UNITS.get(unit) else named
            if column.concepts & {"?", "special"}:
                words = header_words(column.header)[0]
                named = " ".join(each for each in words if each != unit and "pickup" not in concepts_in(each))
        # A remark that is no unit, as in "Demand (crates)", says what is counted.
        name = f"{named} {part}".strip() or LOAD_UNITS.get(unit, _measure(unit) or unit)
        return cls(name, SAME_UNIT.get(unit, unit) if unit in LOAD_UNITS else "")

    @classmethod
    def called(cls, label: str) -> "Dimension":
        """Return the dimension that has a label."""
        name, _, unit = label.casefold().partition("(")
        return cls(name.strip().removeprefix("demand").strip(), unit.rstrip(") "))

    @property
    def label(self) -> str:
        """How outputs call it."""
        name = f"demand {self.name}".strip() if self.name.isdecimal() or not self.name else self.name
        return f"{name} ({self.unit})" if self.unit else name


class Loads(NamedTuple):
    """What the rows of a stop table are brought and give.

    Attributes
    ----------
    of_order
        For each dimension, whether its column is the whole order's, and so repeated on each item's row.
    """

    dimensions: list[Dimension]
    demands: list[Load]
    pickups: list[Load]
    of_order: list[bool]


def read_loads(table: Table, style: NumberStyle, limited: Collection[str] | int | None) -> Loads:
    """Return the demands and the pickups. A column with nothing in it is no dimension.

    ``limited`` names the dimensions that vehicles have a capacity for, or counts them. A column whose header
    is not a usual one is left unread if there is no capacity for it.
    """
    demands = _by_name(table, table.columns("demand"))
    usual = {name: column for name, column in demands.items() if column.rank < PHRASED}
    if isinstance(limited, int):
        demands = usual if len(usual) == limited else demands
    elif limited and (kept := {name: each for name, each in demands.items() if name in {*usual, *limited}}):
        demands = kept
    pickups = _paired_pickups(table, demands)
    columns = pickups | demands
    names = [*demands, *(name for name in pickups if name not in demands)]
    dimensions = [_dimension(table, columns[name]) for name in names]
    for name in demands.keys() & pickups.keys():
        _check_units(table, pickups[name], _dimension(table, demands[name]))

    def rows(chosen: dict[str, Column]) -> list[Load]:
        amounts = [_amounts(table, chosen.get(name), style) for name in names]
        return [tuple(each or 0.0 for each in row) for row in zip(*amounts, strict=True)] or [()] * len(
            table.rows
        )

    _warn_of_doubts(table, demands, pickups)
    by_item = bool(table.columns("item"))
    of_order = [by_item and bool(columns[name].concepts & {"total", "order"}) for name in names]
    return Loads(dimensions, rows(demands), rows(pickups), of_order)


def capacity_names(table: Table) -> set[str]:
    """Return the dimensions that a vehicle table limits."""
    return {_dimension(table, column).name for column in table.columns("capacity")}


def read_capacities(table: Table, dimensions: Sequence[Dimension], style: NumberStyle) -> list[Load]:
    """Return what each vehicle carries of each dimension of the demands. An empty cell is no limit."""
    columns = table.columns("capacity")
    by_name = _by_name(table, columns, keep_empty=True)
    # A limit on what no stop has cannot be broken, but one with no name may be meant for anything.
    table.excuse(*(column for name, column in by_name.items() if name or not dimensions))
    if columns and not dimensions:
        _log.warning("%s gives capacities, but the stops have no demands", table.source)
    if not columns or not dimensions:
        return [()] * len(table.rows)
    amounts = [_amounts(table, column, style) for column in _matching(table, by_name, dimensions)]
    blank = {row for column in amounts for row, amount in enumerate(column) if amount is None}
    if blank := blank - table.faulty_rows():
        _log.warning("%s, %s: a capacity is empty, so there is no limit", table.source, table.places(blank))
    return [
        tuple(checks.MAX_LOAD if amount is None else amount for amount in row)
        if any(amount is not None for amount in row)
        else ()
        for row in zip(*amounts, strict=True)
    ] or [()] * len(table.rows)


def _measure(text: str) -> str:
    """Return the dimension that one word names, in any language."""
    concepts = concepts_in(text) if text.isalpha() else ()
    return DIMENSIONS.get(text) or next((each for each in MEASURES if each in concepts), "")


def _dimension(table: Table, column: Column) -> Dimension:
    """Return the dimension of a column. Where the header has no unit, the cells may: ``10 kg``."""
    dimension = Dimension.of(column)
    if dimension.unit or not (unit := _unit_in_cells(table, column)):
        return dimension
    return Dimension(dimension.name or LOAD_UNITS[unit], SAME_UNIT.get(unit, unit))


def _unit_in_cells(table: Table, column: Column) -> str:
    endings = (re.search(r"[a-z]+3?$", cell_text(cell).lower()) for cell in table.sample(column))
    return next((found[0] for found in endings if found and found[0] in LOAD_UNITS), "")


def _amounts(table: Table, column: Column | None, style: NumberStyle) -> list[float | None]:
    unit = column and (column.unit if column.unit in LOAD_UNITS else _unit_in_cells(table, column))
    unit = unit if not column or Dimension.of(column).unit in ("", SAME_UNIT.get(unit or "", unit)) else ""
    return table.values(
        column, lambda cell: checks.number(style.number(cell, unit or ""), "it", high=checks.MAX_LOAD)
    )


def _by_name(table: Table, columns: Sequence[Column], *, keep_empty: bool = False) -> dict[str, Column]:
    """Return the column of each dimension. Two that count the same are a fault."""
    found: dict[str, Column] = {}
    for column in sorted(columns, key=lambda column: not table.sample(column)):
        if table.sample(column) or keep_empty:
            other = found.setdefault(_dimension(table, column).name, column)
            if other is not column and table.sample(column):
                table.excuse(column)
                cause = f"it counts the same as {quoted(other.header)}; leave one out"
                table.fault(None, f"{cause}, as with {column_flag(column.header, 'ignore')}", column)
    return dict(sorted(found.items(), key=lambda item: item[1].index))


def _paired_pickups(table: Table, demands: dict[str, Column]) -> dict[str, Column]:
    """Return the pickup column of each dimension. A lone one that has no name goes with a lone demand."""
    pickups = _by_name(table, table.columns("pickup"))
    pickups = {
        name: column
        for name, column in pickups.items()
        if name in demands or column.rank < PHRASED or not column.concepts & {"?", "special"}
    }
    if len(pickups) == len(demands) == 1 and (pickups.keys() & {"", "quantity"} or "" in demands):
        return dict(zip(demands, pickups.values(), strict=True))
    if "" in pickups and demands and "" not in demands:
        example = column_flag(pickups[""].header, f"pickup {next(iter(demands))}")
        table.fault(None, f"is it {' or '.join(demands)}? Say so, as with {example}", pickups[""])
    return pickups


def _warn_of_doubts(table: Table, demands: dict[str, Column], pickups: dict[str, Column]) -> None:
    """Point out the columns of loads whose cells suggest another reading."""
    for column in pickups.values():
        marks = {cell_text(cell) for cell in table.sample(column)} == {"0", "1"}
        if marks and demands and column.concepts == {"pickup"} and column.rank != NAMED:
            _log.warning(
                "%s: column %r is read as amounts; if a 1 marks a pickup, pass %s",
                *(table.source, column.header, column_flag(column.header, "is_pickup")),
            )
    for name in (name for name, each in demands.items() if name in MEASURES[:2] and each.rank != NAMED):
        words = [word for part in header_words(demands[name].header) for word in part]
        counts = [each for other, each in demands.items() if other in MEASURES[2:]]
        several = [each for each in counts if {cell_text(cell) for cell in table.sample(each)} - {"0", "1"}]
        of_one = "item" in demands[name].concepts or any(
            word in PER and concepts_in(following) & GOODS for word, following in pairwise(words)
        )
        if several and of_one and "total" not in demands[name].concepts:
            _log.warning(
                "%s: column %r is read as the whole row's, and is not multiplied by %r; "
                "if that is right, pass %s",
                *(table.source, demands[name].header, several[0].header),
                column_flag(demands[name].header, name),
            )
    ids = table.texts("id") if table.columns("item") else []
    for name, column in demands.items():
        if name in MEASURES[:2] and ids and column.concepts.isdisjoint({"total", "order", "item"}):
            pairs = [
                (key, cell)
                for key, cell in zip(ids, map(cell_text, table.cells(column)), strict=True)
                if key and cell
            ]
            if len(pairs) > len(set(pairs)) == len(dict(pairs)) and column.rank != NAMED:
                _log.warning(
                    "%s: an order's items repeat one %r, which is added up; to count it once, pass %s",
                    *(table.source, column.header, column_flag(column.header, f"total {name}")),
                )


def _check_units(table: Table, column: Column, demand: Dimension) -> None:
    unit = _dimension(table, column).unit
    if unit and demand.unit and unit != demand.unit:
        table.fault(None, f"it is in {unit}, but the demands are in {demand.unit}", column)


def _matching(table: Table, by_name: dict[str, Column], dimensions: Sequence[Dimension]) -> list[Column]:
    """Pair columns with dimensions by name. Two that are left over make a pair if either has no name."""
    columns = list(by_name.values())
    lacking = [dimension for dimension in dimensions if dimension.name not in by_name]
    spare = [name for name in by_name if name not in {dimension.name for dimension in dimensions}]
    if len(lacking) == len(spare) == 1 and not all(
        name.strip("0123456789") for name in (lacking[0].name, spare[0])
    ):
        by_name[lacking.pop().name] = by_name[spare[0]]
    elif not any(dimension.name for dimension in dimensions) and len(columns) == len(dimensions):
        return columns
    if lacking:
        labels = ", ".join(dimension.label for dimension in lacking)
        example = f"capacity {lacking[0].name}".strip()
        cause = f"the stops have {labels}, for which there is no column such as {example!r}"
        if spare:
            others = " and ".join(quoted(by_name[name].header) for name in spare)
            cause += f"; to pair it with one of {others}, give the two the same name or unit"
        table.fault(None, cause)
        return []
    for dimension in dimensions:
        _check_units(table, by_name[dimension.name], dimension)
    return [by_name[dimension.name] for dimension in dimensions]
