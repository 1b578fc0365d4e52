"""A working day on one straight road, with routes timed by plain arithmetic."""

from dataclasses import replace

import numpy as np

from rnvrp.model.instance import Instance
from rnvrp.model.plan import BreakTime, Leg, Route, Unserved, Visit
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import Break, Reload
from rnvrp.network.roads import ArcTexts
from rnvrp.verify.replay import check
from tests.verify.town import plan_of, roads, two_way

NODES = {"depot": 0, "a": 1, "b": 2, "c": 3, "d": 4, "yard": 5}
ROAD = roads(
    *two_way(*((k, k + 1, 1000, 100) for k in range(5))),
    lat=np.full(6, 50.0),
    lon=8 + 0.014 * np.arange(6),
    street=ArcTexts.of(["Long Road"] * 10),
)
"""Neighbours are 1,000 m and 100 s apart."""


def day(stops="ab", *, vehicle=None, others=(), **fields):
    """Make an instance. A keyword that is a stop's id holds its fields; each takes 60 s to serve."""
    made = [Stop(name, **{"node": NODES[name], "service": 60} | fields.pop(name, {})) for name in stops]
    return Instance(
        network=ROAD,
        depots=[Depot("depot", node=0), Depot("yard", node=5)],
        stops=made,
        vehicles=[Vehicle("van", **vehicle or {}), *others],
        **fields,
    )


def drive(*steps, vehicle="van", departure=1000, start="depot", end="depot", pace=100):
    """Make a route. A step is a stop's id, a depot's for a reload of 200 s, or one of these.

    ("wait", s) and ("rest", s) happen on arrival at the next call, and ("linger", s) and ("after", s) are a
    wait and a break after the last one.
    """
    here = NODES[start or steps[0]]
    clock, visits, legs, breaks, pending = departure, [], [], [], []

    def go(name):
        nonlocal clock, here
        there, way = NODES[name], 1 if NODES[name] > here else -1
        nodes = tuple(range(here, there + way, way)) if there != here else ()
        legs.append(Leg(nodes=nodes, length=1000 * abs(there - here), time=pace * abs(there - here)))
        clock, here = clock + legs[-1].time, there

    def stand(what, seconds):
        nonlocal clock
        if what in ("rest", "after"):
            breaks.append(BreakTime(start=clock, end=clock + seconds))
        clock += seconds

    for step in steps:
        if isinstance(step, str):
            go(step)
            arrival = clock
            while pending:
                stand(*pending.pop(0))
            kind, work = ("reload", 200) if step in ("depot", "yard") else ("stop", 60)
            visits.append(Visit(stop=step, arrival=arrival, start=clock, end=clock + work, kind=kind))
            clock += work
        elif step[0] in ("wait", "rest"):
            pending.append(step)
        else:
            stand(*step)
    go(end or visits[-1].stop)
    return Route(
        vehicle=vehicle, departure=departure, visits=tuple(visits), legs=tuple(legs), breaks=tuple(breaks)
    )


def costed(instance, *routes, **fields):
    """Make a plan that states whatever the replay finds that it costs."""
    plan = plan_of(*routes, **fields)
    return replace(plan, cost=check(instance, plan).cost)


def busy_day():
    """Return an instance with every rule that outputs show, and a plan for it.

    The van leaves at 08:00, serves a, reloads, rests at b and serves it 11 minutes late, and serves c.
    """
    prices = {"fixed_cost": 50, "cost_per_km": 2, "wage_per_hour": 36}
    rules = {"capacity": [12], "reload": Reload(200), "breaks": [Break(300, [(28_900, 30_000)])]}
    phone = {"Phone": "+49 611 123", "kind": "=1+1 <b>x</b>"}
    instance = day(
        "abcd",
        vehicle=prices | rules,
        a={"name": "Bakery", "demand": [4], "pickup": [1], "setup": 20, "details": phone},
        b={"demand": [3], "windows": [(28_800, 29_150)], "late_per_hour": 360},
        c={"name": "Lab", "demand": [2], "windows": [(28_800, 30_130)]},
        d={"penalty": 7},
        shipments=[Shipment("s1", pickup="a", delivery="c", amount=[5])],
    )
    route = drive(("wait", 50), "a", "depot", ("rest", 300), "b", "c", departure=28_800)
    left = Unserved(stop="d", reason="its penalty is paid", kind="optional")
    return instance, costed(instance, route, unserved=(left,))


def disrupted_day():
    """Return a day planned again at 1200 s: stop b is cancelled, a vehicle has gone and one never left."""
    instance = day("acd", vehicle={"from_first_stop": True})
    routes = (
        drive("a", "b", "c", start=None),
        replace(drive("d", vehicle="gone", departure=500, end=None), dropped=True),
    )
    return instance, costed(instance, *routes, drive(), now=1200)
