"""The rest of the day as an instance: the stops still to serve, and the vehicles as they then stand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Final

from rnvrp.core.errors import InputError
from rnvrp.core.units import clock_text
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Unserved
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Stop
from rnvrp.planning.dispatch.calls import first_moment_after
from rnvrp.planning.dispatch.duties import Duty, from_then_on, has_goods
from rnvrp.planning.dispatch.parts import Part, allowed_copies, held_to, spare_vehicles

_NO_RELOAD: Final = (
    "its goods are at the depot, but its vehicles have left and may not load again: allow that with --reload"
)


@dataclass(frozen=True)
class Remainder:
    """What is left to plan, or None with no vehicle left. ``causes`` say why some stops cannot be served."""

    part: Part | None
    causes: Mapping[str, Unserved]


def remainder_of(instance: Instance, duties: Sequence[Duty], now: float) -> Remainder:
    """Derive the instance for what the duties have not done."""
    fleet = {vehicle.id: vehicle for vehicle in instance.vehicles}
    spare = spare_vehicles(instance, (duty.history.route.vehicle for duty in duties))
    idle = [v for vehicle in spare if (v := from_then_on(instance, vehicle, first_moment_after(now)))]
    working = {duty.vehicle.id: duty for duty in duties if duty.vehicle is not None}
    originals = {name: fleet[duty.history.route.vehicle] for name, duty in working.items()}
    originals |= {vehicle.id: fleet[vehicle.id] for vehicle in idle}
    vehicles = [*(duty.vehicle for duty in duties if duty.vehicle is not None), *idle]
    ends = {c.visit.stop: c.visit.end for duty in duties for c in duty.facts if c.visit.kind == "stop"}
    carriers = {name: duty for duty in duties for name in duty.aboard | duty.riding}
    fresh = {v.id for v in vehicles if v.id not in working or working[v.id].underway is None}
    loading = fresh | {vehicle.id for vehicle in vehicles if vehicle.reload is not None}
    # Goods that no vehicle was to take anyway have to be put on board first, also of one that has not left.
    planned = {name for duty in working.values() for name in duty.calls}
    loaded_by = now + min((v.reload.duration for v in instance.vehicles if v.reload), default=0.0)
    _refuse_uncollected(instance, duties)

    stops: list[Stop] = []
    causes: dict[str, Unserved] = {}
    for stop in (stop for stop in instance.stops if stop.id not in ends):
        carrier, shipment = carriers.get(stop.id), instance.shipment_of.get(stop.id)
        # Each limit on who may serve it comes with what to say if it leaves nobody.
        limits = [_carried_by(carrier)] if carrier else []
        if stop.windows and stop.windows[-1][1] + stop.grace <= now:
            where = f"; its goods are on board route {carrier.history.number}" if carrier else ""
            limits.append((set(), f"its last window closed at {clock_text(stop.windows[-1][1])}{where}"))
        limits.append((allowed_copies(stop, originals), "no vehicle that may serve it is still at work"))
        if has_goods(stop) and not (carrier and stop.id in carrier.aboard):
            limits.append((loading, _NO_RELOAD))
            stop = stop if stop.id in planned else replace(stop, ready=max(stop.ready, loaded_by))
        if stop.position == "first":
            limits.append(
                (fresh, "it must be first on its route, and each vehicle that may serve it has left")
            )
        if shipment is not None and shipment.pickup in ends:
            stop, in_time = _within_its_ride(instance, stop, shipment, ends[shipment.pickup], now)
            limits += [] if in_time else [(set(), f"{shipment.label} can no longer keep its max_ride")]
        allowed = set(originals)
        for some, cause in limits:
            allowed &= some
            if not allowed:
                causes.setdefault(stop.id, Unserved(stop=stop.id, reason=cause))
        is_free = allowed and len(allowed) == len(originals)
        stops.append(replace(stop, vehicles=frozenset()) if is_free else held_to(stop, allowed))
    if not vehicles:
        return Remainder(None, causes)
    stands = [
        (duty.stand, fleet[duty.history.route.vehicle]) for duty in duties if duty.stand and duty.vehicle
    ]
    part = Part.of(
        instance,
        stops=stops,
        depots=[*instance.depots, *(depot for (depot, _), _ in stands)],
        vehicles=vehicles,
        originals=originals,
        balance=None,
        stands={depot.id: (instance.network_of(real), place) for (depot, place), real in stands},
    )
    return Remainder(part, causes)


def _carried_by(duty: Duty) -> tuple[set[str], str]:
    state = "has dropped out" if duty.dropped else "has ended"
    cause = f"its goods are on board route {duty.history.number}, which {state}"
    return {duty.vehicle.id} if duty.vehicle else set(), cause


def _refuse_uncollected(instance: Instance, duties: Sequence[Duty]) -> None:
    for duty in duties:
        served = [call.visit.stop for call in duty.facts]
        for k, name in enumerate(served):
            shipment = instance.shipment_of.get(name)
            if shipment is not None and name == shipment.delivery and shipment.pickup not in served[:k]:
                raise InputError(
                    f"route {duty.history.number} has set off for stop {name!r}, but has not collected "
                    f"{shipment.label} at stop {shipment.pickup!r}"
                )


def _within_its_ride(
    instance: Instance, stop: Stop, shipment: Shipment, collected: float, now: float
) -> tuple[Stop, bool]:
    """Return the delivery of a shipment on board with windows that keep its ride, and whether any can."""
    if shipment.max_ride is None:
        return stop, True
    # The margin is taken off each window, and does not hold for a ride.
    deadline = collected + shipment.max_ride
    limit = deadline + instance.margin
    windows = [
        (opens, min(closes, limit)) for opens, closes in stop.windows or [(0.0, limit)] if opens <= deadline
    ]
    if not windows or deadline <= now:
        return stop, False
    grace = min(stop.grace, limit - windows[-1][1]) if stop.grace else None
    return replace(
        stop, windows=tuple(windows), max_late=grace, late_per_hour=stop.late_per_hour if grace else None
    ), True
