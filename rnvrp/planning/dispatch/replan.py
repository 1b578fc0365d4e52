"""Planning again during the day."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Final, cast, get_args

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on, first_few
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.core.units import clock_text
from rnvrp.model import checks
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan, Route, Unserved
from rnvrp.model.steering import Itinerary, Steering
from rnvrp.paths.multigraph import PathChoice
from rnvrp.planning.dispatch.belonging import itineraries_of, require_belonging
from rnvrp.planning.dispatch.duties import Duty, dropped_duty, duty_of
from rnvrp.planning.dispatch.history import History, histories_at
from rnvrp.planning.dispatch.locks import Arrangement, Locks, arrange, route_numbers
from rnvrp.planning.dispatch.parts import Part, require_sound, whole_plan, within_hours
from rnvrp.planning.dispatch.remainder import remainder_of
from rnvrp.planning.request import Request, thread_count
from rnvrp.tables.dispatch.actual_times import ActualTimes, read_actual_times, time_in_plan
from rnvrp.verify.replay import Replay, check

_log = logging.getLogger(__name__)

# The search starts from a good plan, and a driver is waiting for the answer.
_LEAST_ITERATIONS: Final = 2000
_ITERATIONS_A_STOP: Final = 40
_ITERATIONS_A_NEW_STOP: Final = 400


def replan(
    instance: Instance,
    plan: Plan,
    *,
    now: float | str,
    actual: Any = None,
    dropped: int | str | Iterable[int | str] = (),
    restock: bool = True,
    min_gain: float | None = None,
    lock_routes: int | str | Iterable[int | str] = (),
    lock_stops: str | Iterable[str] = (),
    paths: PathChoice | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: OnProgress = ignore_progress,
) -> Plan:
    """Keep what has begun by some time, and plan the rest of the day for the instance as it is now.

    A vehicle between stops finishes its leg, and serves the stop that it is driving to. Goods on board stay
    on their vehicle. A new delivery needs a vehicle that has not left, or one that may reload. The result is
    a plan of the whole day, in which each route keeps its number. ``plan_changes`` lists what is different.

    Parameters
    ----------
    instance
        The stops and vehicles as they are now: with new stops, and without those that are cancelled.
    plan
        The plan that the drivers have.
    now
        Seconds after midnight, or a text such as ``"11:20"``.
    actual
        A file or a DataFrame with the column ``id``, and any of ``arrival``, ``start``, ``departure`` and
        ``route``. Without it, the day has gone as planned.
    dropped
        The vehicles that can do no more, by the numbers of their routes (from 1) or by their ids.
    restock
        Whether the goods on board those can be loaded at a depot again. If not, their stops go unserved.
    min_gain
        What moving a stop to another driver must save. The default is the cost of the plan's average leg.
        With ``balance``, the default is that no stop moves unless it must.
    lock_routes, lock_stops
        Routes that keep their stops and order, and stops that keep their vehicle.
    paths
        As in ``solve``. The default is the plan's own choice.
    time_limit, iterations, seed, threads, progress
        As in ``solve``, but with no limit the search is much shorter.

    Examples
    --------
    >>> import rnvrp
    >>> from dataclasses import replace
    >>> instance = rnvrp.demo_instance()
    >>> plan = rnvrp.solve(instance, iterations=2000)
    >>> call = rnvrp.Stop("new", lat=60.1662, lon=24.9436, service=120)
    >>> instance = replace(instance, stops=(*instance.stops, call))
    >>> later = rnvrp.replan(instance, plan, now=plan.routes[0].departure + 600, iterations=2000)
    >>> later.status, rnvrp.check(instance, later).ok
    ('feasible', True)
    """
    checks.of_type(instance, "the instance", Instance)
    checks.of_type(plan, "the plan", Plan)
    own = cast(PathChoice, plan.paths if plan.paths in get_args(PathChoice) else "all")
    request = Request(
        method="search",
        paths=paths or own,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=thread_count(threads),
        options=None,
        progress=progress,
    )
    moment, instance = _moment(instance, plan, now), instance.as_planned(plan)
    if min_gain is None:
        # The shares of a balanced day were settled in the morning, and no saving is to undo them.
        min_gain = plan.cost if instance.balance else _average_leg(instance, plan)
    gain = min(checks.number(min_gain, "--min-gain", high=math.inf), checks.MAX_AMOUNT)
    rows = () if actual is None else read_actual_times(actual, instance, plan)
    with blamed_on("--dropped"):
        out = route_numbers(itineraries_of(plan), dropped)
    locks = Locks.parse(instance, itineraries_of(plan), lock_routes, lock_stops)
    histories = histories_at(instance, plan, moment, rows)
    _require_fit(instance, plan, histories, rows)
    served = [name for history in histories for name in history.served]

    def solve(variant: Instance, limits: Request) -> Plan:
        # Where a vehicle has stood is a fact too.
        if late := variant.on_foot.intersection(served) - instance.on_foot:
            variant = replace(variant, on_foot=variant.on_foot - late)
        duties = _duties(variant, histories, moment, out, restock=restock)
        return _replanned(variant, duties, moment, locks, limits, gain)

    found = within_hours(instance, request, solve)
    return replace(found, paths=request.paths, input_options=plan.input_options)


def _moment(instance: Instance, plan: Plan, now: Any) -> float:
    with blamed_on("--now"):
        if isinstance(now, int | float) or hasattr(now, "dtype"):
            moment = checks.seconds(now, "the time")
        else:
            moment = time_in_plan(now, instance, plan)
        if plan.now is not None and moment < plan.now:
            raise InputError(f"{clock_text(moment)} is before {clock_text(plan.now)}, when the plan was made")
    return moment


def _average_leg(instance: Instance, plan: Plan) -> float:
    """Return the mean cost of the drives of a plan, the driver's wage included."""
    fleet = {vehicle.id: vehicle for vehicle in instance.vehicles}
    costs = [
        v.price_per_metre * leg.length + (v.price_per_second + (v.wage_per_hour or 0.0) / 3600) * leg.time
        for route in plan.routes
        if (v := fleet.get(route.vehicle))
        for leg in route.legs
        if leg.length or leg.time
    ]
    return math.fsum(costs) / len(costs) if costs else 0.0


def _require_fit(
    instance: Instance, plan: Plan, histories: Sequence[History], rows: Sequence[ActualTimes]
) -> None:
    if plan.routes and all(history.vehicle is None for history in histories):
        names = first_few(sorted({repr(route.vehicle) for route in plan.routes}))
        raise InputError(f"the plan does not belong to this input, which has no vehicle {names}")
    served = Counter(name for history in histories for name in history.served)
    require_belonging(instance, plan, served=frozenset(served))
    visits = Counter(visit.stop for route in plan.routes for visit in route.visits if visit.kind == "stop")
    if repeated := [repr(name) for name, count in visits.items() if count > 1]:
        raise InputError(f"the plan serves stop {first_few(repeated)} more than once")
    depots = {depot.id for depot in instance.depots}
    for history in histories:
        for call in history.calls:
            if call.visit.kind == "reload" and call.visit.stop not in depots:
                raise InputError(
                    f"route {history.number} calls at depot {call.visit.stop!r}, which the input lacks"
                )
    if ignored := [
        repr(row.site) for row in rows if row.kind == "stop" and row.times and row.site not in served
    ]:
        _log.info("The actual times of %s lie in the future, and are not used.", first_few(ignored, 5))


def _duties(
    instance: Instance, histories: Sequence[History], now: float, dropped: frozenset[int], *, restock: bool
) -> list[Duty]:
    duties = []
    for history in histories:
        named = history.number in dropped
        if history.vehicle is not None and not named and not history.route.dropped:
            duties.append(duty_of(instance, history, now))
            continue
        duty = dropped_duty(instance, history, now)
        if restock and (named or not history.route.dropped):
            if again := sorted(duty.aboard - duty.riding):
                _log.warning(
                    "Route %d has dropped out with the goods of %s on board. They are to be loaded "
                    "at a depot again; with --no-restock those stops go unserved.",
                    *(history.number, first_few(list(map(repr, again)), 5)),
                )
            duty = replace(duty, aboard=frozenset())
        duties.append(duty)
    return _within_the_fleet(instance, duties)


def _within_the_fleet(instance: Instance, duties: Sequence[Duty]) -> list[Duty]:
    """Give no more work to vehicles that a smaller fleet lacks: first to those that have not left."""
    left = {vehicle.id: math.inf if vehicle.count is None else vehicle.count for vehicle in instance.vehicles}

    def claim(duty: Duty) -> tuple[bool, bool, int]:
        return duty.underway is None, duty.inbound is not None and not duty.calls, -len(duty.calls)

    gone = set()
    for duty in sorted((duty for duty in duties if duty.vehicle is not None), key=claim):
        name = duty.history.route.vehicle
        left[name] -= 1
        if left[name] < 0 and claim(duty)[:2] == (False, False):
            raise InputError(
                f"more routes of {name!r} are under way than the input has such vehicles: "
                "say with --dropped which has dropped out"
            )
        if left[name] < 0:
            gone.add(duty.history.number)
    return [
        replace(duty, vehicle=None, underway=None) if duty.history.number in gone else duty for duty in duties
    ]


def _replanned(
    instance: Instance, duties: Sequence[Duty], now: float, locks: Locks, request: Request, gain: float
) -> Plan:
    remainder = remainder_of(instance, duties, now)
    _require_lockable(duties, locks)
    found = Arrangement([], {}, [])
    if remainder.part is not None:
        found = _arranged(remainder.part, duties, now, locks, request, gain)
    rests = {route.vehicle: route for route in found.routes}
    routes = [duty.route(rests.pop(duty.vehicle.id, None) if duty.vehicle else None, now) for duty in duties]
    routes += rests.values()
    # An empty route is there only to keep the numbers of those after it.
    while routes and not routes[-1].visits and not routes[-1].dropped and not routes[-1].distance:
        routes.pop()
    reasons = {name: _with_carrier(instance, left, duties) for name, left in found.reasons.items()}
    reasons |= remainder.causes
    plan, replay = whole_plan(instance, routes, reasons, found.runs, now)
    require_sound(replay)
    if kept := _as_they_were(instance, duties, plan, replay):
        routes = [kept.get(index, route) for index, route in enumerate(routes)]
        plan, replay = whole_plan(instance, routes, reasons, found.runs, now)
        require_sound(replay)
    return plan


def _as_they_were(instance: Instance, duties: Sequence[Duty], plan: Plan, replay: Replay) -> dict[int, Route]:
    """Return the old routes that have only been given other times or roads, and are still as good."""
    known, olds = {site.id for site in instance.sites}, {}
    for index, (duty, new) in enumerate(zip(duties, plan.routes, strict=False)):
        old = replace(duty.history.route, on_board=new.on_board)
        calls = [visit.stop for visit in old.visits]
        same = calls == [visit.stop for visit in new.visits] and known.issuperset(calls)
        if calls and same and old != new and not duty.dropped and not duty.history.reported:
            olds[index] = old
    if not olds:
        return {}
    again = check(instance, replace(plan, routes=tuple(olds.get(k, r) for k, r in enumerate(plan.routes))))
    faulty = {fault.route for fault in again.violations}
    return {
        route.index: olds[route.index]
        for route in again.routes
        if route.index in olds.keys() - faulty and route.cost <= replay.routes[route.index].cost + 1e-4
    }


def _arranged(
    part: Part, duties: Sequence[Duty], now: float, locks: Locks, request: Request, gain: float
) -> Arrangement:
    working: Mapping[str, Duty] = {duty.vehicle.id: duty for duty in duties if duty.vehicle is not None}
    stops = {stop.id for stop in part.stops}
    steering = Steering(
        drivers={name: own for own, duty in working.items() for name in duty.calls if name in stops},
        moving_cost=gain,
        underway={own: duty.underway for own, duty in working.items() if duty.underway is not None},
    )
    itineraries = {duty.history.number: Itinerary(own, duty.calls) for own, duty in working.items()}
    if request.iterations is None and request.time_limit is None:
        new = len(stops - steering.drivers.keys())
        effort = _LEAST_ITERATIONS + _ITERATIONS_A_STOP * len(stops) + _ITERATIONS_A_NEW_STOP * new
        request = replace(request, iterations=effort)
    promised = {call.visit.stop for duty in duties for call in duty.history.planned}

    def as_driven(route: Route) -> Route:
        return working[route.vehicle].route(route, now)

    return arrange(
        part, itineraries, locks, request, steering, as_driven=as_driven, promised=promised, now=now
    )


def _require_lockable(duties: Sequence[Duty], locks: Locks) -> None:
    for duty in duties:
        number = duty.history.number
        calls = (*duty.history.calls[len(duty.facts) :], *duty.history.ahead)
        waiting = [call.visit.stop for call in calls if call.visit.kind == "stop"]
        locked = [name for name in waiting if number in locks.routes or name in locks.stops]
        if duty.vehicle is None and locked:
            raise InputError(
                f"the lock of stop {locked[0]!r} to route {number} cannot be kept: its vehicle can do no more"
            )


def _with_carrier(instance: Instance, left: Unserved, duties: Sequence[Duty]) -> Unserved:
    """Add to the reason for a stop where its goods are."""
    number = next((duty.history.number for duty in duties if left.stop in duty.aboard | duty.riding), None)
    if number is None:
        return left
    shipment = instance.shipment_of.get(left.stop)
    ride = f", with the max_ride of {shipment.label}" if shipment and shipment.max_ride is not None else ""
    return replace(left, reason=f"{left.reason}{ride}; its goods are on board route {number}")
