"""Random VROOM requests, and an audit of answers. It uses nothing of rnvrp, and judges VROOM too."""

import math
import random
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Any

Json = dict[str, Any]

HOUR = 3600
FEATURES = (
    *("windows", "returns", "shipments", "skills", "priorities", "setups", "breaks", "prices", "limits"),
    *("open ends", "profiles", "costs", "types", "timestamps", "scarce"),
)


def random_request(seed: int, tasks: int, features: Collection[str] | None = None) -> Json:
    """Return a request with matrices. By default it has each of the features by chance."""
    chance = random.Random(seed)
    if features is None:
        features = [name for name in FEATURES if chance.random() < (0.6 if name == "windows" else 0.3)]
    draw = _Draw(chance, set(features), tasks)
    pairs = tasks // 4 if "shipments" in features else 0
    fleet = max(tasks // (16 if "scarce" in features else 7), 1)
    return {
        "vehicles": [draw.vehicle(number) for number in range(1, fleet + 1)],
        "jobs": [draw.job(number) for number in range(1, tasks - 2 * pairs + 1)],
        "shipments": [draw.shipment(number) for number in range(1, pairs + 1)],
        "matrices": draw.matrices(),
    }


def on_roads(request: Json, points: Sequence[Sequence[float]]) -> Json:
    """Give a request a [lon, lat] in place of each row of its matrices."""
    for owner in [*request["vehicles"], *(task for _, task, _ in _tasks(request))]:
        for key in ("start", "end", "location"):
            if f"{key}_index" in owner:
                owner[key] = list(points[owner.pop(f"{key}_index")])
    return {key: value for key, value in request.items() if key != "matrices"}


class _Draw:
    def __init__(self, chance: random.Random, features: set[str], tasks: int) -> None:
        self.chance, self.features, self.places, self.used = chance, features, tasks + 2, 1
        self.dawn = 8 * HOUR + (1_772_409_600 if "timestamps" in features else 0)

    def has(self, feature: str, share: float = 1.0) -> bool:
        return feature in self.features and self.chance.random() < share

    def window(self, opens: float, closes: float) -> list[int]:
        return [self.dawn + round(opens * HOUR), self.dawn + round(closes * HOUR)]

    def task(self, number: int, earliest: float = 0, latest: float = 6) -> Json:
        chance, self.used = self.chance, self.used + 1
        task: Json = {"id": number, "location_index": self.used, "service": chance.choice((120, 300, 600))}
        if self.has("setups"):
            task["setup"] = chance.choice((60, 240))
            task["location_index"] = chance.randint(0, self.used) if chance.random() < 0.3 else self.used
        if self.has("windows", 0.7):
            opens = chance.uniform(earliest, latest)
            task["time_windows"] = [self.window(opens, opens + chance.choice((0.5, 1, 2)))]
            task["time_windows"] += [self.window(opens + 3, opens + 4)] * (chance.random() < 0.2)
        if self.has("types", 0.5):
            task["service_per_type"] = {"alone": 2 * task["service"]}
        return task

    def terms(self) -> Json:
        skills = {"skills": [self.chance.randint(1, 2)]} if self.has("skills", 0.3) else {}
        return skills | (
            {"priority": self.chance.choice((1, 5, 10, 40))} if self.has("priorities", 0.5) else {}
        )

    def load(self) -> list[int]:
        return [self.chance.randint(1, 15), self.chance.randint(0, 3)]

    def job(self, number: int) -> Json:
        returned = {"pickup": self.load()} if self.has("returns", 0.4) else {}
        return self.task(number) | self.terms() | {"delivery": self.load()} | returned

    def shipment(self, number: int) -> Json:
        ends = {"pickup": self.task(number, 0, 3), "delivery": self.task(number, 3, 6)}
        return ends | self.terms() | {"amount": self.load()}

    def vehicle(self, number: int) -> Json:
        chance = self.chance
        vehicle: Json = {"id": number, "start_index": 0, "end_index": 0, "capacity": [100, 24]}
        vehicle["time_window"] = self.window(0, 8)
        if self.has("open ends"):
            vehicle["end_index"] = chance.randint(0, 1)
            vehicle.pop(chance.choice(("start_index", "end_index", "neither")), None)
        if self.has("skills"):
            vehicle["skills"] = chance.choice(([1], [2], [1, 2]))
        if self.has("breaks"):
            windows = [self.window(3.5, 3.5 + chance.choice((0.25, 1, 1.5)))]
            vehicle["breaks"] = [{"id": 1, "service": 1800, "time_windows": windows}]
            vehicle["breaks"][0] |= {"max_load": [70, 24]} if chance.random() < 0.2 else {}
        if self.has("prices"):
            vehicle["costs"] = {"fixed": chance.choice((500, 2000)), "per_km": chance.choice((0, 40))}
            if "costs" not in self.features:
                vehicle["costs"]["per_hour"] = chance.choice((2000, 3600))
        if self.has("limits"):
            limits = {"max_tasks": 10, "max_travel_time": 7000, "max_distance": 70_000}
            vehicle |= dict(chance.sample(sorted(limits.items()), chance.randint(1, 2)))
        if self.has("profiles", 0.5):
            vehicle |= chance.choice(({"profile": "truck"}, {"speed_factor": 0.85}))
        if self.has("types", 0.5):
            vehicle |= {"type": "alone", "costs": vehicle.get("costs", {}) | {"per_task_hour": 900}}
        return vehicle

    def matrices(self) -> Json:
        chance = self.chance
        points = [(chance.uniform(0, 20_000), chance.uniform(0, 20_000)) for _ in range(self.places)]
        metres = [[round(math.dist(a, b) * chance.uniform(1.2, 1.4)) for b in points] for a in points]
        matrices = {}
        for profile, speed in (("car", 12), ("truck", 9))[: 1 + self.has("profiles")]:
            seconds = [[round(m / speed * chance.uniform(0.9, 1.1)) for m in row] for row in metres]
            matrices[profile] = {"durations": seconds, "distances": metres}
            if self.has("costs"):
                matrices[profile]["costs"] = [
                    [round(s * chance.uniform(1, 1.5)) for s in row] for row in seconds
                ]
        return matrices


def _tasks(request: Json) -> Iterator[tuple[str, Json, Json]]:
    """Yield each task's type, its own keys, and the job or shipment that holds its terms."""
    yield from (("job", job, job) for job in request.get("jobs", ()))
    for shipment in request.get("shipments", ()):
        yield from ((kind, shipment[kind], shipment) for kind in ("pickup", "delivery"))


def audit(request: Json, answer: Json) -> None:
    """Assert that an answer keeps to every rule, and that each of its figures means what VROOM says."""
    tasks = {(kind, task["id"]): (task, terms) for kind, task, terms in _tasks(request)}
    vehicles = {vehicle["id"]: vehicle for vehicle in request["vehicles"]}
    routes, summary = answer["routes"], answer["summary"]
    listed = [(step["type"], step.get("id")) for route in routes for step in route["steps"] if "job" in step]
    assert sorted(listed + [(left["type"], left["id"]) for left in answer["unassigned"]]) == sorted(tasks)
    assert len({route["vehicle"] for route in routes}) == len(routes) == summary["routes"]
    assert (answer["code"], summary["unassigned"], summary["violations"]) == (
        0,
        len(answer["unassigned"]),
        [],
    )
    for key in {"cost", "setup", "service", "duration", "waiting_time", "priority", "distance"} & set(
        summary
    ):
        assert summary[key] == sum(route[key] for route in routes), key
    for route in routes:
        vehicle = vehicles[route["vehicle"]]
        _audit_times(vehicle, tasks, route)
        _audit_loads(vehicle, tasks, route)
        _audit_driving(vehicle, request.get("matrices", {}).get(vehicle.get("profile", "car")), route)


def _audit_times(vehicle: Json, tasks: Json, route: Json) -> None:
    steps, rests = route["steps"], {rest["id"]: rest for rest in vehicle.get("breaks", ())}
    assert [steps[0]["type"], steps[-1]["type"]] == ["start", "end"]
    assert [step["id"] for step in steps if step["type"] == "break"] == list(rests)
    opens, closes = vehicle.get("time_window", (0, math.inf))
    assert opens <= steps[0]["arrival"] <= steps[-1]["arrival"] <= closes
    here = vehicle.get("start_index", vehicle.get("start"))
    for before, step in pairwise(steps):
        standing = before["waiting_time"] + before["setup"] + before["service"]
        assert step["arrival"] == before["arrival"] + standing + step["duration"] - before["duration"]
        assert step["duration"] >= before["duration"]
        assert step["violations"] == []
        if step["type"] == "end":
            break
        own = rests[step["id"]] if step["type"] == "break" else tasks[step["type"], step["id"]][0]
        begins = step["arrival"] + step["waiting_time"]
        assert step["waiting_time"] >= 0
        assert any(a <= begins <= b for a, b in own.get("time_windows", [(0, math.inf)])), step
        setup, service = (
            own.get(f"{key}_per_type", {}).get(vehicle.get("type"), own.get(key, 0))
            for key in ("setup", "service")
        )
        there = own.get("location_index", own.get("location", here))
        assert (step["setup"], step["service"]) == (setup * (there != here), service)
        here = there
    for key in ("setup", "service", "waiting_time"):
        assert route[key] == sum(step[key] for step in steps)


def _audit_loads(vehicle: Json, tasks: Json, route: Json) -> None:
    served = [(step["type"], step["id"]) for step in route["steps"] if "job" in step]
    assert 0 < len(served) <= vehicle.get("max_tasks", math.inf)
    assert route["priority"] == sum(tasks[key][1].get("priority", 0) for key in served)
    for position, key in enumerate(served):
        terms = tasks[key][1]
        assert set(terms.get("skills", ())) <= set(vehicle.get("skills", ()))
        if key[0] != "job":
            assert ("pickup", terms["pickup"]["id"]) in served[: position + 1]
            assert ("delivery", terms["delivery"]["id"]) in served[position:]
    rests = {rest["id"]: rest for rest in vehicle.get("breaks", ())}
    for k, capacity in enumerate(vehicle.get("capacity", ())):

        def goods(key: tuple[str, int], way: str, k: int = k) -> int:
            amounts = tasks[key][1].get(way if key[0] == "job" else "amount")
            return amounts[k] if amounts and key[0] in ("job", way) else 0

        load = sum(goods(key, "delivery") for key in served if key[0] == "job")
        for step in route["steps"]:
            if "job" in step:
                load += goods((step["type"], step["id"]), "pickup") - goods(
                    (step["type"], step["id"]), "delivery"
                )
            most = rests[step["id"]].get("max_load") if step["type"] == "break" else None
            assert step["load"][k] == load <= min(capacity, most[k] if most else capacity)
        assert [route[way][k] for way in ("delivery", "pickup")] == [
            sum(goods(key, way) for key in served) for way in ("delivery", "pickup")
        ]


def _audit_driving(vehicle: Json, matrices: Json | None, route: Json) -> None:
    steps, prices = [step for step in route["steps"] if step["type"] != "break"], vehicle.get("costs", {})
    for step, key in ((steps[0], "start"), (steps[-1], "end")):
        for given, shown in ((key, "location"), (f"{key}_index", "location_index")):
            assert given not in vehicle or step[shown] == vehicle[given]
    assert route["duration"] == steps[-1]["duration"] <= vehicle.get("max_travel_time", math.inf)
    assert route.get("distance", 0) == steps[-1].get("distance", 0) <= vehicle.get("max_distance", math.inf)
    per_second, per_metre = prices.get("per_hour", 3600) / 3600, prices.get("per_km", 0) / 1000
    driving = per_second * route["duration"] + per_metre * route.get("distance", 0)
    if matrices:
        legs = list(pairwise(steps))["start_index" not in vehicle : None if "end_index" in vehicle else -1]
        totals = dict.fromkeys(matrices, 0)
        for origin, target in legs:
            for key, matrix in matrices.items():
                totals[key] += matrix[origin["location_index"]][target["location_index"]]
            pace = round(100 / vehicle.get("speed_factor", 1))
            # VROOM rounds the scaled time of each leg.
            assert abs(target["duration"] - totals["durations"] * pace / 100) <= (pace != 100) * len(legs)
            assert target.get("distance") == totals.get("distances")
        driving = totals.get("costs", driving)
    working = prices.get("per_task_hour", 0) * (route["setup"] + route["service"]) / HOUR
    assert abs(route["cost"] - prices.get("fixed", 0) - driving - working) < 2 + per_second + per_metre
