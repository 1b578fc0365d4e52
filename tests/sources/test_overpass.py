import json
import re
import threading

import pytest

from rnvrp.core.errors import DownloadError, InputError
from rnvrp.formats.inputs import read_instance
from rnvrp.osm.data import FERRY_ROUTES, ROAD_CLASSES
from rnvrp.sources import overpass
from rnvrp.sources.load import load_network
from rnvrp.sources.service import TRIES
from tests.network.samples import assert_same_roads
from tests.sources.server import BOX, Reply, as_json, town

GOOD = as_json(town())
BUSY_PAGE = b"<html><p><strong>Error</strong>: runtime error: The server is probably too busy. </p></html>"


def test_a_download_gives_the_network_of_the_same_data_in_a_file(server, extract):
    reports = []
    network = load_network(BOX, progress=reports.append)
    assert_same_roads(network, load_network(extract))
    assert (network.source, network.options) == ("43.5,5.4,43.51,5.41", {"profile": "van"})
    assert network.report["data_date"] == "2026-01-02T03:04:05Z"
    assert any(report.stage == "Downloading roads" and "MB" in report.detail for report in reports)
    (request,) = server.queries
    assert request.path == "/api/interpreter"
    assert request.headers["User-Agent"].startswith("rnvrp/")
    assert not server.searches


def test_the_query_asks_for_all_that_the_rules_read_with_a_margin(server):
    load_network(BOX)
    query = server.queries[0].fields["data"]
    wanted = dict(re.findall(r'way\["(\w+)"~"(.*?)"\]', query))
    assert all(re.search(wanted["highway"], name) for name in ROAD_CLASSES)
    assert all(re.search(wanted["route"], name) for name in FERRY_ROUTES)
    assert query.endswith('(.roads; node(w.roads); rel(bw.roads)["type"~"^restriction"];);\nout body;')
    south, west, north, east = map(float, re.search(r"\]\((.*?)\)", query)[1].split(","))
    assert (BOX[0] - south, north - BOX[2]) == pytest.approx((0.0045, 0.0045), rel=0.01)
    assert (BOX[1] - west, east - BOX[3]) == pytest.approx((0.0062, 0.0062), rel=0.01)


def test_a_point_with_a_radius_and_a_past_date(server):
    network = load_network("43.505, 5.405", radius=2000, date="2021-07-31")
    query = server.queries[0].fields["data"]
    assert query.startswith('[out:json][timeout:300][date:"2021-07-31T00:00:00Z"];')
    assert "(around:2500,43.505,5.405)" in query
    assert_same_roads(load_network(network.source, **json.loads(json.dumps(network.options))), network)
    assert len(server.queries) == 1
    load_network("43.505, 5.405", radius=2000)
    assert len(server.queries) == 2


def test_the_address_may_be_given_as_osmnx_takes_it(server, monkeypatch):
    monkeypatch.setenv("RNVRP_OVERPASS_URL", f"{server.url}/api/")
    load_network(BOX)
    assert server.queries[0].path == "/api/interpreter"


@pytest.mark.parametrize(
    ("reply", "wait"),
    [
        (Reply(b"rate limited", 429), 30),
        (Reply(b"", 429, (("Retry-After", "2"),)), 30),
        (Reply(b"", 429, (("Retry-After", "45"),)), 45),
        (Reply(BUSY_PAGE, 504), 10),
        (Reply(BUSY_PAGE), 10),
        (GOOD._replace(sent=500), 10),
        (Reply(GOOD.body[:500]), 10),
    ],
)
def test_a_passing_fault_is_waited_out_in_plain_sight(server, slept, caplog, reply, wait):
    server.overpass = [reply, GOOD]
    reports = []
    assert load_network(BOX, progress=reports.append).arc_count
    assert len(server.queries) == 2
    assert sum(slept) == wait
    assert f"Waiting {wait} s before try 2 of {TRIES}" in caplog.text
    assert sum(report.stage == "Waiting for Overpass" for report in reports) == wait


@pytest.mark.parametrize(
    ("reply", "tries", "message"),
    [
        (Reply(b"", 429), TRIES, "too many requests"),
        (Reply(b"", 429, (("Retry-After", "86400"),)), 1, "too many requests"),
        (Reply(b"", 504), TRIES, "too busy"),
        (as_json(town(remark="runtime error: Query run out of memory")), 1, "out of memory"),
        (as_json(town(remark='runtime error: Query timed out in "query"')), 1, "timed out"),
        (GOOD._replace(sent=500), TRIES, "broke off"),
        (Reply(GOOD.body[:-1]), TRIES, "cut short"),
        (Reply(b""), TRIES, "cut short"),
        (Reply(b"<!DOCTYPE html><html>Sign in to the Wi-Fi</html>"), 1, "web page"),
        (Reply(b"<html>Oops</html>", 500), 1, "HTTP 500"),
        (Reply(b"<html>No</html>", 406), 1, "blocked"),
        (Reply(b"<p><strong>Error</strong>: line 1: &quot;x&quot; </p>", 400), 1, 'line 1: "x"'),
        (as_json({"message": "hello"}), 1, "not OpenStreetMap data"),
    ],
)
def test_a_lasting_fault_ends_with_advice_and_caches_nothing(server, slept, cache, reply, tries, message):
    server.overpass = [reply]
    with pytest.raises(DownloadError, match=f"{message}.*local .osm.pbf extract"):
        load_network(BOX)
    assert len(server.queries) == tries
    assert sum(slept) <= 210
    assert not [file for file in cache.rglob("*.*") if file.suffix != ".lock"]
    server.overpass = [GOOD]
    assert load_network(BOX).arc_count


def test_no_connection_fails_at_once(server, slept):
    server.stop()
    with pytest.raises(DownloadError, match=r"Overpass \(127.0.0.1\) cannot be reached"):
        load_network(BOX)
    assert not slept


def test_an_endless_reply_is_given_up(monkeypatch):
    monkeypatch.setattr(overpass, "MAX_BYTES", 100)
    with pytest.raises(DownloadError, match="more than the limit"):
        load_network(BOX)


def test_an_area_without_roads_is_not_cached(server):
    server.overpass = [as_json({"elements": []}), GOOD]
    with pytest.raises(InputError, match="no roads in the box"):
        load_network(BOX)
    assert load_network(BOX).arc_count


def test_an_absurd_area_is_refused_before_any_request(server):
    with pytest.raises(InputError, match=r"covers [\d,]+ km².*limit.*extract"):
        load_network((40, 0, 50, 10))
    assert not server.queries


def test_one_request_at_a_time(server):
    overlaps = []
    inside = threading.Lock()

    def linger():
        alone = inside.acquire(blocking=False)
        overlaps.append(not alone)
        threading.Event().wait(0.2)
        if alone:
            inside.release()

    server.on_request = linger
    threads = [threading.Thread(target=load_network, args=((*BOX[:3], east),)) for east in (5.41, 5.42, 5.42)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert overlaps == [False, False]


def test_a_stop_table_alone_downloads_the_area_round_its_stops(server, tmp_path):
    (file := tmp_path / "stops.csv").write_text("id,lat,lon\ndepot,43.5005,5.401\na,43.503,5.4025\n")
    instance = read_instance(file)
    assert instance.network.source == "43.48,5.37,43.53,5.43"
    assert all(place.distance < 1 for place in instance.places[instance.network])
    assert len(server.queries) == 1


def test_no_query_goes_out_a_fourth_time(server, slept):  # noqa: ARG001
    server.overpass = [Reply(b"", 504)]
    with pytest.raises(DownloadError, match="too busy"):
        load_network(BOX)
    assert len(server.queries) == 3


@pytest.mark.parametrize("status", [200, 429])
def test_a_query_that_is_refused_as_a_duplicate_is_not_sent_again(server, status):
    page = b"<p><strong>Error</strong>: runtime error: request_read_and_idx::duplicate_query </p>"
    server.overpass = [Reply(page, status)]
    with pytest.raises(DownloadError, match="same query too often"):
        load_network(BOX)
    assert len(server.queries) == 1
