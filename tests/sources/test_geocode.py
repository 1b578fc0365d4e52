import datetime
import re

import osmnx
import pytest
import shapely

from rnvrp.core.errors import DownloadError, InputError
from rnvrp.sources import nominatim
from rnvrp.sources.cache import keep_record
from rnvrp.sources.geocode import Match, geocode
from rnvrp.sources.load import load_network
from rnvrp.sources.service import TRIES
from tests.sources.server import Reply, as_json, result

pytestmark = pytest.mark.usefixtures("slept")


def test_the_match_and_its_area_are_shown_before_the_download(server, caplog):
    logged = []
    server.on_request = lambda: logged.append(caplog.text)
    network = load_network("testville")
    assert re.search(r"Testville, France \(\d\.\d km²", logged[1])
    assert network.source == "testville"
    assert server.searches[0].fields["q"] == "testville"
    assert server.searches[0].headers["User-Agent"].startswith("rnvrp/")
    assert '(poly:"43.' in server.queries[0].fields["data"]


def test_a_second_run_needs_no_connection_even_for_another_profile(server):
    first = load_network("Testville, France")
    server.stop()
    assert load_network("testville,  france").arc_count == first.arc_count
    assert load_network("Testville, France", profile="truck").time.sum() > first.time.sum()


def test_a_real_place_from_real_replies(server, shared):
    server.nominatim = [Reply((shared / "data/nominatim/chamonix.nominatim.json").read_bytes())]
    server.overpass = [Reply((shared / "data/osm/chamonix-drive.overpass.json").read_bytes())]
    network = load_network("Chamonix")
    assert network.node_count > 900
    assert network.report["area"].startswith("Chamonix-Mont-Blanc")
    figures = [float(word) for word in re.search('poly:"(.*?)"', server.queries[0].fields["data"])[1].split()]
    assert shapely.Polygon(zip(figures[::2], figures[1::2], strict=True)).contains(
        shapely.Point(45.923, 6.87)
    )


def test_an_unknown_place(server):
    server.nominatim = [as_json([])]
    with pytest.raises(InputError, match="'Nowhereville' is not a file, and no such place is known"):
        load_network("Nowhereville")
    assert not server.queries


def test_a_place_with_no_polygon_is_not_swapped_for_a_namesake(server, caplog):
    village, country = result("Mexico, a village", half=0), result("Mexico", lat=23, lon=-102, half=8, rank=4)
    server.nominatim = [as_json([village]), as_json([village, country])]
    load_network("Mexico")
    assert "(around:3500,43.505,5.405)" in server.queries[0].fields["data"]
    assert "has no boundary" in caplog.text


def test_a_place_with_only_a_point(server):
    server.nominatim = [as_json([result(half=0)])]
    load_network("Testville", radius=1000)
    assert "(around:1500,43.505,5.405)" in server.queries[0].fields["data"]


def test_a_town_mapped_as_a_point_and_a_boundary_gets_the_boundary(server):
    server.nominatim = [as_json([result(half=0)]), as_json([result(half=0), result()])]
    load_network("Testville")
    assert "poly:" in server.queries[0].fields["data"]


def test_a_country_is_refused_by_its_matched_name(server):
    server.nominatim = [as_json([result("Mexico, the country", half=8, rank=4)])]
    with pytest.raises(InputError, match=r"Mexico, the country covers [\d,]+ km²"):
        load_network("Mexico")
    assert not server.queries


@pytest.mark.parametrize(
    ("reply", "tries", "message"),
    [
        (Reply(b"<html>Slow down</html>", 429), TRIES, "too many requests"),
        (Reply(b"", 504), TRIES, "too busy"),
        (Reply(b"<html>Access blocked</html>", 403), 1, "has blocked"),
        (Reply(b"<html>Access blocked</html>"), 1, "blocks you"),
        (as_json([result()], sent=20), TRIES, "broke off"),
        (as_json([{"unexpected": 1}]), 1, "cannot be understood"),
    ],
)
def test_a_failed_look_up_is_bounded_plain_and_leaves_osmnx_as_it_was(server, reply, tries, message):
    before = dict(vars(osmnx.settings))
    server.nominatim = [reply]
    with pytest.raises(DownloadError, match=message):
        load_network("Testville")
    assert len(server.searches) == tries
    assert vars(osmnx.settings) == before


def test_addresses_go_out_once_each_a_second_apart(server, slept, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path / "..")
    house, street = result("1 Rue A", lat=1, lon=2, half=0, rank=30), result("Rue B", half=0, rank=26)
    server.nominatim = [as_json([house]), as_json([]), as_json([street])]
    clock = []
    server.on_request = lambda: clock.append(sum(slept))
    addresses = ["1 rue A & co", "nowhere", " 1 Rue A & co", "", "rue B"]
    matches = geocode(addresses)
    first = Match(lat=1, lon=2, name="1 Rue A", precision="building")
    assert matches[:4] == [first, None, first, None]
    assert matches[4].precision == "street"
    assert clock == [1, 2, 3]
    assert server.searches[0].fields["q"].lower() == "1 rue a & co"
    server.stop()
    assert geocode(addresses) == matches
    assert not (tmp_path / ".." / "cache").exists()


def test_addresses_found_before_a_failure_are_kept(server):
    server.nominatim = [as_json([result()]), Reply(b"", 403), as_json([result()])]
    with pytest.raises(DownloadError):
        geocode(["a", "b"])
    assert all(geocode(["a", "b"]))
    assert [search.fields["q"] for search in server.searches] == ["a", "b", "b"]


def test_too_many_addresses_are_refused_before_any_is_sent(server):
    with pytest.raises(InputError, match="1,001 addresses"):
        geocode(map(str, range(1001)))
    assert not server.searches


@pytest.mark.parametrize(
    ("fields", "precision"),
    [
        ({"class": "place", "type": "house"}, "building"),
        ({"category": "shop", "type": "bakery"}, "building"),
        ({"class": "highway", "type": "residential"}, "street"),
        ({"category": "place", "type": "square", "place_rank": 25}, "coarse"),
        ({"category": "place", "type": "postcode", "place_rank": 25}, "area"),
        ({"class": "place", "type": "town"}, "area"),
        ({}, "area"),
    ],
)
def test_the_precision_of_a_match_with_a_rank_or_without(server, fields, precision):
    server.nominatim = [as_json([result(rank=None) | fields])]
    assert geocode(["somewhere"])[0].precision == precision
    assert server.searches[0].fields["format"] == "jsonv2"


def test_a_square_that_was_cached_as_an_area_is_asked_for_again(server):
    keep_record("addresses", "market square", {"lat": 1, "lon": 1, "name": "Square", "precision": "area"})
    server.nominatim = [as_json([result(rank=25) | {"type": "square"}]), as_json([result()])]
    for _ in range(2):
        assert [match.precision for match in geocode(["Market Square", "Town"])] == ["coarse", "area"]
    assert len(server.searches) == 2


def test_a_distant_namesake_does_not_hide_the_boundary(server):
    server.nominatim = [as_json([result(half=0, rank=18), result("Far", lat=40, lon=40), result("Its own")])]
    assert load_network("Oldtown").report["area"] == "Its own"


def test_regular_use_of_the_public_server_is_four_a_minute(monkeypatch):
    monkeypatch.setenv(nominatim.PAUSE_VARIABLE, "0")
    assert nominatim.pause_seconds() == 0
    monkeypatch.delenv("RNVRP_NOMINATIM_URL")  # Nothing below makes a request.
    for days_ago, pause in ((30, 1), (3, 1), (0, 1), (1, 15)):
        nominatim.note_use(datetime.date.today() - datetime.timedelta(days_ago))
        assert nominatim.pause_seconds() == pause
