"""Days on one straight road, whose times can be worked out by hand, and random days with every rule."""

from dataclasses import replace

import numpy as np

import rnvrp
from rnvrp import Break, Depot, Instance, Overtime, Reload, Shipment, Stop, Traffic, Vehicle
from rnvrp.network.roads import plain_network
from tests.planning.villages import village

HOUR = 3600
EIGHT = 8 * HOUR
QUICK = {"iterations": 300, "threads": 1}


def street(stops, *vehicles, **fields):
    """Make a day on a road from node -9 to 9, with the depot at 0. Neighbours are 1 km and 10 min apart."""
    arcs = [(node, node + 1, 1000, 600) for node in range(-9, 9)]
    return village(arcs, stops, vehicles or [van()], **fields)


def at(node, name=None, **fields):
    """Make a stop that takes 10 minutes, and is called e3 or w3 after its node."""
    return Stop(name or f"{'e' if node > 0 else 'w'}{abs(node)}", node=node, **{"service": 600} | fields)


def van(name="van", **fields):
    return Vehicle(name, **{"count": 1, "shift": (EIGHT, 20 * HOUR)} | fields)


def timed(instance, *routes, vehicle="van"):
    """Plan routes as they are given: each is a text of ids, or a vehicle's id and such a text."""
    pairs = [(vehicle, route) if isinstance(route, str) else route for route in routes]
    start = [(name, calls.split()) for name, calls in pairs]
    return rnvrp.solve(instance, start_from=start, keep_order=True, threads=1)


def orders(plan):
    return [" ".join(visit.stop for visit in route.visits) for route in plan.routes]


def changed(instance, *added, without="", **fields):
    kept = [stop for stop in instance.stops if stop.id not in without.split()]
    names = {stop.id for stop in kept}
    shipments = [each for each in instance.shipments if {each.pickup, each.delivery} <= names]
    return replace(instance, **{"stops": (*kept, *added), "shipments": shipments} | fields)


def visit_to(plan, name):
    return next(visit for route in plan.routes for visit in route.visits if visit.stop == name)


def random_roads(rng, side=5):
    """Make a grid on which each street is both short and slow, or long and fast."""
    nodes = np.arange(side * side).reshape(side, side)
    pairs = [
        *zip(nodes[:, :-1].flat, nodes[:, 1:].flat, strict=True),
        *zip(nodes[:-1].flat, nodes[1:].flat, strict=True),
    ]
    pairs += [pair[::-1] for pair in pairs]
    length = rng.integers(5, 20, len(pairs)) * 100
    return plain_network(
        *zip(*pairs, strict=True), length, 700 - length // 5 + rng.integers(-99, 99, len(pairs))
    )


def random_stop(rng, name, *, rules=True):
    def maybe(share, value, otherwise=None):
        return value if rng.random() < share else otherwise

    opens = EIGHT + int(rng.integers(0, 14)) * 1800
    stop = Stop(
        name,
        node=int(rng.integers(25)),
        service=int(rng.integers(0, 4)) * 300,
        windows=maybe(
            0.4, [(opens, opens + 2 * HOUR), (opens + 4 * HOUR, opens + 5 * HOUR)][: rng.integers(1, 3)], ()
        ),
        demand=[maybe(0.6, int(rng.integers(1, 5)), 0)],
        pickup=[maybe(0.3, int(rng.integers(1, 4)), 0)],
    )
    if not rules:
        return stop
    return replace(
        stop,
        setup=maybe(0.3, 120, 0),
        ready=maybe(0.1, EIGHT + HOUR, 0),
        late_per_hour=maybe(0.15, 30),
        max_late=maybe(0.15, 1200),
        priority=maybe(0.1, 1, 0),
        position=maybe(0.05, str(rng.choice(["first", "last"]))),
        vehicles=maybe(0.1, ["v0"], ()),
        penalty=maybe(0.1, 15),
    )


def random_day(seed, stops=12):
    """Make a day with a random mix of all rules."""
    rng = np.random.default_rng(seed)

    def maybe(share, value, otherwise=None):
        return value if rng.random() < share else otherwise

    lunch, tea = Break(1800, [(11 * HOUR, 12 * HOUR)]), Break(600, [(14 * HOUR, 15 * HOUR)])
    vehicles = [
        Vehicle(
            f"v{k}",
            count=int(rng.integers(1, 3)),
            depot=maybe(0.3, "south"),
            returns=maybe(0.8, True, False),
            from_first_stop=maybe(0.1, True, False),
            capacity=[int(rng.integers(8, 16))],
            shift=(EIGHT + int(rng.integers(0, 3)) * 1800, 18 * HOUR),
            fixed_cost=maybe(0.5, 20, 0),
            cost_per_km=0.5,
            wage_per_hour=maybe(0.6, 20),
            overtime=maybe(0.2, Overtime(4 * HOUR, 10)),
            max_duration=maybe(0.2, 7 * HOUR),
            max_length=maybe(0.1, 50_000),
            max_stops=maybe(0.15, 7),
            breaks=maybe(0.5, [lunch, tea][: rng.integers(1, 3)], ()),
            reload=maybe(0.6, Reload(600, maybe(0.3, ["north", "south"], ()), maybe(0.3, 1))),
        )
        for k in range(rng.integers(1, 3))
    ]
    made, shipments = [random_stop(rng, f"s{k}") for k in range(stops)], []
    for k in range(0, 2 * int(rng.integers(0, 3)), 2):
        made[k : k + 2] = [replace(stop, penalty=None, position=None) for stop in made[k : k + 2]]
        ends = {"pickup": f"s{k}", "delivery": f"s{k + 1}"}
        shipments.append(
            Shipment(f"j{k}", **ends, amount=[2], max_ride=maybe(0.5, 2 * HOUR), penalty=maybe(0.2, 40))
        )
    return Instance(
        network=random_roads(rng),
        depots=[Depot("north", node=2), Depot("south", node=22)],
        stops=made,
        vehicles=vehicles,
        shipments=shipments,
        margin=maybe(0.2, 300, 0),
        traffic=maybe(0.15, Traffic(changes=[10 * HOUR, 12 * HOUR], factors={"*": [1, 0.6, 1]})),
    )
