"""Every elementary route of a working day, each timed from every departure on a grid."""

import numpy as np


def all_routes(problem, network, grid):
    """Return the links and the least cost of each route that some departure makes feasible."""
    found = []
    for kind, vehicle in enumerate(problem.fleet):
        departures = np.arange(vehicle.shift_start, vehicle.shift_end + 1, grid, dtype=float)
        found += _Walk(problem, network, kind).onwards(network.stops, [], departures, departures)
    return found


class _Walk:
    def __init__(self, problem, network, kind):
        self.problem, self.network, self.kind = problem, network, kind
        self.arcs, self.vehicle, self.driver = (
            problem.graph.arcs,
            problem.fleet[kind],
            problem.day.drivers[kind],
        )

    def onwards(self, node, links, departures, clocks):
        network, stops = self.network, self.network.head[links].tolist()
        for link in np.flatnonzero((network.kind == self.kind) & (network.tail == node)).tolist():
            head, route = int(network.head[link]), [*links, link]
            length = self.arcs.length[network.arc[route]].sum()
            if head in stops or length > self.vehicle.max_length:
                continue
            ends = self._arrivals(network.arc[link], clocks)
            if head < network.stops:
                ends = self._starts(head, ends) + self.problem.points[head].service
            fits = (ends <= self.vehicle.shift_end) & (ends - departures <= self.driver.max_duration)
            if not fits.any():
                continue
            if head > network.stops:
                cost = self.vehicle.fixed_cost + self.vehicle.length_price * length
                cost += self.driver.driving_price * self.arcs.time[network.arc[route]].sum()
                yield route, cost + self.driver.wage * (ends - departures)[fits].min()
            elif self._has_room([*stops, head]):
                yield from self.onwards(head, route, departures[fits], ends[fits])

    def _arrivals(self, arc, clocks):
        if not len(self.arcs.breakpoint_first):
            return clocks + self.arcs.time[arc]
        points = slice(*self.arcs.breakpoint_first[arc : arc + 2])
        entries = self.arcs.breakpoint_departure[points]
        return clocks + np.interp(clocks, entries, self.arcs.breakpoint_arrival[points] - entries)

    def _starts(self, stop, arrivals):
        day, starts = self.problem.day, np.full(len(arrivals), np.inf)
        for window in day.windows[day.sites[stop].first_window : day.sites[stop].last_window][::-1]:
            starts = np.where(arrivals <= window.last, np.maximum(arrivals, window.opens), starts)
        return starts

    def _has_room(self, stops):
        cargo = self.problem.day.cargo[stops]
        changes = np.vstack([cargo["demand"].sum(axis=0), cargo["pickup"] - cargo["demand"]])
        return (changes.cumsum(axis=0) <= self.problem.day.holds["capacity"][self.kind]).all()
