"""A plan as driven, as a page holds it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import TYPE_CHECKING, Any, Final

from rnvrp.exports.wording import ending_text, percent, time_parts
from rnvrp.maps.lanes import Lanes
from rnvrp.maps.lines import LineTable
from rnvrp.maps.site_data import cancelled_site, span
from rnvrp.model.checks import of_type
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.traffic import Traffic
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.replay import Replay, check
from rnvrp.verify.retime import path_time
from rnvrp.verify.roadbook import Roadbook
from rnvrp.verify.speeds import Speeds
from rnvrp.verify.totals import left_out
from rnvrp.verify.turning import turning_at
from rnvrp.verify.visits import DrivenLeg, DrivenVisit

if TYPE_CHECKING:
    from rnvrp.paths.alternatives import RoadPath

JAM_LEVELS: Final = (1 / 0.9, 1 / 0.7, 1 / 0.5)
"""Driven over free-flow time from which a road shows as slow, heavy and jammed."""

_MOST_VIOLATIONS: Final = 2000
_UNDRIVABLE: Final = frozenset({"malformed", "vehicle", "stop", "road"})


class PlanWriter:
    """Writes plans of one instance, whose lines it gathers in ``lines``.

    Stops that were visited and have since been cancelled are gathered too, and numbered after the depots.
    """

    _detailed = True

    def __init__(self, instance: Instance, *, traffic: Traffic | None, alternatives: bool) -> None:
        of_type(instance, "the instance", Instance)
        self.lines = LineTable()
        self.cancelled: list[dict[str, Any]] = []
        self.instance = instance
        self.traffic = traffic
        self._alternatives = alternatives
        self._site_index = {site.id: index for index, site in enumerate(instance.sites)}
        self._retiming = cache(lambda network: (Roadbook(network), Speeds(network, traffic)))

    def plan(self, plan: Plan, label: str) -> dict[str, Any]:
        """Replay a plan, and return it with its totals and all that is wrong with it."""
        replay = check(self.instance, plan, traffic=self.traffic)
        options, lanes = self._options(plan, replay), Lanes(replay.routes)
        summary = self._summary(plan, replay, label)
        return summary | {"routes": [self._route(r, options.get(r.index), lanes) for r in replay.routes]}

    def _summary(self, plan: Plan, replay: Replay, label: str) -> dict[str, Any]:
        self._note_cancelled(replay)
        missing = left_out(self.instance, plan)
        listed = {entry.stop: entry for entry in plan.unserved}
        bound = plan.lower_bound
        return {
            "label": label,
            "status": plan.status,
            "paths": plan.paths,
            "interrupted": plan.interrupted,
            "bound": bound if bound is not None and math.isfinite(bound) else None,
            "now": plan.now,
            "unbalanced": plan.statistics.get("unbalanced_cost"),
            **self._figures(replay),
            "missing": sum(self.instance.penalty_of(stop) is None for stop in missing),
            "sound": replay.ok or (self.traffic is not None and check(self.instance, plan).ok),
            "violationCount": len(replay.violations),
            "violations": [
                {
                    "text": _sentence(str(violation)),
                    "stop": self._site_index.get(violation.stop or ""),
                    "route": violation.route,
                    "kind": violation.kind,
                }
                for violation in replay.violations[:_MOST_VIOLATIONS]
            ],
            "unserved": [
                {
                    "stop": self._site_index[stop.id],
                    "kind": listed[stop.id].kind if stop.id in listed else "not placed",
                    "reason": _sentence(
                        listed[stop.id].reason if stop.id in listed else "the plan does not say why"
                    ),
                }
                for stop in missing
            ],
        }

    def _note_cancelled(self, replay: Replay) -> None:
        for route in replay.routes:
            for visit, leg in zip(route.visits, route.legs, strict=False):
                if visit.stop.id not in self._site_index:
                    self._site_index[visit.stop.id] = len(self._site_index)
                    self.cancelled.append(cancelled_site(visit.stop, leg.coordinates[-1:]))

    def _figures(self, work: Replay | DrivenRoute) -> dict[str, Any]:
        slowdown = work.slowdown if self._detailed else None
        return {
            "cost": work.cost,
            "costs": {name: round(part, 4) for name, part in work.costs._asdict().items() if part},
            "distance": work.distance,
            "driving": work.driving_time,
            "paid": work.duration,
            "times": {name: round(seconds, 3) for name, seconds in time_parts(work).items()},
            "slowdown": slowdown
            and {"percent": percent(slowdown), "stop": self._site_index[slowdown.stop.id]},
        }

    def _options(self, plan: Plan, replay: Replay) -> dict[int, list[list["RoadPath"]]]:
        """Return the Pareto paths of each leg of each route, where the plan is sound enough to have any."""
        undrivable = any(violation.kind in _UNDRIVABLE for violation in replay.violations)
        if not self._alternatives or undrivable or len(replay.routes) < len(plan.routes):
            return {}
        from rnvrp.paths.alternatives import leg_alternatives

        return dict(enumerate(leg_alternatives(self.instance.as_planned(plan), plan)))

    def _route(
        self, route: DrivenRoute, options: list[list["RoadPath"]] | None, lanes: Lanes
    ) -> dict[str, Any]:
        legs = [leg for leg in route.legs if leg.target is not None]
        return {
            "index": route.index,
            "vehicle": route.vehicle.id,
            "capacity": route.vehicle.capacity,
            "shift": span(route.vehicle.shift),
            "load": route.peak_load,
            "trips": [trip.load for trip in route.trips],
            "ending": ending_text(route),
            "fromFirstStop": route.vehicle.from_first_stop,
            "departure": route.departure,
            "end": route.end,
            **self._figures(route),
            "freeFlow": sum(leg.free_flow_time for leg in legs),
            "waiting": route.waiting_time,
            "visits": [self._visit(visit, turning_at(route, k)) for k, visit in enumerate(route.visits)],
            "legs": [
                self._leg(leg, options[k] or None if options else None)
                | {"lanes": lanes.of(route, leg, self.lines)}
                for k, leg in enumerate(legs)
            ],
        }

    def _visit(self, visit: DrivenVisit, turning: tuple[float, float]) -> dict[str, Any]:
        return {
            "stop": self._site_index[visit.stop.id],
            "arrival": round(visit.arrival, 3),
            "start": round(visit.start, 3),
            "end": round(visit.end, 3),
            "slack": round(visit.slack, 3) if math.isfinite(visit.slack) else None,
            "late": visit.late,
            "load": visit.load,
            "wait": round(visit.wait, 3),
            "setup": visit.setup,
            "before": [(round(rest.start, 3), round(rest.end, 3)) for rest in visit.breaks_before],
            "after": [(round(rest.start, 3), round(rest.end, 3)) for rest in visit.breaks_after],
        } | ({"turning": [round(seconds) for seconds in turning]} if any(turning) else {})

    def _leg(self, leg: DrivenLeg, options: Sequence["RoadPath"] | None) -> dict[str, Any]:
        assert leg.target is not None
        data = {
            "origin": self._site_index[leg.origin.id],
            "target": self._site_index[leg.target.id],
            "line": self.lines.add(leg.network, leg.stretches),
            "departure": round(leg.departure, 3),
            "length": round(leg.length, 2),
            "time": round(leg.time, 3),
            "freeFlow": round(leg.free_flow_time, 3),
            "streets": street_data(leg.streets),
            "paths": None if options is None else self._paths(leg, options),
        }
        if self.traffic or self.instance.traffic:
            data["jam"] = _jam(leg.time, leg.free_flow_time)
        if "jam" in data and self._detailed:
            runs = groupby(leg.steps, lambda step: _jam(step.time, step.free_flow))
            data["jams"] = [
                (jam, self.lines.add(leg.network, (s.stretch for s in steps))) for jam, steps in runs
            ]
        return data

    def _paths(self, leg: DrivenLeg, options: Sequence["RoadPath"]) -> list[dict[str, Any]]:
        """List the path driven among the others. It stands for any other that ties with it."""
        paths: list[dict[str, Any]] = [
            {"length": round(leg.length, 2), "time": round(leg.time, 3), "chosen": True}
        ]
        for option in options:
            length, time, stretches = option.length, option.time, option.stretches
            if self.traffic is not None:
                time = path_time(*self._retiming(leg.network), stretches, leg.departure)
            if stretches != leg.stretches and (
                abs(length - leg.length) > 0.02 or abs(time - leg.time) > 0.01
            ):
                line = self.lines.add(leg.network, stretches)
                paths.append({"length": round(length, 2), "time": round(time, 3), "line": line})
        return sorted(paths, key=lambda path: (path["length"], path["time"]))


class EditWriter(PlanWriter):
    """Writes a plan after each edit. A route has its own lines, so one that is unchanged is written once.

    What takes long is left out: other paths, lanes, jams along a leg, and how much slower driving may be.
    """

    _detailed = False

    def __init__(self, instance: Instance, unit: float) -> None:
        super().__init__(instance, traffic=None, alternatives=False)
        self._unit = unit
        self._written: dict[int, tuple[DrivenRoute, dict[str, Any]]] = {}

    def edited(self, plan: Plan, replay: Replay) -> dict[str, Any]:
        """Return a plan that has been replayed."""
        summary = self._summary(plan, replay, "Plan")
        for route in replay.routes:
            if route.index not in self._written or self._written[route.index][0] is not route:
                self.lines.clear()
                data = self._route(route, None, Lanes(()))
                self._written[route.index] = route, data | {"lines": self.lines.pack(self._unit)}
        return summary | {"routes": [self._written[route.index][1] for route in replay.routes]}


def street_data(streets: Sequence[tuple[str, float]]) -> list[tuple[str, int]]:
    """Return the streets taken, in whole metres, or nothing if none has a name."""
    return [(name, round(metres)) for name, metres in streets] if any(name for name, _ in streets) else []


def _jam(time: float, free_flow: float) -> int:
    # The margin keeps a factor of exactly 0.7 in one level, whatever the rounding.
    return bisect_right(JAM_LEVELS, time / free_flow - 1e-6) if free_flow > 0 else 0


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
