"""Plans as JSON."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Final, Literal

from pydantic import Field

from rnvrp.core.errors import InputError
from rnvrp.core.faults import Faults
from rnvrp.core.files import PathLike, write_text
from rnvrp.core.json_text import json_lines, plain, read_json
from rnvrp.formats.input_options import InputOptionKeys, files_anchored, files_relative
from rnvrp.formats.json_schema import VERSION, Name, Node, Schema, at_most, validate
from rnvrp.model.checks import MAX_STOPS
from rnvrp.model.plan import BreakTime, Leg, Plan, Route, Status, Unserved, UnservedKind, Visit
from rnvrp.model.working_day import MAX_BREAKS

_log = logging.getLogger(__name__)

_MAX_VISITS: Final = 2 * MAX_STOPS  # A reload may come before each stop.


class _Visit(Schema):
    stop: Name
    arrival: float
    start: float
    end: float
    kind: Literal["stop", "reload"] | None = None


class _Break(Schema):
    start: float
    end: float


class _Leg(Schema):
    nodes: Annotated[list[Node], Field(fail_fast=True)]
    length: float
    time: float


class _Route(Schema):
    vehicle: Name
    departure: float
    end: float | None = None
    breaks: Annotated[list[_Break], at_most(MAX_BREAKS)] | None = None
    on_board: Annotated[list[Name], at_most(MAX_STOPS)] | None = None
    dropped: bool | None = None
    visits: Annotated[list[_Visit], at_most(_MAX_VISITS)]
    legs: Annotated[list[_Leg], at_most(_MAX_VISITS + 1)]


class _Unserved(Schema):
    stop: Name
    reason: str
    kind: UnservedKind | None = None


class _Plan(Schema):
    status: Status
    cost: float
    distance: float
    lower_bound: float | None = None
    seconds: dict[str, float] | None = None
    method: str | None = None
    paths: str | None = None
    thinned: bool | None = None
    interrupted: bool | None = None
    statistics: dict[str, float | None] | None = None
    input_options: InputOptionKeys | None = None
    now: float | None = None
    far_side: Annotated[list[Name], at_most(MAX_STOPS)] | None = None
    u_turns: Literal["profile", "free"] | None = None
    road_rules: Literal[1, 2] | None = None
    on_foot: Annotated[list[Name], at_most(MAX_STOPS)] | None = None
    routes: Annotated[list[_Route], at_most(MAX_STOPS)]
    unserved: Annotated[list[_Unserved], at_most(MAX_STOPS)] | None = None


def read_plan(path: PathLike) -> Plan:
    """Read a plan from a JSON file. Whether the plan holds is for ``check`` to say.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.demo_instance()
    >>> plan = rnvrp.solve(instance, iterations=2000)
    >>> rnvrp.write_plan(instance, plan, "plan.json")
    >>> rnvrp.check(instance, rnvrp.read_plan("plan.json")).ok
    True
    """
    if Path(path).suffix.lower() in (".csv", ".xlsx", ".gpx", ".sol", ".html"):
        raise InputError(f"{path}: a plan is needed here, and only one saved as .json can be read")
    plan = plan_from_dict(read_json(path), source=path)
    return replace(plan, input_options=files_anchored(plan.input_options, Path(path).parent))


def plan_from_dict(document: Any, *, source: object = "the plan") -> Plan:
    """Make a plan from its JSON values."""
    saved = validate(_Plan, document, kind="plan", source=source)
    faults = Faults(source)
    for index, route in enumerate(saved.routes):
        if len(route.legs) != len(route.visits) + 1:
            cause = f"{len(route.visits)} visits need {len(route.visits) + 1} legs, not {len(route.legs)}"
            faults.add(f"routes[{index}]", cause)
    faults.refuse()
    parts: dict[str, Any] = {
        "routes": tuple(map(_route, saved.routes)),
        "unserved": tuple(Unserved(**entry.given()) for entry in saved.unserved or ()),
        "far_side": tuple(saved.far_side or ()),
        "on_foot": tuple(saved.on_foot or ()),
        "statistics": {name: count for name, count in (saved.statistics or {}).items() if count is not None},
        "input_options": saved.input_options.given() if saved.input_options else {},
    }
    if document["version"] == 1:
        parts["road_rules"] = 1
    plan = Plan(**saved.given() | parts)
    for index, (stated, made) in enumerate(zip(saved.routes, plan.routes, strict=True)):
        if stated.end is not None and abs(stated.end - made.end) > 1:
            _log.warning(
                "%s: routes[%d].end says %.10g, but the visits, breaks and legs end at %.10g, and they count",
                *(source, index, stated.end, made.end),
            )
    return plan


def plan_to_dict(plan: Plan, folder: Path = Path()) -> dict[str, Any]:
    """Return a plan as JSON values, for a file in a folder."""
    summary = {
        "format": "rnvrp-plan",
        "version": VERSION,
        "status": plan.status,
        "cost": _tidy(plan.cost),
        "distance": _tidy(plan.distance),
        "lower_bound": None if plan.lower_bound is None else _tidy(plan.lower_bound),
        "seconds": {stage: round(seconds, 3) for stage, seconds in plan.seconds.items()},
        "method": plan.method,
        "paths": plan.paths,
        "interrupted": plan.interrupted,
        "statistics": plan.statistics,
    }
    if plan.thinned:
        summary["thinned"] = True
    if plan.now is not None:
        summary["now"] = _tidy(plan.now)
    if plan.road_rules is not None:
        summary["road_rules"] = plan.road_rules
    if plan.u_turns == "free":
        summary["u_turns"] = plan.u_turns
    if plan.far_side:
        summary["far_side"] = plan.far_side
    if plan.on_foot:
        summary["on_foot"] = plan.on_foot
    if plan.input_options:
        summary["input_options"] = files_relative(plan.input_options, folder)
    return plain(summary) | {
        "routes": [_route_to_dict(route) for route in plan.routes],
        "unserved": [{"stop": left.stop, "kind": left.kind, "reason": left.reason} for left in plan.unserved],
    }


def write_plan_json(plan: Plan, path: PathLike) -> None:
    """Write a plan with one visit or leg a line."""
    write_text(path, json_lines(plan_to_dict(plan, Path(path).parent)))


def _route(route: _Route) -> Route:
    return Route(
        vehicle=route.vehicle,
        departure=route.departure,
        visits=tuple(Visit(**visit.given()) for visit in route.visits),
        legs=tuple(Leg(nodes=tuple(leg.nodes), length=leg.length, time=leg.time) for leg in route.legs),
        breaks=tuple(BreakTime(**rest.given()) for rest in route.breaks or ()),
        on_board=tuple(route.on_board or ()),
        dropped=bool(route.dropped),
    )


def _route_to_dict(route: Route) -> dict[str, Any]:
    return {
        "vehicle": route.vehicle,
        "departure": _tidy(route.departure),
        "end": _tidy(route.end),
        "breaks": [{"start": _tidy(rest.start), "end": _tidy(rest.end)} for rest in route.breaks],
        **({"on_board": list(route.on_board)} if route.on_board else {}),
        **({"dropped": True} if route.dropped else {}),
        "visits": [_visit_to_dict(visit) for visit in route.visits],
        "legs": [
            {"length": _tidy(leg.length), "time": _tidy(leg.time), "nodes": _node_ids(leg)}
            for leg in route.legs
        ],
    }


def _node_ids(leg: Leg) -> list[Any]:
    """Return a leg's nodes as JSON values. They nearly always are already, and are most of a plan."""
    return list(leg.nodes) if set(map(type, leg.nodes)) <= {int, str} else plain(leg.nodes)


def _visit_to_dict(visit: Visit) -> dict[str, Any]:
    kind = {} if visit.kind == "stop" else {"kind": visit.kind}
    times = {"arrival": _tidy(visit.arrival), "start": _tidy(visit.start), "end": _tidy(visit.end)}
    return {"stop": visit.stop} | kind | times


def _tidy(figure: float) -> float:
    """Drop the noise that adding floats leaves, far below the centimetre and the millisecond."""
    return plain(round(float(figure), 6))
