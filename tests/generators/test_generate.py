import json
import math
from dataclasses import replace

import numpy as np
import pytest

from rnvrp.core.errors import InputError
from rnvrp.formats.inputs import read_instance
from rnvrp.formats.instance_json import write_instance
from rnvrp.generators.congestion import WorstCase
from rnvrp.generators.generate import generate
from rnvrp.generators.planar import planar_network
from rnvrp.generators.recipes import RECIPES
from rnvrp.generators.travel import round_trips
from rnvrp.model.traffic_presets import thesis_traffic
from rnvrp.network.roads import plain_network
from rnvrp.paths.matrix import single_path_matrices
from rnvrp.planning.solve import solve
from rnvrp.sources.load import load_network
from rnvrp.verify.replay import check
from tests.sources.server import town


@pytest.fixture(scope="module")
def networks(tmp_path_factory):
    file = tmp_path_factory.mktemp("roads") / "town.json"
    file.write_text(json.dumps(town(7)))
    return {"planar": planar_network(80, correlation="none"), "turns": load_network(file)}


def where(instance):
    return [(site.node, site.lat, site.lon) for site in instance.sites]


def assert_solved(instance, **options):
    plan = solve(instance, iterations=300, threads=1, **options)
    assert not plan.unserved
    assert check(instance, plan).ok


@pytest.mark.parametrize("traffic", [None, "thesis"])
@pytest.mark.parametrize("recipe", RECIPES)
@pytest.mark.parametrize("kind", ["planar", "turns"])
def test_every_recipe_is_feasible_whichever_the_paths(networks, kind, recipe, traffic):
    for seed, paths in enumerate(["all", "shortest", "fastest"]):
        assert_solved(
            generate(networks[kind], customers=12, recipe=recipe, traffic=traffic, seed=seed), paths=paths
        )


def test_windows_timed_on_the_fastest_paths_are_tighter_and_still_feasible(networks):
    loose, tight = (
        generate(networks["planar"], customers=15, recipe="greedy", timed_on=paths)
        for paths in ("shortest", "fastest")
    )
    assert tight.vehicles[0].shift[1] < loose.vehicles[0].shift[1]
    assert_solved(tight)


def test_names_are_read_in_either_case(networks):
    names = {"recipe": "greedy", "layout": "clustered", "depot": "centre", "timed_on": "shortest"}
    lower, upper = (
        generate(networks["planar"], customers=15, **{key: spell(name) for key, name in names.items()})
        for spell in (str.lower, str.upper)
    )
    assert (upper.depots, upper.stops) == (lower.depots, lower.stops)


@pytest.mark.parametrize("name", ["krems.osm.gz", "monaco.osm.pbf"])
def test_real_roads(shared, name):
    assert_solved(generate(load_network(shared / "data/osm" / name), customers=60, recipe="tight"))


def test_the_seed_fixes_the_instance_and_the_recipe_moves_no_customer(networks):
    first, again, other, narrow = (
        generate(networks["turns"], customers=10, **options)
        for options in ({}, {}, {"seed": 2}, {"recipe": "narrow"})
    )
    assert (first.stops, first.depots, first.vehicles) == (again.stops, again.depots, again.vehicles)
    assert where(first) == where(narrow) != where(other)
    assert len(set(where(first))) == 11
    assert first.name == "town-delivery-10-1"


def test_a_seed_gives_the_same_instance_in_every_release():
    instance = generate(planar_network(30), customers=3, recipe="tight")
    assert [(stop.node, *stop.windows[0]) for stop in instance.stops] == [
        (9, 41, 74),
        (18, 50, 83),
        (2, 45, 78),
    ]


@pytest.mark.parametrize("paths", ["shortest", "fastest"])
def test_round_trips_agree_with_the_multigraph(networks, paths):
    random = np.random.default_rng(0)
    ties = plain_network(*random.integers(0, 20, (2, 150)), *random.integers(0, 3, (2, 150)))
    for network in (*networks.values(), ties):
        instance = generate(network, customers=15, recipe="open")
        _, time = single_path_matrices(instance, paths)
        trips = round_trips(network, instance.depots[0], instance.stops, paths)
        assert trips.tolist() == [time[-1, :-1].tolist(), time[:-1, -1].tolist()]


@pytest.mark.parametrize("name", ["aix-centre-tight-25-1", "aix-centre-tight-10-1"])
def test_the_shift_rule_gives_the_shift_of_the_reference_instances(shared, name):
    instance = read_instance(shared / f"reference/instances/{name}.json")
    trips = round_trips(instance.network, instance.depots[0], instance.stops, "shortest")
    assert math.ceil(trips.sum(axis=0).max() + 10) == instance.vehicles[0].shift[1]


def test_the_tight_recipe(networks):
    instance = generate(networks["planar"], customers=30, recipe="tight")
    _, time = single_path_matrices(instance, "shortest")
    end = instance.vehicles[0].shift[1]
    assert end == (time[-1] + time[:, -1]).max() + 10
    for stop in instance.stops:
        ((opens, closes),) = stop.windows
        assert (closes - opens, stop.service, stop.demand) == (round(end / 4), 10, (10,))
        assert 0 <= opens < closes <= end


def test_the_other_recipes(networks):
    made = {recipe: generate(networks["planar"], customers=40, recipe=recipe) for recipe in RECIPES}
    widths = {name: {b - a for stop in made[name].stops for a, b in stop.windows} for name in made}
    assert (widths["day"], widths["open"], widths["delivery"]) == ({3600}, set(), {7200, 14400})
    assert max(widths["wide"]) == pytest.approx(3 * max(widths["narrow"]), abs=2)
    assert made["traffic"].vehicles[0].shift[1] == math.ceil(2.5 * made["tight"].vehicles[0].shift[1])
    assert made["traffic"].traffic.factors["bound"] == (1, 0.33, 0.67, 0.5, 0.83)
    free = generate(networks["planar"], customers=40, recipe="narrow", capacitated=False)
    assert (free.dimensions, free.vehicles[0].capacity) == (0, ())
    assert [stop.windows for stop in free.stops] == [stop.windows for stop in made["narrow"].stops]


def test_a_horizon_and_a_demand_replace_the_recipes(networks):
    usual, changed = (
        generate(networks["planar"], customers=40, recipe="tight", **more) for more in ({}, {"horizon": 2})
    )
    assert (changed.vehicles[0].shift[1], where(changed)) == (2 * usual.vehicles[0].shift[1], where(usual))
    for recipe in ("narrow", "delivery"):
        heavy = generate(networks["planar"], customers=12, recipe=recipe, demand=90)
        assert {stop.demand for stop in heavy.stops} == {(90,)}
        assert_solved(heavy, paths="shortest")


def test_free_flow_windows_are_those_without_traffic(networks):
    clear, congested = (
        generate(networks["planar"], customers=20, recipe="narrow", **more)
        for more in ({}, {"traffic": "thesis", "free_flow_windows": True})
    )
    assert (congested.stops, congested.vehicles) == (clear.stops, clear.vehicles)
    assert congested.traffic == thesis_traffic(clear.vehicles[0].shift)


def test_greedy_windows_let_vehicles_be_shared(networks):
    instance = generate(networks["planar"], customers=40, recipe="narrow")
    assert len(solve(instance, iterations=500, threads=1).routes) <= 10


def test_the_worst_case_is_the_slowest_class_driven_step_by_step():
    traffic = thesis_traffic((0, 1000))
    clock = WorstCase(traffic)
    for departure, drive in np.random.default_rng(0).uniform(0, 600, (10, 2)).round():
        moment, left = departure, drive
        while left > 0:
            left -= 0.05 * traffic.factors["bound"][np.searchsorted(traffic.changes, moment + 0.025)]
            moment += 0.05
        assert moment - 0.05 <= clock.arrival(departure, drive) <= moment + 1.1
        assert clock.departure(moment + 4, drive) >= departure > clock.departure(moment - 1, drive)


def test_clustered_customers_lie_closer_together():
    network = planar_network(400)

    def spacing(layout):
        nodes = [stop.node for stop in generate(network, customers=30, recipe="open", layout=layout).stops]
        points = np.column_stack([network.lon[nodes], network.lat[nodes]])
        return np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1].mean()

    assert spacing("clustered") < 0.75 * spacing("uniform")


def test_the_choice_of_depot(networks):
    def depot(kind, choice):
        return generate(networks[kind], customers=3, depot=choice).depots[0]

    assert depot("planar", 7).node == depot("planar", "7").node == 7
    assert depot("turns", "43.5031, 5.4032") == depot("turns", (43.5031, 5.4032))
    assert depot("turns", 25).node == 25
    assert depot("turns", "centre").lat == pytest.approx(43.503, abs=0.0006)


def test_customers_are_connected_with_the_depot_and_fit_the_shift():
    # A ring, a far node, a dead end, and a smaller ring apart.
    tails, heads = [1, 2, 3, 4, 1, 5, 1, 8, 9], [2, 3, 4, 1, 5, 1, 6, 9, 8]
    network = plain_network(tails, heads, [1] * 9, [1, 1, 1, 1, 20_000, 20_000, 1, 1, 1])
    assert {stop.node for stop in generate(network, customers=3, recipe="day", depot=1).stops} == {2, 3, 4}
    assert generate(network, customers=1, depot=8).stops[0].node == 9
    with pytest.raises(InputError, match="fewer than 4 customers"):
        generate(network, customers=4, recipe="day", depot=1)
    with pytest.raises(InputError, match="no round trip starts"):
        generate(network, customers=1, depot=6)
    with pytest.raises(InputError, match="position"):
        generate(network, customers=1, layout="clustered")


def test_a_network_of_no_length():
    assert_solved(generate(plain_network([1, 2], [2, 1], [0, 0], [0, 0]), customers=1, recipe="narrow"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"customers": 0}, "whole number from 1"),
        ({"customers": 2.5}, "whole number from 1"),
        ({"customers": 80}, "room for 79"),
        ({"recipe": "tigt"}, "one of delivery, tight"),
        ({"layout": "ring"}, "layout"),
        ({"clusters": 3}, "only with the clustered"),
        ({"seed": -1}, "seed"),
        ({"depot": "nowhere"}, "not in the network"),
        ({"depot": (1, 2)}, "only node ids"),
        ({"timed_on": "all"}, "timed_on"),
        ({"horizon": 2}, "takes no horizon"),
        ({"recipe": "tight", "horizon": 0.5}, "horizon must lie between"),
        ({"recipe": "traffic", "horizon": 2}, "needs free-flow windows"),
        ({"free_flow_windows": True}, "only under traffic"),
        ({"demand": 201}, "demand must be"),
        ({"demand": 10, "capacitated": False}, "no capacity"),
    ],
)
def test_bad_arguments(networks, options, message):
    with pytest.raises(InputError, match=message):
        generate(networks["planar"], **{"customers": 5} | options)


@pytest.mark.parametrize("kind", ["planar", "turns"])
def test_a_saved_instance_solves_elsewhere(networks, kind, tmp_path):
    instance = generate(replace(networks[kind], source="Gone, France"), customers=8, recipe="narrow")
    (tmp_path / "here").mkdir()
    write_instance(instance, tmp_path / "here/case.json", with_network=True)
    read = read_instance((tmp_path / "here").rename(tmp_path / "there") / "case.json")
    assert read.stops == instance.stops
    assert solve(read, iterations=100, threads=1).cost == solve(instance, iterations=100, threads=1).cost
