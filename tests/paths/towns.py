"""Small random road networks with every awkward feature, and instances on them."""

from dataclasses import replace

import numpy as np

from rnvrp.core.arrays import offsets
from rnvrp.model.instance import Instance
from rnvrp.model.sites import Depot, Stop
from rnvrp.model.traffic import Traffic
from rnvrp.model.vehicle import Vehicle
from rnvrp.network.places import Place, Spot
from rnvrp.network.roads import ArcFlag, ArcTexts, Turns, plain_network

CLASSES = ("free", "normal", "bound")
VAN = Vehicle("van")


def network_of(arcs, **fields):
    """Make a network of (tail, head, length, time) rows."""
    return plain_network(*zip(*arcs, strict=True), **fields)


def random_network(rng, *, nodes=9, turns=False, local=False, largest=5):
    """Few distinct figures make ties; some are zero, and there are loops and parallel arcs."""
    tails = np.append(np.arange(nodes), rng.integers(nodes, size=2 * nodes))
    heads = np.append((np.arange(nodes) + 1) % nodes, rng.integers(nodes, size=2 * nodes))
    length, time = rng.integers(largest + 1, size=(2, len(tails))) * 4
    flags = (rng.random(len(tails)) < 0.3 * local).astype(np.uint8) * np.uint8(ArcFlag.LOCAL)
    classes = ArcTexts.of(rng.choice(CLASSES, len(tails)))
    network = plain_network(tails, heads, length, time, flags=flags, road_class=classes)
    return with_turns(network, *_random_turns(rng, network)) if turns else network


def _random_turns(rng, network):
    onto = [[b for b in np.flatnonzero(network.tail == head) if rng.random() < 0.85] for head in network.head]
    bans = []
    for _ in range(network.arc_count):
        # Half of the bans start with a part of an earlier one, so that they overlap.
        ban = [rng.integers(network.arc_count)]
        if bans and rng.random() < 0.5:
            ban = bans[rng.integers(len(bans))][rng.integers(2) :][:2]
        size = rng.integers(3, 6)
        while len(ban) < size and onto[ban[-1]]:
            ban.append(rng.choice(onto[ban[-1]]))
        if len(ban) >= 3:
            bans.append(ban)
    return {(a, b): rng.integers(3) for a, row in enumerate(onto) for b in row}, bans


def with_turns(network, delays, bans=()):
    """Give a network the turns {(arc, onto): delay} and some banned sequences."""
    turns = sorted(delays)
    rules = Turns(
        offsets(np.bincount([a for a, _ in turns], minlength=network.arc_count)),
        np.array([b for _, b in turns], np.int32),
        np.array([delays[turn] for turn in turns], float),
        offsets(np.array([len(ban) for ban in bans], int)),
        np.array([arc for ban in bans for arc in ban], np.int32),
    )
    return replace(network, turns=rules)


def at_node(node):
    return Place(node, (), 0.0, 0.0)


def on_arcs(network, *points):
    """Make a place of (arc, along) pairs."""
    spots = (Spot(arc, x, network.length[arc] * x, network.time[arc] * x) for arc, x in points)
    return Place(-1, tuple(spots), 0.0, 0.0)


def random_places(rng, network, count=6):
    """The last site shares its place with the first, and several lie on the first few arcs."""
    places = []
    for _ in range(count - 1):
        if network.turns is None and rng.random() < 0.5:
            places.append(at_node(int(rng.integers(network.node_count))))
        else:
            arcs = rng.integers(rng.choice([3, network.arc_count]), size=rng.integers(1, 3))
            places.append(on_arcs(network, *{(int(arc), rng.integers(5) / 4) for arc in arcs}))
    return [*places, places[0]]


def random_traffic(rng, horizon=120):
    changes = np.sort(rng.choice(np.arange(1, horizon), 4, replace=False))
    factors = {name: tuple(rng.choice([0.33, 0.5, 1, 1, 1.5], 5)) for name in CLASSES}
    return Traffic(changes=tuple(changes), factors=factors)


def instance_at(network, places, *, stops=None, vehicles=(VAN,), traffic=None):
    """Make an instance whose sites stand at these places, the depot at the last."""
    details = stops or [{}] * (len(places) - 1)
    instance = Instance(
        network=network,
        depots=(Depot("depot", node=0),),
        stops=tuple(Stop(f"s{index}", node=0, **fields) for index, fields in enumerate(details)),
        vehicles=vehicles,
        traffic=traffic,
    )
    instance.__dict__["places"] = {network: tuple(places)}
    return instance


def random_windows(rng, count, horizon=120):
    opens = rng.integers(horizon, size=count)
    return [{"windows": ((o, o + rng.integers(40)),), "service": rng.integers(4)} for o in opens]
