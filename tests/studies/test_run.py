import csv
import dataclasses
import json
import re
import socket
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import rnvrp
from rnvrp.cli.app import app
from rnvrp.generators.planar import planar_network
from rnvrp.network.roads import ArcTexts
from rnvrp.studies import workers
from rnvrp.studies.cases import Case, Inputs
from rnvrp.studies.catalogue.studies import STUDIES
from rnvrp.studies.tasks import Run
from tests.studies.tiny import CASES, Fatal, tiny_study

TOWN = planar_network(40)


@pytest.fixture(autouse=True)
def _tiny(monkeypatch):
    monkeypatch.setitem(STUDIES, "tiny", tiny_study())


def table_of(folder):
    with (folder / "tiny-tables" / "table-4.5.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_study_writes_its_figures_beside_the_published_ones(tmp_path):
    town = dataclasses.replace(TOWN, source="<b>town</b>")
    result = rnvrp.run_study("tiny", tmp_path / "new" / "folder", zone1=town)
    rows = table_of(result.report.parent)
    assert [(row["Points"], row["Arcs, thesis"]) for row in rows] == [
        ("5.0", ""),
        ("7.0", ""),
        ("26.0", "2109.0"),
    ]
    assert [finding["verdict"] for finding in result.findings] == ["held", "did not hold"]
    assert [finding["interval"] for finding in result.findings] == ["29.2% to 100%", "-16.1 to 41.5"]
    page = result.report.read_text(encoding="utf-8")
    assert all(address.startswith(("data:", "#")) for address in re.findall(r'(?:src|href)="([^"]*)', page))
    assert all(part in page for part in ("image/png", "image/svg", "2,109", "&lt;b&gt;town", "Figures 4.1"))
    assert f"rnvrp {rnvrp.__version__}, Python" in page
    assert "(2,109) |" in result.report.with_suffix(".md").read_text(encoding="utf-8")


def test_a_stopped_study_resumes_but_not_from_other_roads_or_limits(tmp_path):
    def stop_after_two(state):
        if state.detail.startswith("2 of"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rnvrp.run_study("tiny", tmp_path, zone1=TOWN, progress=stop_after_two)
    assert rnvrp.run_study("tiny", tmp_path, zone1=TOWN).resumed == 2
    next((tmp_path / "runs").iterdir()).write_text('{"figures": ')
    assert rnvrp.run_study("tiny", tmp_path, zone1=TOWN).resumed == 2
    assert rnvrp.run_study("tiny", tmp_path, zone1=TOWN, time_limit=9).resumed == 0
    assert rnvrp.run_study("tiny", tmp_path, zone1=planar_network(40, seed=2)).resumed == 0


@pytest.mark.parametrize(
    "change",
    [
        {"road_class": ArcTexts.of(["bound"] * TOWN.arc_count)},
        {"lat": TOWN.lon},
        {"node_ids": TOWN.node_ids + 1},
    ],
    ids=lambda change: next(iter(change)),
)
def test_roads_with_the_same_arcs_can_still_be_other_roads(change):
    same, other = (Inputs({"zone1": dataclasses.replace(TOWN, **fields)}) for fields in ({}, change))
    assert Inputs({"zone1": TOWN}).fingerprints == same.fingerprints != other.fingerprints


def test_a_failed_run_is_reported_and_retried(tmp_path, monkeypatch):
    monkeypatch.setitem(STUDIES, "tiny", tiny_study([*CASES, Case(roads="zone1", customers=99)]))
    for resumed in (0, 3):
        result = rnvrp.run_study("tiny", tmp_path, zone1=TOWN)
        (cause,) = result.failures.values()
        assert "99 customers are too many" in cause
        assert result.resumed == resumed
    assert [row["Instances"] for row in table_of(tmp_path)] == ["1", "1", "1", "0"]
    assert "99 customers are too many" in result.report.read_text(encoding="utf-8")


def test_a_process_that_dies_fails_only_its_own_run():
    runs = [Run(case=case, task="multigraph", seconds=5) for case in CASES]
    runs.insert(1, dataclasses.replace(runs[0], task=Fatal()))
    results = dict(workers.in_processes(runs, Inputs({"zone1": TOWN}), 2))
    assert [results[run].get("points") for run in runs] == [5, None, 7, 26]
    assert "exit code 9" in results[runs[1]]["error"]


def test_a_killed_study_takes_its_processes_with_it(pytestconfig):
    script = (
        "from rnvrp.studies.workers import in_processes; from tests.studies.tiny import Endless\n"
        "next(in_processes([Endless()], None, 1))"
    )
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=pytestconfig.rootpath) as study:
        assert study.stdout.readline().strip() == b"running"
        study.kill()
        # The pipe closes only once the worker, which holds it too, has ended.
        assert study.communicate(timeout=60)[0] == b""


def test_a_dask_cluster_gives_the_same_figures(tmp_path):
    distributed = pytest.importorskip("distributed")
    rnvrp.run_study("tiny", tmp_path / "here", zone1=TOWN)
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        result = rnvrp.run_study("tiny", tmp_path / "there", zone1=TOWN, scheduler=cluster.scheduler_address)
    assert (result.runs, result.failures) == (3, {})
    assert table_of(tmp_path / "there") == table_of(tmp_path / "here")


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(rnvrp.InputError, match=f"no Dask scheduler answers at {address}"):
            rnvrp.run_study("tiny", tmp_path, zone1=TOWN, scheduler=address)


def test_the_command_prints_its_result(tmp_path):
    rnvrp.save_network(TOWN, roads := tmp_path / "town.rnvrp")
    done = CliRunner().invoke(app, ["study", "tiny", "-o", str(tmp_path), "--zone1", str(roads), "--json"])
    assert done.exit_code == 0, done.output
    assert json.loads(done.stdout)["runs"] == 3


def test_rows_of_too_many_customers_are_left_out_and_named(tmp_path):
    rnvrp.save_network(TOWN, roads := tmp_path / "town.rnvrp")
    command = ["study", "tiny", "-o", str(tmp_path), "--zone1", str(roads), "--max-customers"]
    done = CliRunner().invoke(app, [*command, "multigraph=6", "--max-customers", "1"])
    assert done.exit_code == 0, done.output
    assert [row["Customers"] for row in table_of(tmp_path)] == ["4", "6"]
    assert "the rows of 25 customers" in (tmp_path / "tiny.md").read_text(encoding="utf-8")
    assert "road-graph=25, not 'few'" in CliRunner().invoke(app, [*command, "few"]).output


def test_tables_whose_files_are_not_given_are_left_out(tmp_path, monkeypatch):
    monkeypatch.setitem(STUDIES, "tiny", tiny_study([Case(roads="dc", customers=5)]))
    assert "needs the Washington DC network" in rnvrp.run_study("tiny", tmp_path).report.read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("aiks", {}, "the study must be one of"),
        ("tiny", {"size": "large"}, "size must be one of"),
        ("tiny", {"instances": 0}, "instances must be"),
        ("tiny", {"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ("tiny", {"zone1": "no/such.osm.pbf"}, "no such file"),
        ("tiny", {"zone1": TOWN, "date": "2021-07-31"}, "downloads none"),
        ("tiny", {"max_customers": {"roads": 5}}, "a study in max_customers must be one of"),
        ("tiny", {"max_customers": 3}, "no instance"),
        ("alns", {"solomon": "no-such-folder"}, "not a folder"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, name, options, message):
    with pytest.raises(rnvrp.InputError, match=message):
        rnvrp.run_study(name, tmp_path, **options)


def test_a_file_cannot_be_the_folder(tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(rnvrp.InputError, match="cannot be used as a folder"):
        rnvrp.run_study("tiny", tmp_path / "taken", zone1=TOWN)
