"""From OpenStreetMap data to the roads that one kind of vehicle may drive."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from rnvrp.core.arrays import Bools, Floats
from rnvrp.core.errors import InputError
from rnvrp.core.faults import blamed_on
from rnvrp.core.text import nearest_name
from rnvrp.core.units import PER_METRE, PER_SECOND
from rnvrp.network.connectivity import TurnGraph, TurnList, through_roads
from rnvrp.network.roads import ROAD_RULES, Access, ArcFlag, ArcTexts, RoadNetwork, TimedRule
from rnvrp.network.validation import validate_network
from rnvrp.osm import reach, report
from rnvrp.osm.access import Signs
from rnvrp.osm.arcs import WayArcs, cut_ways
from rnvrp.osm.data import OsmData, Tags
from rnvrp.osm.delays import turn_delays
from rnvrp.osm.driving_side import guess_driving_side
from rnvrp.osm.first_rules import FirstSigns
from rnvrp.osm.node_rules import NodeRule, NodeRules, node_rule
from rnvrp.osm.profiles import Profile
from rnvrp.osm.restrictions import Bans, find_bans, via_nodes
from rnvrp.osm.rules import AVOIDABLE, WayRule, way_rule
from rnvrp.osm.turns import legal_turns, turn_table

RULES_VERSION: Final = 8
"""Raise it whenever the same data and options would give another network, so that caches are rebuilt."""

CREDIT: Final = "© OpenStreetMap contributors"


def build_network(
    data: OsmData,
    profile: Profile,
    *,
    avoid: Iterable[str] = (),
    drive_on: str | None = None,
    time_factor: float = 1.0,
    road_rules: int = ROAD_RULES,
) -> RoadNetwork:
    """Return the roads that a vehicle may drive, with their times and turn rules.

    Parameters
    ----------
    avoid
        Any of ``ferries``, ``tolls``, ``motorways`` and ``tunnels``, which are then left out.
    drive_on
        ``"right"`` or ``"left"``. With None, roundabouts tell which.
    time_factor
        What every time is multiplied by, ferry crossings excepted.
    road_rules
        The version of the rules.
    """
    avoid = avoided(avoid)
    side, basis = guess_driving_side(data) if drive_on is None else (drive_on, "given")
    signs = FirstSigns(profile) if road_rules == 1 else Signs(profile)
    rules = [way_rule(tags, signs, avoid) for tags in data.tag_sets]
    node_rules = {node: node_rule(tags, signs, avoid) for node, tags in data.node_tags.items()}
    node_rules = {node: rule for node, rule in node_rules.items() if rule != NodeRule()}
    arcs = cut_ways(data, rules, node_rules.keys() | via_nodes(data))
    if not len(arcs.way):
        raise InputError(f"{data.source}: none of the roads is open to the profile {profile.name!r}")

    nodes = NodeRules.of(arcs.node_ids, node_rules)
    local = reach.local_arcs(arcs, nodes.access == Access.LOCAL)
    bans = find_bans(data, arcs, signs)
    turns = legal_turns(arcs, nodes.access == Access.CLOSED, local, bans.sequences)
    delay = _rounded(turn_delays(arcs, turns, nodes, profile, side) * time_factor, PER_SECOND)

    every_turn = turn_table(turns, delay, bans.sequences, np.ones_like(local))
    graph = TurnGraph(every_turn, None if road_rules == 1 else arcs.length)
    parts = reach.sizeable_parts(graph, arcs.length)
    kept = parts >= 0
    if not kept.any():
        raise InputError(f"{data.source}: the roads allow no round trip for the profile {profile.name!r}")
    through = through_roads(graph, arcs.length, arcs.reverse, parts, local)

    account = {
        "profile": profile.name,
        "road_rules": road_rules,
        "avoided": list(avoid),
        "time_factor": float(time_factor),
        "driving_side": f"{side} ({basis})",
        **report.reach_report(arcs, parts, through),
        **report.way_report(data, rules),
        **report.junction_report(nodes, bans),
        "nodes_with_timed_rules": sorted(node for node, rule in node_rules.items() if rule.timed),
        **report.doubt_report(data, signs),
    }
    time = arcs.time * np.where(arcs.flags & ArcFlag.FERRY, 1, time_factor)
    network = _network(
        data,
        rules,
        arcs,
        kept,
        time=_rounded(time[kept], PER_SECOND),
        flags=_flags(arcs, through, bans)[kept],
        turns=turn_table(turns, delay, bans.sequences, kept),
        drive_on=side,
        road_rules=road_rules,
        timed=_renumbered(_timed_rules(data, arcs, rules, node_rules, turns, bans), kept),
        walking_speed=0.0 if road_rules == 1 else float(profile.walking_speed),
        no_turning=() if road_rules == 1 else tuple(profile.no_turning),
        u_turn=0.0 if road_rules == 1 else round(float(profile.delays["u_turn"] * time_factor), 3),
        free_walk=0.0 if road_rules == 1 else float(profile.free_walk),
        report={key: value for key, value in account.items() if value != []},
    )
    # A node far from its neighbours can make a road too long for the kernels' 32 bits.
    with blamed_on(data.source):
        validate_network(network)
    return network


def avoided(names: Iterable[str]) -> tuple[str, ...]:
    """Return the kinds of road to avoid, in their standard spelling and order."""
    chosen = set()
    for given in names.split(",") if isinstance(names, str) else names:
        name = str(given).strip().lower()
        name = "ferries" if name == "ferry" else name.removesuffix("s") + "s"
        if name not in AVOIDABLE:
            nearest = nearest_name(name, AVOIDABLE)
            raise InputError(
                f"cannot avoid {given!r}: choose from {', '.join(AVOIDABLE)}; {nearest!r} is nearest"
            )
        chosen.add(name)
    return tuple(name for name in AVOIDABLE if name in chosen)


def _timed_rules(
    data: OsmData,
    arcs: WayArcs,
    rules: Sequence[WayRule],
    node_rules: Mapping[int, NodeRule],
    turns: TurnList,
    bans: Bans,
) -> Iterator[TimedRule]:
    """Yield the rules of ways, nodes and turn restrictions that hold at some times."""
    for way in np.flatnonzero(np.array([any(rule.timed) for rule in rules])[data.tag_codes]).tolist():
        code = data.tag_codes[way]
        forward, backward = rules[code].timed
        for schedule in dict.fromkeys(forward + backward):
            own = (a for a in arcs.of_way(way) if schedule in (forward if arcs.step[a] > 0 else backward))
            yield TimedRule(_cause(f"way {data.way_ids[way]}", data.tag_sets[code]), schedule, tuple(own))
    for way in np.flatnonzero(np.array([any(rule.slower) for rule in rules])[data.tag_codes]).tolist():
        ahead, back = rules[data.tag_codes[way]].slower
        for limit in dict.fromkeys(ahead + back):
            own = (a for a in arcs.of_way(way) if limit in (ahead if arcs.step[a] > 0 else back))
            yield TimedRule(f"the speed limit of way {data.way_ids[way]}", limit[0], tuple(own), (), limit[1])
    for node_id, rule in node_rules.items():
        if rule.timed and (node := arcs.find_node(node_id)) is not None:
            past = turns.where((arcs.head[turns.arc] == node) & (turns.onto != arcs.reverse[turns.arc]))
            pairs = tuple(zip(past.arc.tolist(), past.onto.tolist(), strict=True))
            cause = _cause(f"node {node_id}", data.node_tags[node_id])
            for schedule in rule.timed if pairs else ():
                yield TimedRule(cause, schedule, tuple(np.unique(past.onto).tolist()), pairs)
    tags = {relation.id: relation.tags for relation in data.restrictions} if bans.timed else {}
    for relation, schedule, sequences in bans.timed:
        yield TimedRule(
            _cause(f"relation {relation}", tags[relation]), schedule, (), tuple(sorted(sequences))
        )


def _cause(element: str, tags: Tags) -> str:
    quoted = [f"{key}={value}" for key, value in tags.items() if "@" in value and "maxspeed" not in key]
    return f"the tags of {element}" + f" ({', '.join(quoted)})" * bool(quoted)


def _renumbered(rules: Iterable[TimedRule], kept: Bools) -> tuple[TimedRule, ...]:
    """Return what timed rules say of the arcs that are kept."""
    number, found = np.cumsum(kept) - 1, []
    for rule in rules:
        arcs = tuple(number.item(arc) for arc in rule.arcs if kept[arc])
        turns = tuple(tuple(number[list(turn)].tolist()) for turn in rule.turns if kept[list(turn)].all())
        if turns if rule.turns else arcs:
            found.append(rule._replace(arcs=arcs, turns=turns))
    return tuple(found)


def _flags(arcs: WayArcs, through: Bools, bans: Bans) -> NDArray[np.uint8]:
    flags = arcs.flags.copy()
    flags[~through] |= np.uint8(ArcFlag.LOCAL)
    no_u_turn = [ban[0] for ban in bans.sequences if ban[1:] == (arcs.reverse[ban[0]],)]
    flags[no_u_turn] |= np.uint8(ArcFlag.NO_U_TURN)
    return flags


def _network(
    data: OsmData, rules: Sequence[WayRule], arcs: WayArcs, kept: Bools, **fields: Any
) -> RoadNetwork:
    """Return the arcs that are kept, and their nodes, numbered afresh."""
    nodes, ends = np.unique(np.append(arcs.tail[kept], arcs.head[kept]), return_inverse=True)
    tail, head = ends.astype(np.int32).reshape(2, -1)
    number = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
    way = arcs.way[kept]
    classes = ArcTexts.of([rule.road_class for rule in rules])
    return RoadNetwork(
        node_ids=arcs.node_ids[nodes],
        lat=arcs.points.lat[arcs.node_points[nodes]],
        lon=arcs.points.lon[arcs.node_points[nodes]],
        tail=tail,
        head=head,
        length=_rounded(arcs.length[kept], PER_METRE),
        reverse=number[arcs.reverse[kept]].astype(np.int32),
        road_class=_labels(classes, data.tag_codes[way]),
        street=_labels(data.names, way),
        way_ids=data.way_ids[way],
        shapes=arcs.shapes(np.flatnonzero(kept)),
        credit=CREDIT,
        **fields,
    )


def _labels(labels: ArcTexts, rows: NDArray[np.integer]) -> ArcTexts:
    used, codes = np.unique(labels.codes[rows], return_inverse=True)
    return ArcTexts(codes.astype(np.int32), tuple(labels.values[code] for code in used))


def _rounded(values: Floats, per_unit: int) -> Floats:
    return np.round(values * per_unit) / per_unit
