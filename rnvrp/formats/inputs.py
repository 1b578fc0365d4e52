"""One entry to every kind of input."""

import gc
import inspect
from pathlib import Path
from typing import Any, Final, Unpack

from rnvrp.core.errors import InputError
from rnvrp.core.files import readable_file
from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.core.text import read_text
from rnvrp.formats.draft import InstanceDraft
from rnvrp.formats.input_kind import BENCHMARKS, BenchmarkFormat, input_kind
from rnvrp.formats.matrices import MAX_MATRIX_BYTES
from rnvrp.formats.stop_tables import draft_from_book, replace_fleet
from rnvrp.formats.vroom.files import read_if_vroom
from rnvrp.model.instance import Instance
from rnvrp.options.given import MATRICES, ROADS, STOPS, TABLES, Options, is_path
from rnvrp.options.keywords import Keywords, described
from rnvrp.options.road_source import RoadSource
from rnvrp.sources.kinds import EXTRACT_ENDINGS
from rnvrp.tables.files.books import Book, open_book
from rnvrp.tables.files.grid import MAX_TABLE_BYTES

_NETWORK_FILES: Final = (*EXTRACT_ENDINGS, ".rnvrp", ".graphml", ".csv.gz")
_NOT_ON_A_MATRIX: Final = ("network", "depot", "max_snap", *ROADS, *STOPS)


def read_instance(
    source: Any, *, progress: OnProgress = ignore_progress, **keywords: Unpack[Keywords]
) -> Instance:
    """Read an instance, and load its roads.

    An option that is given overrides the input, or is refused if it means nothing for that kind of input.
    Numbers are metres and seconds; texts are as on the command line. An option of a vehicle holds for every
    vehicle, and one of a stop for the stops that give none.

    Parameters
    ----------
    source
        An instance JSON, a VROOM request, a Solomon or VRPLIB file,
        or a stop table: CSV, TSV, xlsx, xls, ods, GeoJSON,
        GeoPackage, a shapefile, KML, KMZ, GPX, a DataFrame or a GeoDataFrame.
    network
        Anything that ``load_network`` takes. For a stop table the default is the area round the stops.
    depot
        ``"LAT,LON"``, a pair of degrees, a node id or a ``Depot``.
    vehicles
        How many there are, a vehicle table (a file, a sheet of ``source`` or a DataFrame), or ``Vehicle``
        objects. The default is the input's own, or else as many as needed.
    {described}
    split
        Apply ``split_orders``.
    traffic
        A ``Traffic``, the name of a preset, or a traffic table.
    close
        Closures beside the input's own: ``Closure`` objects, or texts as ``"High St@10:00-14:00"``.
    profile, avoid, drive_on, time_factor, date, road_rules
        Passed to ``load_network``.
    sheet
        The sheet or layer that holds the stops.
    columns
        What headers mean, as ``{"Kisten": "demand", "Qty": "ignore"}`` or ``["Kisten=demand"]``.
    encoding, decimal, crs
        The code page, decimal mark and coordinate system, where the file does not show them.
    date_order, timezone
        ``"dmy"`` or ``"mdy"``, and the local zone, such as ``"Europe/Paris"``, where the table leaves doubt.
    geocode
        Send the address of each row that has no position to Nominatim.
    review
        Where the matches are written. The default is ``NAME.geocoded.csv`` beside the table.
    customers
        Keep only the first so many customers of a Solomon or VRPLIB file.
    rounding
        Of their Euclidean distances: ``tenths`` (truncated), ``thousandths``, ``nearest``, ``down``,
        ``up`` or ``none``.

    Examples
    --------
    >>> import rnvrp
    >>> import pandas
    >>> stops = pandas.DataFrame({"lat": [60.1662, 60.1716], "lon": [24.9436, 24.9492], "demand": [3, 2]})
    >>> roads = rnvrp.demo_instance().network
    >>> instance = rnvrp.read_instance(stops, network=roads, depot="60.1783,24.9470", shift="08:00-18:00")
    >>> len(instance.stops), instance.vehicles[0].shift
    (2, (28800.0, 64800.0))
    """
    options = Options.parse(progress, **keywords)
    if options.get("review") is not None and not options.get("geocode"):
        raise InputError("--review says where the matches of --geocode go, and cannot be used without it")
    if is_path(source):
        file = readable_file(source)
        if (travel := read_if_vroom(file, options)) is not None:
            from rnvrp.formats.vroom.translation import translate

            return translate(travel, local_clock=True).instance
        return _file_draft(file, options).finish(options)
    return _table_draft(open_book(source, options), None, options).finish(options)


def _spelt_out() -> inspect.Signature:
    """Return the signature of ``read_instance`` with each of its keywords, for ``help`` and completion."""
    signature = inspect.signature(read_instance)
    source, progress, _ = signature.parameters.values()
    kinds = {name: declared.__origin__ for name, declared in Keywords.__annotations__.items()}
    keywords = [
        progress.replace(name=name, annotation=kind, default=False if kind is bool else None)
        for name, kind in kinds.items()
    ]
    return signature.replace(parameters=[source, *keywords, progress])


read_instance.__signature__ = _spelt_out()  # type: ignore[attr-defined]
read_instance.__doc__ = inspect.cleandoc(read_instance.__doc__ or "").replace(
    "{described}", described(("fleet", "stops", "plan"))
)


def _file_draft(file: Path, options: Options) -> InstanceDraft:
    """Read a file by what it holds, whatever its name."""
    if file.name.lower().endswith(_NETWORK_FILES):
        raise InputError(
            f"{file}: this looks like a road network, which goes after --network; stops are needed"
        )
    kind = input_kind(file)
    if kind == "json":
        return _json_draft(file, options)
    if kind != "table":
        return _matrix_draft(file, options, BENCHMARKS[kind])
    return _table_draft(open_book(file, options), file, options)


def _table_draft(book: Book, file: Path | None, options: Options) -> InstanceDraft:
    options.refuse(MATRICES, book.source, "a stop table")
    # A large table makes many lasting objects and no cycles, so collecting would only cost time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return draft_from_book(book, file, options)
    finally:
        if collecting:
            gc.enable()


def _json_draft(file: Path, options: Options) -> InstanceDraft:
    from rnvrp.core.json_text import read_json
    from rnvrp.formats.dabia import is_dabia, parse_dabia
    from rnvrp.formats.instance_json import draft_from_json
    from rnvrp.tables.files.gis import geojson_grid, is_geojson

    document = read_json(file, encoding=options.get("encoding"), max_bytes=MAX_TABLE_BYTES)
    if is_geojson(document):
        grid = geojson_grid(document, str(file), options.get("crs"))
        return _table_draft(Book(str(file), {"": lambda: grid}), file, options)
    if is_dabia(document):
        kind = "a Dabia file"
        options.refuse(("rounding", *_NOT_ON_A_MATRIX), file, kind)
        return _benchmark_draft(
            parse_dabia(document, str(file), **options.among(MATRICES)), file, options, kind
        )
    options.refuse(MATRICES, file, "an instance file")
    return _overridden(draft_from_json(document, file, options), options, "an instance file")


def _matrix_draft(file: Path, options: Options, benchmark: BenchmarkFormat) -> InstanceDraft:
    kind = benchmark.title
    options.refuse(_NOT_ON_A_MATRIX, file, kind)
    text = read_text(file, encoding=options.get("encoding"), max_bytes=MAX_MATRIX_BYTES)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _benchmark_draft(benchmark.parse(text, str(file), **options.among(MATRICES)), file, options, kind)


def _benchmark_draft(read: Instance, file: Path, options: Options, kind: str) -> InstanceDraft:
    draft = InstanceDraft(
        source=str(file),
        folder=file.parent,
        name=read.name or file.stem,
        depots=read.depots,
        stops=read.stops,
        vehicles=read.vehicles,
        shipments=read.shipments,
        traffic=read.traffic,
        fewest_vehicles=read.fewest_vehicles,
        roads=RoadSource(read.network),
    )
    return _overridden(draft, options, kind)


def _overridden(draft: InstanceDraft, options: Options, kind: str) -> InstanceDraft:
    """Apply the options to an input that is complete by itself."""
    for_vehicle_table = set(TABLES) - {"sheet", "crs"} if options.names_vehicle_table() else ()
    options.refuse([name for name in TABLES if name not in for_vehicle_table], draft.source, kind)
    loads = [load for stop in draft.stops for load in (stop.demand, stop.pickup)]
    dimensions = max(map(len, loads + [shipment.amount for shipment in draft.shipments]), default=0)
    bases = replace_fleet(draft, dimensions, options)
    draft.apply_options(options, dimensions)
    draft.depots = [*draft.depots, *bases]
    return draft
