"""A full disk or a kill, in the middle of each kind of output, loses no earlier file."""

from dataclasses import replace

import pytest

import rnvrp
from rnvrp.exports.multigraph_csv import write_multigraph
from rnvrp.paths.build import build_paths
from tests.formats.samples import STREET
from tests.mishaps.children import KILLED, Child

INSTANCE = rnvrp.Instance(
    network=replace(STREET, source="Testville"),
    depots=[rnvrp.Depot("depot", node=1)],
    stops=[rnvrp.Stop("a", node=2), rnvrp.Stop("b", node=4)],
)
NAMES = [
    *(f"plan.{extension}" for extension in ("json", "csv", "xlsx", "geojson", "gpx", "sol")),
    *(f"roads.{extension}" for extension in ("rnvrp", "csv", "csv.gz", "graphml", "gpkg")),
    *("map.html", "instance.json", "matrix.vrp", "arcs.csv", "arcs.csv.gz"),
]


@pytest.fixture(scope="module")
def writers():
    plan = rnvrp.solve(INSTANCE, iterations=5, threads=1)
    graph = build_paths(INSTANCE, threads=1).graph
    return {
        "plan": lambda file: rnvrp.write_plan(INSTANCE, plan, file),
        "roads": lambda file: rnvrp.save_network(STREET, file),
        "map": rnvrp.plan_map(INSTANCE, plan).save,
        "instance": lambda file: rnvrp.write_instance(INSTANCE, file),
        "matrix": lambda file: rnvrp.write_vrplib(INSTANCE, file),
        "arcs": lambda file: write_multigraph(INSTANCE, graph, file),
    }


@pytest.mark.parametrize("name", NAMES)
def test_an_earlier_file_survives(tmp_path, writers, name):
    file, write = tmp_path / name, writers[name.partition(".")[0]]
    write(file)
    size = file.stat().st_size
    file.write_text("earlier")
    for room in (0, size // 2, size - 10):
        refusal = Child(lambda: write(file), room=room).outcome()
        assert str(refusal).startswith(f"InputError: {file}: cannot be written (")
        assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "earlier")

    assert Child(lambda: write(file), room=size // 2, killed=True).outcome() == KILLED
    assert file.read_text() == "earlier"
    assert all(other.name.startswith(".rnvrp-partial-") for other in tmp_path.iterdir() if other != file)
    write(file)
    assert file.stat().st_size == pytest.approx(size, rel=0.05)


@pytest.mark.parametrize("killed", [False, True])
def test_an_instance_keeps_its_roads_if_it_cannot_be_replaced(tmp_path, killed):
    file = tmp_path / "day.json"
    rnvrp.write_instance(INSTANCE, file, with_network=True)
    earlier = {saved: saved.read_bytes() for saved in tmp_path.iterdir()}
    later = replace(INSTANCE, name="long " * 20_000, network=replace(STREET, time=STREET.time * 2))
    child = Child(lambda: rnvrp.write_instance(later, file, with_network=True), room=50_000, killed=killed)
    assert child.outcome().startswith(KILLED if killed else f"InputError: {file}: cannot be written")
    assert {saved: saved.read_bytes() for saved in earlier} == earlier


def test_of_two_runs_that_write_one_file_one_wins_whole(tmp_path):
    def write(letter):
        for _ in range(20):
            rnvrp.write_instance(replace(INSTANCE, name=letter * 100_000), tmp_path / "day.json")
            assert (tmp_path / "day.json").read_bytes() in wholes

    wholes = []
    for letter in "ab":
        rnvrp.write_instance(replace(INSTANCE, name=letter * 100_000), tmp_path / "day.json")
        wholes.append((tmp_path / "day.json").read_bytes())
    children = [Child(lambda letter=letter: write(letter)) for letter in "ab"]
    assert [child.outcome() for child in children] == [None, None]
    assert [file.name for file in tmp_path.iterdir()] == ["day.json"]
