import rnvrp
from tests.calibration.simulation import HOUR, class_factor, log_of, roads, traces
from tests.maps.tab import PHONE

SLOWEST = "#9d174d"


def with_a_peak(arc, clock):
    return class_factor(arc) * (0.6 if clock < 10 * HOUR else 1.5)


def test_the_page_shows_the_errors_and_each_periods_speeds(browse):
    learned = rnvrp.calibrate(traces(60, factor=with_a_peak, hours=(8, 12)), roads())
    tab = browse(rnvrp.calibration_map(learned, title="<b>March</b>"))
    assert tab.text("h1") == "<b>March</b>"
    assert f"Mean error{learned.before.mean_error:.0%}" in tab.text(".rn-numbers")
    assert len(tab.texts(".rn-plot")) == 2
    at_noon = tab.pixels("routes", SLOWEST)
    tab.click(".rn-periods button", "\u201310:00")
    assert tab.pixels("routes", SLOWEST) > 1.5 * at_noon > 0


def test_the_page_of_a_log_fits_a_phone(browse):
    tab = browse(rnvrp.calibration_map(rnvrp.calibrate(log_of(traces(30)), roads())), PHONE)
    assert "Only the ends of each leg are known" in tab.text()
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= 360
