"""Sources that are networks already, and are used as they stand."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Final

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.core.units import PER_SECOND
from rnvrp.network.arc_table import read_arc_table
from rnvrp.network.dimacs import read_dimacs
from rnvrp.network.network_file import read_network_file
from rnvrp.network.roads import RoadNetwork
from rnvrp.network.tiger import read_tiger
from rnvrp.network.validation import validate_network
from rnvrp.osm.profiles import Profile, load_profile
from rnvrp.osm.tags import speed_limit
from rnvrp.sources.kinds import FileKind
from rnvrp.sources.options import NetworkOptions

# Any profile may drive a plain network, which knows nothing of vehicles.
_PLAIN_OPTIONS: Final = ("profile", "drive_on", "time_factor")
_READERS: Final = {FileKind.TABLE: read_arc_table, FileKind.DIMACS: read_dimacs, FileKind.TIGER: read_tiger}


def from_ready_file(file: Path, kind: FileKind, options: NetworkOptions) -> RoadNetwork:
    """Return the network of any file that is not OSM data or a polygon."""
    source = str(file.resolve())
    if kind is FileKind.NETWORK:
        saved = read_network_file(file)
        report = {"built_from": {"source": saved.source, "options": saved.options}, **saved.report}
        return from_network(replace(saved, source=source, options={}, report=report), options, name=str(file))
    options.allow_only(_PLAIN_OPTIONS, f"{file}: it is {kind.value}, which is used as it stands")
    if kind is not FileKind.GRAPHML:
        return _adjusted(_READERS[kind](file), options)
    from rnvrp.network.graphml import read_graphml

    graph = read_graphml(file)
    with blamed_on(file):
        return replace(from_graph(graph, options), source=source)


def from_graph(graph: Any, options: NetworkOptions) -> RoadNetwork:
    """Return the network of a networkx graph. The profile gives the speed of edges that have only tags."""
    from rnvrp.network.from_graph import network_from_graph

    options.allow_only(_PLAIN_OPTIONS, "a graph, which is used as it stands")

    @cache
    def speed_rule(highway: str, maxspeed: str) -> float | None:
        profile = load_profile(options.profile or "van")
        if limit := speed_limit(maxspeed):
            return min(limit * profile.limit_share, profile.max_speed)
        return (
            min(profile.speeds.get(highway, profile.speeds["road"]), profile.max_speed) if highway else None
        )

    network = network_from_graph(graph, speed_rule=speed_rule)
    if network.report["edges_timed_by_tags"] and isinstance(options.profile, str):
        network = replace(network, options={"profile": options.profile})
    return _adjusted(network, options)


def from_network(
    network: RoadNetwork, options: NetworkOptions, *, name: str = "the network given"
) -> RoadNetwork:
    """Return a network that is built already, if the options ask for nothing that it was not built with."""
    if network.turns is None:
        options.allow_only(_PLAIN_OPTIONS, f"{name}: it is built already")
        return _adjusted(network, options)
    origin = network.report.get("built_from")
    saved = origin.get("options") if isinstance(origin, dict) else None
    built = {**(saved if isinstance(saved, dict) else network.options), "drive_on": network.drive_on}
    for option, value in options.given().items():
        has = built.get(option)
        if (_profile_name(value) != _profile_name(has or value)) if option == "profile" else (value != has):
            was = f"with {option} {has}" if has else "without it"
            raise InputError(
                f"{option} cannot be changed for {name}: it was built {was}. Load its OSM source instead."
            )
    ruled = network.under_rules(options.road_rules or network.road_rules)
    if options.road_rules not in (None, ruled.road_rules):
        raise InputError(
            f"road_rules cannot be changed for {name}: it was built by version {network.road_rules} of them. "
            "Load its OSM source instead."
        )
    return ruled


def _profile_name(profile: Any) -> str:
    return profile.name if isinstance(profile, Profile) else Path(str(profile)).stem


def _adjusted(network: RoadNetwork, options: NetworkOptions) -> RoadNetwork:
    if options.drive_on not in (None, network.drive_on):
        recorded = {**network.options, "drive_on": options.drive_on}
        network = replace(network, drive_on=options.drive_on or "right", options=recorded)
    if options.time_factor != 1:
        factor = options.time_factor * network.options.get("time_factor", 1)
        network = replace(
            network,
            time=np.round(network.time * options.time_factor * PER_SECOND) / PER_SECOND,
            options={**network.options, "time_factor": factor},
            report={**network.report, "time_factor": factor},
        )
        with blamed_on(f"{network.source or 'the network'}, with time_factor {options.time_factor:g}"):
            validate_network(network)
    return network
