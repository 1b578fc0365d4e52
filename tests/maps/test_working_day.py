import pytest

from rnvrp.maps.compare_page import compare_map
from rnvrp.maps.plan_page import plan_map
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Stop
from tests.exports.test_working_day import TO_BAKERY, across
from tests.maps.tab import PHONE
from tests.verify.day import busy_day, disrupted_day

INSTANCE, PLAN = busy_day()
FIRST_ROUTE, INK = "#2563eb", "#1c2430"


@pytest.fixture(scope="module")
def page():
    return plan_map(INSTANCE, PLAN)


def test_the_overview_tells_what_the_day_is_made_of(browse, page):
    tab = browse(page)
    assert tab.texts(".rn-figures dd") == ["8.00 km", "13 min", "3 of 4", "1", "26 min", "154.3"]
    assert sorted(tab.texts(".rn-pin")) == ["", "", "1", "2", "3", "\N{EN DASH}"]
    assert {"Reloads3 min", "Breaks5 min", "Wages15.30", "Lateness66.00"} < set(tab.texts(".rn-part"))
    assert "2 trips" in tab.text(".rn-route")
    assert tab.text(".rn-slowdown") == "Driving may be 38% slower before a stop is late: first Lab."
    tab.click(".rn-slowdown button")
    assert tab.text(".rn-title small") == "Stop 3 of 3 on Route 1, trip 2"


def test_the_timeline_has_reloads_and_breaks_to_scale(browse, page):
    track = browse(page).page.locator(".rn-route .rn-track")
    reload, rest = (track.locator(f".rn-bar-{kind}").bounding_box() for kind in ("reload", "break"))
    assert rest["width"] / reload["width"] == pytest.approx(300 / 200, abs=0.03)
    assert (rest["x"] - reload["x"]) / reload["width"] == pytest.approx(400 / 200, abs=0.03)


def test_a_route_lists_its_trips_and_picks_one_out(browse, page):
    tab = browse(page)
    tab.click(".rn-route button")
    rows = ["depot", "Trip 1", "Bakery", "depot", "Trip 2", "Break, 5 min", "b", "Lab", "depot"]
    assert tab.texts(".rn-itinerary b") == rows
    assert "11 min late" in tab.text(".rn-itinerary")
    whole = tab.pixels("routes", FIRST_ROUTE)
    tab.page.locator(".rn-trip").first.hover()
    assert 0 < tab.pixels("routes", FIRST_ROUTE) < 0.5 * whole
    assert sorted(tab.texts(".rn-pin")) == ["", "1"]


def test_a_stop_has_its_details_its_links_and_its_partner(browse, page):
    tab = browse(page, PHONE)
    tab.page.get_by_role("searchbox").fill("611 123")
    tab.click(".rn-site")
    assert "=1+1 <b>x</b>" in tab.texts(".rn-facts dd")
    links = [link.get_attribute("href") for link in tab.page.locator(".rn-panel a").all()]
    assert links == [TO_BAKERY, "tel:+49611123"]
    assert tab.pixels("routes", INK) > 50
    assert tab.page.evaluate("document.querySelector('.rn-panel').scrollWidth") <= 360
    tab.click(".rn-site", "Lab")
    assert (tab.text("h1"), "Rides for16 min" in tab.text()) == ("Lab", True)


def test_a_depot_lists_its_reloads_and_plans_with_them_compare(browse):
    tab = browse(compare_map(INSTANCE, {"one": PLAN, "other": PLAN}))
    assert "“other” costs the same." in tab.text()
    tab.click('.rn-pin [title="depot"]')
    assert "1 reloadRoute 1, trip 208:05\N{EN DASH}08:08" in tab.text()


def test_a_day_planned_again_shows_what_is_past(browse):
    tab = browse(plan_map(*disrupted_day()))
    assert tab.text(".rn-header .rn-chip") == "Feasible"
    assert "Planned again at 00:20:00" in tab.text()
    assert tab.page.locator(".rn-bar-past").count() == 3
    assert tab.texts(".rn-route .rn-chip") == ["dropped out", "stays at the depot"]
    tab.click(".rn-route button")
    assert tab.texts(".rn-itinerary b") == ["a", "b", "c", "depot"]
    tab.click(".rn-site", "Cancelled")
    assert tab.text("h1") == "b"


def test_roads_across_the_antimeridian_are_drawn_in_one_piece(browse):
    placed, plan = across(179.9, -179.9)
    sites = {"depots": [Depot("depot", node=0)], "stops": [Stop("a", node=1)]}
    tab = browse(plan_map(Instance(network=placed.network, vehicles=placed.vehicles, **sites), plan))
    assert tab.on_map("map.getCenter().lng") == pytest.approx(180, abs=0.2)
    assert tab.on_map("map.getZoom()") > 7
    assert tab.pixels("routes", FIRST_ROUTE) > 300
