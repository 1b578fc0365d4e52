"""The working day by brute force, read from the instance: every departure, arc, window, break and delay."""

import math
from functools import cache
from itertools import combinations, permutations, product

from tests.problem.naive import Naive


class NaiveDay:
    """Times are milliseconds. Departures and delays are tried at every whole second."""

    def __init__(self, instance, problem):
        self.instance, self.roads = instance, Naive(problem)
        self.point = {site.id: point for point, site in enumerate(instance.sites)}
        self.anywhere = len(self.point)

    def tour_cost(self, tour):
        """The least cost of a tour, or infinity."""
        vehicle = self.instance.vehicles[tour.vehicle]
        calls = [self.instance.sites[point] for point in tour.stops]
        trips = self._trips(vehicle, calls)
        if trips is None or not self._in_order(vehicle, calls) or not self._fits(vehicle, trips):
            return math.inf
        releases = [max((stop.ready for stop in trip), default=0) * 1000 for trip in trips]
        departures = range(int(max(vehicle.shift[0] * 1000, releases[0])), int(vehicle.shift[1] * 1000), 1000)
        return min((self._leaving_at(vehicle, calls, releases, at) for at in departures), default=math.inf)

    def _trips(self, vehicle, calls):
        trips = [[]]
        for site in calls:
            if site not in self.instance.depots:
                trips[-1].append(site)
            elif site in self.instance.reload_depots_of(vehicle):
                trips.append([])
            else:
                return None
        most = vehicle.reload.max if vehicle.reload else 0
        return trips if most is None or len(trips) <= most + 1 else None

    def _in_order(self, vehicle, calls):
        names = [site.id for site in calls]
        stops = [site for site in calls if site not in self.instance.depots]
        for shipment in self.instance.shipments:
            ends = [name for name in names if name in (shipment.pickup, shipment.delivery)]
            if ends not in ([], [shipment.pickup, shipment.delivery]):
                return False
        return (vehicle.max_stops is None or len(stops) <= vehicle.max_stops) and all(
            (not stop.vehicles or vehicle.id in stop.vehicles)
            and (stop.position is None or stop is calls[0 if stop.position == "first" else -1])
            for stop in stops
        )

    def _fits(self, vehicle, trips):
        shipped = 0
        for trip in trips:
            load = sum(stop.demand[0] for stop in trip)
            loads = [load + shipped]
            for stop in trip:
                load += stop.pickup[0] - stop.demand[0]
                if shipment := self.instance.shipment_of.get(stop.id):
                    shipped += shipment.amount[0] * (1 if stop.id == shipment.pickup else -1)
                loads.append(load + shipped)
            if max(loads) > vehicle.capacity[0]:
                return False
        return True

    def _leaving_at(self, vehicle, calls, releases, departure):
        """A state is (clock, length, breaks taken, rides begun), and maps to its least cost."""
        before, end = self.instance.start_of(vehicle), self.instance.end_of(vehicle)
        at = self.anywhere if vehicle.from_first_stop else self.point[before.id]
        states, trip = {(departure, 0, (), ()): vehicle.fixed_cost}, 0
        for site in calls:
            is_stop = site not in self.instance.depots
            parked = before not in self.instance.depots and before.door == site.door
            setup = site.setup * 1000 if is_stop and not parked else 0
            states = self._rest(vehicle, self._drive(vehicle, states, at, self.point[site.id], setup))
            trip += not is_stop
            served = self._serve(states, site) if is_stop else self._reload(states, vehicle, releases[trip])
            states = self._rest(vehicle, _cheapest(served))
            at, before = self.point[site.id], site
        states = self._drive(vehicle, states, at, self.anywhere if end is None else self.point[end.id], 0)
        return min(self._finished(vehicle, states, departure / 1000), default=math.inf)

    def _drive(self, vehicle, states, origin, target, setup):
        pair = origin * (self.anywhere + 1) + target
        reached = []
        for arc, ((clock, length, taken, rides), cost) in product(
            range(*self.roads.first[pair : pair + 2]), states.items()
        ):
            arrival, metres = self.roads.arrival(arc, clock), self.roads.length[arc] / 100
            cost += vehicle.price_per_metre * metres + vehicle.price_per_second * (arrival - clock) / 1000
            length += metres if vehicle.max_length is not None else 0
            if arrival <= vehicle.shift[1] * 1000 and length <= (vehicle.max_length or 0):
                reached.append(((arrival + setup, length, taken, rides), cost))
        return _cheapest(reached)

    def _rest(self, vehicle, states):
        for index, rest in enumerate(vehicle.breaks):
            rested = [
                ((max(clock, opens * 1000) + rest.duration * 1000, length, (*taken, index), rides), cost)
                for (clock, length, taken, rides), cost in states.items()
                for opens, closes in rest.windows
                if clock <= closes * 1000 and index > max(taken, default=-1)
            ]
            states = _cheapest([*states.items(), *rested])
        return states

    def _reload(self, states, vehicle, release):
        for (clock, *others), cost in states.items():
            yield (max(clock + vehicle.reload.duration * 1000, release), *others), cost

    def _serve(self, states, stop):
        shipment = self.instance.shipment_of.get(stop.id)
        limited = shipment is not None and shipment.max_ride is not None
        allowed = stop.allowed_starts(self.instance.margin) or ((0, math.inf),)
        for ((clock, length, taken, rides), cost), (opens, last) in product(states.items(), allowed):
            soonest, begun = max(clock, opens * 1000), dict(rides)
            may_delay = limited and stop.id == shipment.pickup
            for start in range(int(soonest), (100_000 if may_delay else 0) or int(soonest) + 1, 1000) or [
                soonest
            ]:
                end = start + stop.service * 1000
                if start > last * 1000:
                    break
                if may_delay:
                    begun[shipment.id] = end
                elif limited and start - begun.pop(shipment.id) > shipment.max_ride * 1000:
                    break
                closed = max(
                    (closes for opens, closes in stop.windows if opens * 1000 <= start), default=math.inf
                )
                lateness = (stop.late_per_hour or 0) / 3600 * max(start / 1000 - closed, 0)
                yield (end, length, taken, tuple(begun.items())), cost + lateness

    def _finished(self, vehicle, states, departure):
        for (clock, _, taken, _), cost in states.items():
            end = clock / 1000
            duration = end - departure
            owed = {index for index, rest in enumerate(vehicle.breaks) if rest.is_owed(departure, end)}
            in_time = end <= vehicle.shift[1] - self.instance.margin
            if in_time and owed <= set(taken) and duration <= (vehicle.max_duration or math.inf):
                if vehicle.overtime:
                    cost += vehicle.overtime.per_hour / 3600 * max(duration - vehicle.overtime.after, 0)
                yield cost + (vehicle.wage_per_hour or 0) / 3600 * duration


def _cheapest(offers):
    states = {}
    for state, cost in offers:
        states[state] = min(cost, states.get(state, math.inf))
    return states


def optimum(instance, tour_cost):
    """The least (required stops left out by priority, cost) of any plan, given what each order costs."""
    stops = range(len(instance.stops))
    point = {site.id: point for point, site in enumerate(instance.sites)}
    levels = sorted({stop.priority for stop in instance.stops}, reverse=True)

    def orders(kind, chosen):
        depots = [(point[depot.id],) for depot in instance.reload_depots_of(instance.vehicles[kind])]
        for order, gaps in product(permutations(chosen), product([(), *depots], repeat=len(chosen) - 1)):
            yield sum(((*gap, stop) for gap, stop in zip(((), *gaps), order, strict=True)), ())

    @cache
    def cheapest(kind, chosen):
        return min(tour_cost(kind, calls) for calls in orders(kind, chosen))

    vehicles = [kind for kind, vehicle in enumerate(instance.vehicles) for _ in range(vehicle.count)]

    @cache
    def best(index, left):
        if index == len(vehicles):
            out = [(instance.stops[k].priority, instance.penalty_of(instance.stops[k])) for k in left]
            return [out.count((level, None)) for level in levels], sum(penalty or 0 for _, penalty in out)
        options = [best(index + 1, left)]
        for chosen in (each for size in range(1, len(left) + 1) for each in combinations(left, size)):
            if (cost := cheapest(vehicles[index], chosen)) < math.inf:
                missing, rest = best(index + 1, tuple(stop for stop in left if stop not in chosen))
                options.append((missing, cost + rest))
        return min(options)

    return best(0, tuple(stops))
