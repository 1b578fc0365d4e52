"""Every route of a network, and its coefficients, in plain Python."""

import math
from itertools import pairwise

import numpy as np

from rnvrp.exact.rows import CapacityCut, FleetRow, FlowRow, RankOneCut
from tests.problem.naive import Naive


def all_routes(problem, network, remembers=None):
    """List the links of each feasible route whose legs are simple paths. By default it is elementary."""
    naive, stops, found = Naive(problem), problem.stops, []
    out_of = {}
    for link, key in enumerate(zip(network.kind.tolist(), network.tail.tolist(), strict=True)):
        out_of.setdefault(key, []).append(link)

    def walk(kind, path, node, clock, load, length, memory, passed):
        vehicle, arcs = naive.fleet[kind], network.by_kind[kind].arcs
        for link in out_of.get((kind, node), ()):
            head, arc = int(network.head[link]), int(network.arc[link])
            arrival = clock if arc < 0 else _arrival(naive, arcs, arc, clock)
            driven = length + (0 if arc < 0 else int(arcs.length[arc]))
            if arrival > vehicle["shift_end"] or driven > vehicle["max_length"] or head in memory | passed:
                continue
            if head == stops + 1:
                found.append([*path, link])
            elif head > stops:
                walk(kind, [*path, link], head, arrival, load, driven, memory, passed | {head})
            elif (start := naive.start(head, arrival)) is not None:
                heavier = load + problem.demand[head]
                kept = {s for s in memory | {head} if remembers is None or remembers[head, s]}
                if (heavier <= problem.capacity[kind]).all():
                    leaving = start + naive.points[head]["service"]
                    walk(kind, [*path, link], head, leaving, heavier, driven, kept, set())

    for kind, vehicle in enumerate(naive.fleet):
        walk(kind, [], stops, vehicle["shift_start"], 0, 0, set(), set())
    return found


def _arrival(naive, arcs, arc, clock):
    return naive.arrival(arc, clock) if len(arcs.breakpoint_first) else clock + int(arcs.time[arc])


def coefficients(network, rows, links):
    """Return the column of the route that drives some links."""
    stops = [head for head in network.head[links].tolist() if head < network.stops]
    column = [stops.count(stop) for stop in range(network.stops)]
    for row in rows:
        match row:
            case FleetRow():
                column.append(int(row.kinds[network.kind[links[0]]]))
            case CapacityCut():
                column.append(sum(bool(row.members[a] and row.members[b]) for a, b in pairwise(stops)))
            case RankOneCut():
                column.append(rank_one_coefficient(row, stops))
            case FlowRow():
                column.append(_flow(network, row, links))
    return column


def rank_one_coefficient(cut, stops):
    stretches = [0]
    for stop in stops:
        if cut.memory[stop]:
            stretches[-1] += int(cut.numerators[stop])
        else:
            stretches.append(0)
    return sum(total // cut.denominator for total in stretches)


def _flow(network, row, links):
    legs = [0]
    for link in links:
        legs[-1] += link in row.links
        if network.head[link] < network.stops:
            legs.append(0)
    return sum(legs) if math.isinf(row.lower) else np.count_nonzero(legs)
