"""Instances as JSON."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, Final, TypeVar

from rnvrp.core.errors import InputError
from rnvrp.core.faults import Faults
from rnvrp.core.files import PathLike, atomic_path, writable_file
from rnvrp.core.json_text import json_lines, plain
from rnvrp.formats.draft import InstanceDraft
from rnvrp.formats.instance_schema import InstanceKeys, RoadKeys
from rnvrp.formats.json_schema import VERSION, Schema, validate
from rnvrp.model.closure import Closure
from rnvrp.model.instance import Instance
from rnvrp.model.shipment import Shipment
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.model.working_day import Break, Overtime, Reload
from rnvrp.network.network_file import pack_network
from rnvrp.network.roads import ROAD_RULES, RoadNetwork
from rnvrp.options.given import STOPS, Options
from rnvrp.options.road_source import RoadSource, relative, resolve

_Item = TypeVar("_Item")


def draft_from_json(document: Any, file: Path, options: Options) -> InstanceDraft:
    """Return what an instance file says, and report all that is wrong with it."""
    saved = validate(InstanceKeys, document, kind="instance", source=file)
    faults = Faults(file)
    draft = InstanceDraft(
        source=str(file),
        folder=file.parent,
        name=saved.name or "",
        depots=_build(Depot, saved.depots, "depots", faults, {}),
        stops=_build(Stop, saved.stops, "stops", faults, options.among(STOPS)),
        vehicles=None if saved.vehicles is None else _build(Vehicle, saved.vehicles, "vehicles", faults, {}),
        max_snap=saved.max_snap,
        dimension_names=tuple(saved.dimension_names or ()),
        shipments=_build(Shipment, saved.shipments or (), "shipments", faults, {}),
        margin=saved.margin or 0.0,
        balance=saved.balance,
        fewest_vehicles=bool(saved.fewest_vehicles),
        day=saved.day,
        closures=_build(Closure, saved.closures or (), "closures", faults, {}),
        on_foot=saved.on_foot or (),
        u_turns=saved.u_turns or "profile",
        headings=saved.headings or {},
    )
    if saved.traffic is not None:
        with faults.at():
            draft.traffic = Traffic(**saved.traffic.given())
    with faults.at("network"):
        draft.roads = _road_source(saved, file.parent, options.get("network"))
    if options.get("network") is None:
        for name, keys in (saved.profiles or {}).items():
            with faults.at(f"profiles.{name}"):
                draft.profiles[name] = _road_source(keys, file.parent, None)
    faults.refuse()
    if document["version"] == 1:
        draft.roads = _by_first_rules(draft.roads)
        draft.profiles = {name: _by_first_rules(roads) for name, roads in draft.profiles.items()}
    return draft


def write_instance(instance: Instance, path: PathLike, *, with_network: bool = False) -> None:
    """Write an instance as JSON, with one stop a line.

    Parameters
    ----------
    with_network
        Save the roads beside the file as ``NAME.rnvrp``, so that it solves on another machine with no
        download. Otherwise the file refers to their source; roads that have none are always saved.

    Examples
    --------
    >>> import rnvrp
    >>> rnvrp.write_instance(rnvrp.demo_instance(), "monday.json", with_network=True)
    >>> rnvrp.read_instance("monday.json").name
    'Helsinki couriers'
    """
    file = writable_file(path)
    if file.suffix.lower() != ".json":
        raise InputError(f"{file}: an instance is saved as .json; name the file accordingly")
    networks = list(dict.fromkeys([instance.network, *instance.profiles.values()]))
    beside = {
        network: file.with_name(f"{file.stem}{f'.{number}' if number > 1 else ''}.rnvrp")
        for number, network in enumerate(networks, 1)
        if with_network or not network.source
    }
    references = {
        network: {"network": beside[network].name} if network in beside else _reference(network, file.parent)
        for network in networks
    }
    text = json_lines(_document(instance, references))
    # No file is replaced until all are written, or an earlier instance would be left with other roads.
    with ExitStack() as together:
        together.enter_context(atomic_path(file)).write_bytes(text.encode(errors="replace"))
        for network, network_file in beside.items():
            pack_network(network, together.enter_context(atomic_path(network_file)))


def _build(
    make: Callable[..., _Item], entries: Iterable[Schema], key: str, faults: Faults, defaults: dict[str, Any]
) -> list[_Item]:
    items = []
    for index, entry in enumerate(entries):
        with faults.at(f"{key}[{index}]"):
            items.append(make(**defaults | _arguments(entry)))
    return items


def _arguments(entry: Schema) -> dict[str, Any]:
    """Return the members of an object as the model takes them."""
    return {key: _READERS[key](value) if key in _READERS else value for key, value in entry.given().items()}


def _window(pair: list[float | None]) -> tuple[float, float]:
    return pair[0] or 0.0, math.inf if pair[1] is None else pair[1]


def _road_source(keys: RoadKeys, folder: Path, replacement: Any) -> RoadSource:
    options = keys.network_options.given() if keys.network_options else {}
    if "profile" in options:
        options["profile"] = resolve(options["profile"], folder)
    if "box" in options:
        options["box"] = tuple(options["box"])
    if replacement is None:
        return RoadSource(resolve(keys.network, folder), options)
    # These three say which part of the old source to take. A loaded network has its options already.
    kept = {name: value for name, value in options.items() if name not in ("box", "radius", "date")}
    return RoadSource(replacement, {} if isinstance(replacement, RoadNetwork) else kept)


def _by_first_rules(roads: RoadSource) -> RoadSource:
    """Return the roads of an instance of version 1, which means what it meant."""
    return RoadSource(roads.source, {"road_rules": 1, **roads.options})


def _reference(network: RoadNetwork, folder: Path) -> dict[str, Any]:
    reference: dict[str, Any] = {"network": relative(network.source, folder)}
    options = {name: value for name, value in network.options.items() if value not in (None, [], ())}
    if network.road_rules < ROAD_RULES and (network.rebuild or network.timed or network.free_walk):
        options["road_rules"] = network.road_rules
    if options:
        if "profile" in options:
            options["profile"] = relative(options["profile"], folder)
        reference["network_options"] = plain(options)
    return reference


def _document(instance: Instance, references: dict[RoadNetwork, dict[str, Any]]) -> dict[str, Any]:
    document = {"format": "rnvrp-instance", "version": VERSION, "name": instance.name}
    document |= references[instance.network]
    if instance.profiles:
        document["profiles"] = {name: references[network] for name, network in instance.profiles.items()}
    for key in ("max_snap", "dimension_names", "margin", "balance", "fewest_vehicles", "on_foot", "u_turns"):
        if getattr(instance, key) != getattr(Instance, key):
            document[key] = plain(getattr(instance, key))
    if instance.day is not None:
        document["day"] = instance.day.isoformat()
    document["depots"] = [_members(depot) for depot in instance.depots]
    document["vehicles"] = [_members(vehicle) for vehicle in instance.vehicles]
    if instance.traffic is not None:
        document["traffic"] = _members(instance.traffic)
    if instance.headings:
        document["headings"] = dict(instance.headings)
    if instance.closures:
        document["closures"] = [_members(closure) for closure in instance.closures]
    document["stops"] = [_members(stop) for stop in instance.stops]
    if instance.shipments:
        document["shipments"] = [_members(shipment) for shipment in instance.shipments]
    return document


def _members(item: Any) -> dict[str, Any]:
    """Return the fields of a value of the model, but for those that have their default."""
    members = {}
    for field in fields(item):
        default = field.default if field.default_factory is MISSING else field.default_factory()
        value = getattr(item, field.name)
        if field.name != "origin" and value != default:
            members[field.name] = _WRITERS.get(field.name, plain)(value)
    return members


def _details(pairs: tuple[tuple[str, str], ...]) -> Any:
    """Return an object, unless a heading occurs twice."""
    return dict(pairs) if len(dict(pairs)) == len(pairs) else plain(pairs)


_READERS: Final[Mapping[str, Callable[[Any], Any]]] = {
    "shift": _window,
    "windows": lambda pairs: [_window(pair) for pair in pairs],
    "overtime": lambda keys: Overtime(**_arguments(keys)),
    "breaks": lambda listed: [Break(**_arguments(keys)) for keys in listed],
    "reload": lambda keys: Reload(**_arguments(keys)),
}
_WRITERS: Final[Mapping[str, Callable[[Any], Any]]] = {
    "details": _details,
    "overtime": _members,
    "breaks": lambda listed: [_members(rest) for rest in listed],
    "reload": _members,
}
