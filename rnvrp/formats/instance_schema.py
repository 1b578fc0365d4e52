"""The keys of an instance file and their types. The model checks the values."""

import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator

from rnvrp.formats.json_schema import Name, Node, Schema, Whole, at_most
from rnvrp.model import checks
from rnvrp.model.closure import MAX_CLOSURES, MAX_CORNERS
from rnvrp.model.working_day import MAX_BREAKS


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, int | float | str) else value


def _pair(value: Any) -> Any:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("must be a pair of times in seconds, such as [28800, 64800]")
    return value


def _date(value: Any) -> datetime.date:
    if not isinstance(value, str) or not re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        raise ValueError('must be a date such as "2026-03-02"')
    try:
        return datetime.date.fromisoformat(value)
    except ValueError:
        raise ValueError(f"there is no such date as {value}") from None


def _details(value: Any) -> list[tuple[str, str]]:
    pairs = [list(pair) for pair in value.items()] if isinstance(value, dict) else value
    if not isinstance(pairs, list) or not all(
        isinstance(pair, list) and [type(text) for text in pair] == [str, str] for pair in pairs
    ):
        raise ValueError('must give one text for each heading, such as {"Phone": "0123"}')
    return [(heading, text) for heading, text in pairs]


_Amounts = Annotated[list[float], at_most(checks.MAX_DIMENSIONS), BeforeValidator(_listed)]
_Names = Annotated[list[str], Field(fail_fast=True), BeforeValidator(_listed)]
_Ids = Annotated[list[Name], Field(fail_fast=True), BeforeValidator(_listed)]
_Window = Annotated[list[float | None], BeforeValidator(_pair)]
"""Null for an end means that there is none."""
_Windows = Annotated[list[_Window], at_most(checks.MAX_WINDOWS)]


class DepotKeys(Schema):
    """A ``Depot``."""

    id: Name
    node: Node | None = None
    lat: float | None = None
    lon: float | None = None
    name: str | None = None
    address: str | None = None
    note: str | None = None
    side: Literal["any", "kerb"] | None = None


class StopKeys(DepotKeys):
    """A ``Stop``."""

    demand: _Amounts | None = None
    service: float | None = None
    windows: _Windows | None = None
    skills: _Names | None = None
    penalty: float | None = None
    pickup: _Amounts | None = None
    ready: float | None = None
    late_per_hour: float | None = None
    max_late: float | None = None
    setup: float | None = None
    priority: Whole | None = None
    vehicles: _Ids | None = None
    position: Literal["first", "last"] | None = None
    details: Annotated[list[tuple[str, str]], PlainValidator(_details)] | None = None


class ShipmentKeys(Schema):
    """A ``Shipment``."""

    id: Name
    pickup: Name
    delivery: Name
    amount: _Amounts | None = None
    max_ride: float | None = None
    penalty: float | None = None


class OvertimeKeys(Schema):
    """An ``Overtime``."""

    after: float
    per_hour: float


class BreakKeys(Schema):
    """A ``Break``."""

    duration: float
    windows: _Windows
    always: bool | None = None


class ReloadKeys(Schema):
    """A ``Reload``."""

    duration: float | None = None
    depots: _Ids | None = None
    max: Whole | None = None


class VehicleKeys(Schema):
    """A ``Vehicle``."""

    id: Name
    count: float | None = None
    depot: Name | None = None
    end: Name | None = None
    returns: bool | None = None
    capacity: _Amounts | None = None
    shift: _Window | None = None
    profile: str | None = None
    skills: _Names | None = None
    fixed_cost: float | None = None
    cost_per_km: float | None = None
    cost_per_hour: float | None = None
    max_length: float | None = None
    wage_per_hour: float | None = None
    overtime: OvertimeKeys | None = None
    max_duration: float | None = None
    max_stops: Whole | None = None
    breaks: Annotated[list[BreakKeys], at_most(MAX_BREAKS)] | None = None
    reload: ReloadKeys | None = None
    start: Name | None = None
    from_first_stop: bool | None = None


class ClosureKeys(Schema):
    """A ``Closure``."""

    street: str | None = None
    way: Whole | None = None
    area: Annotated[list[list[float]], Field(fail_fast=True), at_most(MAX_CORNERS)] | None = None
    radius: float | None = None
    windows: _Windows | None = None


class TrafficKeys(Schema):
    """A ``Traffic``."""

    changes: Annotated[list[float], Field(fail_fast=True)]
    factors: dict[str, list[float | None]] | None = None
    speeds_kmh: dict[str, list[float | None]] | None = None
    name: str | None = None


class NetworkOptionKeys(Schema):
    """The options of ``load_network``."""

    profile: str | None = None
    avoid: _Names | None = None
    drive_on: Literal["right", "left"] | None = None
    time_factor: float | None = None
    date: str | None = None
    radius: float | None = None
    box: list[float] | None = None
    road_rules: Whole | None = None


class RoadKeys(Schema):
    """Where roads come from."""

    network: str
    network_options: NetworkOptionKeys | None = None


class InstanceKeys(RoadKeys):
    """An ``Instance``."""

    name: str | None = None
    profiles: dict[str, RoadKeys] | None = None
    max_snap: float | None = None
    dimension_names: list[str] | None = None
    depots: Annotated[list[DepotKeys], at_most(checks.MAX_DEPOTS)]
    vehicles: Annotated[list[VehicleKeys], at_most(checks.MAX_VEHICLE_TYPES)] | None = None
    traffic: TrafficKeys | None = None
    stops: Annotated[list[StopKeys], at_most(checks.MAX_STOPS)]
    shipments: Annotated[list[ShipmentKeys], at_most(checks.MAX_STOPS // 2)] | None = None
    closures: Annotated[list[ClosureKeys], at_most(MAX_CLOSURES)] | None = None
    on_foot: _Ids | None = None
    u_turns: Literal["profile", "free"] | None = None
    headings: dict[str, Literal["kerb", "far", "any"]] | None = None
    margin: float | None = None
    balance: Literal["duration", "stops"] | None = None
    fewest_vehicles: bool | None = None
    day: Annotated[datetime.date, PlainValidator(_date)] | None = None
