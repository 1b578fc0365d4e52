"""A judge of whether a van may drive a plan. It reads the raw tags itself, and shares no code with rnvrp."""

import datetime
import json
import math
import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
import osmium
from opening_hours import OpeningHours, validate
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

KEYS = ("goods", "motorcar", "motor_vehicle", "vehicle", "access")
OPEN = {"yes", "permissive", "designated", "official", "public"}
LOCAL = {"private", "destination", "delivery", "customers", "permit", "residents", "discouraged"}
CLOSED = {"no", "agricultural", "forestry", "emergency", "psv", "bus", "taxi", "military", "restricted"}
STREETS = re.compile(
    "(motorway|trunk|primary|secondary|tertiary)(_link)?|unclassified|residential|living_street|service|road"
)
OBSTACLES = {
    "bollard",
    "block",
    "cycle_barrier",
    "chain",
    "fence",
    "wall",
    "stile",
    "turnstile",
    "bus_trap",
    "log",
}
SIZES = {"maxheight": 2.6, "maxwidth": 2.0, "maxlength": 6.0, "maxweight": 3.5}


def read_elements(file):
    """Positions and tags of nodes, then ways and restrictions, each as its tags and its members."""
    positions, node_tags, ways, restrictions = {}, {}, {}, []
    if file.suffix == ".json":
        for item in json.loads(file.read_bytes())["elements"]:
            if item["type"] == "node":
                positions[item["id"]] = item["lat"], item["lon"]
                node_tags.setdefault(item["id"], {}).update(item.get("tags", {}))
            elif item["type"] == "way":
                ways[item["id"]] = item.get("tags", {}), item["nodes"]
            else:
                members = [(m["type"][0], m["ref"], m["role"]) for m in item["members"]]
                restrictions.append((item["tags"], members))
        return positions, node_tags, ways, restrictions
    conditional = [f"{key}:conditional" for key in ("restriction", *KEYS)]
    wanted = osmium.filter.KeyFilter(
        "highway", "route", "barrier", "restriction", *KEYS, *SIZES, *conditional
    )
    reader = osmium.FileProcessor(file).with_locations().with_filter(wanted)
    for item in reader:
        tags = dict(iter(item.tags))
        if item.is_node():
            node_tags[item.id] = tags
        elif item.is_way():
            ways[item.id] = tags, [node.ref for node in item.nodes]
        elif {"restriction", "restriction:conditional"} & tags.keys():
            restrictions.append((tags, [(m.type, m.ref, m.role) for m in item.members]))
    return Positions(reader.node_location_storage), node_tags, ways, restrictions


class Positions:
    def __init__(self, table):
        self.table = table

    def __getitem__(self, node):
        location = self.table.get(node)
        return location.lat, location.lon


def conditions(tags):
    """Each conditional tag's key, value and hours. Those that no clock decides are left out."""
    for key, text in tags.items():
        for value, when in (
            re.findall(r"([\w-]+) *@ *(\([^)]*|[^;]*)", text) if key.endswith(":conditional") else ()
        ):
            if validate(when := when.strip("( ")) and value != "disabled":
                yield key.removesuffix(":conditional"), value, OpeningHours(when)
            elif when in ("delivery", "destination") and value == "yes":
                yield key.removesuffix(":conditional"), "delivery", OpeningHours("24/7")


def tags_at(tags, moment):
    return tags | {key: value for key, value, hours in conditions(tags) if hours.is_open(moment)}


def states(tags):
    """The tags as they are at different times."""
    return [tags, *(tags | {key: value} for key, value, _ in conditions(tags))]


def is_timed(tags):
    return any(key.endswith(":conditional") and key.startswith((*KEYS, "oneway")) for key in tags)


def node_access(tags):
    return access(tags) or ("closed" if tags.get("barrier") in OBSTACLES else "open")


def access(tags, suffix=""):
    for key, size in SIZES.items():
        limit = key in tags and re.fullmatch(r"(\d+(\.\d+)?) ?[mt]?", tags[key])
        if limit and 0 < float(limit[1]) < size:
            return "local" if "destination" in tags.get(f"{key}:conditional", "") else "closed"
    for key in (key for key in KEYS if key in tags or key + suffix in tags):
        values = set(re.split(r"\s*[;,]\s*", tags.get(key + suffix) or tags.get(key, "")))
        for level, words in (("open", OPEN), ("local", LOCAL), ("closed", CLOSED)):
            if values & words:
                return level
        if values - {"unknown"}:
            return "closed" if values & {"foot", "bicycle", "horse", "disabled"} else "local"
    return None


def way_access(tags, suffix):
    highway = tags.get("highway", "")
    implied = "yes" if highway == "motorway" or tags.get("junction") in ("roundabout", "circular") else "no"
    against = ("-1",) if suffix == ":forward" else ("yes", "true", "1")
    if tags.get("oneway", implied) in (*against, "reversible") or tags.get("area") == "yes":
        return "closed"
    if tags.get("smoothness") == "impassable" or tags.get("construction", "no") not in ("no", "minor"):
        return "closed"
    if re.fullmatch(r"(1|[01]\.\d+) ?m?", tags.get("width", "")):
        return "closed"
    if highway in ("pedestrian", "busway") or tags.get("service") == "emergency_access":
        return access(tags | {"access": "no"}, suffix)
    if STREETS.fullmatch(highway) or tags.get("route") == "ferry":
        return access(tags, suffix) or "open"
    return (access(tags, suffix) or "closed") if highway == "track" else "closed"


def largest_part(edges):
    nodes, ends = np.unique(edges, return_inverse=True)
    graph = coo_array((np.ones(len(edges)), tuple(ends.reshape(-1, 2).T)), shape=(len(nodes), len(nodes)))
    parts = connected_components(graph, connection="strong")[1]
    return set(nodes[parts == np.bincount(parts).argmax()].tolist())


class Judge:
    def __init__(self, file):
        self.positions, node_tags, self.ways, restrictions = read_elements(file)
        self.gates = {
            node: max(map(node_access, states(tags)))  # "open" > "local" > "closed"
            for node, tags in node_tags.items()
            if "barrier" in tags or tags.get("highway") != "crossing"
        }
        self.exits = defaultdict(dict)
        self.yards, self.main_roads = set(), set()
        self.timed_nodes = {node: tags for node, tags in node_tags.items() if is_timed(tags)}
        self.timed_ways, self.timed_turns = {}, {}
        for tags, nodes in self.ways.values():
            for suffix, order in ((":forward", nodes), (":backward", nodes[::-1])):
                if is_timed(tags):
                    self.timed_ways |= dict.fromkeys(pairwise(order), (tags, suffix))
                if (level := max(way_access(state, suffix) for state in states(tags))) != "closed":
                    for a, b in pairwise(order):
                        self.exits[a][b] = max(level, self.exits[a].get(b, ""))
                    if re.match("trunk|primary|secondary|tertiary", tags.get("highway", "")):
                        self.main_roads.update(pairwise(order))
                    if tags.get("service") in ("driveway", "parking_aisle", "drive-through"):
                        self.yards.update(pairwise(order))
        self.banned, self.forced = set(), defaultdict(set)
        for tags, members in restrictions:
            if not set(KEYS) & set(re.split(r"\s*;\s*", tags.get("except", ""))):
                self.add_restriction(tags.get("restriction", ""), members)
                if "restriction:conditional" in tags:
                    self.timed_turns |= dict.fromkeys(self.walks(members), tags)
        self.longest = max(map(len, [*self.banned, *self.forced]), default=0) + 1
        self.main = largest_part([(a, b) for a in self.exits for b in self.exits[a] if self.is_public(a, b)])

    def is_public(self, a, b):
        gates = {self.gates.get(a, "open"), self.gates.get(b, "open")}
        if (a, b) in self.timed_ways or {a, b} & self.timed_nodes.keys():
            return False
        return self.exits[a][b] == "open" and (a, b) not in self.yards and gates == {"open"}

    def walks(self, members):
        """A well-formed restriction as sequences of nodes."""
        source, vias, target = (
            [
                [ref] if kind == "n" else self.ways.get(ref, (0, []))[1]
                for kind, ref, role in members
                if role == name
            ]
            for name in ("from", "via", "to")
        )
        if len(source) != 1 or len(target) != 1 or not vias or not all([*vias, source[0][1:], target[0][1:]]):
            return []
        walks = [(way[-2], way[-1]) for way in (source[0], source[0][::-1])]
        for via in vias:
            walks = [
                (*walk, *way[1:])
                for walk in walks
                for way in {tuple(via), tuple(via[::-1])}
                if way[0] == walk[-1]
            ]
        return [
            (*walk, way[1]) for walk in walks for way in (target[0], target[0][::-1]) if way[0] == walk[-1]
        ]

    def add_restriction(self, value, members):
        refs = {role: ref for _, ref, role in members}
        source = self.ways.get(refs.get("from"), (0, []))[1]
        if value.startswith("only_") and refs.get("to") not in self.ways and source[1:]:
            # The one exit allowed is not in the file, so none of those in it is.
            for way in (source, source[::-1]):
                if way[-1] == refs.get("via"):
                    self.forced[tuple(way[-2:])].add(None)
        for walk in self.walks(members):
            if value.startswith("no_") and not value.endswith("on_red"):
                self.banned.add(walk)
            elif value.startswith("only_") and (walk[-1] != walk[-3] or value == "only_u_turn"):
                for size in range(2, len(walk)):
                    self.forced[walk[:size]].add(walk[size])

    def breaks_ban(self, walk):
        """Whether the last step of a walk completes a banned sequence."""
        ends = (tuple(walk[-size:]) for size in range(3, min(len(walk), self.longest) + 1))
        return any(end in self.banned or end[-1] not in self.forced.get(end[:-1], end[-1:]) for end in ends)

    def leads_on(self, a, b, seen=()):
        """Whether a public road goes on from b, other than a one-way into nowhere."""
        return any(
            (
                (b in self.exits[c] and self.forced.get((b, c)) != {None})
                or c in seen
                or self.leads_on(b, c, (*seen, b))
            )
            for c in self.exits[b]
            if c not in (a, b) and self.is_public(b, c) and not self.breaks_ban((a, b, c))
        )

    def metres(self, point, other):
        east = (other[1] - point[1]) * math.cos(math.radians(point[0]))
        return 111_195 * math.hypot(east, other[0] - point[0])

    def road_towards(self, node, point):
        """The neighbour of a node on whose segment a point lies."""
        here = self.positions[node]

        def detour(other):
            there = self.positions[other]
            return self.metres(here, point) + self.metres(point, there) - self.metres(here, there)

        return min(self.exits[node], key=detour)

    def faults(self, legs, stands):
        """What is wrong with a route, from the nodes of its legs and the positions of the stops between."""
        walk, turned, faults = [], {}, []
        for leg, stand in zip(legs, [None, *stands], strict=True):
            if walk and leg and leg[0] == walk[-1]:
                # It turned round at the stop, short of the next node.
                turned[len(walk)] = self.metres(self.positions[walk[-1]], stand)
                walk.append(self.road_towards(walk[-1], stand))
            walk += leg
            faults += self.shortcuts(leg)
        for k, (a, b) in enumerate(pairwise(walk), 1):
            if b not in self.exits[a]:
                faults.append(f"closed or one-way: {a} to {b}")
            elif k == 1:
                continue
            elif k - 1 in turned:
                if {(a, b), (b, a)} <= self.main_roads and self.leads_on(b, a):
                    faults.append(f"U-turn in mid-street before {a}")
                if turned[k - 1] < 14 and k > 2 and self.breaks_ban([walk[k - 3], *walk[k : k + 2]]):
                    faults.append(f"a stop cancels the ban at {b}")
            elif self.breaks_ban(walk[max(0, k - self.longest) : k + 1]):
                faults.append(f"banned turn at {a}")
            elif b == walk[k - 2] and self.leads_on(b, a):
                faults.append(f"U-turn at {a}")
            elif b != walk[k - 2] and self.gates.get(a) == "closed":
                faults.append(f"barrier at {a}")
        return faults

    def timed_faults(self, leg, times, day=datetime.datetime(2026, 3, 3)):
        """The timed rules that a leg breaks, from its nodes and the seconds at which it passes them."""
        moments = [day + datetime.timedelta(seconds=seconds) for seconds in times]
        faults, kinds = [], ""
        for k, (a, b) in enumerate(pairwise(leg)):
            kind = "p" if b in self.exits[a] and self.is_public(a, b) and {a, b} <= self.main else "-"
            if (a, b) in self.timed_ways:
                tags, suffix = self.timed_ways[a, b]
                level = min(way_access(tags_at(tags, moment), suffix) for moment in moments[k : k + 2])
                faults += [f"closed at the time: {a} to {b}"] * (level == "closed")
                kind = "L" if level == "local" else "-"
            if a in self.timed_nodes and k and b != leg[k - 1]:
                closed = node_access(tags_at(self.timed_nodes[a], moments[k])) == "closed"
                faults += [f"barred at the time: {a}"] * closed
            kinds += kind
        faults += [
            f"through traffic at the time: {leg[m.start(1)]}" for m in re.finditer("p-*(L)[L-]*p", kinds)
        ]
        for walk, tags in self.timed_turns.items():
            for k in (k for k in range(len(leg) - len(walk) + 1) if tuple(leg[k : k + 2]) == walk[:2]):
                value = tags_at(tags, moments[k + 1]).get("restriction", "")
                follows = tuple(leg[k : k + len(walk)]) == walk
                if value.startswith("no_" if follows else "only_"):
                    faults.append(f"banned at the time: {walk[1]}")
        return faults

    def shortcuts(self, leg):
        """A leg must not leave the main public roads for local ones, and come back."""

        def kind(a, b, after):
            passes_gate = self.gates.get(b) == "local" and after not in (a, None)
            if passes_gate or self.exits[a].get(b) == "local":
                return "L"
            return "p" if b in self.exits[a] and self.is_public(a, b) and {a, b} <= self.main else "-"

        kinds = "".join(map(kind, leg, leg[1:], [*leg[2:], None]))
        return [f"through traffic at {leg[match.start(1)]}" for match in re.finditer("p-*(L)[L-]*p", kinds)]
