import zipfile

import pytest

from rnvrp import Depot, Stop, read_instance
from tests.formats.samples import HOUR, STREET, refusal, saved

KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Round</name>
<Folder><name>Depots</name><Placemark><name>depot</name><Point><coordinates>5.4,43.5</coordinates></Point></Placemark>
</Folder>
<Placemark><name>Café</name><description><![CDATA[<b>side</b> door]]></description><Point><coordinates>
  5.41,43.501,0
</coordinates></Point></Placemark>
<Placemark><name>Path</name><LineString><coordinates>5.4,43.5 5.5,43.6</coordinates></LineString></Placemark>
</Document></kml>
"""
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="43.5" lon="5.4"><name>depot</name></wpt>
<wpt lat="43.501" lon="5.41"><ele>9</ele><time>2020-01-01T00:00:00Z</time>
<name>Café</name><desc>side door</desc></wpt>
</gpx>
"""
SITES = (
    Stop("1", name="Café", note="side door", lat=43.501, lon=5.41),
    Depot("depot", name="depot", lat=43.5, lon=5.4),
)
ROUTE = GPX.replace("wpt", "rtept").replace("<rtept", "<rte><rtept", 1).replace("</gpx>", "</rte></gpx>")


def sites(file):
    return read_instance(file, network=STREET).sites


@pytest.mark.parametrize("text", [KML, GPX, ROUTE], ids=["kml", "gpx", "route"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "ISO-8859-1"])
def test_pins_are_stops(tmp_path, text, encoding):
    assert sites(saved(tmp_path, text.replace("UTF-8", encoding), "pins.xml", encoding)) == SITES


def test_kmz(tmp_path):
    with zipfile.ZipFile(tmp_path / "pins.kmz", "w") as archive:
        archive.writestr("images/icon.png", "")
        archive.writestr("doc.kml", KML)
    assert sites(tmp_path / "pins.kmz") == SITES


def test_the_data_of_a_pin_are_columns(tmp_path):
    data = '<Data name="Time window"><value>9-12</value></Data><SimpleData name="weight">4</SimpleData>'
    text = KML.replace(
        "door]]></description>", f"door<br>weight: 4]]></description><ExtendedData>{data}</ExtendedData>"
    )
    stop, _ = sites(saved(tmp_path, text, "pins.kml"))
    assert (stop.note, stop.demand, stop.windows) == ("side door", (4,), ((9 * HOUR, 12 * HOUR),))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (KML[:-30], "damaged or cut short"),
        (KML.replace("5.41,43.501,0", "east"), "pin 2: 'east' is not one position"),
        (GPX.replace('lat="43.501"', 'lat="143.5"'), "pin 2: lat 143.5"),
        ("<kml><NetworkLink/></kml>", "only links to a map"),
        ("<gpx><trk/></gpx>", "no pins or waypoints"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "XML"),
    ],
    ids=range(6),
)
def test_refusals(tmp_path, text, cause):
    assert cause in refusal(sites, saved(tmp_path, text, "pins.kml"))
