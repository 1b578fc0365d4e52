"""A vehicle type's working day as one direction of labelling sees it.

The backward side is the forward one in a mirror: links are reversed, times are negated, and deliveries and
pickups change places. The time at a stop is the start of its service.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Floats, Int32s, Int64s, Records, offsets, records, runs
from rnvrp.core.units import NEVER
from rnvrp.exact.day.departures import BEND, WINDOW
from rnvrp.exact.network import Links, Network
from rnvrp.exact.pricing.bits import pack_sets, places_in_sets
from rnvrp.exact.pricing.resources import length_resource
from rnvrp.exact.routes import Routes
from rnvrp.problem.data import Problem
from rnvrp.problem.day import Day

NODE: Final = np.dtype(
    [
        ("word", np.int64),  # the word and the bit of a stop in a set; other nodes have no bit
        ("bit", np.int64),
        ("row", np.int64),  # of what is given for each stop, and then for all other nodes
        ("first_window", np.int64),
        ("last_window", np.int64),
    ]
)
LINK: Final = np.dtype(
    [
        ("least", np.float64),  # that it takes, with the service at its tail
        ("most", np.float64),
        ("at_first", np.float64),  # what it takes before its first bend
        ("length", np.int64),  # zero unless length is limited
        ("first_bend", np.int64),
        ("last_bend", np.int64),
        ("tail", np.int32),
        ("head", np.int32),
    ]
)
BUCKETS: Final = 256
_SLACK: Final = 0.01
"""Milliseconds by which a limit may be missed, so that no error of floating point rules out a route."""
_FEW_VISITS: Final = 1000
"""Routes with cycles are left to the clock if it ends them within so many visits."""


class DayLoads(NamedTuple):
    """What each node takes off a vehicle and puts on it, with a column for each dimension that can bind."""

    off: Int64s
    on: Int64s
    capacity: Int64s

    def vehicles(self, stops: int) -> float:
        """Return how many vehicles the goods of all stops would fill, in the tightest dimension."""
        goods = np.maximum(self.off[:stops].sum(axis=0), self.on[:stops].sum(axis=0))
        return float((goods / np.maximum(self.capacity, 0.5)).max(initial=0))

    def fill(self, routes: Routes) -> Floats:
        """Return the largest share of any capacity that each of some routes has on board."""
        stops, starts = routes.stops.items, routes.stops.first[:-1]
        change = self.on[stops] - self.off[stops]
        running = np.cumsum(change, axis=0)
        gain = np.maximum.reduceat(running, starts) - (running - change)[starts]
        peak = np.add.reduceat(self.off[stops], starts) + np.maximum(gain, 0)
        return np.asarray((peak / np.maximum(self.capacity, 0.5)).max(axis=1))


class DaySide(NamedTuple):
    """Links by tail and head. Those of one pair are a *leg*, which is as quick and short as any of them.

    The legs from a node start at ``first_leg[node]``, and the links of a leg at ``first_link[leg]``, the
    cheapest first. ``ids`` are the links' numbers in the network, and ``paid`` the wage in their costs.
    A route may leave the root from ``leaves[0]`` to ``leaves[1]``. ``closed`` holds, for each bucket of time,
    the stops that a label can no longer serve. Labels are ordered ``by_load`` or else by time.
    """

    backward: bool
    by_load: bool
    stops: int
    length_cap: int
    origin: float
    span: float
    leaves: tuple[float, float]
    nodes: Records
    windows: Records
    loads: DayLoads
    closed: Int64s
    bends: Records
    first_leg: Int64s
    legs: Records
    first_link: Int64s
    links: Records
    ids: Int64s
    paid: Floats


class Shift(NamedTuple):
    """A vehicle type's two sides, its wage on the master's scale, and the longest that a route may last.

    ``clock_ends`` tells whether time alone soon ends a route with cycles, so that no load has to.
    """

    forward: DaySide
    backward: DaySide
    wage: float
    limit: float
    clock_ends: bool


def build_shift(problem: Problem, day: Day, network: Network, kind: int) -> Shift:
    """Lay out the links that a vehicle type can drive on time."""
    vehicle, driver, links, stops = (
        problem.fleet[kind],
        day.drivers[kind],
        network.by_kind[kind],
        problem.stops,
    )
    service = np.append(problem.points.service[:stops], [0, 0])[links.proper]
    table, bends = _timed_links(links, service)
    table.length[:], cap = length_resource(problem, kind, links)
    begin = float(vehicle.shift_start)
    horizon = max(float(day.aims[0].horizon), begin)
    # Nothing is gained by leaving after the horizon, so a shift without end may end here.
    end = min(float(vehicle.shift_end), horizon + (stops + 1) * math.ceil(table.most.max(initial=0) + 1))
    first_window, windows = _windows(problem, begin, end, _SLACK if len(bends) else 0.0)
    opens, closes = windows.opens[first_window[:-1]], windows.closes[first_window[1:] - 1]
    tail, head = links.proper[table.tail], links.proper[table.head]
    usable = (opens <= closes)[tail] & (opens <= closes)[head] & (opens[tail] + table.least <= closes[head])
    ids = np.flatnonzero(usable) + network.first[kind]
    ids = ids[np.argsort(network.cost[ids], kind="stable")]
    table = table[ids - network.first[kind]]
    wage = float(driver.wage) * network.scale
    steps = _least_steps(links.proper[table.tail], table.least, stops)
    timed = vehicle.shift_end < NEVER or (problem.points.closes[:stops] < NEVER).all()
    clock_ends = bool(timed and end - begin < _FEW_VISITS * steps.min(initial=math.inf))
    loads, by_load = _loads(problem, day, kind, steps, (closes - opens)[:stops], clock_ends=clock_ends)
    nodes = records(links.nodes, NODE)
    nodes.row[:], nodes.word[:], nodes.bit[:] = places_in_sets(links.proper, stops)
    nodes.first_window[:], nodes.last_window[:] = first_window[links.proper], first_window[links.proper + 1]
    busy_until = end if end == vehicle.shift_end else min(end, 2 * horizon - begin + steps.sum())
    forward = DaySide(
        backward=False,
        by_load=by_load,
        stops=stops,
        length_cap=cap,
        origin=begin,
        span=max(busy_until - begin, 1.0),
        leaves=(begin, min(horizon, end) if driver.timed else begin),
        nodes=nodes,
        windows=windows,
        loads=DayLoads(loads.off[links.proper], loads.on[links.proper], loads.capacity),
        closed=np.empty((0, 0), np.int64),
        bends=bends,
        first_leg=np.empty(0, np.int64),
        legs=table,
        first_link=np.empty(0, np.int64),
        links=table,
        ids=ids,
        paid=wage * links.of_arcs(links.arcs.time)[ids - network.first[kind]],
    )
    backward = _mirrored(forward, (-closes[-1], -begin if driver.timed else -closes[-1]))
    limit = driver.max_duration + _SLACK if driver.max_duration < end - begin else math.inf
    return Shift(_indexed(forward), _indexed(backward), wage, float(limit), clock_ends)


def restrict(side: DaySide, live: Bools) -> DaySide:
    """Keep the links that are live, by their numbers in the network."""
    return _with_links(side, np.flatnonzero(live[side.ids]))


def unladen(side: DaySide) -> DaySide:
    """Return a side on which no stop has any load."""
    nothing = np.zeros_like(side.loads.off)
    return side._replace(by_load=False, loads=DayLoads(nothing, nothing, side.loads.capacity))


def _timed_links(links: Links, service: Int64s) -> tuple[Records, Records]:
    arcs, table = links.arcs, records(len(links.arc), LINK)
    table.tail[:], table.head[:] = links.tail, links.head
    table.least[:] = table.most[:] = table.at_first[:] = service[links.tail] + links.of_arcs(arcs.time)
    if not len(arcs.breakpoint_first) or not len(table):
        return table, records(0, BEND)
    counts = np.diff(arcs.breakpoint_first)[links.arc]
    first, points = offsets(counts), runs(arcs.breakpoint_first[links.arc], counts)
    table.first_bend[:], table.last_bend[:] = first[:-1], first[1:]
    at = arcs.breakpoint_departure[points] - np.repeat(service[links.tail], counts)
    reach = arcs.breakpoint_arrival[points]
    table.least[:], table.most[:] = (
        best.reduceat(reach - at, first[:-1]) for best in (np.minimum, np.maximum)
    )
    return table, _bends(table, at, reach)


def _bends(table: Records, at: Floats, reach: Floats) -> Records:
    """Make the bends of some breakpoints, and note in each link what it takes before them."""
    bends = records(len(at), BEND)
    bends.at[:], bends.reach[:] = at, reach
    with np.errstate(divide="ignore", invalid="ignore"):  # Only from one link to the next.
        bends.pace[:-1] = np.diff(reach) / np.diff(at)
    bends.pace[table.last_bend - 1] = 1.0
    table.at_first[:] = (reach - at)[table.first_bend]
    return bends


def _windows(problem: Problem, begin: float, end: float, slack: float) -> tuple[Int64s, Records]:
    """Return where each node's windows start, and those windows. A node that has none gets an empty one."""
    counts, found = [], []
    for point in problem.points[: problem.stops]:
        moments = [
            point.opens,
            *np.ravel(problem.gaps[point.first_gap : point.last_gap].tolist()),
            point.closes,
        ]
        spells = [(max(opens, begin), min(closes, end)) for opens, closes in np.reshape(moments, (-1, 2))]
        spells = [(opens, closes + slack) for opens, closes in spells if opens <= closes] or [
            (end + 1, begin)
        ]
        counts.append(len(spells))
        found += spells
    table = np.array([*found, (begin, end + slack), (begin, end + slack)], WINDOW)
    return offsets(np.array([*counts, 1, 1])), table.view(np.recarray)


def _least_steps(tail: Int32s, least: Floats, stops: int) -> Floats:
    """Return the least time from the start of service to the next node, for each stop that has one."""
    steps = np.full(stops + 2, math.inf)
    np.minimum.at(steps, tail, least)
    return steps[:stops][np.isfinite(steps[:stops])]


def _loads(
    problem: Problem, day: Day, kind: int, steps: Floats, widths: Floats, *, clock_ends: bool
) -> tuple[DayLoads, bool]:
    """Return the loads that can bind, the tightest first, and whether it halves routes better than time does.

    A count of visits is one more load where nothing else would end a cycle soon.
    """
    stops, served = problem.stops, problem.allowed[kind, : problem.stops, None]
    off = np.hstack([day.cargo["demand"][:stops], np.ones((stops, 1), np.int64)]) * served
    on = np.hstack([day.cargo["pickup"][:stops], np.zeros((stops, 1), np.int64)]) * served
    capacity = np.append(day.holds["capacity"][kind], served.sum())
    binds = np.maximum(off, on).sum(axis=0) > capacity
    lightest = (off + on).min(axis=0, where=served, initial=NEVER)
    binds[-1] = not (clock_ends or (binds & (capacity / _FEW_VISITS < lightest)).any())
    visits = served.sum() * (capacity / np.maximum(np.maximum(off.sum(axis=0), on.sum(axis=0)), 1))
    order = np.flatnonzero(binds)[np.argsort(visits[binds], kind="stable")]
    # Time does better unless a vehicle is full well within a window.
    by_load = bool(len(order) and len(steps) and 2 * visits[order[0]] * steps.mean() <= widths.mean())
    off, on = (np.ascontiguousarray(np.pad(load[:, order], ((0, 2), (0, 0)))) for load in (off, on))
    return DayLoads(off, on, capacity[order]), by_load


def _mirrored(side: DaySide, leaves: tuple[float, float]) -> DaySide:
    links, nodes, windows, bends = side.links.copy(), side.nodes.copy(), side.windows[::-1].copy(), side.bends
    links.tail[:], links.head[:] = side.links.head, side.links.tail
    windows.opens[:], windows.closes[:] = -side.windows.closes[::-1], -side.windows.opens[::-1]
    nodes.first_window[:] = len(windows) - side.nodes.last_window
    nodes.last_window[:] = len(windows) - side.nodes.first_window
    if len(bends):
        links.first_bend[:] = len(bends) - side.links.last_bend
        links.last_bend[:] = len(bends) - side.links.first_bend
        bends = _bends(links, -bends.reach[::-1], -bends.at[::-1])
    return side._replace(
        backward=True,
        origin=-side.origin - side.span,
        leaves=leaves,
        nodes=nodes,
        windows=windows,
        loads=DayLoads(side.loads.on, side.loads.off, side.loads.capacity),
        bends=bends,
        links=links,
    )


def _indexed(side: DaySide) -> DaySide:
    links = side.links
    last_chance = np.full(len(side.nodes), -math.inf)
    closes = side.windows.closes[side.nodes.last_window - 1]
    np.maximum.at(last_chance, side.nodes.row[links.head], closes[links.head] - links.least)
    begins = side.origin + side.span * np.arange(BUCKETS) / BUCKETS
    begins[0] = -math.inf  # The first bucket also takes all times before it.
    closed = pack_sets(begins[:, None] > last_chance[: side.stops] + 1)
    return _with_links(side._replace(closed=closed), np.lexsort((links.head, links.tail)))


def _with_links(side: DaySide, kept: Int64s) -> DaySide:
    links = side.links[kept]
    first = np.flatnonzero(np.diff(links.tail, prepend=-1) | np.diff(links.head, prepend=-1))
    legs = links[first]
    legs.first_bend[:] = legs.last_bend[:] = 0
    legs.least[:] = legs.at_first[:] = np.minimum.reduceat(links.least, first)
    legs.most[:], legs.length[:] = (
        np.maximum.reduceat(links.most, first),
        np.minimum.reduceat(links.length, first),
    )
    return side._replace(
        first_leg=offsets(np.bincount(legs.tail, minlength=len(side.nodes))),
        legs=legs,
        first_link=np.append(first, len(links)),
        links=links,
        ids=side.ids[kept],
        paid=side.paid[kept],
    )
