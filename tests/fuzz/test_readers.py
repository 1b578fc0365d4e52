"""Every reader is given damaged files, and must refuse each by name or return something that can be used.

By default each gets the same few files. ``RNVRP_FUZZ_SECONDS=30 scripts/test tests/fuzz`` gives each reader
so much CPU time instead, with a new seed unless ``RNVRP_FUZZ_SEED`` names one.
"""

import itertools
import os
import secrets
import signal
import time
import traceback
import warnings
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from random import Random

import pytest
from typer.testing import CliRunner

import rnvrp
from rnvrp.cli.app import app
from rnvrp.core.clock import now
from rnvrp.sources.service import Service
from tests.fuzz.mutations import archive, mutated, raw, table, text, tree
from tests.fuzz.samples import write_samples
from tests.fuzz.uses import use_calibration, use_instance, use_network, use_new_plan, use_plan
from tests.planning.dispatch.days import EIGHT, HOUR, at, street, timed, van

SECONDS = float(os.environ.get("RNVRP_FUZZ_SECONDS", 0))
SEED = os.environ.get("RNVRP_FUZZ_SEED") or (secrets.token_hex(3) if SECONDS else "0")
CASES = 40
CALIBRATIONS = 12  # Each fits speeds several times.
HANG_SECONDS = 30


def stops(file, **options):
    return rnvrp.read_instance(file.with_name("stops.csv"), network=file.with_name("town.rnvrp"), **options)


def stop_table(file):
    return rnvrp.read_instance(file, network=file.with_name("town.rnvrp"))


def with_closures(file):
    """Each line is typed after a flag, so a refusal names the closure where another would name a file."""
    try:
        return stops(file, close=file.read_text("utf-8", "replace").splitlines(), shift="06:00-20:00")
    except rnvrp.InputError as error:
        raise rnvrp.InputError(f"{file}: {error}" if "clos" in str(error) else str(error)) from error


def with_flags(file):
    """A flag of a file may be refused as if it had been typed."""
    words = ["solve", str(file.with_name("stops.csv")), "--network", str(file.with_name("town.rnvrp"))]
    words += ["--flags", str(file), "--iterations", "3", "--threads", "1"]
    ran = CliRunner().invoke(app, words, catch_exceptions=False)
    if ran.exit_code not in (0, 1):
        assert ran.exit_code == 2, ran.stderr
        raise rnvrp.InputError(f"{file}: {ran.stderr}" if "--" in ran.stderr else ran.stderr)


def calibrated(file):
    return rnvrp.calibrate(file, file.with_name("town.rnvrp"), periods=1, timezone="UTC", date_order="dmy")


@cache
def planned_day():
    lunch = rnvrp.Break(1200, [(EIGHT + 2400, 10 * HOUR)], always=True)
    calls = [at(node, demand=[1], windows=[(EIGHT, 12 * HOUR)]) for node in (1, 2, 3, -1, -2)]
    day = street(calls, van(count=3, capacity=[2], reload=rnvrp.Reload(600), breaks=[lunch]))
    return day, timed(day, "e1 e2 depot e3", "w1 w2")


def edited(file, **options):
    day, _ = planned_day()
    return day, rnvrp.solve(day, start_from=file, iterations=3, threads=1, **options)


def replanned(file):
    day, plan = planned_day()
    return day, rnvrp.replan(day, plan, now="08:45", actual=file, iterations=3, threads=1)


READERS = {
    "stops.csv": (table, stop_table),
    "stops.xlsx": (archive, stop_table),
    "stops.ods": (archive, stop_table),
    "stops.xls": (raw, stop_table),
    "stops.geojson": (tree, stop_table),
    "orders.csv": (
        table,
        lambda file: rnvrp.read_instance(
            file, network=file.with_name("town.rnvrp"), day="2026-03-23", split=True, capacity=9
        ),
    ),
    "stops.kml": (text, stop_table),
    "stops.kmz": (archive, stop_table),
    "stops.gpx": (text, stop_table),
    "drivers.csv": (table, lambda file: stops(file, vehicles=file)),
    "vehicles.csv": (table, lambda file: stops(file, vehicles=file)),
    "traffic.csv": (table, lambda file: stops(file, traffic=file, shift="07:00-23:00")),
    "day.json": (tree, rnvrp.read_instance),
    "plan.json": (tree, rnvrp.read_plan),
    "day-2.json": (tree, rnvrp.read_instance),
    "plan-2.json": (tree, rnvrp.read_plan),
    "solomon.txt": (text, rnvrp.read_instance),
    "li-lim.txt": (text, rnvrp.read_instance),
    "sartori.txt": (text, rnvrp.read_instance),
    "dabia.json": (tree, rnvrp.read_instance),
    "fleet.vrp": (text, rnvrp.read_instance),
    "pickups.vrp": (text, rnvrp.read_instance),
    "points.vrp": (text, rnvrp.read_instance),
    "matrix.vrp": (text, rnvrp.read_instance),
    "closures.txt": (text, with_closures),
    "flags.txt": (text, with_flags),
    "routes.csv": (table, lambda file: edited(file, keep_order=True)),
    "routes.xlsx": (archive, edited),
    "actual.csv": (table, replanned),
    "fixes.csv": (table, calibrated),
    "legs.csv": (table, calibrated),
    "tracks.gpx": (text, calibrated),
    "arcs.csv": (table, rnvrp.load_network),
    "roads.gr": (text, rnvrp.load_network),
    "roads.co": (text, lambda file: rnvrp.load_network(file.with_suffix(".gr"))),
    "tiger.tmp": (text, rnvrp.load_network),
    "roads.graphml": (text, rnvrp.load_network),
    "town.json": (tree, rnvrp.load_network),
    "town.osm": (text, rnvrp.load_network),
    "town.osm.pbf": (raw, rnvrp.load_network),
    "town.rnvrp": (archive, rnvrp.load_network),
    "village.rnvrp": (archive, rnvrp.load_network),
    "plain.rnvrp": (archive, rnvrp.load_network),
    "profile.toml": (text, lambda file: rnvrp.load_network(file.with_name("town.json"), profile=file)),
    "area.geojson": (tree, rnvrp.load_network),
    "area.poly": (text, rnvrp.load_network),
}
"""For each sample, how it is damaged and how it is read."""


class Offline(Exception):  # noqa: N818
    """The input was understood, and asks for a download."""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_samples(folder := tmp_path_factory.mktemp("samples"))
    instance = rnvrp.read_instance(folder / "day.json")
    plan = rnvrp.solve(instance, iterations=20, threads=1)
    options = {"network": str(folder / "town.rnvrp"), "columns": ["Qty=demand"]}
    rnvrp.write_plan(instance, replace(plan, input_options=options), folder / "plan.json")
    for name in ("routes.csv", "routes.xlsx"):
        rnvrp.write_plan(*planned_day(), folder / name)
    return folder


@pytest.fixture(autouse=True)
def _offline(monkeypatch):
    def refuse(*_):
        raise Offline

    monkeypatch.setattr(Service, "ask", refuse)


@contextmanager
def watched():
    """Turn a hang into an error, and likewise numpy's warnings of overflow and NaN."""

    deadline = now() + HANG_SECONDS  # This clock stands still while kernels compile.

    def give_up(*_):
        if now() > deadline:
            raise TimeoutError("it hangs")

    earlier = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, 1, 1)
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)


def is_accepted(file, read):
    """Read a file and use what it holds. Anything but a refusal that names a file is raised."""
    try:
        value = read(file)
    except Offline:
        return True
    except rnvrp.InputError as error:
        if str(file.parent) not in str(error):
            raise
        return False
    match value:
        case rnvrp.Instance():
            use_instance(value, file.parent)
        case rnvrp.RoadNetwork():
            use_network(value, file.parent)
        case rnvrp.Calibration():
            use_calibration(value, file.parent)
        case rnvrp.Plan():
            use_plan(
                rnvrp.read_instance(file.with_name(file.name.replace("plan", "day"))), value, file.parent
            )
        case (instance, plan):
            use_new_plan(instance, plan, file.parent)
    return True


def case_numbers(read=None):
    if not SECONDS:
        return range(CALIBRATIONS if read is calibrated else CASES)
    end = time.process_time() + SECONDS
    return itertools.takewhile(lambda _: time.process_time() < end, itertools.count())


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="a hang cannot be timed on this system")
@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_is_refused_by_name_or_can_be_used(folder, tmp_path, name):
    (mutation, read), file = READERS[name], folder / name
    sound = file.read_bytes()
    assert is_accepted(file, read)
    findings, outcomes = {}, []
    for number in case_numbers(read):
        file.write_bytes(mutated(Random(f"{SEED} {name} {number}"), sound, mutation))
        try:
            with watched():
                outcomes.append(is_accepted(file, read))
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            kept = file.rename(tmp_path / f"{number}-{name}")
            findings.setdefault(f"{last.filename}:{last.lineno}", f"{error!r:.200} for {kept}")
    file.write_bytes(sound)
    print(f"{name}: seed {SEED}, {len(outcomes)} files, {sum(outcomes)} accepted")  # noqa: T201
    if findings:
        pytest.fail("\n".join(f"{place}: {what}" for place, what in findings.items()), pytrace=False)
    assert not all(outcomes)
