import json
from pathlib import Path

from rnvrp.paths.static import prepared


def test_a_saved_network_gives_the_same_paths(run):
    assert json.loads(run("network roads.csv -o roads.rnvrp --json").stdout)["arcs"] == 4
    for source in ("roads.csv", "roads.rnvrp"):
        assert json.loads(run(f"paths {source} 0 1 --json").stdout)["paths"] == [
            {"length": 1000, "time": 300, "nodes": [0, 1]},
            {"length": 1600, "time": 100, "nodes": [0, 2, 1]},
        ]


def test_a_southern_latitude_is_no_flag(run):
    listed = run("paths roads.csv -33.90,18.402 -33.90,18.408 --map paths.html")
    assert (listed.exit_code, "600 m" in listed.stdout) == (0, True)
    assert Path("paths.html").exists()


def test_traffic_holds_on_the_day_after_too(run):
    Path("night.csv").write_text("class,from,to,factor\n*,00:00,01:00,0.5\n")
    for departure, seconds in (("00:10+1", 600), ("23:59", 540)):
        listed = run(f"paths roads.csv 1 0 --traffic night.csv --departure {departure} --json")
        assert [path["time"] for path in json.loads(listed.stdout)["paths"]] == [seconds]


def test_paths_offers_only_the_traffic_that_needs_no_shift(run):
    assert "thesis" not in run("paths --help").stdout
    refused = run("paths roads.csv 0 1 --traffic thesis")
    assert (refused.exit_code, "'rush-hour'" in refused.stderr) == (2, True)


def test_the_front_depends_on_the_departure(run):
    Path("jam.csv").write_text("class,from,to,factor\nmotorway,08:00,09:00,0.25\n")
    fronts = [
        run(f"paths roads.csv 0 1 --traffic jam.csv --departure {at} --json") for at in ("07:00", "08:15")
    ]
    assert [len(json.loads(front.stdout)["paths"]) for front in fronts] == [2, 1]
    assert run("paths roads.csv 0 1 --departure 08:15").exit_code == 2


def test_preparing_fills_the_cache(run, tmp_path, monkeypatch):
    monkeypatch.setenv("RNVRP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(prepared, "LARGE", 0)
    Path("jam.csv").write_text("class,from,to,factor\nmotorway,08:00,09:00,0.25\n")
    assert run("network roads.csv --traffic jam.csv").exit_code == 2
    for flags, files in (("", 1), ("--traffic jam.csv", 2)):
        assert run(f"network roads.csv --prepare {flags}").exit_code == 0
        assert len(list((tmp_path / "cache" / "hierarchies").iterdir())) == files
