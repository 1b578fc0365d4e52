"""The benchmark sets with shipments, reloads, pickups and mixed fleets."""

import csv
import math
import re
from itertools import pairwise

import pytest

from rnvrp.formats.inputs import read_instance
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Stop
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import Reload
from rnvrp.planning.solve import solve
from tests.formats.samples import contents, refusal, saved

LI_LIM = "2\t20\t1\n0\t0\t0\t0\t0\t99\t0\t0\t0\n1\t1\t1\t-5\t3\t50\t2\t2\t0\n2\t3\t4\t5\t0\t40\t9\t0\t1\n"
SARTORI = """NAME: bar
TYPE: PDPTW
SIZE: 3
ROUTE-TIME: 240
CAPACITY: 300
NODES
0 41.3 2.1 0 0 240 0 0 0
1 41.4 2.2 22 129 240 5 0 2
2 41.5 2.3 -22 0 192 5 1 0
EDGES
0 2 14
3 0 15
13 12 0
EOF
"""
FLEET = """TYPE: HFVRP
DIMENSION: 4
VEHICLES: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 1 1
3 3 4
4 6 8
DEMAND_SECTION
1 0
2 1
3 2
4 3
CAPACITY_SECTION
1 5
2 5
3 9
"""
PICKUPS = """TYPE : VRPSPD
DIMENSION : 2
CAPACITY : 9
DISTANCE : 0
SCALE : 1000
EDGE_WEIGHT_TYPE : EXACT_2D
NODE_COORD_SECTION
1 0 0
2 1 1
PICKUP_AND_DELIVERY_SECTION
1 0 0 10000000 0 0 0
2 0 0 10000000 0 4 7
"""
# What a published cost is, in the units of its file.
SCALES = {
    "cvrp-x": 1,
    "li-lim": 1,
    "sartori-buriol": 1,
    "heterogeneous": 100,
    "multi-trip": 0.1,
    "prize-collecting": 0.1,
    "multi-depot": 0.001,
    "site-dependent": 0.001,
}


def read(folder, text, **options):
    return read_instance(saved(folder, text, "instance.txt"), **options)


def test_li_and_lim(tmp_path):
    instance = read(tmp_path, LI_LIM)
    assert instance.stops[0] == Stop("1", node=1, service=2, windows=((3, 50),))
    assert instance.shipments == (Shipment("2-1", pickup="2", delivery="1", amount=5),)
    assert instance.vehicles == (Vehicle("vehicle", count=2, capacity=20, shift=(0, 99)),)
    assert instance.fewest_vehicles
    assert (instance.network.length[0], instance.network.time[0]) == (1.41, 1.414)
    retyped = "\r\n" + LI_LIM.replace("\t", "  ").replace("\n", " \r\n").replace("20  1", "20  0")
    assert contents(read(tmp_path, retyped)) == contents(instance)


def test_sartori_and_buriol(tmp_path):
    instance = read(tmp_path, SARTORI)
    assert (instance.name, instance.fewest_vehicles) == ("bar", True)
    assert instance.shipments == (Shipment("1-2", pickup="1", delivery="2", amount=22),)
    assert instance.vehicles == (Vehicle("vehicle", capacity=300, shift=(0, 240)),)
    assert instance.network.time.tolist() == [2, 14, 3, 15, 13, 12]
    assert (instance.network.lat[1], instance.network.lon[1]) == (41.4, 2.2)


def test_vehicles_that_are_alike_are_one_type(tmp_path):
    text = FLEET + "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 2\n2 2\n3 3\n"
    instance = read(tmp_path, text.replace("VEHICLES: 3", "VEHICLES: 3\nVEHICLES_MAX_DURATION: 50"))
    fleet = [(one.count, one.capacity, one.price_per_metre, one.max_duration) for one in instance.vehicles]
    assert fleet == [(2, (5,), 2, 50), (1, (9,), 3, 50)]
    assert instance.network.time[0] == 1.414
    assert read(tmp_path, FLEET).network.time[0] == 1


def test_allowed_clients(tmp_path):
    instance = read(tmp_path, FLEET + "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 2 3\n3 2 3 4\n")
    assert [stop.vehicles for stop in instance.stops] == [set(), {"vehicle 2", "vehicle 3"}, {"vehicle 3"}]


def test_reloads_and_release_times(tmp_path):
    text = FLEET + "RELEASE_TIME_SECTION\n1 0\n2 0\n3 7\n4 0\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n3\n"
    instance = read(tmp_path, text.replace("VEHICLES: 3", "VEHICLES: 3\nVEHICLES_MAX_RELOADS: 2"))
    assert [vehicle.reload for vehicle in instance.vehicles] == [Reload(0, ("depot",), 2), None]
    assert [stop.ready for stop in instance.stops] == [0, 7, 0]


def test_pickups_with_deliveries(tmp_path):
    instance = read(tmp_path, PICKUPS)
    assert instance.stops == (Stop("2", node=2, demand=7, pickup=4),)
    assert instance.vehicles[0].shift == (0, math.inf)
    [stop] = read(tmp_path, PICKUPS.replace("0 10000000 0 4", "5 60 3 4").replace("SPD", "SPDTW")).stops
    assert (stop.windows, stop.service) == (((5, 60),), 3)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (LI_LIM[:-5], {}, "line 4: nine numbers are expected"),
        (LI_LIM[: LI_LIM.index("2\t3\t4")], {}, "node 1: it names node 2, which is not listed"),
        (LI_LIM.replace("-5", "-4"), {}, "node 1: its demand of -4 does not cancel node 2's 5"),
        (LI_LIM.replace("9\t0\t1", "9\t1\t0"), {}, "which does not name it in turn"),
        (LI_LIM.replace("20\t1", "20\t2"), {}, "does not support a speed of 2"),
        (LI_LIM, {"customers": 1}, "would part pickups from deliveries"),
        (LI_LIM, {"depot": "1"}, "--depot cannot be used with a Li and Lim file"),
        (SARTORI[:-8], {}, "cut short"),
        (SARTORI.replace(" 129 ", " x "), {}, "line 8: nine numbers are expected"),
        (SARTORI.replace("3 0 15\n", ""), {}, "EDGES has 6 figures, and 3 nodes need 9"),
        (SARTORI.replace("SIZE: 3", "SIZE: 5"), {}, "SIZE is 5, but NODES lists 3"),
        (SARTORI.replace("300", "lots"), {}, "CAPACITY must be given as a number"),
        (FLEET + "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 3\n3 3\n", {}, "no vehicle serve node 4"),
        (FLEET + "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 3\n3 5\n", {}, "nodes from 1 to 4"),
        (FLEET + "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n3 2\n", {}, "a node that is no depot"),
        (FLEET.replace("HFVRP", "MTVRP"), {}, "needs a VEHICLES_RELOAD_DEPOT_SECTION"),
        (PICKUPS[: PICKUPS.index("PICKUP")], {}, "need each other"),
        (PICKUPS[:-3], {}, "PICKUP_AND_DELIVERY_SECTION must have 2 rows"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_refusals(tmp_path, text, options, cause):
    message = refusal(read, tmp_path, text, **options)
    assert "instance.txt" in message
    assert cause in message


def route_cost(instance, vehicle, nodes):
    """Drive a published route by the rules that were read, and return its cost if it keeps them all."""
    network, stop_at = instance.network, {stop.node: stop for stop in instance.stops}
    depot, size = instance.depot_of(vehicle).node, network.node_count
    calls = [depot, *(int(network.node_ids[node]) for node in nodes), depot]
    first = int(network.node_ids[0])
    arcs = [(a - first) * (size - 1) + b - first - (b > a) for a, b in pairwise(calls)]
    clock, busy, latest, load, on_board = vehicle.shift[0], 0.0, math.inf, 0.0, set()
    for index, arc in enumerate(arcs):
        if calls[index] == depot:
            assert index == 0 or vehicle.reload
            trip = [stop_at[node] for node in calls[index + 1 : calls.index(depot, index + 1)]]
            clock, load = max(clock, *(stop.ready for stop in trip)), sum(sum(stop.demand) for stop in trip)
        assert load <= vehicle.capacity[0]
        clock, busy = clock + network.time[arc], busy + network.time[arc]
        if stop := stop_at.get(calls[index + 1]):
            [(opens, closes)] = stop.windows or [(0, math.inf)]
            assert clock <= closes + 1e-6
            assert vehicle.id in (stop.vehicles or [vehicle.id])
            latest = min(latest, closes - busy)
            clock, busy = max(clock, opens) + stop.service, busy + stop.service
            load -= sum(stop.demand)
            if shipment := instance.shipment_of.get(stop.id):
                assert (shipment in on_board) == (stop.id == shipment.delivery)
                load += shipment.amount[0] * (-1 if shipment in on_board else 1)
                on_board ^= {shipment}
    assert not on_board
    assert clock <= vehicle.shift[1] + 1e-6
    assert max(busy, clock - latest) <= (vehicle.max_duration or math.inf) + 1e-6
    return vehicle.fixed_cost + vehicle.price_per_metre * network.length[arcs].sum()


def best_known(folder):
    for row in csv.DictReader((folder / "bks.csv").read_text().splitlines()):
        [file] = [file for file in folder.glob(f"{row['instance']}.*") if file.suffix != ".sol"]
        yield file, row


@pytest.mark.parametrize("name", SCALES)
def test_the_best_known_solutions_keep_the_rules_and_cost_what_is_published(shared, name):
    for file, row in best_known(shared / "data/benchmarks" / name):
        instance = read_instance(file)
        listed = re.findall(r"^Route.*:(.*)$", file.with_suffix(".sol").read_text(), re.MULTILINE)
        routes = [[int(node) for node in route.split()] for route in listed]
        # With several types, a solution has a line for each vehicle, and those that are alike are together.
        fleet = [vehicle for vehicle in instance.vehicles for _ in range(vehicle.count or len(routes))]
        cost = sum(route_cost(instance, fleet[k], route) for k, route in enumerate(routes) if route)
        served = {int(instance.network.node_ids[node]) for route in routes for node in route}
        cost += sum(stop.penalty for stop in instance.stops if stop.node not in served)
        assert cost == pytest.approx(float(row["best_known"]) * SCALES[name], rel=1e-4), file.name


def test_the_fleets_of_the_simultaneous_set_hold_its_loads_with_at_most_one_to_spare(shared):
    for file, row in best_known(shared / "data/benchmarks/simultaneous"):
        instance = read_instance(file)
        [vehicle] = instance.vehicles
        most = max(sum(getattr(stop, load)[0] for stop in instance.stops) for load in ("demand", "pickup"))
        assert len(instance.stops) == int(row["customers"])
        assert vehicle.count == int(row["vehicles"])
        assert vehicle.count - math.ceil(most / vehicle.capacity[0]) in (0, 1)


def test_distances_too_large_to_be_seconds_are_solved_where_time_plays_no_part(tmp_path):
    file = tmp_path / "scaled.vrp"
    head = (
        "TYPE: CVRP\nDIMENSION: 2\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    )
    file.write_text(f"{head}EDGE_WEIGHT_SECTION\n0 1327526\n1124663 0\nDEMAND_SECTION\n1 0\n2 3\nEOF\n")
    assert solve(read_instance(file), iterations=10).cost == 1327526 + 1124663
