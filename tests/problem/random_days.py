"""Tiny random instances that mix every rule of the working day. Times are whole seconds."""

import numpy as np

from rnvrp import Break, Depot, Instance, Overtime, Reload, Shipment, Stop, Traffic, Vehicle
from rnvrp.network.roads import plain_network

RULES = (
    "wage",
    "overtime",
    "driving price",
    "max_duration",
    "max_length",
    "max_stops",
    "breaks",
    "reload",
    "ready",
    "pickup",
    "shipments",
    "max_ride",
    "windows",
    "soft",
    "setup",
    "position",
    "margin",
    "start",
    "vehicles",
    "optional",
)
NODES = 7
HORIZON = 120


def random_day(seed, stops=4, rules=None, traffic=False, types=1):
    """Return an instance with the given rules, or with about half of them."""
    rng = np.random.default_rng(seed)
    rules = set(rules if rules is not None else (rule for rule in RULES if rng.random() < 0.5))

    def has(rule, chance=1.0):
        return rule in rules and rng.random() < chance

    vehicles = [_vehicle(rng, has, f"v{index}") for index in range(types)]
    pairs = sum(has("shipments", 0.6) for _ in range(stops // 2))
    return Instance(
        network=_roads(rng),
        depots=(Depot("north", node=0), Depot("south", node=NODES // 2)),
        stops=[_stop(rng, has, index, index < 2 * pairs, vehicles) for index in range(stops)],
        vehicles=vehicles,
        shipments=[
            Shipment(
                f"parcel{pair}",
                pickup=f"s{2 * pair}",
                delivery=f"s{2 * pair + 1}",
                amount=[int(rng.integers(0, 5))],
                max_ride=int(rng.integers(8, 40)) if has("max_ride", 0.7) else None,
                penalty=int(rng.integers(0, 90)) if has("optional", 0.3) else None,
            )
            for pair in range(pairs)
        ],
        margin=3 * has("margin"),
        traffic=Traffic(changes=(30, 45, 80), factors={"*": (1, 0.4, 0.8, 1)}) if traffic else None,
    )


def _roads(rng):
    ring = [(node, (node + 1) % NODES) for node in range(NODES)]
    pairs = ring + [tuple(rng.choice(NODES, 2, replace=False)) for _ in range(3 * NODES)]
    length = rng.integers(1, 10, len(pairs))
    time = np.maximum(10 - length + rng.integers(-2, 3, len(pairs)), 1)
    return plain_network(*zip(*pairs, strict=True), length, time)


def _windows(rng, count, width):
    opens = np.sort(rng.integers(0, HORIZON - 40, count))
    return [(int(start), int(start + rng.integers(*width))) for start in opens]


def _stop(rng, has, index, in_shipment, vehicles):
    soft = has("soft", 0.6)
    may_load = not in_shipment or rng.random() < 0.2
    return Stop(
        f"s{index}",
        node=int(rng.integers(NODES)),
        demand=[int(rng.integers(0, 6)) * may_load],
        pickup=[int(rng.integers(0, 6)) * may_load * has("pickup", 0.6)],
        service=int(rng.integers(0, 9)),
        windows=_windows(rng, rng.integers(0, 3 if has("windows") else 2), (4, 45)),
        ready=int(rng.integers(0, 45)) * has("ready", 0.4),
        late_per_hour=3600 * float(rng.choice([0.25, 1, 4])) if soft and rng.random() < 0.8 else None,
        max_late=int(rng.integers(0, 25)) if soft and rng.random() < 0.6 else None,
        setup=int(rng.integers(1, 5)) * has("setup", 0.7),
        position=str(rng.choice(["first", "last"])) if not in_shipment and has("position", 0.2) else None,
        vehicles={vehicles[rng.integers(len(vehicles))].id} if has("vehicles", 0.3) else (),
        penalty=int(rng.integers(0, 50)) if not in_shipment and has("optional", 0.3) else None,
    )


def _vehicle(rng, has, name):
    start = rng.choice(["depot", "south", "stop"]) if has("start") else "depot"
    breaks = [
        Break(
            int(rng.integers(2, 12)),
            np.add(_windows(rng, rng.integers(1, 3), (0, 20)), 10).tolist(),
            rng.random() < 0.2,
        )
        for _ in range(rng.integers(1, 3) * has("breaks"))
    ]
    depots = [(), ("south",), ("north", "south")][rng.integers(3)]
    return Vehicle(
        name,
        count=int(rng.integers(1, 3)),
        capacity=[int(rng.integers(5, 11))],
        shift=(int(rng.integers(0, 8)), HORIZON),
        start="south" if start == "south" else None,
        from_first_stop=bool(start == "stop"),
        returns=not has("start", 0.3),
        fixed_cost=float(rng.choice([0, 15])),
        cost_per_km=1000 * float(rng.choice([0.5, 1, 2])),
        cost_per_hour=3600 * float(rng.choice([0.25, 1])) if has("driving price") else None,
        wage_per_hour=3600 * float(rng.choice([0.25, 1, 2])) if has("wage") else None,
        overtime=Overtime(int(rng.integers(10, 50)), 3600 * 1.5) if has("overtime") else None,
        max_duration=int(rng.integers(35, 80)) if has("max_duration") else None,
        max_length=int(rng.integers(15, 40)) if has("max_length", 0.6) else None,
        max_stops=int(rng.integers(2, 5)) if has("max_stops", 0.6) else None,
        breaks=breaks,
        reload=Reload(int(rng.integers(0, 6)), depots, [None, 1][rng.integers(2)]) if has("reload") else None,
    )
