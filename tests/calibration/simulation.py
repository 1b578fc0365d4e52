"""Drives with known speeds on the demo's roads, made with no code of the calibration."""

import heapq
from functools import cache

import numpy as np
import pandas as pd

import rnvrp
from rnvrp.network.roads import ArcFlag
from rnvrp.network.segments import positions
from rnvrp.network.sphere import METRES_PER_DEGREE

HOUR = 3600
MONDAY = pd.Timestamp("2026-03-02")
CLASSES = {"primary": 0.5, "secondary": 0.65, "tertiary": 0.75}


@cache
def roads():
    return rnvrp.demo_instance().network


def turns_from(network, arc):
    moves = slice(network.turns.first[arc], network.turns.first[arc + 1])
    return zip(network.turns.onto[moves].tolist(), network.turns.delay[moves].tolist(), strict=True)


def class_factor(arc, _clock=0):
    return CLASSES.get(roads().road_class.text(arc).removesuffix("_link"), 0.9)


@cache
def routes(count):
    """Fastest paths of over a kilometre, each a list of arcs with the delay of the turn onto them."""
    network, chance, found = roads(), np.random.default_rng(1), []
    public = np.flatnonzero(network.flags & ArcFlag.LOCAL == 0)
    while len(found) < count:
        paths, heap = {}, [(0.0, int(chance.choice(public)), 0.0, -1)]
        while heap:
            time, arc, delay, before = heapq.heappop(heap)
            if arc not in paths:
                paths[arc] = (*paths.get(before, ()), (arc, delay))
                for onto, delay in turns_from(network, arc):
                    if not network.flags[onto] & ArcFlag.LOCAL:
                        heapq.heappush(heap, (time + delay + network.time[onto], onto, delay, arc))
        ends = chance.choice(list(paths), 8).tolist()
        found += [paths[end] for end in ends if sum(network.length[arc] for arc, _ in paths[end]) > 1000]
    return found[:count]


@cache
def traces(count, *, factor=class_factor, hours=(9, 16), interval=15, noise=10):
    """A table of trip, time, lat and lon. The delay of a turn is spent standing at the junction."""
    chance, tables = np.random.default_rng(1), []
    for trip, route in enumerate(routes(count)):
        start = round(chance.uniform(*hours) * HOUR)
        times, places = [0.0], [0.0]
        for index, (arc, delay) in enumerate(route):
            for seconds, place in ((delay, index), (roads().time[arc], index + 1)):
                times.append(times[-1] + seconds / factor(arc, start + times[-1]))
                places.append(place)
        moments = np.append(np.arange(0, int(times[-1]), interval), int(times[-1]))
        index, along = np.divmod(np.minimum(np.interp(moments, times, places), len(route) - 1e-9), 1)
        lat, lon = positions(roads(), np.array([route[int(k)][0] for k in index]), along)
        north, east = chance.normal(0, noise / METRES_PER_DEGREE, (2, len(lat)))
        lat, lon = (lat + north).round(6), (lon + east / np.cos(np.radians(lat))).round(6)
        time = MONDAY + pd.to_timedelta(start + moments, "s")
        tables.append(pd.DataFrame({"trip": f"trip {trip:03}", "time": time, "lat": lat, "lon": lon}))
    return pd.concat(tables, ignore_index=True)


def log_of(table):
    """The same drives as a log of legs."""
    first, last = table.groupby("trip").first(), table.groupby("trip").last()
    places = [ends.lat.astype(str) + "," + ends.lon.astype(str) for ends in (first, last)]
    log = pd.DataFrame({"from": places[0], "to": places[1], "left": first.time, "arrived": last.time})
    return log.reset_index(drop=True)
