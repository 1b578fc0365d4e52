"""Hierarchies in the cache, and their repair when roads close."""

import os
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import rnvrp
from rnvrp.core.errors import InputError
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.roads import ArcFlag, Restricted
from rnvrp.paths import thinning
from rnvrp.paths.assembly import container_memory
from rnvrp.paths.build import build_paths
from rnvrp.paths.static import prepared, repair
from tests.paths.cases import KINDS, large_case
from tests.paths.naive import Rules, arc_range, front_of, same_graph
from tests.paths.towns import at_node, instance_at, random_network, random_places, with_turns


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("RNVRP_CACHE", str(tmp_path))
    monkeypatch.setattr(prepared, "LARGE", 0)
    monkeypatch.setattr(prepared, "WORTH_REPAIR", 0)
    return tmp_path / "hierarchies"


def test_a_prepared_network_is_not_contracted_again_for_any_stops_or_paths(monkeypatch):
    monkeypatch.setattr(thinning, "MOST_ARCS_TRIED_UNDER_TRAFFIC", 0)
    rush = large_case(traffic=True, vehicles=(Vehicle("van", shift=(700, 9000)),))
    rnvrp.prepare_network(large_case().network, traffic=rush.traffic)
    monkeypatch.delattr(prepared, "build_hierarchy")
    for paths in ("all", "fastest"):
        assert len(build_paths(large_case(sites=9), paths=paths).graph.arcs.length) > 50
    assert build_paths(rush, thin=True).thinned


@pytest.mark.parametrize("damage", ["empty", "cut short", "one bit", "another's"])
def test_a_damaged_file_is_built_again(damage, folder):
    rnvrp.prepare_network(random_network(np.random.default_rng(1)))
    (other,) = folder.iterdir()
    expected = build_paths(large_case()).graph
    (file,) = set(folder.iterdir()) - {other}
    whole, middle = file.read_bytes(), file.stat().st_size // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    file.write_bytes(
        {"empty": b"", "cut short": whole[:middle], "one bit": flipped}.get(damage, other.read_bytes())
    )
    assert prepared._read(file.stem) is None
    assert same_graph(build_paths(large_case()).graph, expected)
    assert prepared._read(file.stem) is not None


def test_other_speeds_or_another_version_never_use_the_file(folder, monkeypatch):
    network = large_case().network
    rnvrp.prepare_network(network)
    rnvrp.prepare_network(replace(network, time=network.time + 1))
    monkeypatch.setattr(prepared, "VERSION", prepared.VERSION + 1)
    rnvrp.prepare_network(replace(network))
    assert len(list(folder.iterdir())) == 3


def test_only_preparing_minds_a_cache_that_cannot_be_written(folder):
    folder.touch()
    instance = large_case()
    assert len(build_paths(instance).graph.arcs.length)
    with pytest.raises(InputError, match="hierarchies"):
        rnvrp.prepare_network(instance.network)


def test_the_files_used_longest_ago_make_room(folder, monkeypatch):
    network, files = large_case().network, []
    for delay in range(3):
        rnvrp.prepare_network(replace(network, time=network.time + delay))
        files += set(folder.iterdir()) - set(files)
        os.utime(files[-1], (delay, delay))
    rnvrp.prepare_network(replace(network))
    monkeypatch.setattr(prepared, "MOST_BYTES", 2.5 * files[0].stat().st_size)
    rnvrp.prepare_network(replace(network, time=network.time + 3))
    assert [file.exists() for file in files] == [True, False, False]


def with_closures(network, rng, share):
    """Close some arcs, make others local or open by the hour, and with turn rules add turns and bans."""
    closed, local, by_hours = rng.random((3, network.arc_count)) < [[share], [share / 2], [share / 2]]
    by_hours &= network.turns is not None and rng.random() < 0.3
    changed = replace(network, flags=network.flags | (local | by_hours) * np.uint8(ArcFlag.LOCAL))
    if network.turns is not None:
        rules = Rules(network)
        turns = {(a, b): delay for a, row in rules.turns.items() for b, delay in row.items()}
        for a in rng.integers(network.arc_count, size=3):
            turns.setdefault((a, rng.choice(np.flatnonzero(network.tail == network.head[a]))), 1)
        turns = {turn: delay for turn, delay in turns.items() if not closed[list(turn)].any()}
        bans = [(a, b, c) for a, b in list(turns)[::40] for c in list(rules.turns[b])[:1]]
        changed = with_turns(changed, turns, rules.bans + bans)
    return replace(changed, restricted=Restricted(network, closed, by_hours))


@pytest.mark.parametrize("kind", KINDS)
def test_a_repaired_hierarchy_has_the_fronts_of_a_new_one_and_traces_them(kind, monkeypatch):
    build, changed = prepared.build_hierarchy, 0
    monkeypatch.setattr(repair, "_LABELS_FOR_AN_ARC", 1)
    for seed in range(12):
        rng = np.random.default_rng(seed)
        network = random_network(rng, nodes=40, largest=(4, 60)[seed % 2], **KINDS[kind])
        places = random_places(rng, network, 14) if network.turns else [at_node(k) for k in range(14)]
        closed = with_closures(network, rng, (0.01, 0.03, 0.1)[seed % 3])
        opened = build_paths(instance_at(network, places)).graph
        monkeypatch.setattr(prepared, "build_hierarchy", None)
        repaired = build_paths(instance_at(closed, places))
        monkeypatch.setattr(prepared, "build_hierarchy", build)
        expected = build_paths(instance_at(closed, places), algorithm="label-setting").graph
        assert same_graph(repaired.graph, expected)
        changed += not same_graph(opened, expected)
        rules = Rules(closed)
        for pair in list(permutations(range(14), 2))[::3]:
            for arc, figures in zip(arc_range(expected, *pair), front_of(expected, *pair), strict=True):
                stretches = repaired.trace(0, *pair, arc, 0).stretches
                assert rules.simulate(stretches, 0) == figures
                assert not any(closed.restricted.closed[stretch.arc] for stretch in stretches[1:-1])
    assert changed > 6


@pytest.mark.parametrize(
    ("groups", "limits", "expected"),
    [
        ("0::/", {"memory.max": "2000"}, 2000),
        ("0::/pods/one", {"pods/one/memory.max": "max", "pods/memory.max": "3000"}, 3000),
        ("0::/not/mounted/here", {"memory.max": "2000"}, 2000),
        ("3:cpu:/a\n2:blkio,memory:/docker/b", {"memory/memory.limit_in_bytes": "4000"}, 4000),
        ("0::/", {"memory.max": "max"}, np.inf),
        (None, {}, np.inf),
    ],
)
def test_a_containers_limit_on_memory_is_seen(groups, limits, expected, tmp_path):
    files = {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
    for name, text in (files | {"proc/self/cgroup": groups} if groups else {}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert container_memory(tmp_path) == expected
