"""Brute force over arcs, orders and vehicles, in plain Python."""

import math
from collections import Counter
from functools import cache

import numpy as np


class Naive:
    def __init__(self, problem):
        self.problem = problem
        self.points = [
            dict(zip(problem.points.dtype.names, row, strict=True)) for row in problem.points.tolist()
        ]
        self.fleet = [
            dict(zip(problem.fleet.dtype.names, row, strict=True)) for row in problem.fleet.tolist()
        ]
        self.gaps = problem.gaps.tolist()
        self.first = problem.graph.first.tolist()
        self.length = problem.graph.arcs.length.tolist()
        self.time = problem.graph.arcs.time.tolist()

    def arrival(self, arc, departure):
        arcs = self.problem.graph.arcs
        if not len(arcs.breakpoint_first):
            return departure + self.time[arc]
        breakpoints = slice(*arcs.breakpoint_first[arc : arc + 2])
        departures = arcs.breakpoint_departure[breakpoints]
        return math.ceil(
            departure
            + np.interp(departure, departures, arcs.breakpoint_arrival[breakpoints] - departures)
            - 1e-3
        )

    def start(self, point, arrival):
        site = self.points[point]
        gaps = self.gaps[site["first_gap"] : site["last_gap"]]
        ends = [site["opens"], *(end for gap in gaps for end in gap), site["closes"]]
        windows = zip(ends[::2], ends[1::2], strict=True)
        return next((max(arrival, opens) for opens, closes in windows if arrival <= closes), None)

    def drive(self, kind, states, origin, target):
        """Take every (cost, departure, length) over every arc."""
        vehicle, size = self.fleet[kind], self.problem.graph.points
        pair = (vehicle["layer"] * size + origin) * size + target
        reached = set()
        for arc in range(self.first[pair], self.first[pair + 1]):
            price = vehicle["length_price"] * self.length[arc] + vehicle["time_price"] * self.time[arc]
            for cost, departure, length in states:
                start = self.start(target, self.arrival(arc, departure))
                length += self.length[arc]
                if start is not None and start <= vehicle["shift_end"] and length <= vehicle["max_length"]:
                    reached.add((cost + price, start + self.points[target]["service"], length))
        return reached

    def _setting_out(self, kind):
        return {(self.fleet[kind]["fixed_cost"], self.fleet[kind]["shift_start"], 0)}

    def _coming_home(self, kind, states, origin):
        return min(self.drive(kind, states, origin, self.fleet[kind]["end"]), default=(math.inf,))[0]

    def _fits(self, kind, stops):
        load = self.problem.demand[list(stops)].sum(axis=0)
        return (load <= self.problem.capacity[kind]).all() and self.problem.allowed[kind, list(stops)].all()

    def tour_cost(self, tour):
        """The least cost of a tour, or infinity."""
        kind, stops = tour
        states, at = self._setting_out(kind), self.fleet[kind]["start"]
        for stop in stops:
            states, at = self.drive(kind, states, at, stop), stop
        return self._coming_home(kind, states, at) if self._fits(kind, stops) else math.inf

    def _left_out(self, stops):
        penalties = [self.points[stop]["penalty"] for stop in stops]
        return sum(map(math.isinf, penalties)), sum(filter(math.isfinite, penalties))

    def value(self, tours):
        """The (required stops left out, cost) of some tours, which must share no stop and fit the fleet."""
        served = [stop for _, stops in tours for stop in stops]
        assert len(served) == len(set(served))
        for kind, used in Counter(kind for kind, _ in tours).items():
            assert used <= self.fleet[kind]["available"]
        missing, penalties = self._left_out(set(range(self.problem.stops)) - set(served))
        return missing, penalties + sum(map(self.tour_cost, tours))

    def _cheapest_routes(self, kind):
        cheapest = {}

        def grow(stops, states, at):
            for stop in set(range(self.problem.stops)) - stops:
                longer = stops | {stop}
                if self._fits(kind, longer) and (reached := self.drive(kind, states, at, stop)):
                    cheapest[longer] = min(
                        cheapest.get(longer, math.inf), self._coming_home(kind, reached, stop)
                    )
                    grow(longer, reached, stop)

        grow(frozenset(), self._setting_out(kind), self.fleet[kind]["start"])
        return {stops: cost for stops, cost in cheapest.items() if cost < math.inf}

    def optimum(self):
        """The least (required stops left out, cost) of any plan."""
        routes = [self._cheapest_routes(kind) for kind in range(len(self.fleet))]
        vehicles = [kind for kind, vehicle in enumerate(self.fleet) for _ in range(vehicle["available"])]

        @cache
        def best(index, left):
            if index == len(vehicles):
                return self._left_out(left)
            options = [best(index + 1, left)]
            for stops, cost in routes[vehicles[index]].items():
                if stops <= left:
                    missing, rest = best(index + 1, left - stops)
                    options.append((missing, cost + rest))
            return min(options)

        return best(0, frozenset(range(self.problem.stops)))
