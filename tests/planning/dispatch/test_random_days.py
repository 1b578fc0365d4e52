"""Replans of random days, against plain statements of what a replan promises."""

import re
from dataclasses import replace

import numpy as np
import pandas
import pytest

import rnvrp
from rnvrp import Depot, Instance, Stop, Vehicle
from rnvrp.core.units import clock_text
from tests.planning.dispatch.days import EIGHT, HOUR, changed, random_day, random_roads, random_stop


def begun(route, now):
    """Return the visits that the vehicle has set off for."""
    return [
        visit for visit, leg in zip(route.visits, route.legs, strict=False) if visit.arrival - leg.time <= now
    ]


def carried(instance, route, now):
    """Return the stops whose demand was loaded by a time."""
    goods = {stop.id for stop in instance.stops if any(stop.demand)}
    loaded, found = route.departure <= now, set(route.on_board)
    for visit in route.visits:
        loaded = visit.start <= now if visit.kind == "reload" else loaded
        found |= {visit.stop} if loaded else set()
    return found & goods


def news_of(rng, day, plan, now, round_number):
    added = [random_stop(rng, f"n{round_number}{k}") for k in range(rng.integers(0, 4))]
    gone = " ".join(stop.id for stop in day.stops[4:] if rng.random() < 0.1)
    dropped = [1 + int(rng.integers(len(plan.routes)))] if plan.routes and rng.random() < 0.25 else []
    rows = []
    for route in plan.routes:
        stops = [visit for visit in route.visits if visit.kind == "stop" and visit.start <= now]
        if stops and not route.dropped and rng.random() < 0.4:
            visit, late = stops[rng.integers(len(stops))], int(rng.integers(0, 3000))
            left = clock_text(visit.end + late + 1, with_seconds=True) if rng.random() < 0.7 else None
            rows.append((visit.stop, clock_text(visit.arrival + late / 2 + 1, with_seconds=True), left))
    return changed(day, *added, without=gone), dropped, rows


@pytest.mark.parametrize("seed", range(20))
def test_a_day_is_planned_again_and_again(seed):
    rng, day = np.random.default_rng(seed), random_day(seed)
    plan = rnvrp.solve(day, iterations=100, threads=1)
    for round_number, now in enumerate(np.sort(rng.integers(EIGHT - 900, 15 * HOUR, 3)).tolist()):
        day, dropped, rows = news_of(rng, day, plan, now, round_number)
        table = pandas.DataFrame(rows, columns=["id", "arrival", "departure"]) if rows else None
        later = rnvrp.replan(day, plan, now=now, dropped=dropped, actual=table, iterations=50, threads=1)
        assert not rnvrp.check(day, later).violations
        for index, old in enumerate(plan.routes):
            reported = {row[0] for row in rows} & {visit.stop for visit in old.visits}
            if not reported and index + 1 not in dropped and not old.dropped:
                check_route(day, old, later, index, now)
        for new in later.routes[len(plan.routes) :]:
            assert new.departure > now
        rnvrp.plan_changes(day, plan, later)
        plan = later


@pytest.mark.parametrize("seed", range(10))
def test_with_no_news_no_stop_is_lost_and_nothing_costs_more(seed):
    day = random_day(seed)
    plan = rnvrp.solve(day, iterations=100, threads=1)
    for now in np.sort(np.random.default_rng(seed).integers(EIGHT - 900, 15 * HOUR, 3)).tolist():
        later = rnvrp.replan(day, plan, now=now, iterations=20, threads=1)
        lost, were_lost = (
            {left.stop for left in each.unserved if left.kind != "optional"} for each in (later, plan)
        )
        assert lost < were_lost or (lost == were_lost and later.cost <= plan.cost + 0.01)
        plan = later


def check_route(day, old, later, index, now):
    facts = begun(old, now)
    if facts:
        new = later.routes[index]
        assert (new.vehicle, new.departure, new.legs[: len(facts)]) == (
            old.vehicle,
            old.departure,
            old.legs[: len(facts)],
        )
        assert list(new.visits[: len(facts) - 1]) == facts[:-1]
        assert [rest.start for rest in new.breaks if rest.start <= now] == [
            r.start for r in old.breaks if r.start <= now
        ]
        assert len(begun(new, now)) <= len(facts) + 1
        assert all(visit.start > now for visit in new.visits[len(facts) :])
        # What it had not loaded, it loads after now.
        goods, aboard = {stop.id for stop in day.stops if any(stop.demand)}, carried(day, old, now)
        reloaded = False
        for visit in new.visits:
            reloaded |= visit.kind == "reload" and visit.start > now
            assert reloaded or visit.stop not in goods or visit.stop in aboard
    others = {visit.stop for k, route in enumerate(later.routes) if k != index for visit in route.visits}
    assert not others & carried(day, old, now)


def cheapest_positions(day, plan, now, names):
    """Put each stop in turn where it costs least, trying every position on every route by timing it."""
    routes = [[visit.stop for visit in route.visits] for route in plan.routes]
    fixed = [len(begun(route, now)) + (route.end - route.legs[-1].time <= now) for route in plan.routes]
    best = None
    for name in names:
        trials = [
            [[*calls[:at], name, *calls[at:]] if k == index else calls for k, calls in enumerate(routes)]
            for index in range(len(routes))
            for at in range(fixed[index], len(routes[index]) + 1)
        ]
        plans = (
            rnvrp.solve(day, start_from=[("van", calls) for calls in trial], keep_order=True, threads=1)
            for trial in trials
        )
        best = min(
            (each for each in plans if each.status != "broken"), key=lambda each: each.cost, default=None
        )
        if best is None:
            return np.inf
        routes = [[visit.stop for visit in route.visits] for route in best.routes]
    return best.cost


@pytest.mark.parametrize("seed", range(6))
def test_a_replan_is_no_dearer_than_putting_each_new_stop_at_its_cheapest_position(seed):
    rng = np.random.default_rng(seed)
    # Without windows, timing a whole route anew leaves its past as it was.
    stops = [replace(random_stop(rng, f"s{k}", rules=False), windows=()) for k in range(12)]
    van = Vehicle(
        "van",
        count=3,
        capacity=[12],
        shift=(EIGHT, 13 * HOUR),
        cost_per_km=0.5,
        wage_per_hour=20 * (seed % 2),
    )
    day = Instance(network=random_roads(rng), depots=[Depot("depot", node=12)], stops=stops, vehicles=[van])
    plan, now = rnvrp.solve(day, iterations=100, threads=1), EIGHT + 1800
    added = [Stop(f"n{k}", node=int(rng.integers(25)), pickup=[1], service=300) for k in range(2)]
    day = changed(day, *added)
    cost = cheapest_positions(day, plan, now, [stop.id for stop in added])
    assert cost < np.inf
    for iterations in (1, 200):
        later = rnvrp.replan(day, plan, now=now, iterations=iterations, threads=1)
        assert later.status == "feasible"
        assert later.cost <= cost + 0.01


def wild_rows(rng, day, plan, now):
    """Return actual times that keep to nothing but the clock: any stops in any order, reloads and breaks."""
    rows, names = [], [stop.id for stop in day.stops if stop.id not in day.shipment_of]
    rng.shuffle(names)
    for number, route in enumerate(plan.routes, 1):
        own = [visit.stop for visit in route.visits if visit.stop in names and rng.random() < 0.6]
        calls = own[: rng.integers(0, 5)] + [
            str(rng.choice([*names, "north", "break"])) for _ in range(rng.integers(0, 3))
        ]
        moments = np.sort(rng.integers(EIGHT - 1800, now + 900, 2 * len(calls) + 1)).tolist()
        if rng.random() < 0.3:
            rows.append((number, "north", None, moments[0]))
        for k, name in enumerate(dict.fromkeys(calls)):
            if name in (*names, "north") or (name == "break" and k):
                times = [
                    t if name == "break" or rng.random() < 0.8 else None
                    for t in moments[2 * k + 1 : 2 * k + 3]
                ]
                rows.append((number, name, *times))
                names = [other for other in names if other != name]
    return pandas.DataFrame(rows, columns=["route", "id", "arrival (s)", "departure (s)"])


@pytest.mark.parametrize("seed", range(15))
def test_any_actual_times_give_a_sound_plan_or_a_clear_error(seed):
    rng, day = np.random.default_rng(seed), random_day(seed)
    plan, now = rnvrp.solve(day, iterations=30, threads=1), int(rng.integers(EIGHT, 15 * HOUR))
    table = wild_rows(rng, day, plan, now)
    try:
        later = rnvrp.replan(day, plan, now=now, actual=table, iterations=10, threads=1)
    except rnvrp.InputError as error:
        assert re.search(r"row \d|route \d", str(error))  # noqa: PT017
        return
    assert rnvrp.check(day, rnvrp.replan(day, later, now=now + 1800, iterations=10, threads=1)).ok
    ends = {visit.stop: visit.end for route in later.routes for visit in route.visits if visit.kind == "stop"}
    for _, name, _, left in table.itertuples(index=False):
        if name.startswith("s") and pandas.notna(left) and left <= now:
            assert name in ends
            assert any(route.breaks for route in later.routes) or ends[name] in (left, now + 0.001)
