import random
from itertools import pairwise

import pytest

from tests.osm.sketch import Sketch, drive, find_arc, grid, route, turn


def allowed(network, before=12, at=22):
    return [node for node in (12, 21, 32, 23) if turn(network, before, at, node) is not None]


@pytest.mark.parametrize(
    ("value", "target", "expected"),
    [
        ("no_left_turn", 21, [32, 23]),
        ("only_straight_on", 32, [32]),
        ("only_u_turn", 12, [12]),
        ("no_right_turn_on_red", 23, [21, 32, 23]),
    ],
)
def test_restrictions_at_a_node(tmp_path, value, target, expected):
    town, ways = grid(tmp_path)
    town.restrict(value, ways[12, 22], 22, ways[22, target])
    network = town.build()
    assert allowed(network) == expected
    assert allowed(network, before=32) == [12, 21, 23], "other approaches are free"


def test_a_legal_loop_crosses_one_junction_twice(tmp_path):
    town = Sketch(tmp_path, {1: (0, -100), 2: (0, 0), 3: (0, 100), 4: (100, 100), 5: (100, 0), 6: (-100, 0)})
    south, west = town.way(1, 2), town.way(2, 6)
    town.way(2, 3, 4, 5, 2, oneway="yes")
    town.restrict("no_left_turn", south, 2, west)
    assert route(town.build(), 1, 6) == [1, 2, 3, 4, 5, 2, 6]


@pytest.mark.parametrize(
    ("tags", "bound"),
    [
        ({"restriction": "no_left_turn", "except": "psv;bicycle"}, ["car", "van", "truck"]),
        ({"restriction": "no_left_turn", "except": "bus; hgv"}, ["car", "van"]),
        ({"restriction": "no_left_turn", "except": "motorcar"}, ["truck"]),
        ({"restriction:hgv": "no_left_turn"}, ["truck"]),
        ({"restriction:motorcar": "no_left_turn"}, ["car", "van"]),
        ({"restriction:bicycle": "no_left_turn"}, []),
        ({"type": "restriction:hgv", "restriction": "no_left_turn"}, ["truck"]),
    ],
)
def test_who_is_bound(tmp_path, tags, bound):
    town, ways = grid(tmp_path)
    town.relation([("way", ways[12, 22], "from"), ("node", 22, "via"), ("way", ways[22, 21], "to")], **tags)
    assert [name for name in ("car", "van", "truck") if 21 not in allowed(town.build(name))] == bound


def test_no_exit_and_no_entry_have_several_ways(tmp_path):
    town, ways = grid(tmp_path)
    south, west, north, east = (ways[22, node] for node in (12, 21, 32, 23))
    via = ("node", 22, "via")
    town.relation(
        [("way", south, "from"), via, ("way", west, "to"), ("way", north, "to")], restriction="no_exit"
    )
    town.relation(
        [("way", north, "from"), ("way", east, "from"), via, ("way", west, "to")], restriction="no_entry"
    )
    network = town.build()
    assert [allowed(network, before) for before in (12, 32, 23)] == [[23], [12, 23], [12, 32]]


def test_broken_relations_are_listed_by_id(tmp_path):
    town, ways = grid(tmp_path)
    south, west = ways[12, 22], ways[22, 21]
    malformed = [
        town.relation([], restriction="no_left_turn"),
        town.relation([("way", south, "from"), ("way", west, "to")], restriction="no_left_turn"),
        town.restrict("no_left_turn", south, 33, west),
        town.restrict("no_left_turn", south, [ways[23, 33]], west),
        town.restrict("left", south, 22, west),
        town.restrict(None, south, 22, west),
    ]
    clipped = town.restrict("no_left_turn", south, 22, 555)
    network = town.build()
    assert allowed(network) == [21, 32, 23]
    assert network.report["malformed_restrictions_ignored"] == malformed
    assert network.report["clipped_restrictions_ignored"] == [clipped]


def test_ways_that_run_through_the_junction_are_told_apart_by_shape(tmp_path):
    town, ways = grid(tmp_path)
    for node in (21, 23):
        town.ways[ways[22, node]] = ((22, node), {"highway": "footway"})
    relation = town.restrict("no_left_turn", ways[12, 22], 22, town.way(21, 22, 23))
    network = town.build()
    assert allowed(network) == [32, 23]
    assert network.report["malformed_restrictions_applied_by_shape"] == [relation]


def test_no_u_turn_inside_a_one_way_does_not_block_it(tmp_path):
    town = Sketch(tmp_path, {1: (0, 0), 2: (100, 0), 3: (200, 0), 4: (100, 100)})
    street = town.way(1, 2, 3, oneway="yes")
    town.way(3, 4, 1, oneway="yes")
    town.restrict("no_u_turn", street, 2, street)
    assert route(town.build(), 1, 3) == [1, 2, 3]


def test_a_street_whose_only_exit_is_too_low_is_closed_to_trucks(tmp_path):
    town, ways = grid(tmp_path)
    town.ways[ways[22, 32]][1]["maxheight"] = "3"
    town.restrict("only_straight_on", ways[12, 22], 22, ways[22, 32])
    assert allowed(town.build("van")) == [32]
    assert find_arc(town.build("truck"), 12, 22) is None


def test_only_via_ways_binds_at_every_junction_but_not_those_who_join(tmp_path):
    town, ways = grid(tmp_path)
    town.restrict("only_left_turn", ways[21, 22], [ways[22, 23]], ways[23, 33])
    network = town.build()
    assert allowed(network, before=21) == [23]
    assert network.turns.banned.tolist() == [find_arc(network, *pair) for pair in pairwise([21, 22, 23, 13])]


def neighbours(town, node):
    return [other for other in (node - 10, node - 1, node + 1, node + 10) if other in town.nodes]


def fewest_blocks(town, banned, origin, target):
    """Try every walk with no U-turn, shortest first."""
    walks = [(origin,)]
    for blocks in range(1, 13):
        walks = [
            (*walk, node) for walk in walks for node in neighbours(town, walk[-1]) if walk[-2:-1] != (node,)
        ]
        walks = [walk for walk in walks if not any(walk[-len(ban) :] == ban for ban in banned)]
        if any(walk[-1] == target for walk in walks):
            return blocks
    return None


@pytest.mark.parametrize("seed", range(12))
def test_overlapping_bans_match_brute_force_in_any_order(tmp_path, seed):
    rng = random.Random(seed)
    town, ways = grid(tmp_path, size=4)
    banned = []
    while len(banned) < 8:
        # Most bans start inside the one before.
        walk = list(banned[-1][1:3]) if len(banned) % 4 else [rng.choice([22, 23, 32, 33])]
        for _ in range(rng.randint(4, 5) - len(walk)):
            walk.append(rng.choice([n for n in neighbours(town, walk[-1]) if n not in walk[-2:]]))
        if len(set(walk)) == len(walk):
            banned.append(tuple(walk))
    for walk in rng.sample(banned, len(banned)):
        source, *vias, target = (ways[pair] for pair in pairwise(walk))
        town.restrict("no_straight_on", source, rng.sample(vias, len(vias)), target)
    network = town.build()
    listed = {tuple(network.turns.banned[a:b].tolist()) for a, b in pairwise(network.turns.banned_first)}
    expected = {tuple(find_arc(network, *pair) for pair in pairwise(walk)) for walk in banned}
    assert listed == {ban for ban in expected if None not in ban}
    for walk in banned:
        seconds, _ = drive(network, walk[0], walk[-1])
        assert seconds == pytest.approx(14.4 * fewest_blocks(town, banned, walk[0], walk[-1]), abs=0.05)
