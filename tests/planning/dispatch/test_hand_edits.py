import random
from dataclasses import replace

import pytest

import rnvrp
from rnvrp.model.steering import Itinerary
from rnvrp.planning.dispatch.belonging import itineraries_of
from rnvrp.planning.dispatch.hand_edits import RouteTimer, with_routes, without
from rnvrp.verify.replay import Replayer


@pytest.fixture(scope="module")
def day():
    demo = rnvrp.demo_instance()
    vehicles = [replace(van, wage_per_hour=25, cost_per_km=0.4) for van in demo.vehicles]
    instance = replace(demo, stops=demo.stops[:14], vehicles=vehicles, u_turns="free")
    return instance, rnvrp.solve(instance, iterations=300, threads=1)


def test_a_move_is_timed_and_judged_as_a_kept_order_is(day):
    instance, plan = day
    timer, replayer, chance = RouteTimer(instance), Replayer(instance, plan), random.Random(1)
    statuses = set()
    for _ in range(12):
        orders = list(itineraries_of(plan).values())
        stop, target = chance.choice(instance.stops).id, chance.randrange(len(orders))
        wanted = [without(instance, each, [stop]) for each in orders]
        calls = wanted[target].calls
        choices = [
            Itinerary(orders[target].vehicle, (*calls[:k], stop, *calls[k:])) for k in range(len(calls) + 1)
        ]
        wanted[target] = timer.cheapest(choices) if chance.random() < 0.5 else chance.choice(choices)
        triples = zip(plan.routes, orders, wanted, strict=True)
        routes = [route if new == old else timer.timed(new) for route, old, new in triples if new.calls]
        moved, replay = with_routes(instance, plan, routes, replayer)

        kept = rnvrp.solve(
            instance, start_from=[each for each in wanted if each.calls], keep_order=True, threads=1
        )
        # The timer uses the search's quick evaluation, and a kept order the thorough one.
        assert (moved.status, moved.cost) == (kept.status, pytest.approx(kept.cost, rel=1e-3))
        assert replay.violations == rnvrp.check(instance, moved).violations
        statuses.add(moved.status)
    assert statuses == {"feasible", "broken"}


def test_a_reload_that_has_nothing_left_to_load_goes(day):
    instance, _ = day
    depot = instance.depots[0].id
    route = Itinerary("van", ("a", depot, "b", depot, "c"))
    left = {name: without(instance, route, [name]).calls for name in "abc"}
    assert left == {"a": ("b", depot, "c"), "b": ("a", depot, "c"), "c": ("a", depot, "b")}
    assert without(instance, route, ["a", "b"]).calls == ("c",)
