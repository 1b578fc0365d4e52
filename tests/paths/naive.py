"""Paths by brute force, from the rules as they are stated, sharing nothing with rnvrp.paths."""

import re
from bisect import bisect_right
from collections import defaultdict, deque
from itertools import pairwise

import numpy as np

from rnvrp.network.roads import ArcFlag


def pareto(labels, slack=1e-6):
    front = []
    for length, time in sorted(labels):
        if not front or time < front[-1][1] - slack:
            front.append((length, time))
    return front


def drive(clock, seconds, changes, factors):
    """Return when a vehicle has done so many free-flow seconds of driving."""
    period = bisect_right(changes, clock)
    while period < len(changes) and clock + seconds / factors[period] > changes[period]:
        seconds -= (changes[period] - clock) * factors[period]
        clock, period = changes[period], period + 1
    return clock + seconds / factors[period]


class Rules:
    def __init__(self, network, traffic=None):
        self.network, self.traffic = network, traffic
        self.bans, self.turns = [], {}
        if rules := network.turns:
            self.bans = [tuple(rules.banned[a:b].tolist()) for a, b in pairwise(rules.banned_first)]
        for arc in range(network.arc_count):
            if rules:
                turns = range(rules.first[arc], rules.first[arc + 1])
                self.turns[arc] = {int(rules.onto[turn]): rules.delay[turn] for turn in turns}
            else:
                self.turns[arc] = dict.fromkeys(np.flatnonzero(network.tail == network.head[arc]).tolist(), 0)
        self.parts = {ban[a:b] for ban in self.bans for b in range(len(ban)) for a in range(b)}

    def drive(self, clock, arc, seconds):
        if self.traffic is None:
            return clock + seconds
        factors = self.traffic.factors[self.network.road_class.text(arc)]
        return drive(clock, seconds, self.traffic.changes, factors)

    def access(self, arcs):
        closed = "".join("L" if self.network.flags[arc] & ArcFlag.LOCAL else "o" for arc in arcs)
        return re.sub(r"(.)\1+", r"\1", closed)

    def ends_a_ban(self, recent, whole_leg):
        """A leg that is all of a ban's end may have been preceded by its beginning."""
        return any(
            recent[-len(ban) :] == ban or (whole_leg and len(recent) > 1 and ban[-len(recent) :] == recent)
            for ban in self.bans
        )

    def is_legal(self, arcs):
        return (
            self.access(arcs) in "LoL"
            and all(b in self.turns[a] for a, b in pairwise(arcs))
            and not any(self.ends_a_ban(tuple(arcs[:end]), True) for end in range(2, len(arcs) + 1))
        )

    def simulate(self, stretches, clock):
        """Return the length and the arrival of a leg."""
        length = 0.0
        for index, (arc, start, end) in enumerate(stretches):
            delay = self.turns[stretches[index - 1].arc][arc] if index else 0
            clock = self.drive(clock, arc, delay + self.network.time[arc] * (end - start))
            length += self.network.length[arc] * (end - start)
        return length, clock

    def fronts(self, origin, targets, clock=0.0):
        """Return the (length, time) front from a place to each of some others."""
        network = self.network
        found = [[(0.0, clock)] if 0 <= origin.node == target.node else [] for target in targets]

        def cover(arc, start, delay, length, now):
            for labels, target in zip(found, targets, strict=True):
                ends = [spot.along for spot in target.spots if spot.arc == arc and spot.along >= start]
                for end in ends + [1.0] * int(target.node == network.head[arc]):
                    arrival = self.drive(now, arc, delay + network.time[arc] * (end - start))
                    labels.append((length + network.length[arc] * (end - start), arrival))
            seconds = delay + network.time[arc] * (1 - start)
            return length + network.length[arc] * (1 - start), self.drive(now, arc, seconds)

        starts = [(spot.arc, spot.along) for spot in origin.spots]
        starts += [(arc, 0.0) for arc in np.flatnonzero(network.tail == origin.node).tolist()]
        queue = deque(((arc,), self.access([arc]), True, cover(arc, x, 0, 0.0, clock)) for arc, x in starts)
        best = defaultdict(list)
        while queue:
            recent, access, whole_leg, label = queue.popleft()
            known = best[recent, access, whole_leg]
            if any(length <= label[0] and time <= label[1] for length, time in known):
                continue
            known.append(label)
            for arc, delay in self.turns[recent[-1]].items():
                longer, kinds = (
                    (*recent, arc),
                    access + self.access([arc]) * (access[-1] != self.access([arc])),
                )
                if kinds in "LoL" and not self.ends_a_ban(longer, whole_leg):
                    whole = whole_leg and longer in self.parts
                    while len(longer) > 1 and longer not in self.parts:  # No ban can depend on the rest.
                        longer = longer[1:]
                    queue.append((longer, kinds, whole, cover(arc, 0.0, delay, *label)))
        return [pareto((length, time - clock) for length, time in labels) for labels in found]


def arc_range(graph, origin, target, layer=0):
    pair = (layer * graph.points + origin) * graph.points + target
    return range(graph.first[pair], graph.first[pair + 1])


def front_of(graph, origin, target, layer=0):
    """Return the metres and seconds of a pair's arcs."""
    arcs = graph.arcs
    return [(arcs.length[a] / 100, arcs.time[a] / 1000) for a in arc_range(graph, origin, target, layer)]


def arrive(arcs, arc, departure):
    """Return when an arc of a table ends, in milliseconds, unrounded."""
    if not len(arcs.breakpoint_first):
        return departure + int(arcs.time[arc])
    own = slice(arcs.breakpoint_first[arc], arcs.breakpoint_first[arc + 1])
    departures = arcs.breakpoint_departure[own]
    return departure + np.interp(departure, departures, arcs.breakpoint_arrival[own] - departures)


def options_at(graph, origin, target, clock):
    """Return the metres and seconds of a pair's arcs for a departure in seconds."""
    return [
        (graph.arcs.length[arc] / 100, arrive(graph.arcs, arc, clock * 1000) / 1000 - clock)
        for arc in arc_range(graph, origin, target)
    ]


def graph_fronts(graph, origin, clock=0):
    """Return the front from a site to each, on a StopGraph."""
    best = defaultdict(list)
    queue = deque([(graph.leave[origin], 0, clock * 1000)])
    while queue:
        node, length, time = queue.popleft()
        if not any(a <= length and b <= time + 1e-6 for a, b in best[node]):
            best[node].append((length, time))
            for arc in range(graph.first[node], graph.first[node + 1]):
                queue.append(
                    (graph.head[arc], length + graph.arcs.length[arc], arrive(graph.arcs, arc, time))
                )
    return [pareto((a / 100, b / 1000 - clock) for a, b in best[node]) for node in graph.arrive]


def same(front, other):
    return len(front) == len(other) and np.allclose(front, other, rtol=0, atol=1e-6)


def same_graph(one, other):
    return all(map(np.array_equal, (one.first, *one.arcs), (other.first, *other.arcs)))
