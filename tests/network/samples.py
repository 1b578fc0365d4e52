"""A small network that uses every field, and a comparison of networks."""

from dataclasses import replace

import numpy as np

from rnvrp.network.roads import NO_ID, ArcFlag, ArcTexts, Shapes, Turns, plain_network

ARRAYS = ("node_ids", "lat", "lon", "tail", "head", "length", "time", "reverse", "flags", "way_ids")


def triangle(ids=(10, 20, 30), *, turns=True):
    a, b, c = ids
    network = plain_network(
        [a, b, b, c],
        [b, a, c, a],
        [120.25, 120.25, 90, 111],
        [12.125, 13, 9, 0],
        lat=np.array([43.5, 43.501, 43.501]),
        lon=np.array([5.4, 5.4, 5.401]),
        flags=np.array([0, 0, ArcFlag.TOLL | ArcFlag.BRIDGE, 0], np.uint8),
        road_class=ArcTexts.of(["primary", "primary", "service", ""]),
        street=ArcTexts.of(['Rue "d\'Été", <b>', 'Rue "d\'Été", <b>', "=1+1", ""]),
        way_ids=np.array([7, 7, 8, 9]),
        shapes=Shapes(
            np.array([0, 1, 2, 2, 2]),
            np.full(2, NO_ID),
            np.full(2, 43.5005),
            np.full(2, 5.4002),
            np.full(2, 0.5),
        ),
        drive_on="left",
        credit="© OpenStreetMap contributors",
    )
    rules = Turns(
        first=np.array([0, 1, 2, 3, 4]),
        onto=np.array([2, 0, 3, 0], np.int32),
        delay=np.array([1, 20, 2.5, 0]),
        banned_first=np.array([0, 3]),
        banned=np.array([1, 0, 2], np.int32),
    )
    return replace(network, turns=rules) if turns else network


def assert_same_roads(one, other, arrays=ARRAYS):
    for name in arrays:
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name), name, strict=True)
    for name in ("road_class", "street", "turns", *(["shapes"] if arrays is ARRAYS else [])):
        np.testing.assert_equal(getattr(one, name), getattr(other, name), name)
    assert one.geographic == other.geographic
