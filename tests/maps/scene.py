"""A small town whose every text is hostile, with a plan written out by hand.

From the depot at node 1, node 2 is reached by a short slow street or by a fast bypass through node 3.
"""

import json
import re
from dataclasses import replace

import numpy as np

from rnvrp.model.instance import Instance
from rnvrp.model.plan import Unserved
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import ArcTexts
from tests.verify.town import plan_of, roads, tour, two_way

HOSTILE = "{{7*7}} </script><b>x</b> ${1+1} `\\ {% x {# <!-- <img src=x onerror=alert(1)> \"'&amp; é"
POSITIONS = {1: (43.52, 5.44), 2: (43.52, 5.452), 3: (43.526, 5.446), 4: (43.514, 5.44), 5: (43.514, 5.452)}
NETWORK = roads(
    *two_way((1, 2, 1000, 200), (1, 3, 700, 50), (3, 2, 700, 50), (1, 4, 600, 60), (4, 5, 1000, 100)),
    lat=np.array([lat for lat, _ in POSITIONS.values()]),
    lon=np.array([lon for _, lon in POSITIONS.values()]),
    road_class=ArcTexts.of(["residential"] * 2 + ["primary"] * 4 + ["residential"] * 4),
    street=ArcTexts.of(["Short Street"] * 2 + [f"Bypass {HOSTILE}"] * 4 + ["Mill Lane"] * 4),
    credit="© OpenStreetMap contributors",
)
VAN = f"van {HOSTILE}"
INSTANCE = Instance(
    name=f"Town {HOSTILE}",
    network=NETWORK,
    depots=[Depot("depot", node=1, name="Yard")],
    vehicles=[Vehicle(VAN, shift=(28_800, 36_000), capacity=(10,)), Vehicle("bike", shift=(28_800, 36_000))],
    stops=[
        Stop("a", node=2, name=f"Bakery {HOSTILE}", demand=(3,), service=60, windows=[(28_800, 28_950)]),
        Stop("b", node=2, name="Café upstairs", demand=(2,), service=60),
        Stop("c", node=4, name="Mill", service=60),
        Stop("d", node=5, name="Quarry", skills="crane"),
    ],
)
PLAN = plan_of(
    tour(
        ((1, 3, 2), 1400, 100),
        "a",
        ((2,), 0, 0),
        "b",
        ((2, 1), 1000, 200),
        vehicle=VAN,
        departure=28_800,
        service=60,
    ),
    tour(((1, 4), 600, 60), "c", ((4, 1), 600, 60), vehicle="bike", departure=28_800, service=60),
    status="partial",
    unserved=(Unserved(stop="d", reason=f"No vehicle has a crane {HOSTILE}", kind="impossible"),),
)
FASTEST = plan_of(
    replace(
        PLAN.routes[0], legs=(*PLAN.routes[0].legs[:2], replace(PLAN.routes[0].legs[0], nodes=(2, 3, 1)))
    ),
    PLAN.routes[1],
    status="partial",
    unserved=PLAN.unserved,
    paths="fastest",
)
RUSH = Traffic(changes=(28_000, 30_000), factors={"primary": (1, 0.4, 1)})


def data_of(page):
    """Return the data that a page holds."""
    return json.loads(re.search(r'type="application/json"[^>]*>(.*?)</script>', page.get_root().render())[1])


def unpack_integers(text):
    """Read packed integers one character at a time."""
    digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
    values, value, shift = [], 0, 0
    for digit in map(digits.index, text):
        value, shift = value | (digit & 31) << shift, shift + 5
        if digit < 32:
            values.append(-(value + 1) // 2 if value % 2 else value // 2)
            value, shift = 0, 0
    return values


def unpack_lines(packed, unit):
    points = np.cumsum(np.reshape(unpack_integers(packed["steps"]), (-1, 2)), axis=0) * unit
    return np.split(points, np.cumsum(unpack_integers(packed["sizes"])))[:-1]
