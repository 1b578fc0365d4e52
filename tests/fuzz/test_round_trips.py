"""Random values are written in each way that is documented, and must be read back as they were."""

import csv
import io
import json
import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import rnvrp
from rnvrp.core.numbers import NumberStyle
from rnvrp.core.units import DAY, clock_text
from rnvrp.network.roads import ArcTexts, plain_network
from rnvrp.options import flags, times
from rnvrp.osm import tags
from tests.formats.samples import STREET, contents, saved, workbook
from tests.fuzz import mutations
from tests.network.samples import assert_same_roads

NAMES = ("007", "1e5", "Café", "a;b", "a, b", 'say "x"', "=1+1", "-x", "two\nlines", "東京", "<b>&", "N°1")


@pytest.fixture
def random(request):
    return Random(request.node.name)


def random_stops(random):
    stops = []
    for name in random.sample(NAMES, random.randint(1, 6)):
        minutes = sorted(random.sample(range(1, 1440), 2 * random.randrange(3)))
        stop = rnvrp.Stop(
            name,
            lat=round(random.uniform(-90, 90), 6),
            lon=round(random.uniform(-180, 180), 6),
            name=random.choice(NAMES),
            demand=round(10 ** random.uniform(-1, 6), random.randrange(4)),
            service=random.randrange(5000),
            windows=[(60 * a, 60 * b) for a, b in zip(minutes[::2], minutes[1::2], strict=True)],
            skills=random.sample(("fridge", "tail lift"), random.randrange(3)),
            penalty=random.choice((None, 0, 1250.5)),
            side=random.choice(("any", "kerb")),
        )
        stops.append(stop)
    return tuple(stops)


def record(stop):
    windows = "; ".join("-".join(map(clock_text, window)) for window in stop.windows)
    cells = {name: getattr(stop, name) for name in ("id", "name", "lat", "lon", "penalty", "side")}
    extra = {"demand": stop.demand[0], "service (s)": stop.service, "skills": "; ".join(stop.skills)}
    return cells | extra | {"windows": windows}


def as_csv(random, folder, records):
    delimiter, mark = random.choice([(",", "."), (";", ","), ("\t", "."), ("\t", ","), ("|", ".")])
    header = random.sample(list(records[0]), len(records[0]))
    rows = [
        [str(row[key]).replace(".", mark) if row[key] is not None else "" for key in header]
        for row in records
    ]
    quoting, line_end = random.choice((csv.QUOTE_MINIMAL, csv.QUOTE_ALL)), random.choice(("\n", "\r\n"))
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=line_end).writerows([header, *rows])
    return saved(folder, text.getvalue(), encoding=random.choice(("utf-8", "utf-8-sig", "utf-16")))


def as_workbook(_, folder, records):
    # openpyxl would store a text that starts with = as a formula.
    rows = [[f"'{cell}" if str(cell).startswith("=") else cell for cell in row.values()] for row in records]
    return workbook(folder, stops=[list(records[0]), *rows])


def as_geojson(_, folder, records):
    features = [
        {"geometry": {"type": "Point", "coordinates": [row.pop("lon"), row.pop("lat")]}, "properties": row}
        for row in records
    ]
    return saved(folder, json.dumps({"type": "FeatureCollection", "features": features}), "stops.geojson")


@pytest.mark.parametrize(("save", "count"), [(as_csv, 60), (as_workbook, 10), (as_geojson, 15)])
def test_stop_tables(random, tmp_path, save, count):
    for _ in range(count):
        stops = random_stops(random)
        file = save(random, tmp_path, [record(stop) for stop in stops])
        assert rnvrp.read_instance(file, network=STREET, depot=1).stops == stops


def test_instances(random, tmp_path):
    for _ in range(25):
        vehicle = rnvrp.Vehicle(
            random.choice(NAMES),
            count=random.choice((None, 0, 7)),
            capacity=random.choice(((), random.random() * 1e8)),
            shift=(random.random() * DAY, random.choice((math.inf, 2 * DAY + 0.001))),
            returns=random.random() < 0.5,
            cost_per_km=random.choice((None, 0, random.random())),
        )
        depots, stops = [rnvrp.Depot("depot", node=1)], random_stops(random)
        instance = rnvrp.Instance(network=STREET, depots=depots, stops=stops, vehicles=[vehicle])
        rnvrp.write_instance(instance, tmp_path / "day.json")
        assert contents(rnvrp.read_instance(tmp_path / "day.json")) == contents(instance)


def test_plans(random, tmp_path):
    def figure():
        return round(10 ** random.uniform(-3, 8), random.randrange(4))

    def route(stops):
        visits = [rnvrp.Visit(stop=stop, arrival=figure(), start=figure(), end=figure()) for stop in stops]
        nodes = (
            tuple(random.choices((*NAMES, -3, 2**62), k=random.randrange(4))) for _ in range(len(stops) + 1)
        )
        legs = [rnvrp.Leg(nodes=passed, length=figure(), time=figure()) for passed in nodes]
        return rnvrp.Route(
            vehicle=random.choice(NAMES), departure=figure(), visits=tuple(visits), legs=tuple(legs)
        )

    instance = rnvrp.Instance(
        network=STREET, depots=[rnvrp.Depot("depot", node=1)], stops=random_stops(random)
    )
    for _ in range(25):
        plan = rnvrp.Plan(
            status="partial",
            cost=figure(),
            distance=figure(),
            lower_bound=random.choice((None, figure())),
            routes=tuple(
                route(random.sample(NAMES, random.randrange(4))) for _ in range(random.randrange(3))
            ),
            unserved=(rnvrp.Unserved(stop=random.choice(NAMES), reason=random.choice(NAMES)),),
        )
        rnvrp.write_plan(instance, plan, tmp_path / "plan.json")
        assert rnvrp.read_plan(tmp_path / "plan.json") == plan


@pytest.mark.parametrize("name", ["roads.rnvrp", "roads.csv", "roads.csv.gz", "roads.graphml"])
def test_networks(random, tmp_path, name):
    def arcs(network):
        ends = network.node_ids[network.tail], network.node_ids[network.head]
        streets = map(network.street.text, range(network.arc_count))
        return sorted(
            zip(*ends, network.length, network.time, network.lat[network.head], streets, strict=True)
        )

    for _ in range(15):
        ids, count = random.choice((NAMES, (-5, 0, 3, 10**17))), random.randint(6, 12)
        figures = ([10 ** random.uniform(-3, 6) for _ in range(count)] for _ in range(2))
        streets = ArcTexts.of(random.choices(NAMES, k=count))
        network = plain_network(
            random.choices(ids, k=count), random.choices(ids, k=count), *figures, street=streets
        )
        lat, lon = np.array([random.uniform(-90, 90) for _ in range(2 * network.node_count)]).reshape(2, -1)
        rnvrp.save_network(network := replace(network, lat=lat, lon=lon), tmp_path / name)
        read = rnvrp.load_network(tmp_path / name)
        assert arcs(read) == arcs(network)
        if name != "roads.graphml":  # A graph lists its edges by node.
            assert_same_roads(read, network)


def test_times_of_day(random):
    for _ in range(500):
        hour, minute, day = random.randrange(24), random.randrange(60), random.randrange(1, 300)
        seconds = hour * 3600 + minute * 60
        twelve = f"{hour % 12 or 12}:{minute:02d} {'PM' if hour >= 12 else 'a.m.'}"
        spellings = (f"{hour}:{minute:02d}", f"{hour:02d}h{minute:02d}", f"{hour}:{minute:02d}:00", twelve)
        assert {times.parse_clock(text) for text in (*spellings, seconds / DAY)} == {seconds}
        assert (
            times.parse_clock(clock_text(day * DAY + seconds + 7, with_seconds=True))
            == day * DAY + seconds + 7
        )
        durations = (
            f"{hour}h{minute:02d}",
            f"{hour}:{minute:02d}:00",
            f"{seconds} s",
            f"{hour} h {minute} min",
        )
        assert {times.parse_duration(text) for text in (*durations, seconds / 60)} == {seconds}


def test_during_a_shift_a_daily_window_is_open_when_the_clock_says_so(random):
    for _ in range(300):
        opens, closes = (3600 * hour for hour in random.sample(range(24), 2))
        start = 3600 * random.randrange(48)
        end = start + 3600 * random.randint(1, 60)
        spans = times.parse_spans(f"{clock_text(opens)}-{clock_text(closes)}")
        windows = times.place_spans(spans, [(start, end)])
        for moment in range(start + 1800, end, 3600):
            by_the_clock = (moment - opens) % DAY < (closes - opens) % DAY
            assert any(first <= moment <= last for first, last in windows) == by_the_clock


def test_a_number_is_read_rightly_or_refused_as_unclear(random):
    for _ in range(300):
        decimal, group = random.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")])
        texts = [f"{10 ** random.uniform(-1, 7):,.{random.randrange(4)}f}" for _ in range(3)]
        cells = [text.translate({ord(","): group, ord("."): decimal}) for text in texts]
        values = [float(text.replace(",", "")) for text in texts]
        assert list(map(NumberStyle.of(cells, ";", decimal).number, cells)) == values
        try:
            guessed = list(map(NumberStyle.of(cells, ";", None).number, cells))
        except rnvrp.InputError as error:
            guessed = values if "--decimal" in str(error) else error
        assert guessed == values


def test_tags_in_any_unit(random):
    for _ in range(200):
        whole, part = random.randint(5, 99), random.randrange(12)
        assert tags.speed_limit(f"{whole + 9}|{whole} mph;{whole}") == whole
        assert tags.metres(f"{whole}'{part}\"") == pytest.approx((12 * whole + part) * 0.0254)
        assert tags.metres(f"{whole},{part} m") == float(f"{whole}.{part}")
        assert tags.tonnes(f"{whole},000 kg") == pytest.approx(whole)
        assert (
            tags.duration(f"PT{part}H{whole}M")
            == tags.duration(f"{part}:{whole}")
            == 3600 * part + 60 * whole
        )


@pytest.mark.parametrize(
    ("parse", "samples"),
    [
        (times.parse_clock, ("9:30:15.5 pm+1", "2025-03-02 01:00", "0,375")),
        (times.parse_duration, ("1 h 30 min 5,5 s", "0:08:00")),
        (times.parse_spans, ("9-12; 2-4 PM and after 18h30", "from 23:00 to 01:00+1")),
        (flags.parse_shift, ("22:00-06:00",)),
        (flags.parse_length, ("120.5 km",)),
        (flags.parse_capacity, ("200,3.5",)),
        (tags.speed_limit, ("DE:zone30;30 mph|70,5",)),
        (tags.metres, ("12 ft 6 in", "3,5 m;4")),
        (tags.tonnes, ("7,500 kg;3.5",)),
        (tags.duration, ("PT1H30M5S", "01:30:00", "45 min")),
    ],
)
def test_a_damaged_value_is_refused_or_gives_figures_in_range(random, parse, samples):
    for _ in range(400):
        text = mutations.mutated(random, random.choice(samples).encode(), mutations.text).decode(
            errors="replace"
        )
        try:
            value = parse(text)
        except rnvrp.InputError:
            assert parse.__module__ != tags.__name__, "a tag is never refused"
            continue
        if parse is times.parse_spans:
            value = [times.as_window(span) for span in value]
            assert all(opens <= closes for opens, closes in value), text
        assert value is None or (np.array(value) >= 0).all(), text
