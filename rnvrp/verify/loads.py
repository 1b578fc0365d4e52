"""What is on board along a route, and the rules of goods: capacity, readiness and shipments."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from rnvrp.core.units import PER_LOAD
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Route
from rnvrp.model.sites import Site, Stop
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.violations import CLOCK_TOLERANCE, Violation, figure, moment
from rnvrp.verify.visits import DrivenStop, Load


class Handling(NamedTuple):
    """What comes off at a call, what goes on, and what is then on board."""

    unloaded: Load
    loaded: Load
    load: Load


def loadings(route: Route, now: float) -> list[int]:
    """Return, for each visit, the trip at whose start its goods go on board. A reload has the one it starts.

    What was on board at ``now`` stays there, so it came from the last loading that had started by then.
    """
    last_started = sum(visit.kind == "reload" and visit.start <= now for visit in route.visits)
    on_board = set(route.on_board) if route.departure <= now else set()
    trips = accumulate(int(visit.kind == "reload") for visit in route.visits)
    return [
        min(trip, last_started) if visit.kind == "stop" and visit.stop in on_board else trip
        for visit, trip in zip(route.visits, trips, strict=True)
    ]


def handlings(instance: Instance, sites: Sequence[Site], trips: Sequence[int]) -> list[Handling]:
    """Return the handling at each of a route's start, stops and reloads, given the loading of each."""
    demands: dict[int, list[Load]] = defaultdict(list)
    for site, trip in zip(sites, trips, strict=True):
        demands[trip] += [site.demand] if isinstance(site, Stop) else []

    def total(loads: Iterable[Load], less: Load = ()) -> Load:
        # Rounded, so that 0.1 and 0.2 make 0.3, and with 0.0 added so that nothing is -0.0.
        given = [load for load in (*loads, tuple(-amount for amount in less)) if load]
        return tuple(round(sum(load[k] for load in given), 9) + 0.0 for k in range(instance.dimensions))

    found: list[Handling] = []
    load = total(())
    collected: list[Load] = []
    riding: set[str] = set()
    for site, trip in zip(sites, trips, strict=True):
        if isinstance(site, Stop):
            off, on = [site.demand], [site.pickup]
            collected.append(site.pickup)
            if (shipment := instance.shipment_of.get(site.id)) is not None:
                if site.id == shipment.pickup:
                    riding.add(shipment.id)
                    on.append(shipment.amount)
                elif shipment.id in riding:
                    riding.remove(shipment.id)
                    off.append(shipment.amount)
        else:
            off, on, collected = collected, demands[trip], []
        unloaded, loaded = total(off), total(on)
        load = total([load, loaded], less=unloaded)
        found.append(Handling(unloaded, loaded, load))
    return found


def check_capacity(route: DrivenRoute) -> Iterator[Violation]:
    """Report, in each dimension, the fullest leg if it is too full."""
    vehicle = route.vehicle
    # Solvers round each amount, and the capacity, to the nearest unit of load.
    amounts = sum(1 + bool(visit.stop.pickup) + bool(visit.shipment) for visit in route.stops)
    rounding = (amounts + 1) / 2 / PER_LOAD
    starts = [(route.load, None), *((visit.load, visit) for visit in route.visits)]
    judged = [start for start, leg in zip(starts, route.legs, strict=True) if not leg.begun]
    for dimension, room in enumerate(vehicle.capacity[: len(route.load)] if judged else ()):
        load, visit = max(judged, key=lambda start: start[0][dimension])
        if load[dimension] > room + rounding:
            which = f" in dimension {dimension + 1}" if len(load) > 1 else ""
            where = "" if visit is None else f" after {visit.label}"
            text = (
                f"the load{which}{where} is {load[dimension]:,.10g}, but {vehicle.id!r} carries {room:,.10g}"
            )
            yield Violation("capacity", text, route=route.index, stop=visit.stop.id if visit else None)


def check_readiness(route: DrivenRoute) -> Iterator[Violation]:
    """Check that no trip is loaded before the goods of its stops are ready."""
    for trip in route.trips:
        for visit in trip.goods:
            if trip.loaded_at < visit.stop.ready - CLOCK_TOLERANCE and not visit.begun:
                text = (
                    f"the goods of {visit.label} leave {trip.depot.id!r} at {moment(trip.loaded_at)}, "
                    f"before they are ready at {moment(visit.stop.ready)}"
                )
                yield Violation("ready", text, route=route.index, stop=visit.stop.id)


def check_rides(route: DrivenRoute) -> Iterator[Violation]:
    """Check that no shipment is on board for too long."""
    collected: dict[str, float] = {}
    for visit in route.stops:
        shipment = visit.shipment
        if shipment is None or shipment.max_ride is None:
            continue
        if visit.stop.id == shipment.pickup:
            collected[shipment.id] = visit.end
        elif shipment.id in collected and not visit.begun:
            ride = visit.start - collected[shipment.id]
            if ride > shipment.max_ride + 2 * CLOCK_TOLERANCE:
                text = (
                    f"{shipment.label} rides for {figure(ride)} s from stop {shipment.pickup!r} to "
                    f"{visit.label}, but may for {figure(shipment.max_ride)} s"
                )
                yield Violation("max ride", text, route=route.index, stop=visit.stop.id)


def check_shipments(instance: Instance, routes: Sequence[DrivenRoute]) -> Iterator[Violation]:
    """Check that one vehicle serves both stops of each shipment in order, or that neither is served."""
    served: dict[str, tuple[int, int, DrivenStop]] = {
        visit.stop.id: (route.index, order, visit)
        for route in routes
        for order, visit in enumerate(route.stops)
    }
    for shipment in instance.shipments:
        pickup, delivery = served.get(shipment.pickup), served.get(shipment.delivery)
        collected, delivered = f"collected at stop {shipment.pickup!r}", f"stop {shipment.delivery!r}"
        if delivery is None:
            # What has been collected cannot be put back, as when its vehicle has since broken down.
            if pickup is not None and not pickup[2].begun:
                text = f"{shipment.label} is {collected}, but never delivered to {delivered}"
                yield Violation("shipment", text, route=pickup[0], stop=shipment.pickup)
            continue
        if pickup is None:
            fault = f"but never {collected}"
        elif pickup[0] != delivery[0]:
            fault = f"but {collected} by route {pickup[0] + 1}"
        elif pickup[1] > delivery[1]:
            fault = f"before it is {collected}"
        else:
            continue
        text = f"{shipment.label} is delivered to {delivered} {fault}"
        yield Violation("shipment", text, route=delivery[0], stop=shipment.delivery)
