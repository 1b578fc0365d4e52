"""Files of format version 1, of an invented village. Every release must open them: never write them again."""

import json
import math
import shutil
from operator import attrgetter
from pathlib import Path

import pytest

import rnvrp
from rnvrp import Depot, Leg, Route, Stop, Traffic, Vehicle, Visit

FILES = Path(__file__).with_name("version_1")

ARRAYS = {
    "node_ids": [1, 2, 3, 4, 5],
    "lat": [43.5, 43.5, 43.5, 43.502, 43.502],
    "lon": [5.4, 5.402, 5.404, 5.4, 5.402],
    "tail": [0, 1, 1, 2, 1, 4, 4, 3, 4, 2],
    "head": [1, 0, 2, 1, 4, 1, 3, 0, 2, 4],
    "length": [161.32, 161.32, 161.32, 161.32, 222.39, 222.39, 274.73, 222.39, 383.7, 383.7],
    "time": [14.518, 14.518, 9.679, 9.679, 14.556, 14.556, 39.562, 32.024, 55.253, 55.253],
    "reverse": [1, 0, 3, 2, 5, 4, -1, -1, 9, 8],
    "flags": [0, 0, 4, 4, 0, 0, 0, 0, 0, 0],
    "way_ids": [11, 11, 12, 12, 13, 13, 14, 15, 16, 16],
    "road_class.codes": [0, 0, 0, 0, 2, 2, 1, 1, 1, 1],
    "street.codes": [0, 0, 0, 0, 1, 1, 2, 3, 4, 4],
    "shapes.first": [0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 3],
    "shapes.ids": [7, 6, 6],
    "shapes.lat": [43.503, 43.502, 43.502],
    "shapes.lon": [5.401, 5.404, 5.404],
    "shapes.along": [0.5, 0.42040757, 0.57959243],
    "turns.first": [0, 2, 3, 4, 6, 8, 10, 11, 12, 13, 15],
    "turns.onto": [2, 4, 0, 9, 1, 4, 6, 8, 1, 2, 7, 0, 3, 5, 6],
    "turns.delay": [0, 5.5, 20, 0, 0, 2, 9.254, 10, 2, 5.5, 0, 0, 0, 13.5, 8.973],
    "turns.banned_first": [0, 3],
    "turns.banned": [0, 4, 6],
}


@pytest.fixture(scope="module")
def instance():
    return rnvrp.read_instance(FILES / "instance.json")


def test_the_network_opens_whole():
    roads = rnvrp.load_network(FILES / "village.rnvrp")
    for name, values in ARRAYS.items():
        assert attrgetter(name)(roads).tolist() == pytest.approx(values, abs=1e-8), name
    assert roads.road_class.values == ("primary", "residential", "secondary")
    assert roads.street.values == ("Grand-Rue", "Rue de l'Église", "Chemin Creux", "", "Allée des Tilleuls")
    assert (roads.geographic, roads.direct, roads.drive_on) == (True, False, "right")
    assert (roads.credit, roads.report["turn_restrictions_applied"]) == ("An invented village", 1)
    assert roads.report["built_from"] == {
        "source": "Village",
        "options": {"profile": "car", "drive_on": "right"},
    }


def test_the_instance_opens_whole(instance):
    assert (instance.name, instance.max_snap) == ("Village, Monday", 80)
    assert instance.dimension_names == ("weight (kg)", "volume (m³)")
    assert (instance.network.arc_count, instance.profiles["car"].arc_count) == (10, 10)
    assert instance.depots == (
        Depot("yard", node=1, name="Yard", address="1 Grand-Rue", note="Gate code 12"),
        Depot("garage", lat=43.5001, lon=5.4035, side="kerb"),
    )
    assert instance.vehicles == (
        Vehicle(
            "van",
            count=1,
            depot="yard",
            end="garage",
            capacity=(100, 2.5),
            shift=(28800, 43200),
            skills={"fridge"},
            fixed_cost=10,
            cost_per_km=0.5,
            cost_per_hour=0,
            max_length=5000,
        ),
        Vehicle(
            "lorry",
            depot="garage",
            returns=False,
            capacity=(900, 12),
            shift=(30000, math.inf),
            profile="car",
            fixed_cost=30,
            cost_per_km=1.25,
        ),
    )
    assert instance.traffic == Traffic(
        name="Market day",
        changes=(29000, 32400),
        factors={"normal": (1, 0.5, 1), "*": (None, 0.8, None)},
        speeds_kmh={"way/13": (None, 12, None)},
    )
    assert instance.stops == (
        Stop(
            "007",
            lat=43.501,
            lon=5.4021,
            name="Crèmerie",
            address="Rue de l'Église",
            note="Side door",
            side="kerb",
            demand=(40, 0.5),
            service=300,
            windows=((29400, 30600), (36000, math.inf)),
            skills={"fridge"},
        ),
        Stop("mill", node=7, demand=(600, 4), service=900),
        Stop("kiosk", node=6, demand=(950, 1), penalty=2.5),
    )


def test_the_plan_opens_whole():
    plan = rnvrp.read_plan(FILES / "plan.json")
    assert (plan.status, plan.cost, plan.lower_bound, plan.distance) == (
        "optimal",
        43.504807,
        43.504807,
        1288.49,
    )
    assert (plan.method, plan.paths, plan.interrupted) == ("exact", "all", False)
    assert plan.seconds == {"network": 0.536, "paths": 0.074, "solve": 0.149}
    assert plan.statistics == json.loads((FILES / "plan.json").read_bytes())["statistics"]
    assert plan.input_options == {"network": str((FILES / "village.rnvrp").resolve()), "max_snap": "80m"}
    assert plan.routes == (
        Route(
            vehicle="van",
            departure=29312.396,
            visits=(Visit(stop="007", arrival=29400, start=29400, end=29700),),
            legs=(
                Leg(nodes=(1, 2), length=272.51, time=87.604),
                Leg(nodes=(5, 6, 3), length=535.23, time=119.765),
            ),
        ),
        Route(
            vehicle="lorry",
            departure=30000,
            visits=(Visit(stop="mill", arrival=30126.696, start=30126.696, end=31026.696),),
            legs=(Leg(nodes=(2, 5, 7), length=480.75, time=126.696), Leg(nodes=(), length=0, time=0)),
        ),
    )
    [left] = plan.unserved
    assert (left.stop, left.kind) == ("kiosk", "optional")
    assert left.reason.startswith("its penalty of 2.5 is paid")


def test_the_plan_passes_its_check(instance):
    replay = rnvrp.check(instance, rnvrp.read_plan(FILES / "plan.json"))
    assert (replay.violations, replay.cost) == ((), pytest.approx(43.504807))


def test_the_instance_still_has_the_same_optimum(instance):
    plan = rnvrp.solve(instance, method="exact", threads=1)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(43.504807))


def test_the_plan_loses_nothing_when_it_is_written_again(instance, tmp_path):
    folder = shutil.copytree(FILES, tmp_path / "copy")
    rnvrp.write_plan(instance, rnvrp.read_plan(folder / "plan.json"), folder / "again.json")
    before, after = (json.loads((folder / name).read_bytes()) for name in ("plan.json", "again.json"))
    del before["version"]
    assert [(route.pop("end"), route.pop("breaks")) for route in after["routes"]] == [
        (29819.765, []),
        (31026.696, []),
    ]
    assert {key: after[key] for key in before} == before
